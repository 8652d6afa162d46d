"""Cut-offs in training, a piece of the trie at a time: by counts and, for a model on disk, by relative entropy.

The prefix and suffix of a kept n-gram are kept, so every other probability stands and only back-off weights change.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core._arrays import Array, sum_by
from ..core._scratch import Store, changing, spans
from ._backoff import dropping_loss, log10_scores
from ._symbols import BEGIN, END
from ._trie import PIECE, VALUE, WORD, Piece, Trie, TrieWriter

ByOrder = Mapping[int, Store]


class Cutoffs(NamedTuple):
    min_counts: Sequence[float]  # by order from 2; the last serves the higher orders
    threshold: float  # the fraction by which dropping an n-gram must raise perplexity, if it is to stay

    def least(self, k: int) -> float:
        return self.min_counts[min(k - 1, len(self.min_counts)) - 1] if self.min_counts else 0


def _left_over(parents: Array, values: Array, size: int) -> Array:
    left: Array = np.maximum(1 - sum_by(parents, values, size), 1e-30)
    return left


def _mark_worthy(trie: Trie, k: int, probabilities: ByOrder, histories: Store, kept: Store, threshold: float) -> Store:
    """Clear `kept` for the n-grams that lose too little. Returns their own probabilities as histories."""
    lower, longer = trie.at_suffixes(k, probabilities[k - 1]), trie.scratch.array((trie.size(k),), np.float64)

    def mark(piece: Piece) -> None:
        parents, both = trie.parents(k, piece), (probabilities[k][piece.rows], lower(piece.rows))
        own, below = (_left_over(parents, values, piece.size)[parents] for values in both)
        weights = histories[piece.contexts][parents]
        with changing(kept, piece.rows) as mask:
            mask &= weights * dropping_loss(*both, own, below) >= np.log1p(threshold)
        longer[piece.rows] = weights * both[0]

    trie.each(k, mark)
    return longer


def _kept(trie: Trie, probabilities: ByOrder, cutoffs: Cutoffs) -> ByOrder:
    kept = {k: trie.scratch.array((trie.size(k),), bool) for k in range(1, trie.order + 1)}
    words = probabilities[1][:].copy()
    words[BEGIN], kept[1][:] = words[END], np.ones(len(words), bool)
    histories: Store = words
    for k in range(2, trie.order + 1):
        for rows in spans(0, trie.size(k), PIECE):
            kept[k][rows] = trie.column(k, rows, VALUE) >= cutoffs.least(k)
        if cutoffs.threshold:
            histories = _mark_worthy(trie, k, probabilities, histories, kept[k], cutoffs.threshold)
    for k in range(trie.order, 2, -1):
        as_suffixes = trie.suffix_counts(k, kept[k])
        for piece in trie.pieces(k):
            with changing(kept[k - 1], piece.contexts) as mask:
                mask |= as_suffixes[piece.contexts] > 0
                mask[trie.parents(k, piece)[kept[k][piece.rows]]] = True
    return kept


def _copy_order(trie: Trie, k: int, kept: Store, exact: Store, below: Store, writer: TrieWriter) -> tuple[Store, Store]:
    """`below` has the new numbers of the order below. Returns those of this one, and the kept probabilities."""
    numbers, copied = (trie.scratch.array((trie.size(k),), dtype) for dtype in (np.int32, np.float64))
    suffixes, written = trie.at_suffixes(k, below), 0
    for piece in trie.pieces(k):
        mask = kept[piece.rows]
        parents, probabilities = below[piece.contexts][trie.parents(k, piece)[mask]], exact[piece.rows][mask]
        words, scores = trie.column(k, piece.rows, WORD)[mask], log10_scores(probabilities).view(np.int32)
        writer.add(parents, words, scores, suffixes(piece.rows)[mask])
        numbers[piece.rows], copied[written : written + len(words)] = written + mask.cumsum() - 1, probabilities
        written += len(words)
    writer.end_order()
    return numbers, copied


def _set_backoffs(trie: Trie, k: int, probabilities: ByOrder) -> None:
    lower = trie.at_suffixes(k, probabilities[k - 1])

    def weigh(piece: Piece) -> None:
        parents, both = trie.parents(k, piece), (probabilities[k][piece.rows], lower(piece.rows))
        own, below = (_left_over(parents, values, piece.size) for values in both)
        trie.set_backoffs(k - 1, piece.contexts, log10_scores(np.where(below < 1e-12, 1, own / below)))

    trie.each(k, weigh)


def cut_off(trie: Trie, probabilities: ByOrder, cutoffs: Cutoffs) -> Trie:
    """The model of a trie of counts, whose n-grams have these probabilities."""
    kept, writer = _kept(trie, probabilities, cutoffs), TrieWriter(trie.orders[-1], trie.scratch)
    numbers: Store = np.zeros(1, np.int32)
    remaining = {}
    for k in range(1, trie.order + 1):
        numbers, remaining[k] = _copy_order(trie, k, kept[k], probabilities[k], numbers, writer)
    pruned = writer.finish()
    for k in range(2, trie.order + 1):
        _set_backoffs(pruned, k, remaining)
    return pruned
