"""From counts to a back-off model in which every context sums to one, and from that to the kernel's arrays."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._kernels import index_children
from ..core._arrays import Array, offsets_of, ratio, row_numbers, sum_by
from ..core._errors import ModelFileError, warn
from ._base import BEGIN, END, LOG10_ZERO, UNKNOWN
from ._counts import Level, find, kept_levels
from ._interpolation import fit_weights, wall_of_bricks
from ._smoothing import absolute, good_turing, kneser_ney_discounts, witten_bell

SMOOTHINGS = ("kneser-ney", "witten-bell", "good-turing", "interpolation")
FALLBACK_DISCOUNTS = np.array([0, 0.5, 1, 1.5])
_LEAST = 10**LOG10_ZERO
_ROUNDING = 1e-6  # what sums of stored probabilities may be out by
_BUCKET_EVENTS = 200  # held-out events in a bucket

# (order - 1, contexts, counts, number of contexts) -> each n-gram's own probability, each context's left-over mass
Discounter = Callable[[int, Array, Array, int], tuple[Array, Array]]


class Estimate(NamedTuple):
    """By order: the n-grams, their probabilities and, below the top order, their back-off weights."""

    levels: list[Level]
    probabilities: list[Array]
    backoffs: list[Array]


def _uniform(size: int, closed: bool) -> Array:
    base = np.ones(size)
    base[BEGIN], base[UNKNOWN] = 0, not closed
    uniform: Array = base / base.sum()
    return uniform


def _predicted(levels: list[Level]) -> list[Array]:
    """The counts, but for that of <s>, which is never predicted."""
    return [levels[0].counts * (levels[0].words != BEGIN), *(level.counts for level in levels[1:])]


def _combine(
    levels: list[Level], counts: list[Array], discount: Discounter, interpolate: bool, closed: bool
) -> Estimate:
    own, rest = discount(0, levels[0].parents, counts[0], 1)
    probabilities, backoffs = [own + rest * _uniform(len(own), closed)], []
    for k, level in enumerate(levels[1:], 1):
        own, rest = discount(k, level.parents, counts[k], len(probabilities[-1]))
        lower = probabilities[-1][level.suffixes]
        if not interpolate:
            # Katz gives the left-over mass to unseen words only. Where there are none, interpolation keeps it.
            unseen = 1 - sum_by(level.parents, lower, len(rest))
            lower *= (unseen < 1e-9)[level.parents]
            backoffs.append(np.where(unseen < 1e-9, rest, ratio(rest, unseen)))
        else:
            backoffs.append(rest)
        lower *= rest[level.parents]
        probabilities.append(own + lower)
    return Estimate(levels, probabilities, backoffs)


def kneser_ney(levels: list[Level], closed: bool = False, quiet: bool = False) -> Estimate:
    """Modified Kneser-Ney. Below the top order an n-gram counts the words seen before it, unless it starts
    with <s>. An expected count under 1 is that much of a word."""
    counts, fell_back = _predicted(levels), []
    first, last = BEGIN, BEGIN + 1  # the n-grams that start with <s>
    for k, (level, longer) in enumerate(pairwise(levels)):
        adjusted = sum_by(longer.suffixes, np.minimum(longer.counts, 1), len(level.words))
        adjusted[first:last] = counts[k][first:last]
        counts[k] = adjusted
        first, last = longer.parents.searchsorted(np.array([first, last], np.int32))

    def discount(k: int, contexts: Array, counts: Array, size: int) -> tuple[Array, Array]:
        discounts = kneser_ney_discounts(counts)
        fell_back.extend([k + 1] if discounts is None and len(counts) else [])
        return absolute(contexts, counts, size, FALLBACK_DISCOUNTS if discounts is None else discounts)

    estimate = _combine(levels, counts, discount, True, closed)
    if fell_back and not quiet:
        orders = ", ".join(map(str, fell_back))
        warn(f"too few rare n-grams to estimate Kneser-Ney discounts at order {orders}; using 0.5, 1 and 1.5 there")
    return estimate


def katz(levels: list[Level], smoothing: str, closed: bool = False) -> Estimate:
    method = witten_bell if smoothing == "witten-bell" else good_turing
    return _combine(levels, _predicted(levels), lambda _, *events: method(*events), False, closed)


BucketWeights = list[tuple[Array, Array]]  # by order: the edges of the buckets of context counts, and each one's weight


def fit_bucket_weights(levels: list[Level], held_out: Array, closed: bool = False) -> BucketWeights:
    """Deleted interpolation, an order at a time: its relative frequencies against the mixture below it."""
    counts, predicted = _predicted(levels), held_out != BEGIN
    lower, contexts, bucket_weights = _uniform(len(counts[0]), closed)[held_out], np.zeros(len(held_out), np.intp), []
    for k, level in enumerate(levels):
        # Both tables end in a 0, which is what the number -1 finds.
        totals = sum_by(level.parents, counts[k], (len(counts[k - 1]) if k else 1) + 1)[contexts]
        found = find(level, contexts, held_out)
        own, seen = ratio(np.append(counts[k], 0)[found], totals), predicted & (totals > 0)
        edges = wall_of_bricks(totals[seen], _BUCKET_EVENTS)
        buckets = edges.searchsorted(totals, "right")
        weights = fit_weights(np.column_stack([own, lower])[seen], buckets[seen], len(edges) + 1)[:, 0]
        lower = lower + weights[buckets] * seen * (own - lower)
        bucket_weights.append((edges, weights))
        contexts = np.where(predicted, np.roll(found, 1), -1)
    return bucket_weights


def interpolated(levels: list[Level], bucket_weights: BucketWeights, closed: bool = False) -> Estimate:
    def discount(k: int, contexts: Array, counts: Array, size: int) -> tuple[Array, Array]:
        totals = sum_by(contexts, counts, size)
        weights = bucket_weights[k][1][bucket_weights[k][0].searchsorted(totals, "right")] * (totals > 0)
        return counts * ratio(weights, totals)[contexts], 1 - weights

    return _combine(levels, _predicted(levels), discount, True, closed)


def _left_over(level: Level, probabilities: Array, lower: Array) -> tuple[Array, Array]:
    """For each context, the mass that its n-grams leave, and the mass that they leave in the order below."""
    own, below = (1 - sum_by(level.parents, values, len(lower)) for values in (probabilities, lower[level.suffixes]))
    return np.maximum(own, 1e-30), np.maximum(below, 1e-30)


def dropping_loss(probabilities: Array, shorter: Array, own: Array, below: Array) -> Array:
    """Stolcke's relative entropy in a context, in nats, from dropping an n-gram whose suffix has the probability
    `shorter`. The context's n-grams leave the mass `own`, and `below` in the order below."""
    backoff = (own + probabilities) / (below + shorter)
    loss: Array = -(probabilities * np.log(shorter * backoff / probabilities) + own * np.log(backoff * below / own))
    return loss


