"""The two optimisers. Each yields weights and their objective, from the starting point on, and never lowers it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._kernels import ScalingBuckets, ordered_dot, two_loop_direction
from ..core._arrays import Array, ratio
from ..core._work import map_shards
from ._events import LARGEST_WEIGHT, Events, expanded

MEMORY = 10
ROOTS_PER_SHARD = 1 << 14
SUFFICIENT_RISE = 1e-4


@dataclass(frozen=True)
class Problem:
    events: Events
    l2: float
    l1: float
    threads: int | None

    def penalty(self, weights: Array) -> float:
        lasso = self.l1 * float(np.abs(weights).sum()) if self.l1 else 0.0
        return 0.5 * self.l2 * ordered_dot(weights, weights) + lasso


def scaling_steps(problem: Problem, weights: Array) -> Iterator[tuple[Array, float]]:
    """Improved Iterative Scaling; _native/maxent/scaling.pxi has the equation."""
    data = expanded(problem.events)
    buckets, targets, size = ScalingBuckets(data.table), np.array(data.statistics[0]), len(weights)
    shards = [(start, min(start + ROOTS_PER_SHARD, size)) for start in range(0, size, ROOTS_PER_SHARD)]

    def solve(weights: Array, sums: Array, shard: tuple[int, int]) -> Array:
        return buckets.update(weights, sums, targets, problem.l2, problem.l1, *shard)

    while True:
        likelihood, sums = data.sum_shards(partial(buckets.expect, weights), buckets.size, problem.threads)
        yield weights, likelihood - problem.penalty(weights)
        if not shards:
            return
        weights = np.concatenate(list(map_shards(partial(solve, weights, sums), shards, problem.threads)))


def quasi_newton_steps(problem: Problem, weights: Array) -> Iterator[tuple[Array, float]]:
    """L-BFGS on the negated objective, kept within an orthant when there is an L1 penalty (OWL-QN).

    It ends when no step along the gradient improves the objective, which is the optimum to within rounding.
    """
    data, l1 = problem.events._data, problem.l1
    targets, counts, largest = data.statistics
    if classes := data.table.classes:
        # Steps that treat an input's classes alike keep its weights summing to zero, as they do at the L2 optimum.
        counts = counts.reshape(-1, classes).sum(axis=1).repeat(classes)

    def evaluate(point: Array) -> tuple[float, Array]:
        likelihood, gradient = data.expect(point, problem.threads)
        gradient -= targets
        gradient += problem.l2 * point
        return problem.penalty(point) - likelihood, gradient

    # A guess at the inverse curvature, which makes the search indifferent to the units of real features.
    diagonal = ratio(np.ones(1), problem.l2 + np.where(largest > 1e-30, largest**2, 0) * (1 + counts) ** 0.25, 1)
    pairs: list[tuple[Array, Array, float]] = []
    scale = 1.0
    loss, gradient = evaluate(weights)
    yield weights, -loss
    while True:
        slope = gradient
        if l1:
            slope = np.where(weights == 0, gradient - np.clip(gradient, -l1, l1), gradient + l1 * np.sign(weights))
        direction = two_loop_direction(slope, scale * diagonal, pairs)
        if l1:
            # A weight may leave zero only downhill, and may not cross it.
            orthant = np.where(weights == 0, -np.sign(slope), np.sign(weights))
            direction[(weights == 0) & (direction * slope >= 0)] = 0
        descent = -ordered_dot(direction, slope)
        length = 1.0 if pairs or descent <= 0 else min(1.0, descent**-0.5)
        found = False
        while not found and np.inf > length * descent > 1e-16 * abs(loss) + 1e-300:
            trial = np.clip(weights + length * direction, -LARGEST_WEIGHT, LARGEST_WEIGHT)
            if l1:
                trial[trial * orthant <= 0] = 0
            step = trial - weights
            trial_loss, trial_gradient = evaluate(trial)
            found = trial_loss < loss + SUFFICIENT_RISE * min(ordered_dot(step, slope), 0)
            # The least of the parabola through what is known, within bounds.
            excess = trial_loss - loss + length * descent
            length *= min(max(0.5 * length * descent / excess, 0.1), 0.5) if excess > 0 else 0.5
        if not found:
            if not pairs:
                return
            pairs, scale = [], 1.0
            continue
        change = trial_gradient - gradient
        if l1:
            change[step == 0] = 0  # the curvature that matters is among the weights that move
        product, spread = ordered_dot(step, change), ordered_dot(change, diagonal * change)
        if product > 1e-12 * (loss - trial_loss) and spread > 0:
            pairs, scale = [*pairs[1 - MEMORY :], (step, change, product)], product / spread
        else:
            scale *= 2  # the loss is linear here, so reach further
        weights, loss, gradient = trial, trial_loss, trial_gradient
        yield weights, -loss
