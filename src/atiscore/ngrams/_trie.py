"""The arrays of the kernel's NGramTable while they are being built, in memory or on disk.

All work on them goes a piece at a time. Values that are reached through suffix links lie anywhere in the order below,
so if that does not fit in memory, there is a pass for each window of it.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from .._kernels import NGramTable, Vocabulary, count_indexed, index_children, index_overflow, link_suffixes
from ..core._arrays import Array, row_numbers
from ..core._errors import InputError
from ..core._scratch import Scratch, Store, as_array, changing, head, spans
from ..core._work import map_shards

R = TypeVar("R")

WORD, VALUE, SUFFIX = range(3)  # the columns of `entries`; the value is a count, and later a log10 probability
FIRST, BACKOFF = range(2)  # those of `contexts`
MOST_NODES = (1 << 31) - 2
PIECE = 1 << 15
TABLE_ARRAYS = ("entries", "contexts", "index", "orders")


class Piece(NamedTuple):
    """Some contexts and all their n-grams, each numbered within its order."""

    contexts: slice
    rows: slice

    @property
    def size(self) -> int:
        return int(self.contexts.stop - self.contexts.start)


def shifted(rows: slice, by: int) -> slice:
    return slice(rows.start + by, rows.stop + by)


def check_nodes(count: int) -> None:
    if count > MOST_NODES:
        raise InputError(f"there are over {MOST_NODES:,} n-grams", "use a lower order, or a smaller vocabulary")


@dataclass
class Trie:
    """Order k is the nodes from `orders[k]` to `orders[k + 1]`. Order 0 is the root."""

    entries: Store
    contexts: Store
    orders: list[int]
    scratch: Scratch = field(default_factory=Scratch)
    index: Store | None = None
    _pieces: dict[int, list[Piece]] = field(default_factory=dict)

    @property
    def order(self) -> int:
        return len(self.orders) - 2

    def size(self, k: int) -> int:
        return self.orders[k + 1] - self.orders[k]

    def pieces(self, k: int) -> list[Piece]:
        """Of order k. One has at most PIECE contexts, and about as many n-grams unless a context has more."""
        if k not in self._pieces:
            self._pieces[k] = []
            for span in spans(0, self.size(k - 1), PIECE):
                firsts = self.firsts(k, span) - self.orders[k]
                cuts = sorted({*firsts.searchsorted(np.arange(firsts[0], firsts[-1], PIECE)), 0, len(firsts) - 1})
                self._pieces[k] += [
                    Piece(slice(span.start + int(a), span.start + int(b)), slice(int(firsts[a]), int(firsts[b])))
                    for a, b in pairwise(cuts)
                ]
        return self._pieces[k]

    def whole(self, k: int) -> Piece:
        return Piece(slice(0, self.size(k - 1)), slice(0, self.size(k)))

    def each(self, k: int, work: Callable[[Piece], R]) -> list[R]:
        return list(map_shards(work, self.pieces(k), self.scratch.threads))

    def nodes(self, k: int, rows: slice) -> slice:
        return shifted(rows, self.orders[k])

    def column(self, k: int, rows: slice, column: int) -> Array:
        return self.entries[self.nodes(k, rows)][:, column]

    def suffixes(self, k: int, rows: slice) -> Array:
        """Numbered within the order below."""
        return self.column(k, rows, SUFFIX) - np.intp(self.orders[k - 1])

    def firsts(self, k: int, contexts: slice) -> Array:
        """The first node of order k for each of some contexts, and one more."""
        start = self.orders[k - 1]
        return self.contexts[start + contexts.start : start + contexts.stop + 1][:, FIRST]

    def parents(self, k: int, piece: Piece) -> Array:
        """Numbered within the piece."""
        return row_numbers(self.firsts(k, piece.contexts))

    def set_scores(self, k: int, rows: slice, scores: Array) -> None:
        with changing(self.entries, self.nodes(k, rows)) as entries:
            entries.view(np.float32)[:, VALUE] = scores

    def set_backoffs(self, k: int, rows: slice, backoffs: Array) -> None:
        with changing(self.contexts, self.nodes(k, rows)) as contexts:
            contexts.view(np.float32)[:, BACKOFF] = backoffs

    def at_suffixes(self, k: int, values: Store) -> Callable[[slice], Array]:
        """A function from rows of order k to the `values` that their suffixes have."""
        windows = self.scratch.windows(len(values), values.itemsize)
        if len(windows) < 2:
            whole = values[:]
            return lambda rows: whole.take(self.suffixes(k, rows))
        found = self.scratch.array((self.size(k),), values.dtype)
        for window in windows:
            self._fetch(k, values[window], window.start, found)
        return found.__getitem__

    def _fetch(self, k: int, window: Array, start: int, found: Store) -> None:
        def fetch(piece: Piece) -> None:
            places = self.suffixes(k, piece.rows) - start
            inside = np.flatnonzero((places >= 0) & (places < len(window)))
            with changing(found, piece.rows) as values:
                values[inside] = window[places[inside]]

        self.each(k, fetch)

    def suffix_counts(self, k: int, chosen: Store | None = None) -> Store:
        """For each n-gram of the order below: how many of order k, or of those `chosen`, have it as their suffix."""
        counts = self.scratch.array((self.size(k - 1),), np.int32)
        for window in self.scratch.windows(len(counts), counts.itemsize):
            with changing(counts, window) as tally:
                for rows in spans(0, self.size(k), PIECE):
                    places = self.suffixes(k, rows) - window.start
                    places = places if chosen is None else places[chosen[rows]]
                    places = places if len(tally) == len(counts) else places[(places >= 0) & (places < len(tally))]
                    np.add.at(tally, places, np.int32(1))
            del tally  # before the next window is read
        return counts

    def build_index(self) -> Store:
        """The hash index of the states with many children, which is at most two thirds full."""
        pieces = [(k, piece) for k in range(2, self.order + 1) for piece in self.pieces(k)]
        count = sum(count_indexed(self._context_rows(k, piece)) for k, piece in pieces)
        size, threads = max(1 << (count + count // 2).bit_length(), 2), self.scratch.threads
        self.index = None
        index = self.scratch.array((size,), np.int32)

        def fill(window: slice) -> Array:
            overflow = [np.zeros(0, np.int32)]
            with changing(index, window) as part:
                for k, piece in pieces:
                    rows = self.entries[self.nodes(k, piece.rows)], self._context_rows(k, piece)
                    first = self.orders[k - 1] + piece.contexts.start
                    overflow.append(index_children(part, window.start, size, *rows, first))
            return np.concatenate(overflow)

        windows = spans(0, size, max(min(size, self.scratch.memory // 4) // threads, PIECE))
        for at, overflow in enumerate(list(map_shards(fill, windows, threads))):
            while len(overflow):
                at = (at + 1) % len(windows)
                with changing(index, windows[at]) as part:
                    overflow = index_overflow(part, overflow)
        self.index = index
        return index

    def _context_rows(self, k: int, piece: Piece) -> Array:
        first = self.orders[k - 1] + piece.contexts.start
        return self.contexts[first : first + piece.size + 1]

    def link(self) -> int:
        """Find the suffixes in a trie that is in memory. Returns how many n-grams lack theirs."""
        arrays = as_array(self.entries), as_array(self.contexts), as_array(self.build_index())

        def link_order(k: int) -> int:
            start = self.orders[k - 1]
            return sum(
                self.each(k, lambda p: link_suffixes(*arrays, start + p.contexts.start, start + p.contexts.stop))
            )

        return sum(map(link_order, range(2, self.order + 1)))

    def stores(self) -> dict[str, Store]:
        """By their names in a model file."""
        index = self.build_index() if self.index is None else self.index
        orders = np.array(self.orders, np.int64)
        return {"entries": self.entries, "contexts": self.contexts, "index": index, "orders": orders}

    def arrays(self) -> dict[str, Array]:
        return {name: as_array(store) for name, store in self.stores().items()}

    def spelt(self, k: int, rows: slice) -> Array:
        """The words of some n-grams, as [n-grams, k]."""
        words = np.empty((rows.stop - rows.start, k), np.int32)
        places: Array | slice = slice(None)
        for j in range(k if len(words) else 0, 0, -1):
            words[:, j - 1] = self.column(j, rows, WORD)[places]
            if j > 1:
                rows, parents = self._ancestors(j, rows)
                places = parents[places]
        return words

    def _ancestors(self, k: int, rows: slice) -> tuple[slice, Array]:
        """The contexts of some rows, and each row's place among them."""
        pieces = self.pieces(k)
        first = bisect_right(pieces, rows.start, key=lambda piece: piece.rows.stop)
        last = bisect_left(pieces, rows.stop, key=lambda piece: piece.rows.stop)
        start = pieces[first].contexts.start
        firsts, nodes = self.firsts(k, slice(start, pieces[last].contexts.stop)), self.nodes(k, rows)
        low, high = bisect_right(firsts, nodes.start), bisect_left(firsts, nodes.stop)
        passed = np.bincount(firsts[low:high] - np.intp(nodes.start), minlength=nodes.stop - nodes.start)
        return slice(start + low - 1, start + high), passed.cumsum()


