"""The model file: safetensors arrays, with the kind, version, settings and checksum as its metadata.

The container is written here rather than by the safetensors package, whose header order varies from run to
run and whose NumPy loader copies the arrays.
"""

import json
import math
import mmap
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array
from ._errors import ModelFileError, StrPath, file_errors
from ._files import write_chunks
from ._scratch import Store, stored_bytes
from ._streams import Stream

FORMAT_VERSION = 2
_DTYPES = {
    "F64": "<f8", "I64": "<i8", "U64": "<u8", "F32": "<f4", "I32": "<i4", "U32": "<u4",
    "F16": "<f2", "I16": "<i2", "U16": "<u2", "U8": "|u1", "BOOL": "|b1",
}  # fmt: skip
_DTYPE_NAMES = {np.dtype(code): name for name, code in _DTYPES.items()}
_ALIGNMENT = 64
_RETRAIN = "copy the file again or retrain"


class Contents(NamedTuple):
    """All that a model is. The settings are JSON."""

    kind: str
    settings: Mapping[str, Any]
    arrays: Mapping[str, Array]


def _json(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)


def _checksum(header: dict[str, Any], data: Iterable[memoryview]) -> str:
    """CRC-32 of the header without its checksum, then of the arrays."""
    value = zlib.crc32(_json(header).encode())
    for block in data:
        value = zlib.crc32(block, value)
    return f"{value:08x}"


def write_arrays(path: StrPath, kind: str, settings: Mapping[str, Any], arrays: Mapping[str, Store]) -> None:
    """Write a model whose arrays may be on disk."""
    metadata = {"format": "atiscore", "format_version": str(FORMAT_VERSION), "kind": kind, "settings": _json(settings)}
    header: dict[str, Any] = {"__metadata__": metadata}
    # Widest items first keeps every array aligned, as the format allows no gaps.
    ranked, end = sorted(arrays.items(), key=lambda item: (-item[1].itemsize, item[0])), 0
    for name, array in ranked:
        start, end = end, end + array.nbytes
        header[name] = {"dtype": _DTYPE_NAMES[array.dtype], "shape": array.shape, "data_offsets": [start, end]}

    def data() -> Iterator[memoryview]:
        return chain.from_iterable(stored_bytes(array) for _, array in ranked)

    metadata["checksum"] = _checksum(header, data())
    encoded = _json(header).encode()
    encoded += b" " * (-(8 + len(encoded)) % _ALIGNMENT)
    write_chunks(path, chain([memoryview(len(encoded).to_bytes(8, "little") + encoded)], data()))


def write_model(path: StrPath, contents: Contents) -> None:
    write_arrays(path, *contents)


def is_model_file(stream: Stream) -> bool:
    return stream.head[5:9] == b"\0\0\0{"


def _whole(stream: Stream, mapped: bool) -> memoryview:
    if not stream.is_regular or stream.compression:
        if mapped:
            raise ModelFileError("a pipe or a compressed file cannot be mapped", "name a plain file", stream.name)
        return memoryview(b"".join(stream.chunks(last=True)))
    with file_errors("read", stream.name):
        if mapped:
            return memoryview(mmap.mmap(stream.file.fileno(), 0, access=mmap.ACCESS_READ))
        # NumPy asks for large pages, which make both the reading and later look-ups faster.
        spare = np.empty(os.fstat(stream.file.fileno()).st_size + _ALIGNMENT, np.uint8)
        whole = spare[-spare.ctypes.data % _ALIGNMENT :].data
        stream.file.seek(0)
        return whole[: stream.file.readinto(whole)].toreadonly()


def read_model(stream: Stream, mapped: bool = False) -> Contents:
    """Read a model file and check it. The arrays are read-only views of one copy or, if `mapped`, of the file."""
    path = stream.name
    if not is_model_file(stream):
        raise ModelFileError("it is not an atiscore model", "make one with `atiscore train`", path)
    whole = _whole(stream, mapped)
    try:
        data_start = 8 + int.from_bytes(whole[:8], "little")
        header = json.loads(bytes(whole[8:data_start]))
        metadata = header.get("__metadata__", {})
        if metadata.get("format") != "atiscore":
            raise ModelFileError("it is not an atiscore model", "make one with `atiscore train`", path)
        version = int(metadata["format_version"])
        if version > FORMAT_VERSION:
            raise ModelFileError(f"it has format version {version}", "upgrade atiscore to read it", path)
        data = whole[data_start:]
        if metadata.pop("checksum") != _checksum(header, [data]):
            raise ModelFileError("its checksum does not match, so it is damaged or cut short", _RETRAIN, path)
        arrays = {name: _view(data, entry) for name, entry in header.items() if name != "__metadata__"}
        return Contents(str(metadata["kind"]), dict(json.loads(metadata["settings"])), arrays)
    except ModelFileError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ModelFileError("its header is damaged or cut short", _RETRAIN, path) from error


def _view(data: memoryview, entry: dict[str, Any]) -> Array:
    dtype, (start, end) = np.dtype(_DTYPES[entry["dtype"]]), entry["data_offsets"]
    if not 0 <= start <= end <= len(data) or end - start != math.prod(entry["shape"]) * dtype.itemsize:
        raise ValueError("an array lies outside the file")
    array = np.frombuffer(data[start:end], dtype).reshape(entry["shape"])
    return array if array.flags.aligned else array.copy()
