"""One file or sheet of a database, as column names, their types, and rows."""

import csv
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...core._errors import InputError, excerpt, warn
from ...sources._account import counted, note, note_ignored
from ...sources._cells import read_column
from ...sources._source import Source
from ...sources._tables import Header, first_row, numbered_cells

_INDEX_HEADINGS = ("", "Unnamed: 0")  # what pandas writes over its index, and what it reads that back as
Numbered = list[tuple[int, list[str]]]


class TableContents(NamedTuple):
    columns: Sequence[str]
    types: list[str]
    rows: list[list[str]]


def _headed(source: Source, header: Header) -> tuple[list[str], Numbered]:
    (_, names), *rows = numbered_cells(source, header)
    note_ignored(source.name, "title line", [number for number, _ in source.head if number < header.line])
    width = max((at for at, name in enumerate(names, 1) if name), default=0)
    columns = names[:width]
    rows = [(number, row if any(row[width:]) else row[:width]) for number, row in rows if row != names and any(row)]
    if width > 1 and columns[0] in _INDEX_HEADINGS:
        firsts = [row[0] for _, row in rows]
        if not any(firsts) or firsts == list(map(str, range(len(rows)))):
            note_ignored(source.name, "column", ["1, which only counts the rows" if any(firsts) else "1"])
            columns, rows = columns[1:], [(number, row[1:]) for number, row in rows]
        elif not columns[0]:
            columns[0] = "index"
            note(source.name, "Named its first column index")
    if not columns or "" in columns or len(set(map(str.lower, columns))) < len(columns):
        cause = f"the header {excerpt(header.delimiter.join(names))} has a blank or repeated name"
        raise InputError(cause, "name each column once", source.name, header.line)
    return columns, rows


def _headerless(source: Source) -> Numbered:
    lines = (line.replace("\t", " ").rstrip() for line in source.lines())
    reader = csv.reader(lines, skipinitialspace=True, strict=True)
    try:
        return [(reader.line_num, row) for row in reader if any(row)]
    except csv.Error as error:
        cause = f"the row cannot be split into cells ({error})"
        raise InputError(cause, "check its quotes", source.name, reader.line_num) from None


def _padded_type(values: set[str]) -> str:
    """In a .TAB file numbers are plain, and may have leading zeros."""
    whole = r"[0-9]{1,18}"
    real = rf"-?(?:{whole}|{whole}?\.[0-9]+(?:[eE][-+][0-9]+)?) *"
    for name, pattern in (("INTEGER", rf"-?{whole} *"), ("REAL", real)):
        if values and all(map(re.compile(pattern).fullmatch, values)) and all(map(math.isfinite, map(float, values))):
            return name
    return "TEXT"


def _column_type(source: Source, name: str, at: int, rows: Numbered, delimiter: str) -> str:
    """A column's type, once its cells are rewritten plainly. Between semicolons the decimal mark is usually a comma."""
    cells = dict.fromkeys(row[at] for _, row in rows if row[at])
    column = read_column(name, cells, "," if delimiter == ";" else ".", source.decimals)
    if column.doubt:
        cell, doubt = column.doubt
        warn(f"{source.name}, line {next(n for n, row in rows if row[at] == cell)}: {excerpt(cell)} {doubt}")
    missing = [row[at] for _, row in rows if column.plain.get(row[at]) == ""]
    if missing:
        note(source.name, f"Read {counted(len(missing), 'cell')} of {name} as missing, such as {missing[0]}")
    for _, row in rows:
        row[at] = column.plain.get(row[at], row[at])
    return column.kind


def _warn_of_totals(source: Source, types: list[str], rows: Numbered) -> None:
    """A row of totals would win every question for the most. Under three numbers may add up by chance."""
    for at, kind in enumerate(types):
        if kind in ("INTEGER", "REAL") and rows[-1][1][at]:
            *terms, last = (float(row[at]) for _, row in rows if row[at])
            if sum(map(bool, terms)) >= 3 and math.isclose(last, sum(terms)):
                warn(f"{source.name}, line {rows[-1][0]}: the row adds up the others; if it is a total, delete it")
                return


def read_table_file(source: Source, columns: Sequence[str]) -> TableContents:
    """`columns` names those of a .TAB file, which has no header."""
    header = None
    if source.suffix != ".tab":
        header = first_row(source)
        columns, rows = _headed(source, header)
    elif columns:
        rows = _headerless(source)
    else:
        remedy = "list them in a description, and give it with --domain"
        raise InputError("nothing names its columns", remedy, source.name)
    for number, row in rows:
        if len(row) != len(columns):
            cause = f"it has {len(row)} cells but the table has {len(columns)} columns"
            source.skip(number, InputError(cause, "put quotes around cells that hold the separator"))
    rows = [(number, row) for number, row in rows if len(row) == len(columns)]
    source.report_faults()
    if header:
        types = [_column_type(source, name, at, rows, header.delimiter) for at, name in enumerate(columns)]
        _warn_of_totals(source, types, rows)
    else:
        types = [_padded_type({row[at] for _, row in rows} - {""}) for at in range(len(columns))]
    return TableContents(columns, types, [row for _, row in rows])
