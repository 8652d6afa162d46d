"""Pruning a finished back-off model, whose counts are gone.

N-grams are ranked by Stolcke's relative entropy (1998). Those that stay then get the probabilities that bring the small
model closest to the large one in relative entropy.
"""

from typing import NamedTuple

import numpy as np

from ..core._arrays import Array, ratio, sum_by
from ..core._errors import InputError, check_range
from ._backoff import Estimate, dropping_loss, normalised
from ._flows import Flows, flows, passed_down
from ._levels import Level, kept_levels

_ROUNDS = 2
_ITERATIONS = 20
_PRIOR = 1e-4  # the old probabilities' part in the new ones, so that none is 0
_TINY = 1e-30


class Limits(NamedTuple):
    order: int | None = None
    size: int | None = None
    threshold: float = 0.0

    def check(self, words: int) -> None:
        check_range("order", 1 if self.order is None else self.order, 1, 1000)
        check_range("threshold", self.threshold, 0, 1)
        if self.size is not None and not self.size >= words:
            cause = f"size is {self.size:,}, but the model has {words:,} 1-grams, which always stay"
            raise InputError(cause, "give a larger size, or filter the vocabulary first")

    def binds(self, levels: list[Level]) -> bool:
        is_larger = self.size is not None and sum(len(level.words) for level in levels) > self.size
        return len(levels) > 1 and (is_larger or self.threshold > 0 or len(levels) > (self.order or len(levels)))


def _averages(estimate: Estimate, flow: Flows, histories: list[Array], order: int) -> Estimate:
    """The longer n-grams may go too, so each is judged by its average over the histories that end in its context."""
    marginals = passed_down(estimate.levels, flow.uses)
    averages = [marginals[0]]
    for k, level in enumerate(estimate.levels[1:order], 1):
        averages.append((marginals[k] + _TINY * estimate.probabilities[k]) / (histories[k - 1][level.parents] + _TINY))
    return normalised(estimate.levels[:order], averages)


def _worth(estimate: Estimate, histories: list[Array], kept: list[Array]) -> list[Array]:
    """By order: the loss from dropping each n-gram, or a longer one that needs it, beside those that are `kept`."""
    levels, worth = estimate.levels, [np.full(len(kept[0]), np.inf)]
    for k, level in enumerate(levels[1:], 1):
        both = estimate.probabilities[k], estimate.probabilities[k - 1][level.suffixes]
        left = (1 - sum_by(level.parents, values * kept[k], 0)[level.parents] - values * ~kept[k] for values in both)
        own, below = (np.maximum(mass, 1e-9) for mass in left)
        worth.append(histories[k - 1][level.parents] * dropping_loss(*both, own, below))
    for k in reversed(range(2, len(levels))):
        np.maximum.at(worth[k - 1], levels[k].parents, worth[k])
        np.maximum.at(worth[k - 1], levels[k].suffixes, worth[k])
    return worth


def _chosen(worth: list[Array], limits: Limits) -> list[Array]:
    """Of equals the shorter stays, so a kept n-gram has its prefix and suffix."""
    every = np.concatenate(worth)
    kept = every >= np.log1p(limits.threshold) if limits.threshold else np.ones(len(every), bool)
    if limits.size is not None and kept.sum() > limits.size:
        least = np.partition(every, -int(limits.size))[-int(limits.size)]
        kept = every > least
        kept[np.flatnonzero(every == least)[: int(limits.size) - kept.sum()]] = True
    return np.split(kept, np.cumsum([len(level) for level in worth])[:-1])


def _selection(estimate: Estimate, flow: Flows, limits: Limits) -> list[Array]:
    """A mask for each order that keeps an n-gram.

    Stolcke drops each n-gram as if all others stayed. That is free wherever a context lists nearly every word, so here
    the first round takes none to stay, and the next those that the first kept.
    """
    histories = passed_down(estimate.levels, flow.contexts)
    averages = _averages(estimate, flow, histories, limits.order or len(estimate.levels))
    kept = [np.zeros(len(level.words), bool) for level in averages.levels]
    for _ in range(_ROUNDS):
        kept = _chosen(_worth(averages, histories, kept), limits)
    return [mask for mask in kept if mask.any()]


def _backing_off(levels: list[Level], flow: Flows) -> list[Array]:
    """By order below the top: the probability that the n-gram is tried as the context and lacks the word."""
    leaving = [np.zeros(len(levels[-1].words))]
    for k in reversed(range(len(levels) - 1)):
        longer, size = levels[k + 1], len(levels[k].words)
        tried = flow.contexts[k] + sum_by(longer.suffixes, leaving[-1], size)
        leaving.append(np.maximum(tried - sum_by(longer.parents, flow.uses[k + 1], size), 0))
    return leaving[:0:-1]


def _reestimated(levels: list[Level], old: list[Array], flow: Flows) -> list[Array]:
    """EM. Backing off is read as drawing from the shorter context until the word is one that the longer lacks, and
    the draws that were thrown away are the hidden data."""
    leaving, result = _backing_off(levels, flow), []
    for k, level in enumerate(levels):
        probabilities, size = old[k], len(level.words)
        left = leaving[k - 1] if k else np.zeros(1)
        for _ in range(_ITERATIONS if k < len(leaving) else 1):
            counts = flow.uses[k]
            if k < len(leaving):
                longer = levels[k + 1]
                lacking = 1 - sum_by(longer.parents, probabilities[longer.suffixes], size)
                draws = ratio(leaving[k], np.maximum(lacking, 1e-6))
                counts = counts + probabilities * sum_by(longer.suffixes, draws[longer.parents], size)
            totals = (sum_by(level.parents, counts, len(left)) + left)[level.parents]
            prior = _PRIOR * totals + _TINY
            probabilities = (counts + prior * old[k]) / (totals + prior)
        result.append(probabilities)
    return result


def pruned(given: Estimate, limits: Limits) -> Estimate:
    """The same object if no limit binds."""
    if not limits.binds(given.levels):
        return given
    estimate = normalised(given.levels, given.probabilities)
    levels, flow = estimate.levels, flows(estimate)
    kept = _selection(estimate, flow, limits)
    order = len(kept)
    everywhere = [*kept, *(np.zeros(len(level.words), bool) for level in levels[order:])]
    as_contexts = [*kept[:-1], *(np.zeros(len(level.words), bool) for level in levels[order - 1 :])]

    def remaining(arrays: list[Array]) -> list[Array]:
        return [array[mask] for array, mask in zip(arrays, kept, strict=False)]

    contexts, uses = passed_down(levels, flow.contexts, as_contexts), passed_down(levels, flow.uses, everywhere)
    smaller, flow = kept_levels(levels[:order], kept), Flows(remaining(contexts[: order - 1]), remaining(uses))
    return normalised(smaller, _reestimated(smaller, remaining(estimate.probabilities), flow))