class TrieWriter:
    """Takes the n-grams of each order in turn, sorted, with parents and suffixes numbered within the order below."""

    def __init__(self, most: int, scratch: Scratch) -> None:
        """There will be at `most` so many n-grams."""
        self._entries = scratch.array((min(most, MOST_NODES) + 1, 3), np.int32)
        self._contexts = scratch.array((min(most, MOST_NODES) + 2, 2), np.int32)
        self._scratch, self._orders, self._nodes, self._states = scratch, [0, 1], 1, 0

    def add(self, parents: Array, words: Array, values: Array, suffixes: Array) -> None:
        check_nodes(self._nodes + len(words))
        if len(words):
            below = self._orders[-2]
            self._open_states(below + int(parents[-1]) + 1, parents + np.intp(below))
            rows = np.stack([words, values, suffixes + below], axis=1, dtype=np.int32)
            self._entries[self._nodes : self._nodes + len(rows)] = rows
            self._nodes += len(rows)

    def _open_states(self, last: int, parents: Array) -> None:
        for states in spans(self._states, last, 4 * PIECE):
            first, end = parents.searchsorted([states.start, states.stop])
            children = np.bincount(parents[first:end] - states.start, minlength=states.stop - states.start)
            with changing(self._contexts, states) as contexts:
                contexts[:, FIRST] = self._nodes + first + children.cumsum() - children
        self._states = max(self._states, last)

    def end_order(self) -> None:
        self._open_states(self._orders[-1], np.zeros(0, np.intp))
        self._orders.append(self._nodes)

    def finish(self) -> Trie:
        self._open_states(self._states + 1, np.zeros(0, np.intp))
        return Trie(head(self._entries, self._nodes), head(self._contexts, self._states), self._orders, self._scratch)


def build_table(vocabulary: Vocabulary, arrays: Mapping[str, Array], prefix: str = "") -> NGramTable:
    return NGramTable(vocabulary, *(arrays[prefix + name] for name in TABLE_ARRAYS))
