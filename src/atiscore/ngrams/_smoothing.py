"""From a text to the trie of a back-off model. Its counts become probabilities in place, an order at a time."""

from collections.abc import Callable, Iterable, Iterator, Sized
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core._arrays import Array
from ..core._errors import InputError, check_choice, check_range
from ..core._scratch import Scratch, Store
from ._backoff import (
    FALLBACK_DISCOUNTS,
    SMOOTHINGS,
    BucketWeights,
    by_buckets,
    fit_bucket_weights,
    log10_scores,
    uniform_words,
    warn_of_fallback,
    with_lower,
)
from ._counting import count_blocks
from ._cutoffs import Cutoffs, cut_off
from ._discounts import Discount, absolute, counts_of_counts, discounts_by_frequency, good_turing, witten_bell
from ._levels import as_trie, count, counted_levels, merge
from ._numbering import hold_out
from ._settings import NGramOptions, TextReport
from ._symbols import BEGIN, END, UNKNOWN
from ._trie import VALUE, Piece, Trie

MOST_ORDER = 1000
_MOST_HELD_OUT = 200_000  # words


@dataclass(frozen=True)
class NGramEstimator:
    """How token sequences become an n-gram table."""

    order: int
    smoothing: str = "kneser-ney"
    min_counts: tuple[float, ...] = ()
    prune: float = 0.0
    closed: bool = False

    def __post_init__(self) -> None:
        check_range("order", self.order, 1, MOST_ORDER)
        check_choice("smoothing", self.smoothing, SMOOTHINGS)
        check_range("prune", self.prune, 0, 1)
        for least in self.min_counts:
            check_range("a count cut-off", least, 0)

    def options(self) -> NGramOptions:
        return NGramOptions(
            order=self.order,
            smoothing=self.smoothing,
            min_counts=list(self.min_counts),
            prune=self.prune,
            closed=self.closed,
        )

    def count(
        self, blocks: Iterable[Array], vocabulary: Sized, hold: bool, scratch: Scratch, scheduler: str | None = None
    ) -> tuple[Trie, Array]:
        """The counts and, if `hold` and the smoothing needs them, some sentences that were kept out of them."""
        held = [np.zeros(0, np.int32)]

        def rest() -> Iterator[Array]:
            for block in blocks:
                if hold and self.smoothing == "interpolation" and sum(map(len, held)) < _MOST_HELD_OUT:
                    block, part = hold_out(block)
                    held.append(part)
                yield block

        trie = count_blocks(rest(), self.order, vocabulary, scratch, scheduler)
        if not _word_counts(trie)[END]:
            raise InputError("the text is empty", "give it a sentence on each line")
        return trie, np.concatenate(held)

    def fit(self, trie: Trie, held: Array, dev: Array | None, quiet: bool = False) -> Trie:
        """It uses up `trie`. Sentences that were `held` out of the counts go back in once they have set the weights."""
        if self.closed and (_word_counts(trie)[UNKNOWN] or (held == UNKNOWN).any()):
            raise InputError("the text has <unk> or words outside the closed vocabulary", "add them, or open it")
        bucket_weights: BucketWeights = []
        if self.smoothing == "interpolation":
            levels = counted_levels(trie)
            bucket_weights = fit_bucket_weights(levels, held if dev is None else dev, self.closed)
            levels = merge(levels, count(held, self.order))
            trie = as_trie(levels, [level.counts.astype(np.int32) for level in levels])
        trie.index = None  # it is built again at the end, which leaves more room now
        smoother = _Smoother(self, trie, bucket_weights)
        for k in range(1, self.order + 1):
            smoother.smooth(k)
        warn_of_fallback([] if quiet else smoother.fell_back)
        if smoother.will_prune:
            return cut_off(trie, smoother.probabilities, Cutoffs(self.min_counts, self.prune))
        return trie

    def table(self, ids: Array, size: int, dev: Array | None, quiet: bool = False) -> dict[str, Array]:
        """The arrays for one text, whose tokens are under `size`."""
        return self.fit(*self.count([ids], range(size), dev is None, Scratch()), dev, quiet).arrays()


