"""The records of an .xls file ([MS-XLS]), which are a stream inside a compound file ([MS-CFB])."""

import struct
from collections.abc import Iterator, Sequence

_HEADER_SECTORS = 109  # the sectors of the allocation table that the header itself lists
_ENTRY = 128
_SMALL_SECTOR = 64
_STREAM_NAMES = ("workbook", "book")


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chained(data: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    """Sectors of `data`, each of which leads to the next. A chain that loops is cut where it does."""
    parts: dict[int, bytes] = {}
    while sector < len(following) and sector not in parts:
        parts[sector] = data[sector * size : (sector + 1) * size]
        sector = following[sector]
    return b"".join(parts.values())


def _allocation_table(content: bytes, size: int) -> tuple[int, ...]:
    def sector(number: int) -> bytes:
        return content[(number + 1) * size : (number + 2) * size]

    (more,) = struct.unpack_from("<I", content, 68)
    listed, most = list(_numbers(content[76 : 76 + 4 * _HEADER_SECTORS])), len(content) // size
    while len(listed) < most and len(data := sector(more)) == size:
        *others, more = _numbers(data)
        listed += others
    return _numbers(b"".join(map(sector, listed)))


def _workbook_stream(content: bytes) -> bytes:
    (shift,) = struct.unpack_from("<H", content, 30)
    if shift not in (9, 12):
        return b""
    size = 1 << shift
    first_entry, _, least_large, first_small = struct.unpack_from("<4I", content, 48)
    following, sectors = _allocation_table(content, size), content[size:]
    directory = _chained(sectors, size, following, first_entry)
    for at in range(0, len(directory), _ENTRY):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        if name.lower() in _STREAM_NAMES:
            start, length = struct.unpack_from("<2I", directory, at + 116)
            if length >= least_large:
                return _chained(sectors, size, following, start)[:length]
            # Small streams are kept inside the root's.
            root = _chained(sectors, size, following, struct.unpack_from("<I", directory, 116)[0])
            small_following = _numbers(_chained(sectors, size, following, first_small))
            return _chained(root, _SMALL_SECTOR, small_following, start)[:length]
    return b""


def excel_records(content: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each record's place, type and data. A damaged file may give none, or a `struct.error`."""
    stream, at = _workbook_stream(content), 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<2H", stream, at)
        yield at, kind, stream[at + 4 : at + 4 + length]
        at += 4 + length
