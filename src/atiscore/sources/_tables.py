"""Tables as spreadsheets save them: commas, semicolons or tabs, and a header that may have a title above it."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ..core import _limits
from ..core._errors import InputError, excerpt
from ._account import note_ignored
from ._source import Source

Headings = Mapping[str, Sequence[str]]  # for each column, its headings from the likeliest down
TEXT_HEADINGS = ("text", "utterance", "sentence", "utt", "query", "question", "example", "phrase", "message")
TITLE_LINES = 10
_QUOTED = re.compile(r'"(?:[^"]|"")*"')


class Header(NamedTuple):
    line: int
    delimiter: str
    columns: dict[str, int]
    is_data: bool = False  # the table has no headings, and `line` is its first row


def tab_cells(line: str) -> list[str]:
    """Most programs do not quote between tabs, so only a cell that is wholly and properly quoted is unquoted."""
    cells = [cell.strip() for cell in line.split("\t")]
    if '"' not in line:
        return cells
    return [cell[1:-1].replace('""', '"').strip() if _QUOTED.fullmatch(cell) else cell for cell in cells]


def tab_quoted(cell: str) -> str:
    """The cell as `tab_cells` reads it back."""
    return '"' + cell.replace('"', '""') + '"' if _QUOTED.fullmatch(cell) else cell


def plain_heading(cell: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", cell.casefold()))


def _split(line: str, delimiter: str) -> list[str]:
    """The cells of a row on one line, roughly: a quoted cell loses its delimiters."""
    if delimiter != "\t":
        line = _QUOTED.sub(lambda cell: cell[0].replace(delimiter, " "), line)
    return line.split(delimiter)


def _filled_cells(cells: list[str]) -> int:
    """pandas leaves only the heading of its index blank."""
    return len(cells) if all(cell.strip() for cell in cells[1:]) else sum(bool(cell.strip()) for cell in cells)


def first_row(source: Source) -> Header:
    """The first of the opening lines that fills more than one cell. Those above it are titles."""
    lines = [(number, line) for number, line in source.head[:TITLE_LINES] if not line.startswith("sep=")]
    if not lines:
        raise InputError("it has no header", "name each column on the first line", source.name)
    # Commas are the likeliest to stand inside cells too, so they lose a tie.
    uses = {mark: sum(len(_split(line, mark)) > 1 for _, line in lines) for mark in "\t;,"}
    delimiter = max(uses, key=uses.__getitem__) if any(uses.values()) else ","
    if source.suffix == ".tsv" and not uses["\t"] and "," not in lines[0][1]:
        delimiter = "\t"
    filled = {number: _filled_cells(_split(line, delimiter)) for number, line in lines}
    wide = [number for number, count in filled.items() if count > 1]
    # A lone row with a stray separator does not make a title of a one-column header.
    titled = wide and 2 * len(wide) > sum(number >= wide[0] for number in filled) and len(wide) > 1
    return Header(wide[0] if titled else lines[0][0], delimiter, {})


def chosen_header(source: Source, chosen: Mapping[str, str | int], optional: Headings) -> Header:
    """The columns that the user has named, or counted from 1. Numbers mean that there may be no headings."""
    named = {
        column: [plain_heading(choice)]
        for column, choice in chosen.items()
        if not str(choice).isdecimal() and isinstance(choice, str)
    }
    places = {column: int(choice) - 1 for column, choice in chosen.items() if column not in named}
    others = {column: headings for column, headings in optional.items() if column not in chosen}
    header = find_header(source.head, named, others) if named else first_row(source)
    line = dict(source.head)[header.line if header else first_row(source).line]
    if header is None or not all(0 <= at < len(_split(line, header.delimiter)) for at in places.values()):
        wanted = " and ".join(map(str, chosen.values()))
        remedy = f"choose from {excerpt(line, 200)}, or count from 1"
        raise InputError(f"it lacks the column {wanted}", remedy, source.name)
    cells = list(map(plain_heading, _split(line, header.delimiter)))
    is_data = not named and not any(cells[at] in TEXT_HEADINGS for at in places.values())
    columns = {column: at for column, at in header.columns.items() if at not in places.values()} | places
    return Header(header.line, header.delimiter, columns, is_data)


def find_header(lines: Iterable[tuple[int, str]], required: Headings, optional: Headings) -> Header | None:
    """The first of the opening lines that has all the required headings, in any case and spacing."""
    for number, line in islice(lines, TITLE_LINES):
        for delimiter in "\t,;":
            cells = list(map(plain_heading, _split(line, delimiter)))
            columns: dict[str, int] = {}
            for column, headings in {**required, **optional}.items():
                places = (cells.index(heading) for heading in headings if heading in cells)
                if (place := next((at for at in places if at not in columns.values()), None)) is not None:
                    columns[column] = place
            if columns.keys() >= required.keys():
                return Header(number, delimiter, columns)
    return None


def numbered_cells(source: Source, header: Header, last: bool = False) -> Iterator[tuple[int, list[str]]]:
    number = header.line
    lines = islice(source.lines(last), number - 1, None)
    if header.delimiter == "\t":
        yield from enumerate(map(tab_cells, lines), number)
        return
    csv.field_size_limit(max(csv.field_size_limit(), _limits.LINE_CHARACTERS))
    ended = (line.rstrip() + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = header.line + reader.line_num
    except csv.Error as error:
        remedy = "put the whole cell in double quotes, and double those inside it"
        raise InputError(f"the row cannot be split into cells ({error})", remedy, source.name, number) from None


def _width(headings: list[str], header: Header) -> int:
    needed = max(header.columns.values()) + 1
    return max(at for at, heading in enumerate(headings, 1) if heading or at <= needed)


def _unused(headings: list[str], header: Header) -> dict[int, str]:
    places = (at for at in range(_width(headings, header)) if at not in header.columns.values())
    return {at: str(at + 1) if header.is_data else headings[at] or str(at + 1) for at in places}


def unused_columns(source: Source, header: Header) -> dict[int, str]:
    """By its place, the heading or else the number of each column that `header` leaves out."""
    return _unused(next(numbered_cells(source, header))[1], header)


def table_rows(
    source: Source, header: Header, *, may_annotate: bool = True, last: bool = False
) -> Iterator[tuple[int, dict[str, str]]]:
    """The numbered rows below the header, trimmed. An empty row is an empty mapping, and so is a repeated header.

    The other columns are accounted for, with a warning for any that `may_annotate` the text.
    """
    titles = [number for number, _ in source.head if number < header.line]
    rows = numbered_cells(source, header, last)
    first = next(rows)
    headings = first[1]
    needed = max(header.columns.values()) + 1
    width = _width(headings, header)
    note_ignored(source.name, "column", _unused(headings, header).values(), may_annotate=may_annotate)
    note_ignored(source.name, "title line", titles)
    for number, cells in chain([first] if header.is_data else [], rows):
        if not any(cells) or (cells == headings and not header.is_data):
            yield number, {}
        elif len(cells) < needed or any(cells[width:]):
            remedy = f"give it a cell for each column, on one line, and quote those that hold {header.delimiter!r}"
            source.skip(number, InputError(f"the row has {len(cells)} cells but the header has {width}", remedy))
        else:
            yield number, {column: cells[at] for column, at in header.columns.items()}
