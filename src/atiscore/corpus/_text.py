"""The one way in for text: compression, encodings and line ends are settled here for every reader."""

import codecs
import io
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ..core import _limits
from ..core._errors import InputError, StrPath, excerpt, file_errors

_BLOCK = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class _Counted(io.RawIOBase):
    """Counts the bytes read from a stream, which may be a pipe."""

    def __init__(self, stream: io.BufferedReader) -> None:
        self.stream, self.size = stream, 0

    def read(self, size: int = -1) -> bytes:
        data = self.stream.read(size)
        self.size += len(data)
        return data


def _bytes(stream: io.BufferedReader, name: StrPath) -> Iterator[bytes]:
    """Blocks as they arrive, so that a line typed into a pipe is answered at once."""
    if stream.peek(2)[:2] != b"\x1f\x8b":
        yield from iter(lambda: stream.read1(_BLOCK), b"")
        return
    import gzip

    counted, size = _Counted(stream), 0
    try:
        with gzip.GzipFile(fileobj=counted, mode="rb") as packed:
            for block in iter(lambda: packed.read(_BLOCK), b""):
                size += len(block)
                if size > max(_limits.FREE_EXPANSION, _limits.EXPANSION * counted.size):
                    cause = f"it unpacks to over {_limits.EXPANSION} times its size"
                    raise InputError(cause, "if that is right, unpack it first", name)
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError("its gzip data is damaged or cut short", "copy the file again", name) from error


def _detect(head: bytes, stated: str | None) -> str:
    """A byte-order mark decides; then the caller; then the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if stated is not None:
        try:
            b"a".decode(stated, "ignore")
        except (LookupError, UnicodeError):
            raise InputError(f"{excerpt(stated)} is not a text encoding", "try cp1252 or utf-16") from None
        return stated
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > 4 * min(even, odd) and 20 * max(even, odd) > len(head[:4096]):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def stream_blocks(stream: io.BufferedReader, name: StrPath, encoding: str | None = None) -> Iterator[str]:
    """Blocks of whole lines, each line ending in a line feed."""
    source = _bytes(stream, name)
    head = next(source, b"")
    encoding = _detect(head, encoding)
    decoder = codecs.getincrementaldecoder(encoding)()
    line, rest, after_return = 1, "", False
    for data in chain([head], source, [b""]):
        fault = None
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            text = error.object[: error.start].decode(encoding, "ignore")
            fault = f"byte 0x{error.object[error.start]:02x} is not {encoding.upper()}"
        except UnicodeError:
            text, fault = "", f"the text is not {encoding.upper()}"
        if "\0" in text:
            text, fault = text[: text.index("\0")], "it holds a zero byte, so it is not plain text"
        if text:
            text, after_return = text.removeprefix("\n" * after_return), text.endswith("\r")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        # Marks also stand in the middle of files that were joined.
        text = rest + text.replace("\ufeff", "")
        cut = text.rfind("\n") + 1
        if cut:
            yield text[:cut]
        line, rest = line + text.count("\n"), text[cut:]
        if fault:
            raise InputError(fault, "save it as UTF-8, or name its encoding (--encoding cp1252)", name, line)
        if len(rest) > _limits.LINE_CHARACTERS:
            cause = f"the line is over {_limits.LINE_CHARACTERS:,} characters long"
            raise InputError(cause, "put one item on each line", name, line)
    if rest:
        yield rest + "\n"


def read_blocks(path: StrPath, encoding: str | None = None) -> Iterator[str]:
    with file_errors("read", path), open(path, "rb") as stream:
        yield from stream_blocks(stream, path, encoding)


def split_blocks(blocks: Iterable[str]) -> Iterator[str]:
    for block in blocks:
        yield from block[:-1].split("\n")


def read_lines(path: StrPath, encoding: str | None = None) -> Iterator[str]:
    """Stream a text file's lines, blank ones too, without their ends.

    Args:
        path: The file, which may be gzipped, in UTF-8, UTF-16 or UTF-32, with any line ends.
        encoding: A legacy code page, such as cp1252. It cannot be told from the bytes, so it must be named.
    """
    return split_blocks(read_blocks(path, encoding))


def numbered_lines(path: StrPath, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    return ((number, line) for number, line in enumerate(read_lines(path, encoding), 1) if line.strip())


def head_lines(path: StrPath, encoding: str | None = None) -> list[tuple[int, str]]:
    """Enough of the first numbered lines to tell a format by."""
    return list(islice(numbered_lines(path, encoding), 50))
