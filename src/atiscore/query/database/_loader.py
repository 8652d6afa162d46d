"""CSV files, workbooks or headerless .TAB files become an indexed SQLite file, with a type for each column."""

import os
import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ...core._compression import suffix_of
from ...core._errors import FileError, InputError, StrPath, file_errors, located, warn
from ...core._streams import STANDARD, Stream
from ...sources._account import counted, listed, note, note_ignored, note_read
from ...sources._source import Source
from ._domain import Domain
from ._inference import infer_description
from ._schema import ROW_NUMBER
from ._sql import folded, quote
from ._table_files import TableContents, read_table_file

FORMAT = 1
REVISION = 1  # in SQLite's user_version; at 0, a description could not list its bridges
METADATA = "_atiscore"
SQLITE = b"SQLite format 3\0"
_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods")
_DISK_FAULTS = ("disk I/O error", "database or disk is full", "unable to open database file")
_PROBE = 1 << 22  # bytes: more than SQLite's cache, whose pages it may write beyond the file's end
_LIKE_TABLES = (*_SUFFIXES, ".txt", ".json", ".jsonl", ".parquet", ".sql", ".psv", ".dat", ".zip")


def _tables_in(file: Source) -> dict[str, Source]:
    """A sheet is named by its tab, unless it is alone and has the name that a spreadsheet gave it."""
    if len(file.sheets) == 1 and re.fullmatch(r"\D+ ?1|Sheet", next(iter(file.sheets))):
        return {file.stem: next(iter(file.sheets.values()))}
    return file.sheets or {"data" if file.path == STANDARD else file.stem: file}


def _files(given: Source) -> dict[str, Source]:
    """By name, in lower case."""
    files = [given]
    if given.is_folder:
        shown = {name: file for name, file in given.members.items() if not name.startswith("~$")}  # Excel's lock
        taken = {name: file for name, file in shown.items() if "/" not in name and file.suffix in _SUFFIXES}
        files = list(taken.values())
        others = [name for name in shown if name not in taken and suffix_of(name) != ".yml"]
        note_ignored(given.name, "file", others)
        if doubtful := [name for name in others if suffix_of(name) in _LIKE_TABLES]:
            warn(f"{given.name}: {listed('file', doubtful)} cannot be loaded; put CSV files in the folder itself")
    found: dict[str, Source] = {}
    for name, table in (item for file in files for item in _tables_in(file).items()):
        if found.setdefault(name.lower(), table) is not table:
            cause = f"{found[name.lower()].name} and {table.name} would be the same table"
            raise InputError(cause, "rename one", given.name)
    if not found:
        raise InputError("it has no CSV file, workbook or .TAB file", "give it one for each table", given.name)
    return found


def _sources(files: dict[str, Source], domain: Domain) -> dict[str, Source | None]:
    return {
        name: files.get(table.file.lower(), files.get(name.lower()))
        for name, table in domain._description.tables.items()
    }


def _with_row_numbers(table: TableContents, source: Source) -> TableContents:
    """An inferred description needs a key, or else rows that are alike would count as one."""
    distinct = {tuple(map(str.lower, row)) for row in table.rows}
    if len(distinct) == len(table.rows) or ROW_NUMBER in map(str.lower, table.columns):
        return table
    note(source.name, f"Added the column {ROW_NUMBER}, since some rows are alike")
    rows = [[*row, str(number)] for number, row in enumerate(table.rows, 1)]
    return TableContents([*table.columns, ROW_NUMBER], [*table.types, "INTEGER"], rows)


def _fill(connection: sqlite3.Connection, name: str, source: Source, domain: Domain | None) -> int:
    described = domain._description.tables.get(name) if domain else None
    table = read_table_file(source, described.columns if described else ())
    columns, types, rows = table if domain else _with_row_numbers(table, source)
    # Without a description, names that differ only in case are one name.
    kinds = {"DATE": "DATE TEXT", "TEXT": "TEXT" if domain else "TEXT COLLATE NOCASE"}
    declared = ", ".join(
        f"{quote(column)} {kinds.get(kind, kind)}" for column, kind in zip(columns, types, strict=True)
    )
    holes = ", ".join(["nullif(?, '')"] * len(columns))
    try:
        connection.execute(f"CREATE TABLE {quote(name)} ({declared})")
    except sqlite3.OperationalError as error:
        if str(error) in _DISK_FAULTS:
            raise
        raise InputError(f"it cannot become a table: {error}", "rename the file or its columns", source.name) from None
    connection.executemany(f"INSERT INTO {quote(name)} VALUES ({holes})", rows)
    note_read(source.name, f"{counted(len(rows), 'row')} of {counted(len(table.columns), 'column')}")
    return len(rows)


