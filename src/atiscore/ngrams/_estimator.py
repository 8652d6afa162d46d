"""From token sequences to the trie of a back-off model: counting, smoothing and pruning, as the options say."""

from collections.abc import Iterable, Iterator, Sized
from dataclasses import dataclass

import numpy as np

from ..core._arrays import Array
from ..core._errors import InputError, check_choice, check_range, warn
from ..core._scratch import Scratch
from ._backoff import estimate_trie, table_estimate
from ._counting import count, count_blocks
from ._cutoffs import Cutoffs, cut_off
from ._levels import as_trie, counted_levels, merge
from ._numbering import hold_out
from ._pruning import Limits, pruned
from ._settings import NGramOptions, TextReport
from ._smoothing import BucketWeights, Smoother, fit_bucket_weights
from ._symbols import BEGIN, END, UNKNOWN
from ._trie import VALUE, Trie

SMOOTHINGS = ("kneser-ney", "witten-bell", "good-turing", "interpolation")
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
        # The pruner needs the whole model in memory. On disk, the cut-offs apply the threshold in their cruder way.
        on_disk = trie.scratch.folder is not None
        cutoffs = Cutoffs(self.min_counts, self.prune if on_disk else 0.0)
        smoother = Smoother(trie, self.smoothing, self.closed, bucket_weights)
        if any(cutoffs):
            trie = cut_off(trie, smoother.exactly(), cutoffs)
        else:
            smoother.in_place()
        if smoother.fell_back and not quiet:
            listed = ", ".join(map(str, smoother.fell_back))
            warn(f"too few rare n-grams to estimate Kneser-Ney discounts at order {listed}; using 0.5, 1 and 1.5 there")
        if self.prune and not on_disk:
            trie = estimate_trie(pruned(table_estimate(trie.arrays()), Limits(threshold=self.prune)))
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
