"""A folder of CSV or headerless .TAB files becomes a typed, indexed SQLite file."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path

from ...core._errors import FileError, InputError, StrPath, file_errors, located
from ...core._files import atomic_write, check_writable
from ._database import FORMAT, METADATA, Database
from ._domain import Domain, description_of
from ._inference import infer_description
from ._sql import quote
from ._table_files import read_table_file

_SUFFIXES = (".csv", ".tab")


def _files(folder: StrPath) -> dict[str, Path]:
    found: dict[str, Path] = {}
    with file_errors("read", folder):
        for path in sorted(Path(folder).iterdir()):
            name, suffix = os.path.splitext(path.name.lower().removesuffix(".gz"))
            if suffix in _SUFFIXES and not name.startswith(".") and found.setdefault(name, path) != path:
                raise InputError(f"{found[name].name} and {path.name} would be the same table", "rename one", folder)
    if not found:
        raise InputError("it has no .csv or .TAB file", "name a folder with a file for each table", folder)
    return found


def _sources(files: dict[str, Path], domain: Domain) -> dict[str, Path | None]:
    return {
        name: files.get(table.file.lower(), files.get(name.lower()))
        for name, table in description_of(domain).tables.items()
    }


def _fill(connection: sqlite3.Connection, name: str, path: Path, domain: Domain | None, encoding: str | None) -> int:
    table = description_of(domain).tables.get(name) if domain else None
    columns, types, rows = read_table_file(path, table.columns if table else (), encoding)
    declared = ", ".join(f"{quote(column)} {kind}" for column, kind in zip(columns, types, strict=True))
    holes = ", ".join(["nullif(?, '')"] * len(columns))
    try:
        connection.execute(f"CREATE TABLE {quote(name)} ({declared})")
    except sqlite3.OperationalError as error:
        raise InputError(f"it cannot become a table: {error}", "rename the file or its columns", path) from None
    connection.executemany(f"INSERT INTO {quote(name)} VALUES ({holes})", rows)
    return len(rows)


def _index(connection: sqlite3.Connection, tables: Iterable[str], domain: Domain | None) -> None:
    """Index keys and links or, without a description, each first column and each name that tables share."""
    listing = "SELECT name FROM pragma_table_info(?)"
    schema = {name.lower(): [row[0] for row in connection.execute(listing, [name])] for name in tables}
    if domain:
        description_of(domain).check(schema)
        wanted = [(table.lower(), column) for table, column, indexed in description_of(domain).columns() if indexed]
    else:
        names = [column for columns in schema.values() for column in columns]
        wanted = [(t, c) for t, columns in schema.items() for c in columns if c == columns[0] or names.count(c) > 1]
    for number, (table, column) in enumerate(dict.fromkeys(wanted)):
        # The index of a narrow table covers it.
        columns = dict.fromkeys([*column.split("+"), *(schema[table] if len(schema[table]) == 2 else ())])
        connection.execute(f"CREATE INDEX {METADATA}_{number} ON {quote(table)} ({', '.join(map(quote, columns))})")
    connection.execute("ANALYZE")


def build_database(
    folder: StrPath,
    path: StrPath,
    domain: Domain | None,
    known: Iterable[Domain],
    encoding: str | None,
    check: Callable[[Database], None],
) -> dict[str, int]:
    """The work of `load_folder`. `check` sees the finished draft, and may refuse its description."""
    check_writable(path)
    files, origin = _files(folder), folder
    if domain is None and Path(folder, "domain.yml").exists():
        domain = Domain.read(origin := Path(folder, "domain.yml"))
    domain = domain or next((other for other in known if all(_sources(files, other).values())), None)
    tables = {}
    for name, source in _sources(files, domain).items() if domain else ():
        if source is None:
            raise InputError(f"no file holds the description's table {name}", f"add {name}.csv", folder)
        tables[name] = source
    ignored = [name.lower() for name in description_of(domain).ignored] if domain else []
    tables |= {name: file for name, file in files.items() if file not in tables.values() and name not in ignored}
    with file_errors("write", path), tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "draft.sqlite")
        try:
            with closing(sqlite3.connect(draft)) as connection, located(origin):
                connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
                connection.execute(f"CREATE TABLE {METADATA} (format INTEGER, description TEXT)")
                counts = {name: _fill(connection, name, tables[name], domain, encoding) for name in sorted(tables)}
                text = domain.text if domain else infer_description(connection, sorted(tables))
                connection.execute(f"INSERT INTO {METADATA} VALUES (?, ?)", [FORMAT, text])
                _index(connection, tables, domain)
                connection.commit()
        except sqlite3.Error as error:
            raise FileError(f"cannot write it: {error}", "check the space for temporary files", path) from error
        try:
            if text:
                with Database(draft, time_limit=600) as database:
                    check(database)
        except InputError as error:
            raise InputError(error.cause, error.remedy, origin) from None
        with open(draft, "rb") as finished, atomic_write(path) as file:
            shutil.copyfileobj(finished, file)
    return counts
