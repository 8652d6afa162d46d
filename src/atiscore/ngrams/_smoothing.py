"""From counts to probabilities and back-off weights, an order at a time and a piece of the trie at a time."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..core._arrays import Array, ratio, sum_by
from ..core._scratch import Store
from ._backoff import Estimate, log10_scores, with_lower
from ._discounts import (
    Discount,
    absolute,
    by_buckets,
    counts_of_counts,
    good_turing,
    kneser_ney_discounts,
    kneser_ney_frequency,
    witten_bell,
)
from ._interpolation import fit_weights, wall_of_bricks
from ._levels import Level, as_trie, find
from ._symbols import BEGIN, UNKNOWN
from ._trie import VALUE, Piece, Trie

_BUCKET_EVENTS = 200  # held-out events in a bucket

BucketWeights = Sequence[tuple[Array, Array]]  # by order: the edges of the buckets of context counts, and their weights
ByRows = Callable[[slice], Array]


def _uniform_words(size: int, closed: bool) -> Array:
    base = np.ones(size)
    base[BEGIN], base[UNKNOWN] = 0, not closed
    uniform: Array = base / base.sum()
    return uniform


def fit_bucket_weights(levels: list[Level], held_out: Array, closed: bool) -> BucketWeights:
    """Deleted interpolation, an order at a time: its relative frequencies against the mixture below it."""
    counts = [levels[0].counts * (levels[0].words != BEGIN), *(level.counts for level in levels[1:])]
    predicted = held_out != BEGIN
    lower = _uniform_words(len(counts[0]), closed)[held_out]
    contexts = np.zeros(len(held_out), np.intp)
    bucket_weights = []
    for k, level in enumerate(levels):
        # Both tables end in a 0, which is what the number -1 finds.
        totals = sum_by(level.parents, counts[k], (len(counts[k - 1]) if k else 1) + 1)[contexts]
        found = find(level, contexts, held_out)
        own = ratio(np.append(counts[k], 0)[found], totals)
        seen = predicted & (totals > 0)
        edges = wall_of_bricks(totals[seen], _BUCKET_EVENTS)
        buckets = edges.searchsorted(totals, "right")
        weights = fit_weights(np.column_stack([own, lower])[seen], buckets[seen], len(edges) + 1)[:, 0]
        lower = lower + weights[buckets] * seen * (own - lower)
        bucket_weights.append((edges, weights))
        contexts = np.where(predicted, np.roll(found, 1), -1)
    return bucket_weights


class Smoother:
    """Of the counts in a trie or, if they are given by order, of `expected` counts for its n-grams."""

    def __init__(
        self, trie: Trie, smoothing: str, closed: bool, buckets: BucketWeights, expected: Sequence[Array] = ()
    ) -> None:
        self._trie, self._smoothing, self._closed = trie, smoothing, closed
        self._buckets, self._expected = buckets, expected
        self._starting = slice(BEGIN, BEGIN + 1)  # this order's n-grams with <s> first
        self._probabilities: dict[int, Store] = {}  # by order
        self.backoffs = [np.zeros(len(counts)) for counts in expected[:-1]]  # exact, and only with expected counts
        self.fell_back: list[int] = []  # the orders that had too few n-grams to give Kneser-Ney's discounts

    def in_place(self) -> None:
        """Put log10 probabilities in the place of the trie's counts, and set its back-off weights."""
        for k in range(1, self._trie.order + 1):
            self._smooth(k, in_place=True)

    def exactly(self) -> dict[int, Store]:
        """The probabilities by order, before any rounding. The trie keeps its counts."""
        for k in range(1, self._trie.order + 1):
            self._smooth(k, in_place=False)
        return self._probabilities

    def _seen(self, k: int, rows: slice) -> Array:
        return self._expected[k - 1][rows] if self._expected else self._trie.column(k, rows, VALUE)

    def _words_before(self, k: int) -> Store:
        """How many words were seen before each n-gram. An expected count under 1 is that much of a word."""
        trie = self._trie
        if not self._expected:
            return trie.suffix_counts(k + 1)
        suffixes = trie.suffixes(k + 1, slice(0, trie.size(k + 1)))
        return sum_by(suffixes, np.minimum(self._expected[k], 1), trie.size(k))

    def _counts(self, k: int) -> ByRows:
        """Below the top order, Kneser-Ney counts the words seen before an n-gram, unless it starts with <s>."""
        trie, starting = self._trie, self._starting
        before = self._words_before(k) if self._smoothing == "kneser-ney" and k < trie.order else None

        def counts(rows: slice) -> Array:
            own = (self._seen(k, rows) if before is None else before[rows]).astype(np.float64)
            first, last = max(rows.start, starting.start), min(rows.stop, starting.stop)
            if first < last:  # <s> itself is never predicted
                own[first - rows.start : last - rows.start] = self._seen(k, slice(first, last)) if k > 1 else 0
            return own

        if k < trie.order:
            first, last = (trie.firsts(k + 1, slice(at, at))[0] for at in (starting.start, starting.stop))
            self._starting = slice(int(first) - trie.orders[k + 1], int(last) - trie.orders[k + 1])
        return counts

    def _discount(self, k: int, counts: ByRows) -> Discount:
        def frequency(tally: Callable[[Array], Array]) -> Array:
            return sum(self._trie.each(k, lambda piece: tally(counts(piece.rows))), tally(np.zeros(0)))

        if self._smoothing == "interpolation":
            edges, weights = self._buckets[k - 1]
            return partial(by_buckets, edges=edges, weights=weights)
        if self._smoothing == "witten-bell":
            return witten_bell
        if self._smoothing == "good-turing":
            return partial(good_turing, frequency=frequency(counts_of_counts))
        discounts = kneser_ney_discounts(frequency(kneser_ney_frequency))
        if discounts is None and self._trie.size(k):
            self.fell_back.append(k)
        return partial(absolute, discounts=discounts)

    def _smooth(self, k: int, in_place: bool) -> None:
        """Each order needs the exact probabilities of the one below."""
        trie, exact, counts = self._trie, self._probabilities, self._counts(k)
        discount = self._discount(k, counts)
        interpolate = k == 1 or self._smoothing in ("kneser-ney", "interpolation")
        if k == 1:
            lower: ByRows = _uniform_words(trie.size(1), self._closed).__getitem__
        else:
            lower = trie.at_suffixes(k, exact.pop(k - 1) if in_place else exact[k - 1])
        if k < trie.order or not in_place:
            exact[k] = trie.scratch.array((trie.size(k),), np.float64)

        def smooth_piece(piece: Piece) -> None:
            parents = trie.parents(k, piece).astype(np.intp)
            own, rest = discount(parents, counts(piece.rows), piece.size)
            probabilities, backoffs = with_lower(own, rest, parents, lower(piece.rows), interpolate)
            if k in exact:
                exact[k][piece.rows] = probabilities
            if in_place:
                trie.set_scores(k, piece.rows, log10_scores(probabilities))
            if k > 1 and in_place:
                trie.set_backoffs(k - 1, piece.contexts, log10_scores(backoffs))
            elif k > 1 and self.backoffs:
                self.backoffs[k - 2][piece.contexts] = backoffs

        trie.each(k, smooth_piece)


def smoothed(levels: list[Level], smoothing: str = "kneser-ney") -> Estimate:
    """Of expected counts."""
    trie = as_trie(levels, [np.zeros(len(level.words), np.int32) for level in levels])
    smoother = Smoother(trie, smoothing, closed=False, buckets=(), expected=[level.counts for level in levels])
    return Estimate(levels, [exact[:] for exact in smoother.exactly().values()], smoother.backoffs)
