"""N-grams as plain arrays by order, for the methods that work on a whole model in memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core._arrays import Array, sum_by
from ..core._scratch import Scratch
from ._trie import VALUE, WORD, Trie, TrieWriter


class Level(NamedTuple):
    """The sorted n-grams of one order. `parents` and `suffixes` number each without its last or first word in
    the order below. The unigrams are the whole vocabulary, and both are 0 for them."""

    parents: Array
    words: Array
    suffixes: Array
    counts: Array

    def keys(self) -> Array:
        keys: Array = self.parents.astype(np.int64) << 32 | self.words
        return keys

    def linked(self, numbers: Array) -> "Level":
        """With new `numbers` for the order below."""
        return self._replace(parents=numbers[self.parents], suffixes=numbers[self.suffixes])


def unigrams(counts: Array) -> Level:
    zeros = np.zeros(len(counts), np.int32)
    return Level(zeros, np.arange(len(counts), dtype=np.int32), zeros, counts.astype(np.float64))


def counted_levels(trie: Trie) -> list[Level]:
    levels = []
    for k in range(1, trie.order + 1):
        whole = trie.whole(k)
        words, counts = (trie.column(k, whole.rows, column) for column in (WORD, VALUE))
        suffixes = trie.suffixes(k, whole.rows).astype(np.int32)
        levels.append(Level(trie.parents(k, whole), words.copy(), suffixes, counts.astype(np.float64)))
    return levels


def as_trie(levels: Sequence[Level], values: Sequence[Array]) -> Trie:
    """With whole numbers, by order, as its values."""
    writer = TrieWriter(sum(len(level.words) for level in levels), Scratch())
    for level, own in zip(levels, values, strict=True):
        writer.add(level.parents, level.words, own, level.suffixes)
        writer.end_order()
    return writer.finish()


def summed(ngrams: Level) -> tuple[Level, Array]:
    """Of n-grams in any order: the different ones, sorted and with their total counts, and each row's place there."""
    keys = ngrams.keys()
    ranked = keys.argsort(kind="stable")  # which merges sorted runs, and does not sort them again
    is_new = np.diff(keys[ranked], prepend=-1) > 0
    places = np.empty(len(keys), np.int32)
    places[ranked] = is_new.cumsum() - 1
    kept = ranked[is_new]
    counts = sum_by(places, ngrams.counts, len(kept))
    return Level(ngrams.parents[kept], ngrams.words[kept], ngrams.suffixes[kept], counts), places


def merge(ours: list[Level], theirs: list[Level]) -> list[Level]:
    """The sum of two sets of counts. Each order's new numbers link the order above."""
    merged = []
    our_numbers = their_numbers = np.zeros(1, np.int32)
    for a, b in zip(ours, theirs, strict=True):
        level, places = summed(joined(a.linked(our_numbers), b.linked(their_numbers)))
        merged.append(level)
        our_numbers, their_numbers = np.split(places, [len(a.words)])
    return merged


def joined(*levels: Level) -> Level:
    return Level(*map(np.concatenate, zip(*levels, strict=True)))


def find(level: Level, parents: Array, words: Array) -> Array:
    """The number of each n-gram, or -1. A parent of -1 has none."""
    keys, wanted = np.append(level.keys(), 1 << 62), parents.astype(np.int64) << 32 | words
    places = keys.searchsorted(wanted)
    return np.where(keys[places] == wanted, places, -1)


def kept_levels(levels: list[Level], kept: list[Array]) -> list[Level]:
    """The n-grams that the masks keep, which must keep their prefixes and suffixes too. Words are numbered afresh."""
    numbers = [(mask.cumsum() - 1).astype(np.int32) for mask in kept]
    result = [unigrams(levels[0].counts[kept[0]])]
    for below, mask, level in zip(numbers, kept[1:], levels[1:], strict=False):
        remaining = Level(*(array[mask] for array in level)).linked(below)
        result.append(remaining._replace(words=numbers[0][remaining.words]))
    return result


def no_ngrams(size: int, order: int) -> list[Level]:
    empty = np.zeros(0, np.int32)
    return [unigrams(np.zeros(size)), *[Level(empty, empty, empty, np.zeros(0))] * (order - 1)]
