"""Where a sheet's values lie, found before calamine reads it.

calamine sets aside memory for the whole rectangle around them, and ends the process if there is not enough.
"""

import re
import struct
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from posixpath import basename
from typing import TYPE_CHECKING
from xml.parsers import expat

from ..core._errors import InputError
from ._old_excel import excel_records

if TYPE_CHECKING:
    from zipfile import ZipFile

Place = tuple[int, int]  # a row and a column, from 0
# Costs are in cells of the rectangle.
_ROW_COST = 20
_FREE_COST = 1 << 22
_COST_PER_VALUE = 30

_REFERENCE = re.compile(r"([A-Za-z]{1,4})([0-9]{1,10})")
_ROW_NUMBERS = re.compile(rb""" r=["'][A-Za-z]*([0-9]{1,10})""")
_COLUMN_LETTERS = re.compile(rb""" r=["']([A-Za-z]{1,4})""")

_XLS_SHEET, _XLS_PASSWORD, _XLS_NUMBERS = 0x85, 0x2F, 0xBD
_XLS_VALUES = frozenset([0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _XLS_NUMBERS])


def cell_name(place: Place) -> str:
    letters, column = "", place[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{place[0] + 1}"


@lru_cache(1 << 14)
def _column_of(letters: str) -> int:
    return sum(26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(letters.upper()[::-1])) - 1


def _is_affordable(last: Place, values: int, repeated: int = 0) -> bool:
    return (last[0] + 1) * (last[1] + 1 + _ROW_COST) + repeated <= _FREE_COST + _COST_PER_VALUE * values


@dataclass
class Layout:
    values: int = 0  # as the file writes them, so that one with repeats counts once
    repeated: int = 0  # the characters that repeats add
    lowest: Place = (0, 0)
    rightmost: Place = (0, 0)
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # only where calamine does not report them

    def add(self, row: int, column: int) -> None:
        self.values += 1
        if row >= self.lowest[0]:
            self.lowest = row, column
        if column > self.rightmost[1]:
            self.rightmost = row, column

    def check(self, sheet: str) -> None:
        last = self.lowest[0], self.rightmost[1]
        if _is_affordable(last, self.values, self.repeated):
            return
        if not _is_affordable((0, 0), self.values, self.repeated):
            cause = f"the sheet {sheet} repeats a few values to fill {self.repeated:,} characters"
            raise InputError(cause, "delete the repeats, or save the sheet as CSV UTF-8")
        corners = " and ".join(dict.fromkeys(map(cell_name, (self.lowest, self.rightmost))))
        cause = f"the sheet {sheet} has only {self.values:,} values, but reaches as far as {corners}"
        raise InputError(cause, "delete the stray cell, or save the sheet as CSV UTF-8")


def _walk(xml: bytes, start: Callable[[str, dict[str, str]], None], text: Callable[[str], None] | None = None) -> None:
    """`start` gets each element's name without its prefix."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: start(name.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = text
    with suppress(expat.ExpatError, LookupError, ValueError):  # calamine judges what is damaged
        parser.Parse(xml, True)


def _unprefixed(attributes: dict[str, str]) -> dict[str, str]:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}


def _is_plainly_affordable(xml: bytes) -> bool:
    """By every cell that an .xlsx sheet names, blank or not. That is much quicker than a walk."""
    columns = [_column_of(letters.decode()) for letters in set(_COLUMN_LETTERS.findall(xml))]
    if not columns:
        return False
    rows = max(map(int, set(_ROW_NUMBERS.findall(xml))), default=1)
    return _is_affordable((rows - 1, max(columns)), xml.count(b"</v>") + xml.count(b"</is>"))


def _xlsx_layout(xml: bytes) -> Layout:
    layout, row, column = Layout(), -1, -1

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        if name == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
        elif name == "c" and (reference := _REFERENCE.fullmatch(attributes.get("r", ""))):
            row, column = int(reference[2]) - 1, _column_of(reference[1])
        elif name == "c":
            column += 1
        elif name in ("v", "is"):
            layout.add(row, column)

    if not _is_plainly_affordable(xml):
        _walk(xml, start)
    return layout


def xlsx_layouts(archive: "ZipFile", sheets: Collection[str]) -> dict[str, Layout]:
    """Of some sheets. A layout is left blank if there is plainly no harm in reading its sheet."""
    parts = {basename(name).lower(): name for name in archive.namelist() if name.lower().endswith((".xml", ".rels"))}
    links, targets = dict[str, str](), dict[str, str]()

    def start(name: str, attributes: dict[str, str]) -> None:
        given = _unprefixed(attributes)
        if name == "sheet" and given.get("name") in sheets:
            links[given["name"]] = given.get("id", "")
        elif name == "Relationship":
            targets[given.get("Id", "")] = given.get("Target", "").lower().lstrip("./")

    for part in parts.keys() & {"workbook.xml", "workbook.xml.rels"}:
        _walk(archive.read(parts[part]), start)
    return {
        sheet: _xlsx_layout(archive.read(name))
        for sheet, link in links.items()
        for name in archive.namelist()
        if link in targets and f"/{name.lower()}".endswith(f"/{targets[link]}")
    }


class _OpenDocument:
    """In an .ods file, a row, a cell and a space each say how often they are repeated."""

    def __init__(self) -> None:
        self.layouts: dict[str, Layout] = {}
        self._layout = Layout()
        self._rows = self._columns = range(0)  # of the cell at hand

    def start(self, name: str, attributes: dict[str, str]) -> None:
        given = _unprefixed(attributes)
        if name == "table":
            self._layout = self.layouts.setdefault(given.get("name", ""), Layout())
            self._rows = self._columns = range(0)
        elif name == "table-row":
            self._rows = _following(self._rows, given.get("number-rows-repeated"))
            self._columns = range(0)
        elif name in ("table-cell", "covered-table-cell"):
            self._columns = _following(self._columns, given.get("number-columns-repeated"))
            if "value-type" in given or "formula" in given:
                self._add_value(given)
        elif name == "s":
            self._layout.repeated += int(given.get("c", 1)) * len(self._rows) * len(self._columns)

    def _add_value(self, given: dict[str, str]) -> None:
        self._layout.add(self._rows.stop - 1, self._columns.stop - 1)
        self.text(given.get("string-value", ""))
        height, width = (int(given.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if height * width > 1:
            row, column = self._rows.start, self._columns.start
            self._layout.merged.append(((row, column), (row + height - 1, column + width - 1)))

    def text(self, text: str) -> None:
        self._layout.repeated += len(text.strip()) * max(len(self._rows) * len(self._columns) - 1, 0)


def _following(before: range, repeats: str | None) -> range:
    return range(before.stop, before.stop + min(max(int(repeats or 1), 1), 1 << 30))


def ods_layouts(archive: "ZipFile") -> dict[str, Layout]:
    document = _OpenDocument()
    if "content.xml" in archive.namelist():
        _walk(archive.read("content.xml"), document.start, document.text)
    return document.layouts


def xls_layouts(content: bytes) -> dict[str, Layout]:
    """By the numbers of the sheets."""
    by_start, layout = dict[int, Layout](), Layout()
    with suppress(struct.error):  # calamine judges what is damaged
        for at, kind, data in excel_records(content):
            layout = by_start.get(at, layout)
            if kind == _XLS_PASSWORD:
                break
            if kind == _XLS_SHEET:
                by_start[struct.unpack_from("<I", data)[0]] = Layout()
            elif kind in _XLS_VALUES:
                row, first = struct.unpack_from("<2H", data)
                for column in range(first, first + (len(data) // 6 - 1 if kind == _XLS_NUMBERS else 1)):
                    layout.add(row, column)
    return {f"number {number}": layout for number, layout in enumerate(by_start.values(), 1)}
