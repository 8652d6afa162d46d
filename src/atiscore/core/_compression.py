"""gzip, bzip2, xz and Zstandard: known by their first bytes in reading, and by the file's name in writing."""

import io
import os
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from . import _limits
from ._errors import AtiscoreError, InputError, StrPath, optional

BLOCK = 1 << 18
_SUFFIXES = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd", ".zstd": "zstd"}
_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}


def compression_of(head: bytes) -> str | None:
    return next((name for name, magic in _MAGIC.items() if re.match(magic, head)), None)


def unpacked_name(path: StrPath) -> str:
    """The last part of `path`, without the suffix of its compression."""
    name = os.path.basename(os.path.normpath(path))
    stem, suffix = os.path.splitext(name)
    return stem if suffix.lower() in _SUFFIXES else name


def suffix_of(path: StrPath) -> str:
    """In lower case, and under any compression's."""
    return os.path.splitext(unpacked_name(path))[1].lower()


def _module(compression: str) -> ModuleType:
    if compression == "zstd":
        return optional("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd", "zstd")
    return import_module({"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}[compression])


class _ChunkReader(io.RawIOBase):
    """Chunks as a file, which counts the bytes that it has given."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest, self.size = chunks, memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        self.size += count
        return count


def check_expansion(packed: int, unpacked: int) -> None:
    if unpacked > max(_limits.FREE_EXPANSION, _limits.EXPANSION * packed):
        cause = f"it unpacks to over {_limits.EXPANSION} times its size"
        raise InputError(cause, "if that is right, unpack it into a pipe and name - in its place")


def unpack(chunks: Iterator[bytes], compression: str) -> Iterator[bytes]:
    module, packed, size = _module(compression), _ChunkReader(chunks), 0
    own_errors = [getattr(module, name) for name in ("LZMAError", "ZstdError") if hasattr(module, name)]
    try:
        with module.open(packed, "rb") as file:
            while block := file.read(BLOCK):
                size += len(block)
                check_expansion(packed.size, size)
                yield block
    except AtiscoreError:
        raise
    except (EOFError, OSError, zlib.error, *own_errors) as error:
        raise InputError(f"its {compression} data is damaged or cut short", "copy the file again") from error


def _compressor(path: StrPath) -> Any:
    compression = _SUFFIXES.get(os.path.splitext(path)[1].lower())
    if compression == "gzip":
        return zlib.compressobj(6, wbits=31)
    names = {"bzip2": "BZ2Compressor", "xz": "LZMACompressor", "zstd": "ZstdCompressor"}
    return getattr(_module(compression), names[compression])() if compression else None


def check_compression(path: StrPath) -> None:
    """Refuse a name that promises a compression whose package is missing."""
    _compressor(path)


def pack(chunks: Iterable[bytes | memoryview], path: StrPath) -> Iterator[bytes | memoryview]:
    """Compressed as the name says, or unchanged."""
    compressor = _compressor(path)
    yield from map(compressor.compress, chunks) if compressor else chunks
    if compressor:
        yield compressor.flush()
