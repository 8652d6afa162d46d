"""Flat arrays, and ragged ones held as values plus offsets."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def offsets_of(lengths: Sequence[int] | Array) -> Array:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(np.asarray(lengths, np.int64), out=offsets[1:])
    return offsets


def flatten(rows: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """Rows of integers as values and offsets."""
    offsets = offsets_of([len(row) for row in rows])
    return np.fromiter(chain.from_iterable(rows), np.int32, int(offsets[-1])), offsets


def row_numbers(offsets: Array) -> Array:
    """For each value, the row that it is in."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))


def take_rows(offsets: Array, rows: Array) -> tuple[Array, Array]:
    """The positions of the values of the given rows, and the offsets of those rows among them."""
    lengths = offsets[rows + 1] - offsets[rows]
    taken = offsets_of(lengths)
    return np.arange(taken[-1]) + np.repeat(offsets[rows] - taken[:-1], lengths), taken


def sum_by(groups: Array, values: Array, size: int) -> Array:
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


def ratio(top: Array, bottom: Array, otherwise: float = 0.0) -> Array:
    """top / bottom, and `otherwise` where there is nothing to divide by."""
    quotient = np.full(np.broadcast(top, bottom).shape, float(otherwise))
    np.divide(top, bottom, out=quotient, where=bottom > 0)
    return quotient


def pack_words(words: Sequence[str]) -> Array:
    """Words without line feeds, as the bytes that a model file holds."""
    return np.frombuffer("".join(word + "\n" for word in words).encode(), np.uint8)


def unpack_words(packed: Array) -> list[str]:
    return packed.tobytes().decode().split("\n")[:-1]
