"""The sheets of a workbook as the text of tables, as a person sees them."""

import csv
import datetime
import io
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from ..core._errors import InputError, StrPath, optional, warn
from ._account import counted, listed, note, note_ignored
from ._archives import OLD_EXCEL, opened_zip
from ._sheet_layouts import Layout, Place, cell_name, ods_layouts, xls_layouts, xlsx_layouts

_EXACT = 2**53  # a cell holds every whole number up to this
_LONGEST_WHOLE = 1e18


class Sheet(NamedTuple):
    text: str  # its lines are its rows
    decimals: frozenset[str]  # the cells that are stored as numbers, and have a decimal point


def _written(cell: object) -> str:
    if isinstance(cell, float):
        if 1e15 <= abs(cell) < _LONGEST_WHOLE and cell.is_integer():
            return str(int(Decimal(repr(cell))))  # it may be a code, so every digit counts
        return f"{cell:.15g}"  # the digits that a spreadsheet shows
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return str(cell)


def _as_text(rows: list[list[str]]) -> str:
    """Between tabs, which every reader of lines knows, unless a cell needs quotes or there is one column."""
    needs_quotes = any(mark in line for line in map("".join, rows) for mark in '\t\n\r"')
    if max(map(len, rows), default=0) > 1 and not needs_quotes:
        return "".join("\t".join(row) + "\n" for row in rows)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


class _Grid:
    """A sheet's cells. `rows` start at the sheet's first, and are empty where all their cells are blank."""

    def __init__(self, sheet: Any, name: str) -> None:
        top, left = sheet.start or (0, 0)
        self._left: int = left
        self._name = name
        self.rows: list[list[Any]] = [[]] * top + [row if row.count("") < len(row) else [] for row in sheet.to_python()]

    def _value(self, place: Place) -> Any:
        row, column = place[0], place[1] - self._left
        return self.rows[row][column] if row < len(self.rows) and 0 <= column < len(self.rows[row]) else ""

    def unmerge(self, ranges: Iterable[tuple[Place, Place]]) -> None:
        """A merged cell belongs to each row beside it. A row that has nothing of its own only adds height."""
        shared, numbers, wide = [], [], []
        for first, last in ranges:
            if (value := self._value(first)) == "":
                continue
            name, own = f"{cell_name(first)}:{cell_name(last)}", self.rows[first[0]]
            below = list(filter(None, self.rows[first[0] + 1 : last[0] + 1]))
            for row in below:
                row[first[1] - self._left] = value
            if below:
                shared.append(name)
            if below and type(value) in (int, float):
                numbers.append(name)
            if last[1] > first[1] and len(own) - own.count("") > 1:  # alone on its row, it is a title
                wide.append(name)
        if shared:
            note(self._name, f"Gave {counted(len(shared), 'merged cell')} to each row beside it, as in {shared[0]}")
        if numbers:
            warn(f"{self._name}: a number in merged cells, as in {numbers[0]}, counts once for each of their rows")
        if wide:
            warn(f"{self._name}: a value that is merged across columns, as in {wide[0]}, is read in the first only")

    def sheet(self) -> Sheet:
        numbers = {cell: _written(cell) for row in self.rows for cell in row if type(cell) is float}
        # A spreadsheet stores 15 digits, so a longer number is another program's, and calamine has rounded it.
        if rounded := [n for n in numbers if _EXACT < abs(n) < 1e40 and float(f"{n:.15g}") != n]:
            warn(f"{self._name}: numbers as long as {numbers[rounded[0]]} lose their last digits; store codes as text")
        rows = [[numbers[cell] if type(cell) is float else _written(cell) for cell in row] for row in self.rows]
        return Sheet(_as_text(rows), frozenset(number for number in numbers.values() if "." in number))


def _checked(layouts: dict[str, Layout]) -> dict[str, Layout]:
    for name, layout in layouts.items():
        layout.check(name)
    return layouts


def _open(calamine: Any, content: bytes) -> tuple[Any, list[str], dict[str, Layout]]:
    """The workbook, its visible sheets, and their layouts. Only of an .xlsx file does calamine not read all at once."""
    if content.startswith(OLD_EXCEL):
        layouts = _checked(xls_layouts(content))
    else:
        with opened_zip(content) as archive:
            layouts = _checked(ods_layouts(archive))
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == calamine.SheetVisibleEnum.Visible]
    if not content.startswith(OLD_EXCEL):
        with opened_zip(content) as archive:
            _checked(xlsx_layouts(archive, visible))
    return book, visible, layouts


def read_sheets(content: bytes, path: StrPath) -> dict[str, Sheet]:
    """Those that are neither hidden nor empty, by name."""
    calamine, sheets = optional("python_calamine", "sheets"), {}
    try:
        book, visible, layouts = _open(calamine, content)
        for name in visible:
            cells = book.get_sheet_by_name(name)
            grid = _Grid(cells, f"{path}, sheet {name}")
            grid.unmerge(cells.merged_cell_ranges or layouts.get(name, Layout()).merged)
            if (sheet := grid.sheet()).text.strip():
                sheets[name] = sheet
    except calamine.CalamineError as error:
        raise InputError(f"the workbook cannot be read ({error})", "save it as CSV UTF-8") from None
    hidden = [name for name in book.sheet_names if name not in visible]
    if not sheets and hidden:
        raise InputError(f"the workbook is empty but for {listed('hidden sheet', hidden)}", "unhide what is to be read")
    if not sheets:
        raise InputError("the workbook is empty", "fill in a sheet")
    if hidden:
        note_ignored(path, "hidden sheet", hidden)
        warn(f"{path}: left out {listed('hidden sheet', hidden)}; unhide what is to be read")
    return sheets
