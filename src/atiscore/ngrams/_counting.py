"""Counting n-grams: runs of the text are sorted one by one, here or on a cluster, and then merged."""

from collections.abc import Iterable, Iterator, Sized
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._kernels import SortedText
from ..core._arrays import Array, offsets_of
from ..core._cluster import ordered_map
from ..core._errors import InputError, StrPath
from ..core._scratch import Scratch, Shelf, Store, changing, spans, zeros
from ..core._work import map_shards
from ._levels import Level, counted_levels, summed
from ._trie import FIRST, MOST_NODES, PIECE, VALUE, WORD, Trie, TrieWriter, check_nodes

RUN_WORDS = 1 << 24
CLUSTER_RUN_WORDS = 1 << 21
_SHARD_WORDS = 1 << 16
_MERGED_ROWS = 1 << 17  # of all runs at once
_WORD_BYTES = 128  # the vocabulary, and the arrays that have a row for each word
_PARENT, _SUFFIX = 0, 2  # of a run's columns, which are those of a Level


class Run(NamedTuple):
    """The words that occur, their counts, and the rows of each higher order. Bigrams link to the words' numbers."""

    words: Array
    counts: Array
    orders: list[Store]


def beside_words(scratch: Scratch, words: int) -> Scratch:
    """What is left once a vocabulary has its part, which cannot go on disk."""
    needed = words * _WORD_BYTES
    if needed > scratch.memory + (32 << 20):
        remedy = f"allow at least {(needed >> 19) + 1}M, or give a smaller --vocabulary"
        raise InputError(f"{words:,} different words do not fit in that memory", remedy)
    return replace(scratch, memory=max(scratch.memory - needed, scratch.memory // 8))


def count_run(ids: Array, order: int, size: int, threads: int = 1) -> Trie:
    """The trie, in memory, of sentences whose words are under `size`."""
    trie = _sorted(SortedText(np.ascontiguousarray(ids, np.int32), size, order), order, threads)
    del ids  # if the caller keeps no hold on them, the index can have their memory
    trie.link()
    return trie


def count(ids: Array, order: int, size: int = 3) -> list[Level]:
    return counted_levels(count_run(ids, order, max(size, int(ids.max(initial=0)) + 1)))


def _sorted(text: SortedText, order: int, threads: int) -> Trie:
    offsets = text.word_offsets()
    cuts = sorted({*offsets.searchsorted(np.arange(0, offsets[-1], _SHARD_WORDS)).tolist(), 0, len(offsets) - 1})
    shards = list(pairwise(cuts))
    counts = np.array(list(map_shards(lambda words: text.sort(*words), shards, threads)))
    orders = offsets_of([1, *counts.sum(axis=0)])
    check_nodes(orders[-1])
    entries, contexts = zeros((orders[-1], 3), np.int32), zeros((orders[-2] + 1, 2), np.int32)
    contexts[0, FIRST], contexts[-1, FIRST] = 1, orders[-1]
    nodes = (orders[1:-1] + counts.cumsum(axis=0) - counts).astype(np.int32)

    def write(shard: int) -> None:
        text.write(*shards[shard], nodes[shard], entries, contexts)

    list(map_shards(write, list(range(len(shards))), threads))
    return Trie(entries, contexts, orders.tolist(), Scratch(threads))


def _as_run(trie: Trie, shelf: Shelf) -> Run:
    counts = trie.column(1, slice(0, trie.size(1)), VALUE)
    run = Run(np.flatnonzero(counts), counts[counts > 0], [])
    for k in range(2, trie.order + 1):
        run.orders.append(shelf.array((trie.size(k), 4), np.int32))
        for piece in trie.pieces(k):
            words, counts = (trie.column(k, piece.rows, column) for column in (WORD, VALUE))
            parents, suffixes = trie.parents(k, piece) + piece.contexts.start, trie.suffixes(k, piece.rows)
            run.orders[-1][piece.rows] = np.stack([parents, words, suffixes, counts], axis=1, dtype=np.int32)
    return run


def _remote_run(order: int, ids: Array) -> Run:
    return _as_run(count_run(ids, order, int(ids.max(initial=2)) + 1), Shelf(None))


def _shelved(run: Run, shelf: Shelf) -> Run:
    orders = [shelf.array(rows.shape, np.int32) for rows in run.orders]
    for kept, rows in zip(orders, run.orders, strict=True):
        kept[:] = rows[:]
    return run._replace(orders=orders)


class _Text:
    """Hands over the words of one run at a time, and keeps no hold on them."""

    def __init__(self, blocks: Iterable[Array]) -> None:
        self._blocks = iter(blocks)
        self._next = next(self._blocks, None)

    @property
    def has_more(self) -> bool:
        return self._next is not None

    def take(self, most: int) -> Array:
        """At least one block."""
        ids, filled = zeros((max(most, 0 if self._next is None else len(self._next)),), np.int32), 0
        while self._next is not None and filled + len(self._next) <= len(ids):
            ids[filled : filled + len(self._next)] = self._next
            filled += len(self._next)
            self._next = next(self._blocks, None)
        return ids[:filled]


def count_blocks(
    blocks: Iterable[Array], order: int, vocabulary: Sized, scratch: Scratch, scheduler: str | None = None
) -> Trie:
    """The counts of blocks of whole sentences, over a vocabulary that may grow as they are read."""
    text, runs = _Text(blocks), _Runs(order, scratch.folder)

    def run_words() -> int:
        """Each word may start a new n-gram of every order."""
        return min(RUN_WORDS, beside_words(scratch, len(vocabulary)).memory // (28 * order))

    def small_texts() -> Iterator[Array]:
        while text.has_more:
            yield text.take(min(run_words() // 4, CLUSTER_RUN_WORDS))

    if scheduler is not None:
        for run in ordered_map(partial(_remote_run, order), small_texts(), None, scheduler):
            runs.add(_shelved(run, runs.shelf))
    while text.has_more:
        trie = count_run(text.take(run_words()), order, len(vocabulary), scratch.threads)
        if not (text.has_more or len(runs.totals) or scratch.folder):
            return trie
        runs.add(_as_run(trie, runs.shelf))
        del trie
    return runs.merged(len(vocabulary), beside_words(scratch, len(vocabulary)))


class _Runs:
    def __init__(self, order: int, folder: StrPath | None) -> None:
        self.shelf, self.totals = Shelf(folder), np.zeros(0, np.int64)
        self._orders: list[list[Store]] = [[] for _ in range(1, order)]

    def add(self, run: Run) -> None:
        self.totals = np.pad(self.totals, (0, max(int(run.words.max(initial=0)) + 1 - len(self.totals), 0)))
        self.totals[run.words] += run.counts
        for runs, rows in zip(self._orders, run.orders, strict=True):
            runs.append(rows)
        if self.totals.max() > MOST_NODES:
            raise InputError(f"a word occurs over {MOST_NODES:,} times", "train on parts of the text, and mix those")

    def merged(self, size: int, scratch: Scratch) -> Trie:
        """An order at a time. Its n-grams get new numbers, by which the order above is then linked and sorted."""
        writer = TrieWriter(size + sum(len(rows) for runs in self._orders for rows in runs), scratch)
        root = np.zeros(size, np.int32)
        writer.add(root, np.arange(size), np.pad(self.totals, (0, size - len(self.totals))), root)
        writer.end_order()
        while self._orders:
            runs, shelf = self._orders.pop(0), Shelf(scratch.folder)
            numbers = [shelf.array((len(rows),), np.int32) for rows in runs]
            _merge_order(runs, numbers, writer, scratch.threads)
            for rows, new in zip(self._orders[0] if self._orders else [], numbers, strict=False):
                _relink(rows, new)
        return writer.finish()


def _relink(rows: Store, numbers: Store) -> None:
    new = numbers[:]
    for span in spans(0, len(rows), PIECE):
        with changing(rows, span) as part:
            part[:, _PARENT], part[:, _SUFFIX] = new[part[:, _PARENT]], new[part[:, _SUFFIX]]


def _in_step(runs: list[Store]) -> Iterator[tuple[list[slice], Array]]:
    """A range of each run, and all their rows. No later row sorts before any of them, or equals it."""
    places, step = [0] * len(runs), max(_MERGED_ROWS // max(len(runs), 1), 1 << 8)
    while any(place < len(rows) for place, rows in zip(places, runs, strict=True)):
        parts = [rows[place : place + step] for place, rows in zip(places, runs, strict=True)]
        keys = [Level(*part.T).keys() for part in parts]
        bound = min((some[-1] for some in keys if len(some) == step), default=1 << 62)
        taken = [int(some.searchsorted(bound, "right")) for some in keys]
        ranges = [slice(place, place + many) for place, many in zip(places, taken, strict=True)]
        yield ranges, np.concatenate([part[:many] for part, many in zip(parts, taken, strict=True)])
        places = [span.stop for span in ranges]


def _merge_order(runs: list[Store], numbers: list[Store], writer: TrieWriter, threads: int) -> None:
    def merge_step(step: tuple[list[slice], Array]) -> tuple[list[slice], Level, Array]:
        ranges, rows = step
        return ranges, *summed(Level(*rows.T))

    written = 0
    for ranges, different, places in map_shards(merge_step, _in_step(runs), min(threads, 2)):
        writer.add(different.parents, different.words, different.counts.astype(np.int32), different.suffixes)
        start = 0
        for own, span in zip(numbers, ranges, strict=True):
            end = start + span.stop - span.start
            own[span] = places[start:end] + np.int32(written)
            start = end
        written += len(different.words)
    writer.end_order()