def _entropy_losses(estimate: Estimate) -> list[Array]:
    """From dropping each n-gram alone. Unigrams have none."""
    histories = estimate.probabilities[0].copy()
    histories[BEGIN] = histories[END]
    losses = [np.zeros(0)]
    for level, (lower, probabilities) in zip(estimate.levels[1:], pairwise(estimate.probabilities), strict=True):
        own, below = (mass[level.parents] for mass in _left_over(level, probabilities, lower))
        losses.append(histories[level.parents] * dropping_loss(probabilities, lower[level.suffixes], own, below))
        histories = histories[level.parents] * probabilities
    return losses


def prune(estimate: Estimate, min_counts: Sequence[float], threshold: float) -> Estimate:
    """Drop rare n-grams, and those whose loss raises perplexity by a fraction under `threshold`.

    `min_counts` is by order from 2; its last value serves the higher orders. The prefix and suffix of a kept
    n-gram are kept, so every other probability stands and only the back-off weights change.
    """
    levels, losses = estimate.levels, _entropy_losses(estimate) if threshold else []
    kept = [np.ones(len(levels[0].words), bool)]
    for k, level in enumerate(levels[1:], 1):
        kept.append(level.counts >= (min_counts[min(k, len(min_counts)) - 1] if min_counts else 0))
        if threshold:
            kept[k] &= losses[k] >= np.log1p(threshold)
    for k in range(len(levels) - 1, 1, -1):
        kept[k - 1][levels[k].parents[kept[k]]] = kept[k - 1][levels[k].suffixes[kept[k]]] = True
    pruned = Estimate(kept_levels(levels, kept), [p[k] for p, k in zip(estimate.probabilities, kept, strict=True)], [])
    for k, level in enumerate(pruned.levels[1:], 1):
        own, below = _left_over(level, pruned.probabilities[k], pruned.probabilities[k - 1])
        pruned.backoffs.append(np.where(below < 1e-12, 1, own / below))
    return pruned


