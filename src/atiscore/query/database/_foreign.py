"""The tables of another program's SQLite file, which may rely on that program's collations, functions and modules."""

import re
import sqlite3
from collections.abc import Sequence

from ...core._errors import warn
from ...sources._account import listed
from ._schema import ROWID, has_rowid
from ._sql import folded, quote

_COLLATE = re.compile(r"""(?i)\bCOLLATE\b\s*(?:["'`[]([^]"'`]+)|([\w$]+))""")


def _fault(connection: sqlite3.Connection, table: str, columns: str) -> str | None:
    """What SQLite lacks in order to read some columns."""
    try:
        connection.execute(f"SELECT {columns} FROM main.{quote(table)} LIMIT 0")
    except sqlite3.OperationalError as error:
        if "locked" in str(error):
            raise
        return str(error)
    return None


def _shadow_tables(connection: sqlite3.Connection, tables: Sequence[str], virtual: dict[str, str]) -> list[str]:
    """Those in which a virtual table keeps its index. Their names are its own and a suffix.

    SQLite knows which suffixes count, from version 3.37 and if it has the module. Otherwise all do.
    """
    listing = connection.execute("PRAGMA main.table_list").fetchall() if virtual else []
    marked, found = {name for _, name, kind, *_ in listing if kind == "shadow"}, []
    for name, sql in virtual.items():
        named = [table for table in tables if folded(table).startswith(folded(name) + "_")]
        if marked.intersection(named) or (listing and not _fault(connection, name, "*")):
            named = [table for table in named if table in marked]
        # A table that the definition names is the user's, and is what is indexed.
        found += [table for table in named if folded(table) not in re.findall(r"\w+", folded(sql))]
    return found


def _plain_tables(connection: sqlite3.Connection) -> list[str]:
    listing = "SELECT name, type, rootpage, sql FROM sqlite_master WHERE name NOT LIKE 'sqlite!_%' ESCAPE '!'"
    found = connection.execute(listing).fetchall()
    tables = sorted(name for name, kind, page, _ in found if kind == "table" and page)
    virtual = {name: sql for name, kind, page, sql in found if kind == "table" and not page}
    shadows = _shadow_tables(connection, tables, virtual)
    others = {"view": [name for name, kind, *_ in found if kind == "view"], "virtual table": list(virtual)}
    if parts := [listed(kind, names) for kind, names in others.items() if names]:
        stores = f", nor {listed('shadow table', shadows)}" if shadows else ""
        warn(f"only plain tables can be asked about, so {' and '.join(parts)} cannot{stores}")
    return [name for name in tables if name not in shadows]


def _private_collations(connection: sqlite3.Connection) -> dict[str, set[str]]:
    """By table, those that it or its indexes use and that SQLite does not have."""
    found: dict[str, set[str]] = {}
    for table, sql in connection.execute("SELECT tbl_name, sql FROM sqlite_master WHERE rootpage AND sql NOT NULL"):
        for name in map("".join, _COLLATE.findall(sql)):
            if name.upper() not in ("BINARY", "NOCASE", "RTRIM"):
                found.setdefault(table, set()).add(name)
    return found


def _definition(connection: sqlite3.Connection, table: str, column: str, declared: str) -> str:
    """No pragma gives a column's collation, but a union takes that of its first part."""
    probe = f"SELECT {quote(column)} x FROM main.{quote(table)} WHERE 0 UNION ALL SELECT 'a'"
    folds, trims = connection.execute(f"SELECT x = 'A', x = 'a ' FROM ({probe} LIMIT 1)").fetchone()
    collation = "NOCASE" if folds else "RTRIM" if trims else "BINARY"
    return f"{quote(column)} {quote(declared) if declared else ''} COLLATE {collation}"


def _copy(connection: sqlite3.Connection, table: str, columns: dict[str, str]) -> None:
    """Hide a table behind a temporary one without its private collations.

    A stand-in for them is safe only in a full scan: a search by it would miss rows in an index that is in their order.
    """
    definitions = ", ".join(_definition(connection, table, *column) for column in columns.items())
    names = ", ".join(map(quote, [*([ROWID] if has_rowid(connection, table) else []), *columns]))
    connection.execute(f"CREATE TEMP TABLE {quote(table)} ({definitions})")
    connection.execute(f"INSERT INTO temp.{quote(table)} ({names}) SELECT {names} FROM main.{quote(table)} NOT INDEXED")
    listing = "SELECT c.name FROM pragma_index_list(?, 'main') i, pragma_index_info(i.name, 'main') c WHERE NOT c.seqno"
    indexed = {name for (name,) in connection.execute(listing, [table])}
    keys = connection.execute("SELECT name FROM pragma_table_info(?, 'main') WHERE pk = 1", [table])
    for column in sorted(indexed.union(name for (name,) in keys) & columns.keys()):
        connection.execute(f"CREATE INDEX temp.{quote(f'{table}.{column}')} ON {quote(table)} ({quote(column)})")


def _readable_columns(connection: sqlite3.Connection, table: str) -> dict[str, str]:
    """With their declared types. One that is generated may call a function that is not here."""
    columns = {}
    listing = connection.execute("SELECT name, type, hidden FROM pragma_table_xinfo(?)", [table]).fetchall()
    for name, declared, is_generated in listing:
        if is_generated and (fault := _fault(connection, table, quote(name))):
            warn(f"the column {table}.{name} is left out, since only the database's own program can read it ({fault})")
        else:
            columns[name] = declared
    return columns


def foreign_tables(connection: sqlite3.Connection) -> dict[str, list[str]]:
    """The tables and columns that can be asked about, once they are made ready for that. The file is not changed."""
    private = _private_collations(connection)
    collations = sorted(set[str]().union(*private.values()))
    for name in collations:
        connection.create_collation(name, lambda a, b: (a > b) - (a < b))
    tables = {name: _readable_columns(connection, name) for name in _plain_tables(connection)}
    if copied := [name for name in tables if name in private]:
        for name in copied:
            _copy(connection, name, tables[name])
        missing = listed("collation", collations)
        warn(f"only the database's own program has {missing}, so text in {listed('table', copied)} is compared exactly")
    for name in collations:
        connection.create_collation(name, None)
    return {name: list(columns) for name, columns in tables.items()}
