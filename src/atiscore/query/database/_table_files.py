"""One file of a database folder, as column names, their types, and rows."""

import csv
import math
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...core._errors import InputError, excerpt, warn
from ...corpus._table import TITLE_LINES, Header, numbered_cells
from ...corpus._text import numbered_lines, read_lines

_LOOKS_NUMERIC = re.compile(r"[$€£¥]?\s?[-+]?\d{1,3}(?:[\s,.']?\d{3})*(?:[.,]\d+)?\s?[$€£¥%]?")
Numbered = list[tuple[int, list[str]]]


class TypedTable(NamedTuple):
    columns: Sequence[str]
    types: list[str]
    rows: list[list[str]]


def _header(path: Path, encoding: str | None) -> Header:
    """The first of the opening lines that fills more than one cell. Those above it are titles."""
    lines = [
        (n, line) for n, line in islice(numbered_lines(path, encoding), TITLE_LINES) if not line.startswith("sep=")
    ]
    if not lines:
        raise InputError("it has no header", "name each column on the first line", path)
    delimiter = max(",;\t", key=lambda mark: sum(mark in line for _, line in lines))
    filled = {
        n: sum(bool(cell.strip()) for cell in re.sub(r'"[^"]*"', "x", line).split(delimiter)) for n, line in lines
    }
    wide = [number for number, count in filled.items() if count > 1]
    # A lone row with a stray separator does not make a title of a one-column header.
    titled = wide and 2 * len(wide) > sum(number >= wide[0] for number in filled) and len(wide) > 1
    return Header(wide[0] if titled else lines[0][0], delimiter, {})


def _headed(path: Path, encoding: str | None, header: Header) -> tuple[list[str], Numbered]:
    (_, names), *rows = numbered_cells(path, encoding, header)
    width = max((at for at, name in enumerate(names, 1) if name), default=0)
    columns = names[:width]
    if not columns or "" in columns or len(set(map(str.lower, columns))) < width:
        cause = f"the header {excerpt(header.delimiter.join(names))} has a blank or repeated name"
        raise InputError(cause, "name each column once", path, header.line)
    return columns, [(number, row if any(row[width:]) else row[:width]) for number, row in rows if row != names]


def _headerless(path: Path, encoding: str | None) -> Numbered:
    lines = (line.replace("\t", " ").rstrip() for line in read_lines(path, encoding))
    reader = csv.reader(lines, skipinitialspace=True, strict=True)
    try:
        return [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(
            f"the row cannot be split into cells ({error})", "check its quotes", path, reader.line_num
        ) from None


def _column_type(values: set[str], padded: bool) -> str:
    """Unless numbers are `padded`, a leading zero marks a code, which stays text."""
    whole = r"[0-9]{1,18}" if padded else r"(?:0|[1-9][0-9]{0,17})"
    real = rf"-?(?:{whole}|{whole}?\.[0-9]+(?:[eE][-+][0-9]+)?) *"
    for name, pattern in (("INTEGER", rf"-?{whole} *"), ("REAL", real)):
        if values and all(map(re.compile(pattern).fullmatch, values)) and all(map(math.isfinite, map(float, values))):
            return name
    return "TEXT"


def _typed(path: Path, name: str, at: int, rows: Numbered, delimiter: str | None) -> str:
    """A column's type. Between semicolons, decimal commas become points, unless they could all mark thousands."""
    values = {row[at] for _, row in rows} - {""}
    kind = _column_type(values, delimiter is None)
    if kind != "TEXT" or delimiter is None:
        return kind
    commas = delimiter == ";" and not any("." in value for value in values)
    commas = commas and not all(re.search(r",\d{3}$", value) for value in values if "," in value)
    if commas and _column_type({value.replace(",", ".") for value in values}, False) == "REAL":
        for _, row in rows:
            row[at] = row[at].replace(",", ".")
        return "REAL"
    cells = [(number, row[at]) for number, row in rows if row[at]]
    if 2 * sum(bool(_LOOKS_NUMERIC.fullmatch(cell)) for _, cell in cells) > len(cells):
        odd = ((n, cell) for n, cell in cells if _column_type({cell}, True) == "TEXT")
        for number, cell in islice(odd, 1):
            cause = f"{excerpt(cell)} is not a plain number, so the column {name} is kept as text"
            warn(f"{path}, line {number}: {cause}")
    return kind


def read_table_file(path: Path, columns: Sequence[str], encoding: str | None) -> TypedTable:
    """`columns` names those of a .TAB file, which has no header."""
    delimiter = None
    if path.name.lower().removesuffix(".gz").endswith(".csv"):
        header = _header(path, encoding)
        delimiter, (columns, rows) = header.delimiter, _headed(path, encoding, header)
    elif columns:
        rows = _headerless(path, encoding)
    else:
        raise InputError("nothing names its columns", "list them in a description, and give it with --domain", path)
    rows = [(number, row) for number, row in rows if any(row)]
    for number, row in rows:
        if len(row) != len(columns):
            cause = f"it has {len(row)} cells but the table has {len(columns)} columns"
            raise InputError(cause, "put quotes around cells that hold the separator", path, number)
    types = [_typed(path, name, at, rows, delimiter) for at, name in enumerate(columns)]
    return TypedTable(columns, types, [row for _, row in rows])