def normalised(levels: list[Level], probabilities: Sequence[Array]) -> Estimate:
    """With the back-off weights that make each context sum to one. <s> gets no probability."""
    given = [np.where(level.words == BEGIN, 0, p) + _LEAST for level, p in zip(levels, probabilities, strict=True)]
    estimate = Estimate(levels, [given[0] / given[0].sum()], [])
    for level, own in zip(levels[1:], given[1:], strict=True):
        lower = estimate.probabilities[-1]
        total, covered = (sum_by(level.parents, values, len(lower)) for values in (own, lower[level.suffixes]))
        # Where hardly anything is left to back off to, the n-grams must make up the whole.
        scale = np.where((total > 1) | (covered > 1 - _ROUNDING), ratio(np.ones(1), total, 1), 1)
        estimate.probabilities.append(own * scale[level.parents])
        estimate.backoffs.append(np.maximum(1 - total * scale, _ROUNDING) / np.maximum(1 - covered, _ROUNDING))
    return estimate


def _log10(probabilities: Array) -> Array:
    with np.errstate(divide="ignore"):
        scores: Array = np.log10(probabilities.astype(np.float32))
    return np.maximum(scores, LOG10_ZERO, out=scores)


def pack_table(levels: Sequence[Level], scores: Sequence[Array], backoffs: Sequence[Array]) -> dict[str, Array]:
    """The arrays of the kernel's NGramTable, from log10 probabilities and back-off weights by order."""
    orders = offsets_of([1, *(len(level.words) for level in levels)])
    entries, contexts = np.zeros((orders[-1], 3), np.int32), np.zeros((orders[-2] + 1, 2), np.int32)
    for k, level in enumerate(levels):
        rows, above = slice(orders[k + 1], orders[k + 2]), slice(orders[k], orders[k + 1])
        entries[rows, 0], entries[rows, 2] = level.words, level.suffixes + np.int32(orders[k])
        entries.view(np.float32)[rows, 1] = scores[k]
        contexts[above, 0] = (
            orders[k + 1] + offsets_of(np.bincount(level.parents, minlength=above.stop - above.start))[:-1]
        )
        if k:
            contexts.view(np.float32)[above, 1] = backoffs[k - 1]
    contexts[-1, 0] = orders[-1]
    index = index_children(entries[:, 0].copy(), contexts[:, 0].copy())
    return {"entries": entries, "contexts": contexts, "index": index, "orders": orders}


def estimate_arrays(estimate: Estimate) -> dict[str, Array]:
    return pack_table(estimate.levels, list(map(_log10, estimate.probabilities)), list(map(_log10, estimate.backoffs)))


def table_estimate(arrays: Mapping[str, Array]) -> Estimate:
    """The reverse of `estimate_arrays`, without counts."""
    entries, contexts, orders = arrays["entries"], arrays["contexts"], arrays["orders"].tolist()
    estimate = Estimate([], [], [])
    for above, first, last in zip(orders, orders[1:], orders[2:], strict=False):
        firsts, (words, _, suffixes) = contexts[above : first + 1, 0], entries[first:last].T
        suffixes = suffixes - above if above else np.zeros(last - first, np.int32)
        if (firsts[0], firsts[-1]) != (first, last) or not ((suffixes >= 0) & (suffixes < first - above)).all():
            raise ModelFileError("the model is inconsistent (an n-gram is linked to the wrong order)", "retrain it")
        estimate.levels.append(Level(row_numbers(firsts), words.copy(), suffixes, np.zeros(last - first)))
        estimate.probabilities.append(_power(entries.view(np.float32)[first:last, 1]))
        estimate.backoffs.extend([_power(contexts.view(np.float32)[above:first, 1])] if above else [])
    return estimate


def _power(scores: Array) -> Array:
    powers: Array = 10 ** scores.astype(np.float64).clip(LOG10_ZERO, 30)
    return powers
