"""From bytes to blocks of whole lines. A byte that cannot be decoded is kept as a surrogate, for `Source` to judge."""

import codecs
from collections.abc import Iterator
from itertools import chain

from .._kernels import is_utf8
from ..core import _limits
from ..core._errors import InputError, excerpt
from ._long_lines import long_line

UTF8 = "utf-8"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, UTF8),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"{excerpt(name)} is not a text encoding", "try cp1252 or utf-16") from None
    return name


def known_encoding(head: bytes, stated: str | None) -> str | None:
    """A byte-order mark decides; then the caller; then the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if stated is not None:
        return check_encoding(stated)
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > max(1, 4 * min(even, odd)) and 20 * max(even, odd) > len(head[:4096]):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


class _LineEnds:
    """A lone CR ends a line only if that is how most of the first lines end. Otherwise it is a space."""

    def __init__(self, lone: str | None) -> None:
        self._lone = lone
        self._held = ""

    def settle(self, text: str, final: bool) -> str:
        text, self._held = self._held + text, ""
        if text.endswith("\r") and not final:
            text, self._held = text[:-1], "\r"
        if "\r" not in text:
            self._lone = self._lone or (" " if "\n" in text else None)
            return text
        text = text.replace("\r\n", "\n")
        self._lone = self._lone or ("\n" if text.replace("\r\n", "").count("\r") > text.count("\n") else " ")
        return text.replace("\r", self._lone)


def _unmarked(block: str) -> str:
    """A byte-order mark also starts a line in the middle of files that were joined."""
    return block.lstrip("\ufeff").replace("\n\ufeff", "\n") if "\ufeff" in block else block


def is_plain(block: bytes) -> bool:
    """Whether lines are sound UTF-8 that `line_blocks` would not change."""
    return bool(block) and b"\r" not in block and b"\0" not in block and is_utf8(block)


def line_blocks(
    chunks: Iterator[bytes], encoding: str, line: int = 1, *, any_length: bool = False
) -> Iterator[tuple[int, str]]:
    """Each block with the number of its first line. Every line ends in a line feed, as did any before `line`."""
    decoder, ends = codecs.getincrementaldecoder(encoding)("surrogateescape"), _LineEnds(" " if line > 1 else None)
    unended, length = list[str](), 0
    for data in chain(chunks, [b""]):
        try:
            text = ends.settle(decoder.decode(data, final=not data), final=not data)
        except UnicodeError:
            raise InputError(f"the text is not {encoding.upper()}", "save it as UTF-8", line=line) from None
        if cut := text.rfind("\n") + 1:
            yield line, _unmarked("".join([*unended, text[:cut]]))
            line += text.count("\n")
            unended, length = [], 0
        unended.append(text[cut:])
        length += len(text) - cut
        if length > _limits.LINE_CHARACTERS and not any_length:
            raise long_line(_unmarked("".join(unended)), line)
    if length:
        yield line, _unmarked("".join([*unended, "\n"]))
