"""From counts to a back-off model in which every context sums to one, and from that to the kernel's arrays."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core._arrays import Array, ratio, row_numbers, sum_by
from ..core._errors import ModelFileError, warn
from ._discounts import absolute, good_turing, kneser_ney_discounts, witten_bell
from ._interpolation import fit_weights, wall_of_bricks
from ._levels import Level, as_trie, find
from ._symbols import BEGIN, LOG10_ZERO, UNKNOWN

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


def uniform_words(size: int, closed: bool) -> Array:
    base = np.ones(size)
    base[BEGIN], base[UNKNOWN] = 0, not closed
    uniform: Array = base / base.sum()
    return uniform


def _predicted(levels: list[Level]) -> list[Array]:
    """The counts, but for that of <s>, which is never predicted."""
    return [levels[0].counts * (levels[0].words != BEGIN), *(level.counts for level in levels[1:])]


def with_lower(own: Array, rest: Array, parents: Array, lower: Array, interpolate: bool) -> tuple[Array, Array]:
    """N-grams' probabilities and their contexts' back-off weights, from what discounting gave and from the
    probabilities of their suffixes."""
    backoffs = rest
    if not interpolate:
        # Katz gives the left-over mass to unseen words only. Where there are none, interpolation keeps it.
        unseen = 1 - sum_by(parents, lower, len(rest))
        lower, backoffs = lower * (unseen < 1e-9)[parents], np.where(unseen < 1e-9, rest, ratio(rest, unseen))
    return own + lower * rest[parents], backoffs


def _combine(
    levels: list[Level], counts: list[Array], discount: Discounter, interpolate: bool, closed: bool
) -> Estimate:
    own, rest = discount(0, levels[0].parents, counts[0], 1)
    estimate = Estimate(levels, [own + rest * uniform_words(len(own), closed)], [])
    for k, level in enumerate(levels[1:], 1):
        own, rest = discount(k, level.parents, counts[k], len(levels[k - 1].words))
        lower = estimate.probabilities[-1][level.suffixes]
        probabilities, backoffs = with_lower(own, rest, level.parents, lower, interpolate)
        estimate.probabilities.append(probabilities)
        estimate.backoffs.append(backoffs)
    return estimate


def warn_of_fallback(orders: Sequence[int]) -> None:
    if orders:
        listed = ", ".join(map(str, orders))
        warn(f"too few rare n-grams to estimate Kneser-Ney discounts at order {listed}; using 0.5, 1 and 1.5 there")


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
    warn_of_fallback([] if quiet else fell_back)
    return estimate


def katz(levels: list[Level], smoothing: str, closed: bool = False) -> Estimate:
    method = witten_bell if smoothing == "witten-bell" else good_turing
    return _combine(levels, _predicted(levels), lambda _, *events: method(*events), False, closed)


BucketWeights = list[tuple[Array, Array]]  # by order: the edges of the buckets of context counts, and each one's weight


def fit_bucket_weights(levels: list[Level], held_out: Array, closed: bool = False) -> BucketWeights:
    """Deleted interpolation, an order at a time: its relative frequencies against the mixture below it."""
    counts, predicted = _predicted(levels), held_out != BEGIN
    lower, contexts, bucket_weights = (
        uniform_words(len(counts[0]), closed)[held_out],
        np.zeros(len(held_out), np.intp),
        [],
    )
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


def by_buckets(edges: Array, weights: Array, contexts: Array, counts: Array, size: int) -> tuple[Array, Array]:
    """Interpolation as a discount, with one order's bucket weights."""
    totals = sum_by(contexts, counts, size)
    shares = weights[edges.searchsorted(totals, "right")] * (totals > 0)
    return counts * ratio(shares, totals)[contexts], 1 - shares


def dropping_loss(probabilities: Array, shorter: Array, own: Array, below: Array) -> Array:
    """Stolcke's relative entropy in a context, in nats, from dropping an n-gram whose suffix has the probability
    `shorter`. The context's n-grams leave the mass `own`, and `below` in the order below."""
    backoff = (own + probabilities) / (below + shorter)
    loss: Array = -(probabilities * np.log(shorter * backoff / probabilities) + own * np.log(backoff * below / own))
    return loss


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


def log10_scores(probabilities: Array) -> Array:
    with np.errstate(divide="ignore"):
        scores: Array = np.log10(probabilities.astype(np.float32))
    return np.maximum(scores, LOG10_ZERO, out=scores)


def pack_table(levels: Sequence[Level], scores: Sequence[Array], backoffs: Sequence[Array]) -> dict[str, Array]:
    """The arrays of the kernel's NGramTable, from log10 probabilities and back-off weights by order."""
    trie = as_trie(levels, [np.asarray(own, np.float32).view(np.int32) for own in scores])
    for k, weights in enumerate(backoffs[: len(levels) - 1], 1):
        trie.set_backoffs(k, slice(0, trie.size(k)), weights)
    return trie.arrays()


def estimate_arrays(estimate: Estimate) -> dict[str, Array]:
    return pack_table(
        estimate.levels, list(map(log10_scores, estimate.probabilities)), list(map(log10_scores, estimate.backoffs))
    )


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