def _word_counts(trie: Trie) -> Array:
    return trie.column(1, slice(0, trie.size(1)), VALUE)


def text_report(trie: Trie, held: Array) -> TextReport:
    """From what `count` gives."""
    counts = _word_counts(trie)
    sentences = int(counts[BEGIN]) + int((held == BEGIN).sum())
    return TextReport(sentences=sentences, words=int(counts.sum(dtype=np.int64)) + len(held) - 2 * sentences)


class _Smoother:
    """Each order needs the exact probabilities of the one below. Pruning needs those of all, and the counts too."""

    def __init__(self, estimator: NGramEstimator, trie: Trie, bucket_weights: BucketWeights) -> None:
        self._smoothing, self._closed, self._trie = estimator.smoothing, estimator.closed, trie
        self._bucket_weights, self._starting = bucket_weights, slice(BEGIN, BEGIN + 1)  # the n-grams with <s> first
        self.will_prune = bool(estimator.min_counts or estimator.prune)
        self.probabilities: dict[int, Store] = {}  # by order
        self.fell_back: list[int] = []

    def _counts(self, k: int) -> Callable[[slice], Array]:
        """Below the top order, Kneser-Ney counts the words seen before an n-gram, unless it starts with <s>."""
        trie, starting = self._trie, self._starting
        before = trie.suffix_counts(k + 1) if self._smoothing == "kneser-ney" and k < trie.order else None

        def counts(rows: slice) -> Array:
            own = (trie.column(k, rows, VALUE) if before is None else before[rows]).astype(np.float64)
            first, last = max(rows.start, starting.start), min(rows.stop, starting.stop)
            if first < last:  # <s> itself is never predicted
                own[first - rows.start : last - rows.start] = trie.column(k, slice(first, last), VALUE) * (k > 1)
            return own

        if k < trie.order:
            first, last = (trie.firsts(k + 1, slice(at, at))[0] for at in (starting.start, starting.stop))
            self._starting = slice(int(first) - trie.orders[k + 1], int(last) - trie.orders[k + 1])
        return counts

    def _discount(self, k: int, counts: Callable[[slice], Array]) -> Discount:
        if self._smoothing == "interpolation":
            return partial(by_buckets, *self._bucket_weights[k - 1])
        if self._smoothing == "witten-bell":
            return witten_bell
        frequency = sum(self._trie.each(k, lambda p: counts_of_counts(counts(p.rows))), counts_of_counts(np.zeros(0)))
        if self._smoothing == "good-turing":
            return partial(good_turing, frequency=frequency)
        discounts = discounts_by_frequency(frequency)
        self.fell_back += [k] if discounts is None and self._trie.size(k) else []
        return partial(absolute, discounts=FALLBACK_DISCOUNTS if discounts is None else discounts)

    def smooth(self, k: int) -> None:
        trie, counts = self._trie, self._counts(k)
        discount, interpolate = self._discount(k, counts), k == 1 or self._smoothing in ("kneser-ney", "interpolation")
        if k == 1:
            lower: Callable[[slice], Array] = uniform_words(trie.size(1), self._closed).__getitem__
        else:
            lower = trie.at_suffixes(k, self.probabilities[k - 1] if self.will_prune else self.probabilities.pop(k - 1))
        if self.will_prune or k < trie.order:
            self.probabilities[k] = trie.scratch.array((trie.size(k),), np.float64)

        def smooth_piece(piece: Piece) -> None:
            parents = trie.parents(k, piece).astype(np.intp)
            own, rest = discount(parents, counts(piece.rows), piece.size)
            probabilities, backoffs = with_lower(own, rest, parents, lower(piece.rows), interpolate)
            if k in self.probabilities:
                self.probabilities[k][piece.rows] = probabilities
            if not self.will_prune:
                trie.set_scores(k, piece.rows, log10_scores(probabilities))
            if not self.will_prune and k > 1:
                trie.set_backoffs(k - 1, piece.contexts, log10_scores(backoffs))

        trie.each(k, smooth_piece)
