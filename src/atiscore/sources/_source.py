"""The one way in for text. Every reader takes a `Source`, and none opens a file itself."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from .._kernels import count_lines
from ..core._compression import suffix_of, unpacked_name
from ..core._errors import InputError, StrPath, file_errors, located, warn
from ..core._streams import STANDARD, Stream
from ._account import counted, note_ignored
from ._archives import OLD_EXCEL, ZIP, is_workbook, zip_members
from ._binaries import refuse_binary
from ._decoding import UTF8, check_encoding, is_plain, known_encoding, line_blocks
from ._long_lines import LongLine, abridged, opens_document

_UNDECODED = re.compile("[\udc80-\udcff]")
_FAULT = re.compile("[\0\ud800-\udfff]")
_HEAD_LINES = 50
_SAMPLE_LINES = 2000


@dataclass(frozen=True)
class Options:
    """What the user has said about how to read."""

    encoding: str | None = None
    code_page: str | None = None  # for text that turns out not to be UTF-8
    skip_bad: bool = False
    escape_bad: bool = False  # keep a byte that cannot be decoded, spelt as \xff
    text_column: str | int | None = None
    intent_column: str | int | None = None
    language: str | None = None  # of an export that has several


def _is_sound(block: str) -> bool:
    try:
        return "\0" not in block and (block.isascii() or bool(block.encode()))
    except UnicodeError:
        return False


def _stored(text: str) -> bytes:
    return text.encode(UTF8, "surrogateescape")


class Source:
    """A file, pipe or folder. Each reading starts at the first line, so a reader may look before it reads.

    A workbook reads as the text of its first visible sheet.
    """

    def __init__(self, path: StrPath, options: Options | None = None, content: bytes | None = None) -> None:
        self.stream, self.options = Stream(path, content), options or Options()
        self.path, self.name = path, self.stream.name
        self.is_folder = content is None and path != STANDARD and os.path.isdir(path)
        self.suffix, self.stem = suffix_of(path), os.path.splitext(unpacked_name(self.name))[0]
        self._code_page = self.options.code_page and check_encoding(self.options.code_page)
        self._has_unicode = False
        self._skipped: dict[int, str] = {}
        self._escaped = self._is_peeking = False
        self._reported = 0
        self.is_abridged = False  # whether `head` has cut a line short
        self.decimals = frozenset[str]()  # of a sheet: the cells with a point that are stored as numbers

    def other(self, path: StrPath) -> "Source":
        """Another file, to be read in the same way."""
        return Source(path, self.options)

    @cached_property
    def _archive(self) -> bytes:
        is_archive = not self.is_folder and self.stream.head.startswith((ZIP, OLD_EXCEL))
        return b"".join(self.stream.chunks()) if is_archive else b""

    @cached_property
    def sheets(self) -> dict[str, "Source"]:
        """Of a workbook, by name. Hidden ones are left out."""
        with located(self.name):
            if not is_workbook(self._archive):
                return {}
            from ._workbooks import read_sheets

            sheets = read_sheets(self._archive, self.name)
        options, found = replace(self.options, encoding=UTF8), {}
        for name, sheet in sheets.items():
            found[name] = Source(f"{self.name}, sheet {name}", options, sheet.text.encode())
            found[name].decimals = sheet.decimals
        return found

    @cached_property
    def members(self) -> dict[str, "Source"]:
        """The files in a folder or a zip archive, at any depth, by their paths inside. Hidden ones are left out."""
        found: dict[str, Source] = {}
        if self.is_folder:
            with file_errors("read", self.name):
                for folder, inner, names in os.walk(self.path):
                    inner[:] = [name for name in inner if not name.startswith(".")]
                    paths = (Path(folder, name) for name in names)
                    found |= {path.relative_to(self.path).as_posix(): self.other(path) for path in paths}
        elif self._archive and not self.sheets:
            with located(self.name):
                contents = zip_members(self._archive)
            found = {name: Source(f"{self.name}/{name}", self.options, data) for name, data in contents.items()}
        return {name: found[name] for name in sorted(found) if not re.search(r"(^|/)(\.|__MACOSX)", name)}

    @cached_property
    def _first_sheet(self) -> "Source":
        if not self.sheets:
            raise InputError("it is a zip archive", "unpack it, and name a file in it", self.name)
        first, *others = self.sheets
        if others:
            note_ignored(self.name, "sheet", others)
            warn(f"{self.name}: only its first sheet, {first}, is read, and not {', '.join(others)}")
        return self.sheets[first]

    def blocks(self, last: bool = False, *, any_length: bool = False) -> Iterator[str]:
        """Whole lines, each ending in a line feed. `last` says that no other reading will follow."""
        if self._archive:
            yield from self._first_sheet.blocks(any_length=any_length)
        else:
            refuse_binary(self.stream.head, self.name)
            encoding = known_encoding(self.stream.head, self.options.encoding)
            yield from self._decoded(self.stream.chunks(last), encoding, 1, any_length)
        self.report_faults()

    def _decoded(
        self, chunks: Iterator[bytes], encoding: str | None, first: int, any_length: bool = False
    ) -> Iterator[str]:
        with located(self.name):
            for line, block in line_blocks(chunks, encoding or UTF8, first, any_length=any_length):
                if _is_sound(block):
                    self._has_unicode |= not block.isascii()
                    yield block
                else:
                    yield from self._mended(line, block, encoding)

    def byte_blocks(self) -> Iterator[bytes]:
        """The last reading's `blocks` in UTF-8. For as long as the file is plainly that, its bytes pass straight on."""
        if self._archive or known_encoding(self.stream.head, self.options.encoding):
            yield from map(str.encode, self.blocks(last=True))
            return
        refuse_binary(self.stream.head, self.name)
        chunks, line, rest = self.stream.chunks(last=True), 1, b""
        for chunk in chunks:
            cut = chunk.rfind(b"\n") + 1
            block = b"".join([rest, memoryview(chunk)[:cut]]) if cut else b""
            if not is_plain(block):
                rest += chunk
                break
            self._has_unicode = self._has_unicode or not block.isascii()
            line, rest = line + count_lines(block), chunk[cut:]
            yield block
        yield from map(str.encode, self._decoded(chain([rest] if rest else [], chunks), None, line))
        self.report_faults()

    def _mended(self, first: int, block: str, encoding: str | None) -> Iterator[str]:
        remedy = "mend the line, pass over such lines with --skip-bad, or name the whole file's --encoding"
        if encoding is None and self._is_legacy(block):
            remedy = "" if self._code_page else self._find_code_page(block)
            if self._code_page:
                encoding, block = self._code_page, _stored(block).decode(self._code_page, "surrogateescape")
        lines = block[:-1].split("\n")
        for at, line in enumerate(lines):
            if not (fault := _FAULT.search(line)):
                continue
            if self.options.escape_bad and _UNDECODED.match(fault[0]):
                lines[at], self._escaped = _stored(line).decode(UTF8, "backslashreplace"), True
                continue
            if fault[0] == "\0":
                cause = "it holds a zero byte, so it is not plain text"
            else:
                cause = f"byte 0x{ord(fault[0]) & 0xFF:02x} is not {(encoding or UTF8).upper()}"
            if at and not self.options.skip_bad:
                yield "\n".join(lines[:at]) + "\n"
            self.skip(first + at, InputError(cause, remedy or "save it as UTF-8, or name its --encoding"))
            lines[at] = ""
        yield "\n".join(lines) + "\n"

    def _is_legacy(self, block: str) -> bool:
        """In UTF-8 with a few damaged bytes, most other characters outside ASCII are sound."""
        undecoded = len(_UNDECODED.findall(block))
        sound = len(block) - len(block.encode("ascii", "ignore")) - undecoded
        return undecoded > 2 * sound and "\0" not in block and (bool(self._code_page) or not self._has_unicode)

    def _find_code_page(self, block: str) -> str:
        """Settle it with a warning, or else return what the user should do."""
        from ._code_pages import WESTERN, likely_readings

        lines = islice((line for line in block.split("\n") if not line.isascii()), _SAMPLE_LINES)
        readings, are_plausible = likely_readings(_stored("\n".join(lines)))
        if not are_plausible or (len(readings) > 1 and readings[0].code_page != WESTERN):
            choices = ", ".join(map(str, readings[:4])) or "none fits"
            return f"name its code page with --encoding ({choices}), or pass over such lines with --skip-bad"
        best, *others = readings[:4]
        self._code_page = best.code_page
        doubt = "if that is wrong, name another with --encoding"
        if others:
            doubt += f" ({', '.join(map(str, others))})"
        warn(f"{self.name} is not UTF-8 and is read as {best.code_page}: {best}; {doubt}")
        return ""

    def skip(self, line: int, error: InputError) -> None:
        """Count a broken line, if the user allows that. Otherwise raise its error."""
        if not self.options.skip_bad:
            with located(self.name, line):
                raise error
        self._skipped.setdefault(line, error.cause)

    @contextmanager
    def line(self, number: int) -> Iterator[None]:
        """The work on one line, whose error is located, or counted and skipped."""
        try:
            yield
        except InputError as error:
            self.skip(number, error)

    def report_faults(self) -> None:
        """A reading does this as it ends. A reader that skips lines after that must call it too."""
        if len(self._skipped) > self._reported and not self._is_peeking:
            line, cause = min(self._skipped.items())
            warn(f"{self.name}: skipped {counted(len(self._skipped), 'bad line')}, from line {line}: {cause}")
            self._reported = len(self._skipped)
        if self._escaped and not self._is_peeking:
            warn(f"{self.name}: bytes that are not UTF-8 are spelt as \\xff; if they are a code page's, name it")
            self._escaped = False

    def lines(self, last: bool = False) -> Iterator[str]:
        """Blank ones too, without their ends."""
        return split_blocks(self.blocks(last))

    def numbered(self, last: bool = False) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        return ((number, line) for number, line in enumerate(self.lines(last), 1) if line.strip())

    @cached_property
    def head(self) -> list[tuple[int, str]]:
        """Enough of the first numbered lines to tell a format by.

        In JSON they end at a line that is past the limit, which is abridged to its first items.
        """
        lines: list[tuple[int, str]] = []
        self._is_peeking = True
        try:
            for numbered in islice(self.numbered(), _HEAD_LINES):
                lines.append(numbered)
        except LongLine as error:
            if not opens_document(lines[0][1] if lines else error.start):
                raise
            lines.append((error.line or 1, abridged(error.start) or error.start))
            self.is_abridged = True
        finally:
            self._is_peeking = False
        return lines

    def text(self) -> str:
        """All of it. JSON may have lines of any length."""
        try:
            return "".join(self.blocks())
        except LongLine:
            if not (self.head and opens_document(self.head[0][1])):
                raise
        return "".join(self.blocks(any_length=True))


Input = StrPath | Source


def as_source(given: Input, encoding: str | None = None) -> Source:
    return given if isinstance(given, Source) else Source(given, Options(encoding))


def split_blocks(blocks: Iterable[str]) -> Iterator[str]:
    for block in blocks:
        yield from block[:-1].split("\n")


def read_lines(path: Input, encoding: str | None = None) -> Iterator[str]:
    """Stream a text file's lines, blank ones too, without their ends.

    Args:
        path: A file, a pipe, or "-" for standard input. It may be compressed, and have any line ends.
        encoding: A legacy code page, such as cp1252. By default it is detected, with a warning.
    """
    return as_source(path, encoding).lines(last=True)
