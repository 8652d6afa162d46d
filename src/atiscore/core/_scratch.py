"""Working arrays, which are kept on disk when memory is limited.

The files have no names, so the system frees them however the process ends.
"""

import math
import mmap
import re
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import Array
from ._errors import InputError, StrPath, excerpt, file_errors

_SIZE = re.compile(r"\s*(\d{1,15}(?:\.\d+)?)\s*([KMGT]?)(?:i?B)?\s*", re.IGNORECASE)
_LEAST_MEMORY = 1 << 16
_WRITING = "keep working files in"


def memory_size(given: int | str) -> int:
    """Bytes, from a number of them or a size such as 200M."""
    if not (found := _SIZE.fullmatch(str(given))):
        raise InputError(f"{excerpt(given)} is not an amount of memory", "write it as 200M or 4G")
    size = int(float(found[1]) * 1024 ** " KMGT".index(found[2].upper() or " "))
    if size < _LEAST_MEMORY:
        raise InputError(f"{size:,} bytes are too little memory", "give a unit, as in 200M or 4G")
    return size


def spans(first: int, last: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, last)) for start in range(first, last, step)]


def zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """A large array's memory goes back to the system as soon as it is freed, where malloc might keep it."""
    size = math.prod(map(int, shape)) * np.dtype(dtype).itemsize
    if size < 1 << 21 or sys.platform != "linux":
        return np.zeros(shape, dtype)
    try:
        memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    except OSError:
        raise MemoryError from None
    with suppress(OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(memory, dtype).reshape(shape)


class Shelf:
    """Makes arrays of zeros that are freed together: in one file in `folder`, or without one in memory."""

    def __init__(self, folder: StrPath | None) -> None:
        self.folder, self.lock, self._size = folder, threading.Lock(), 0
        if folder is not None:
            import tempfile

            with file_errors(_WRITING, folder):
                self.file = tempfile.TemporaryFile(buffering=0, dir=folder)  # noqa: SIM115
            weakref.finalize(self, self.file.close)

    def array(self, shape: tuple[int, ...], dtype: DTypeLike) -> "Store":
        """Rows that are never written take no room."""
        if self.folder is None:
            return zeros(shape, dtype)
        array = DiskArray(self, self.folder, self._size, tuple(map(int, shape)), np.dtype(dtype))
        self._size += array.nbytes
        with file_errors(_WRITING, self.folder):
            self.file.truncate(self._size + 1)
        return array


@dataclass(frozen=True)
class DiskArray:
    """Ranges of rows are read and written as copies. Threads may share it."""

    shelf: Shelf
    folder: StrPath
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def itemsize(self) -> int:
        return self.dtype.itemsize

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def _transfer(self, first: int, rows: Array, move: Callable[[memoryview], int | None]) -> None:
        data = rows.reshape(-1).view(np.uint8).data
        with self.shelf.lock, file_errors(_WRITING, self.folder):
            self.shelf.file.seek(self.offset + first * math.prod(self.shape[1:]) * self.itemsize)
            while len(data):
                if not (done := move(data)):
                    raise OSError("a working file is cut short")
                data = data[done:]

    def __getitem__(self, rows: slice) -> Array:
        first, last, _ = rows.indices(len(self))
        values = np.empty((max(last - first, 0), *self.shape[1:]), self.dtype)
        self._transfer(first, values, self.shelf.file.readinto)
        return values

    def __setitem__(self, rows: slice, values: Array) -> None:
        first, last, _ = rows.indices(len(self))
        whole = np.ascontiguousarray(values, self.dtype).reshape(last - first, *self.shape[1:])
        self._transfer(first, whole, self.shelf.file.write)


Store = Array | DiskArray


def head(store: Store, rows: int) -> Store:
    return replace(store, shape=(int(rows), *store.shape[1:])) if isinstance(store, DiskArray) else store[:rows]


@contextmanager
def changing(store: Store, rows: slice) -> Iterator[Array]:
    """Some rows, to be changed in place."""
    values = store[rows]
    yield values
    if isinstance(store, DiskArray):
        store[rows] = values


def as_array(store: Store) -> Array:
    """One on disk is mapped, so the system decides how much of it is in memory."""
    if not isinstance(store, DiskArray):
        return store
    mapped = mmap.mmap(store.shelf.file.fileno(), 0, access=mmap.ACCESS_READ)
    return np.frombuffer(mapped, store.dtype, math.prod(store.shape), store.offset).reshape(store.shape)


def stored_bytes(store: Store) -> Iterator[memoryview]:
    flat = replace(store, shape=(math.prod(store.shape),)) if isinstance(store, DiskArray) else store.reshape(-1)
    for items in spans(0, len(flat), 1 << 19):
        yield np.ascontiguousarray(flat[items]).view(np.uint8).data


@dataclass(frozen=True)
class Scratch:
    """What a job may use. With a `folder` its arrays are on disk, and it holds at most `memory` bytes of them."""

    threads: int = 1
    memory: int = 1 << 62
    folder: StrPath | None = None

    def array(self, shape: tuple[int, ...], dtype: DTypeLike) -> Store:
        return Shelf(self.folder).array(shape, dtype)

    def windows(self, rows: int, row_size: int) -> list[slice]:
        """Ranges of rows that each fit in memory."""
        return spans(0, rows, max(self.memory // row_size, 1))
