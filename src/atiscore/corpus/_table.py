"""Tables as spreadsheets save them: commas, semicolons or tabs, and a header that may have a title above it."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from ..core._errors import InputError, StrPath
from ._text import read_lines

Headings = Mapping[str, Sequence[str]]  # for each column, its headings from the likeliest down
TEXT_HEADINGS = ("text", "utterance", "sentence", "utt", "query", "question", "example", "phrase", "message")
TITLE_LINES = 10
_QUOTED = re.compile(r'"(?:[^"]|"")*"')


class Header(NamedTuple):
    line: int
    delimiter: str
    columns: dict[str, int]


def tab_cells(line: str) -> list[str]:
    """Most programs do not quote between tabs, so only a cell that is wholly and properly quoted is unquoted."""
    cells = [cell.strip() for cell in line.split("\t")]
    if '"' not in line:
        return cells
    return [cell[1:-1].replace('""', '"').strip() if _QUOTED.fullmatch(cell) else cell for cell in cells]


def tab_quoted(cell: str) -> str:
    """The cell as `tab_cells` reads it back."""
    return '"' + cell.replace('"', '""') + '"' if _QUOTED.fullmatch(cell) else cell


def find_header(lines: Iterable[tuple[int, str]], required: Headings, optional: Headings) -> Header | None:
    """The first of the opening lines that has all the required headings, in any case and spacing."""
    for number, line in islice(lines, TITLE_LINES):
        for delimiter in "\t,;":
            cells = ["_".join(re.findall(r"[^\W_]+", cell.casefold())) for cell in line.split(delimiter)]
            columns: dict[str, int] = {}
            for column, headings in {**required, **optional}.items():
                places = (cells.index(heading) for heading in headings if heading in cells)
                if (place := next((at for at in places if at not in columns.values()), None)) is not None:
                    columns[column] = place
            if columns.keys() >= required.keys():
                return Header(number, delimiter, columns)
    return None


def numbered_cells(path: StrPath, encoding: str | None, header: Header) -> Iterator[tuple[int, list[str]]]:
    number = header.line
    lines = islice(read_lines(path, encoding), number - 1, None)
    if header.delimiter == "\t":
        yield from enumerate(map(tab_cells, lines), number)
        return
    ended = (line.rstrip() + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = header.line + reader.line_num
    except csv.Error as error:
        remedy = "put the whole cell in double quotes, and double those inside it"
        raise InputError(f"the row cannot be split into cells ({error})", remedy, path, number) from None


def table_rows(path: StrPath, encoding: str | None, header: Header) -> Iterator[tuple[int, dict[str, str]]]:
    """The numbered rows below the header, trimmed. An empty row is an empty mapping, and so is a repeated header."""
    rows = numbered_cells(path, encoding, header)
    _, headings = next(rows)
    needed = max(header.columns.values()) + 1
    width = max(at for at, heading in enumerate(headings, 1) if heading)
    for number, cells in rows:
        if not any(cells) or cells == headings:
            yield number, {}
        elif len(cells) < needed or any(cells[width:]):
            remedy = f"give it a cell for each column, on one line, and quote those that hold {header.delimiter!r}"
            raise InputError(f"the row has {len(cells)} cells but the header has {width}", remedy, path, number)
        else:
            yield number, {column: cells[at] for column, at in header.columns.items()}
