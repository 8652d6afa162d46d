"""N-grams as plain arrays by order, for the methods that work on a whole model in memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core._arrays import Array, sum_by
from ..core._scratch import Scratch
from ._counting import count_run
from ._trie import VALUE, WORD, Piece, Trie, TrieWriter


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


def unigrams(counts: Array) -> Level:
    zeros = np.zeros(len(counts), np.int32)
    return Level(zeros, np.arange(len(counts), dtype=np.int32), zeros, counts.astype(np.float64))


def resized(levels: list[Level], size: int) -> list[Level]:
    """The same counts over a vocabulary that has grown to `size`."""
    return [unigrams(np.pad(levels[0].counts, (0, size - len(levels[0].counts)))), *levels[1:]]


def counted_levels(trie: Trie) -> list[Level]:
    levels = []
    for k in range(1, trie.order + 1):
        whole = Piece(slice(0, trie.size(k - 1)), slice(0, trie.size(k)))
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


def count(ids: Array, order: int, size: int = 3) -> list[Level]:
    return counted_levels(count_run(ids, order, max(size, int(ids.max(initial=0)) + 1)))


def merge(ours: list[Level], theirs: list[Level]) -> list[Level]:
    size = max(len(ours[0].words), len(theirs[0].words))
    merged = [unigrams(resized(ours, size)[0].counts + resized(theirs, size)[0].counts)]
    our_numbers = their_numbers = merged[0].words
    for a, b in zip(ours[1:], theirs[1:], strict=True):
        both = Level(
            np.append(our_numbers[a.parents], their_numbers[b.parents]),
            np.append(a.words, b.words),
            np.append(our_numbers[a.suffixes], their_numbers[b.suffixes]),
            np.append(a.counts, b.counts),
        )
        keys = both.keys()
        order = keys.argsort(kind="stable")  # two sorted runs, which it merges in linear time
        new = np.diff(keys[order], prepend=-1) > 0
        numbers = np.empty(len(keys), np.int32)
        numbers[order] = new.cumsum() - 1
        kept = order[new]
        merged.append(Level(both.parents[kept], both.words[kept], both.suffixes[kept], sum_by(numbers, both.counts, 0)))
        our_numbers, their_numbers = numbers[: len(a.words)], numbers[len(a.words) :]
    return merged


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
        parents, words, suffixes, counts = (array[mask] for array in level)
        result.append(Level(below[parents], numbers[0][words], below[suffixes], counts))
    return result


def no_ngrams(size: int, order: int) -> list[Level]:
    empty = np.zeros(0, np.int32)
    return [unigrams(np.zeros(size)), *[Level(empty, empty, empty, np.zeros(0))] * (order - 1)]