def is_ours(path: StrPath) -> bool:
    """Whether a SQLite file was made by `load_folder`, or has no tables."""
    stream = Stream(path)
    if stream.compression:
        return any(f"CREATE TABLE {METADATA} ".encode() in chunk for chunk in stream.chunks())
    try:
        with closing(sqlite3.connect(Path(path).resolve().as_uri() + "?mode=ro", uri=True)) as connection:
            names = [name for (name,) in connection.execute("SELECT name FROM sqlite_master")]
    except sqlite3.Error:
        return False
    return METADATA in names or not names


def check_replaceable(path: StrPath, given: Source) -> None:
    if path == STANDARD or not os.path.isfile(path):
        return
    inputs = [file.path for file in (given, *given.members.values()) if file.suffix in _SUFFIXES]
    if any(os.path.exists(file) and os.path.samefile(file, path) for file in inputs):
        raise FileError("it is one of the tables", "name another file, or replace it with --force", path)
    if Stream(path).head.startswith(SQLITE) and not is_ours(path):
        raise FileError("it is another program's database", "name another file, or replace it with --force", path)


def _index(connection: sqlite3.Connection, tables: Iterable[str], domain: Domain | None) -> None:
    """Index keys and links or, without a description, each first column and each name that tables share."""
    listing = "SELECT name FROM pragma_table_info(?)"
    schema = {folded(name): [row[0] for row in connection.execute(listing, [name])] for name in tables}
    if domain:
        domain._description.check(schema)
        wanted = [(folded(table), column) for table, column, indexed in domain._description.columns() if indexed]
    else:
        names = [column for columns in schema.values() for column in columns]
        wanted = [(t, c) for t, columns in schema.items() for c in columns if c == columns[0] or names.count(c) > 1]
    for number, (table, column) in enumerate(dict.fromkeys(wanted)):
        # The index of a narrow table covers it.
        columns = dict.fromkeys([*column.split("+"), *(schema[table] if len(schema[table]) == 2 else ())])
        connection.execute(f"CREATE INDEX {METADATA}_{number} ON {quote(table)} ({', '.join(map(quote, columns))})")
    connection.execute("ANALYZE")


def _raise_disk_fault(draft: Path) -> None:
    """SQLite keeps the system's reason to itself, so the write is tried again without it."""
    with file_errors("keep working files in", draft.parent.parent), open(draft, "ab") as file:
        file.write(bytes(_PROBE))


class Draft(NamedTuple):
    counts: dict[str, int]  # of rows, by table
    origin: StrPath  # what to blame for a fault in the description
    is_described: bool


def write_draft(given: Source, draft: Path, domain: Domain | None, known: Iterable[Domain]) -> Draft:
    """Read tables into a new SQLite file, which is in a temporary folder of its own."""
    files, folder, origin = _files(given), given.name, given.name
    if domain is None and given.is_folder and Path(folder, "domain.yml").exists():
        domain = Domain.read(origin := Path(folder, "domain.yml"))
    domain = domain or next((other for other in known if all(_sources(files, other).values())), None)
    tables = {}
    for name, source in _sources(files, domain).items() if domain else ():
        if source is None:
            raise InputError(f"no file holds the description's table {name}", f"add {name}.csv", folder)
        tables[name] = source
    ignored = [name.lower() for name in domain._description.ignored] if domain else []
    tables |= {name: file for name, file in files.items() if file not in tables.values() and name not in ignored}
    note_ignored(folder, "table", [name for name, file in files.items() if file not in tables.values()])
    try:
        with closing(sqlite3.connect(draft)) as connection, located(origin):
            connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            connection.execute(f"PRAGMA user_version = {REVISION}")
            connection.execute(f"CREATE TABLE {METADATA} (format INTEGER, description TEXT)")
            counts = {name: _fill(connection, name, tables[name], domain) for name in sorted(tables)}
            text = domain.text if domain else infer_description(connection, sorted(tables))
            connection.execute(f"INSERT INTO {METADATA} VALUES (?, ?)", [FORMAT, text])
            _index(connection, tables, domain)
            connection.commit()
    except sqlite3.Error as error:
        if str(error) in _DISK_FAULTS:
            _raise_disk_fault(draft)
        raise FileError(f"cannot write its tables: {error}", "check the space for temporary files", folder) from error
    return Draft(counts, origin, bool(text))
