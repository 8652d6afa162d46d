"""Zip files, and the workbooks that most of them are."""

import csv
import datetime
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..core._compression import check_expansion
from ..core._errors import InputError, optional

if TYPE_CHECKING:
    from zipfile import ZipFile

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@contextmanager
def _opened(content: bytes) -> Iterator["ZipFile"]:
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_expansion(len(content), sum(member.file_size for member in archive.infolist()))
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"its zip data cannot be read ({error})", "copy the file again") from None


def zip_members(content: bytes) -> dict[str, bytes]:
    with _opened(content) as archive:
        return {member.filename: archive.read(member) for member in archive.infolist() if not member.is_dir()}


def is_workbook(content: bytes) -> bool:
    if not content.startswith(ZIP):
        return content.startswith(OLD_EXCEL)
    with _opened(content) as archive:
        names = archive.namelist()
        if "mimetype" in names:
            return b"spreadsheet" in archive.read("mimetype")
        return any(name.startswith("xl/") for name in names)


def _written(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"  # the digits that a spreadsheet shows
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return str(cell)


def _as_text(rows: list[list[str]]) -> str:
    """Between tabs, which every reader of lines knows, unless a cell needs quotes or there is one column."""
    needs_quotes = any("\t" in cell or "\n" in cell or "\r" in cell or '"' in cell for row in rows for cell in row)
    if max(map(len, rows), default=0) > 1 and not needs_quotes:
        return "".join("\t".join(row) + "\n" for row in rows)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def sheet_texts(content: bytes) -> dict[str, str]:
    """Each sheet that is not empty, as the text of a table whose lines are its rows."""
    calamine = optional("python_calamine", "sheets")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        cells = {name: [[]] * (sheet.start or [0])[0] + sheet.to_python() for name, sheet in sheets.items()}
    except calamine.CalamineError as error:
        raise InputError(f"the workbook cannot be read ({error})", "save it as CSV UTF-8") from None
    texts = {name: _as_text([list(map(_written, row)) for row in rows]) for name, rows in cells.items()}
    return {name: text for name, text in texts.items() if text.strip()}
