"""Choosing features: by count, by likeness to others, and by likelihood gain."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._kernels import FeatureColumns
from ..core._arrays import Array
from ..core._errors import check_range
from ..core._work import map_shards, progress_bar
from ._events import SHARD_WORK, Events, check_held_out, cut, expanded
from ._training import Method, fit


@dataclass(frozen=True, eq=False)
class Selection:
    """The result of `select_features`.

    Attributes:
        features: In the order of their choosing.
        weights: Theirs, which fit `events.restrict(features)`.
        sizes: The number of features, at the start and after each batch that was tried.
        history: The training log likelihood, at the same points.
        held_out_history: The held-out log likelihood, at the same points.
    """

    features: Array
    weights: Array
    sizes: tuple[int, ...]
    history: tuple[float, ...]
    held_out_history: tuple[float, ...]


def frequent_features(events: Events, minimum: float) -> Array:
    """The features of `events` that fire on observed candidates whose counts come to at least `minimum`."""
    check_range("minimum", minimum, 0)
    return np.flatnonzero(events._data.statistics[1] >= minimum)


def near_duplicates(events: Events, minimum: float) -> Array:
    """The features of `events` to drop so that any two of the rest differ on at least `minimum` observations.

    As in Koppelman 5.2.3, features are taken from the commonest down, the lower number first among equals, and one is
    dropped if it is too like one that was kept. Only whether a feature fires matters, not its value.
    """
    check_range("minimum", minimum, 0)
    return np.flatnonzero(FeatureColumns(expanded(events).table, True).near_duplicates(minimum))


def _gains(columns: FeatureColumns, log_probabilities: Array, l2: float, threads: int | None) -> Array:
    probabilities, shards = np.exp(log_probabilities), cut(columns.offsets(), SHARD_WORK // 16)
    return np.hstack(list(map_shards(lambda shard: columns.gains(probabilities, l2, *shard), shards, threads)))


def gains(events: Events, weights: ArrayLike | None = None, *, l2: float = 0.0, threads: int | None = None) -> Array:
    """For each feature, the most that a change d of its weight alone adds to the log likelihood less `l2 / 2 * d**2`.

    The change may scale a candidate by at most exp(15).

    Args:
        events: The histories, with their candidates and what was observed.
        weights: Those of the model so far. By default they are zero.
        l2: The strength of the L2 penalty, which is the inverse variance of a Gaussian prior.
        threads: How many threads to use. None means all cores.
    """
    check_range("l2", l2, 0, 1e30)
    scores = events.log_probabilities(events._data.checked_weights(weights), threads=threads)
    return np.array(_gains(FeatureColumns(expanded(events).table, False), scores, l2, threads)[0])


def select_features(
    events: Events,
    *,
    batch: int = 100,
    limit: int | None = None,
    min_gain: float = 0.01,
    held_out: Events | None = None,
    patience: int = 2,
    method: Method = "lbfgs",
    l2: float = 1.0,
    iterations: int = 50,
    callback: Callable[[Selection], object] | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Selection:
    """Grow a model: add the features of greatest gain, train all the weights again, and repeat.

    Args:
        events: The histories, with their candidates and what was observed.
        batch: How many features to add at a time.
        limit: Stop at this many features.
        min_gain: Stop when no feature gains more than this.
        held_out: Events on which to judge each batch. The model returned is then that of the best.
        patience: With `held_out`, stop after this many batches without a new best.
        method: "lbfgs", or "iis" for Improved Iterative Scaling.
        l2: The strength of the L2 penalty, which is the inverse variance of a Gaussian prior.
        iterations: The most for each training of the weights.
        callback: Is given the model after each batch.
        threads: How many threads to use. None means all cores.
        progress: Whether to show a progress bar, if standard error is a terminal.
    """
    limit = events.feature_count if limit is None else limit
    check_range("batch", batch, 1)
    check_range("limit", limit, 0)
    check_range("min_gain", min_gain, 0)
    check_range("patience", patience, 1)
    check_range("l2", l2, 0, 1e30)
    check_held_out(events, held_out)
    columns = FeatureColumns(expanded(events).table, False)
    features, weights = np.zeros(0, np.int64), np.zeros(0)
    model = events.restrict(features)
    best, kept = 0, (features, weights)
    sizes: list[int] = []
    history: list[float] = []
    held: list[float] = []
    with progress_bar("Selecting features", None, progress) as advance:
        while True:
            sizes.append(len(features))
            history.append(model.log_likelihood(weights, threads=threads))
            if held_out is not None:
                spread = np.zeros(events.feature_count)
                spread[features] = weights
                held.append(held_out.log_likelihood(spread, threads=threads))
            if callback is not None and len(features):
                callback(Selection(features.copy(), weights.copy(), tuple(sizes), tuple(history), tuple(held)))
            if not held or held[-1] > held[best]:
                best, kept = len(sizes) - 1, (features, weights)
            if len(sizes) - 1 - best >= patience or len(features) >= limit:
                break
            gain, steps = _gains(columns, model.log_probabilities(weights, threads=threads), l2, threads)
            gain[features] = 0
            useful = np.flatnonzero(gain > min_gain)
            chosen = useful[np.argsort(-gain[useful], kind="stable")[: min(batch, limit - len(features))]]
            if not len(chosen):
                break
            features = np.concatenate([features, chosen])
            model = events.restrict(features)
            # By concavity, the mean of the single steps cannot lower the objective, as their sum could.
            initial = np.concatenate([weights, steps[chosen] / len(chosen)])
            weights = fit(model, method=method, l2=l2, iterations=iterations, initial=initial, threads=threads).weights
            advance(len(chosen))
    return Selection(*kept, tuple(sizes), tuple(history), tuple(held))
