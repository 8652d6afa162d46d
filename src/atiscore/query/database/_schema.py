"""What a SQLite file says of itself: its tables, what their columns hold, their keys and the links between them."""

import re
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...core._errors import warn
from ...language._english import without_plural_ending
from ...language._questions import FALSE, TRUE
from ...sources._account import listed
from ._sql import folded, quote

ROW_NUMBER = "row_number"  # the column that the loader adds where rows are alike
ROWID = "_rowid_"
MOST_NAMES = 20_000  # in one column; beyond that its values are not names that people say
# A description could not spell these, or a form would read them as its own operators.
_USABLE = re.compile(r"(?=.*[^\W_])[^\W_][^.{}+@=\\\n]*")
_OPERATORS = {"and", "or", "not", "the", "min", "max", "sum", "avg", "count", "exists", "lambda", "among", "equals"}
_DAY = "[0-9][0-9][0-9][0-9]-[0-1][0-9]-[0-3][0-9]*"


class Column(NamedTuple):
    """`kind` is number, date, flag, text, or other for what can only be shown."""

    name: str
    kind: str
    sql: str  # its value, with {} for the column
    is_unique: bool
    truth: str = ""  # of a flag: the values that mean yes, as SQL


class Schema(NamedTuple):
    """`links` has, for a column, the table and the column that it refers to."""

    columns: dict[str, Column]
    key: list[str]
    row_key: list[str]  # the key, and the rows' numbers if it does not tell them all apart
    has_rowid: bool
    links: dict[str, tuple[str, str]]


def key_links(keys: Mapping[str, Sequence[str]], columns: Mapping[str, Sequence[str]]) -> list[tuple[str, str, str]]:
    """Table, column and other table, wherever the column is named as that table's key or after the table."""
    found = []
    for other, key in keys.items():
        stems = {other.lower(), without_plural_ending(other.lower())}
        joined = (f"{stem}{joint}{key[0].lower()}" for stem in stems for joint in ("_", "", " "))
        names = {*stems, *joined, key[0].lower()} if len(key) == 1 else set()
        for table in keys:
            # Two tables whose keys share a name, such as id, are not linked by it.
            own = {column.lower() for column in keys[table] if len(keys[table]) == 1} & {part.lower() for part in key}
            found += [(table, c, other) for c in columns[table] if table != other and c.lower() in names - own]
    return found


def has_rowid(connection: sqlite3.Connection, table: str) -> bool:
    try:
        connection.execute(f"SELECT {ROWID} FROM {quote(table)} LIMIT 0")
    except sqlite3.OperationalError:
        return False
    return True


class _Inspector:
    """In a database from `db load`, a column of digits is text only if it holds codes."""

    def __init__(self, connection: sqlite3.Connection, is_ours: bool) -> None:
        self.connection, self.is_ours = connection, is_ours

    def rows(self, sql: str, *parameters: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql, parameters).fetchall()

    def column(self, table: str, name: str, declared: str) -> Column:
        x = quote(name)
        is_digits = f"{x} GLOB '*[0-9]' AND substr({x}, 1 + ({x} GLOB '-*')) NOT GLOB '*[^0-9.]*'"
        tests = [f"{x} != ''", f"typeof({x}) IN ('integer', 'real')", f"typeof({x}) = 'blob'", f"{x} GLOB '{_DAY}'"]
        tests.append(f"{is_digits} AND {x} NOT GLOB '0[0-9]*' AND {x} NOT GLOB '*.*.*'")
        counts = ", ".join(f"total({test})" for test in tests)
        ((size, distinct, filled, numbers, blobs, days, digits),) = self.rows(
            f"SELECT count(*), count(DISTINCT {x}), {counts} FROM {quote(table)}"
        )
        kind, sql, truth = "text", "{}", ""
        if blobs:
            kind = "other"
        elif numbers > filled / 2 or (not filled and re.search("INT|REAL|FLOA|DOUB|NUM|DEC", declared.upper())):
            kind = "number"
            if self.rows(f"SELECT 1 FROM {quote(table)} WHERE typeof({x}) = 'text' LIMIT 1"):
                sql = "CASE WHEN typeof({}) != 'text' THEN {} END"
        elif filled and days == filled:
            kind, sql = "date", "nullif({}, '')"
        elif filled and digits == filled and not self.is_ours:
            kind, sql = "number", "CAST(nullif({}, '') AS NUMERIC)"
        elif distinct > MOST_NAMES:
            kind = "other"
        if distinct == 2 and size > 2:
            values = self.rows(f"SELECT DISTINCT quote({x}), lower({x}) FROM {quote(table)} WHERE {x} NOT NULL")
            if {word in TRUE for _, word in values if word in TRUE | FALSE} == {True, False}:
                truth = next(literal for literal, word in values if word in TRUE)
        return Column(name, kind, sql, distinct == size, truth)

    def key(self, table: str, columns: Mapping[str, Column], declared: list[str]) -> list[str]:
        """Without one that is declared or unique, all the columns serve, and the rows' numbers if some are alike."""
        if declared and set(declared) <= columns.keys():
            return declared
        first = next((column for column in columns if column.lower() == "id"), next(iter(columns)))
        if columns[first].is_unique:
            return [first]
        if ROW_NUMBER in columns and columns[ROW_NUMBER].is_unique:
            return [ROW_NUMBER]
        alike = f"SELECT 1 FROM {quote(table)} GROUP BY {', '.join(map(quote, columns))} HAVING count(*) > 1 LIMIT 1"
        return [*columns, ROWID] if self.rows(alike) else list(columns)

    def row_key(self, table: str, key: list[str], declared: list[str]) -> list[str]:
        """SQLite lets a primary key be NULL, in any number of rows."""
        is_null = " OR ".join(f"{quote(column)} IS NULL" for column in key)
        has_nulls = key == declared and self.rows(f"SELECT 1 FROM {quote(table)} WHERE {is_null} LIMIT 1")
        return [*key, ROWID] if has_nulls else key

    def table(self, name: str, readable: Sequence[str] | None, left_out: list[str]) -> Schema | None:
        listing = self.rows("SELECT name, type, pk FROM pragma_table_xinfo(?, 'main')", name)
        listing = [row for row in listing if readable is None or row[0] in readable]
        is_usable = _USABLE.fullmatch(name) and name not in _OPERATORS
        columns = {c: self.column(name, c, kind) for c, kind, _ in listing if is_usable and _USABLE.fullmatch(c)}
        left_out += [f"{name}.{column}" for column, _, _ in listing if column not in columns]
        if not columns:
            return None
        declared = [column for column, _, place in sorted(listing, key=lambda row: row[2]) if place]
        key = self.key(name, columns, declared)
        return Schema(columns, key, self.row_key(name, key, declared), has_rowid(self.connection, name), {})

    def declared_links(self, name: str, tables: Mapping[str, Schema]) -> Iterator[tuple[str, str, str]]:
        """Only keys of one column make links."""
        listing = "SELECT `from`, `table`, `to` FROM pragma_foreign_key_list(?, 'main') GROUP BY id HAVING count(*) = 1"
        for column, target, other in self.rows(listing, name):
            table = next((table for table in tables if folded(table) == folded(target)), None)
            if table and column in tables[name].columns:
                wanted = folded(other or tables[table].key[0])
                yield from ((column, table, c) for c in tables[table].columns if folded(c) == wanted)

    def holds_keys(self, table: str, column: str, other: str, key: str) -> bool:
        """Whether a column has a few values, and each is a key of another table."""
        x, keys = quote(column), f"SELECT {quote(key)} FROM {quote(other)}"
        sql = f"SELECT count(DISTINCT {x}) > 2 AND min({x} IN ({keys})) FROM {quote(table)} WHERE {x} != ''"
        return bool(self.rows(sql)[0][0])

    def link(self, tables: Mapping[str, Schema]) -> None:
        """By declared keys, then by names, and then by the text that columns hold."""
        for name, table in tables.items():
            table.links.update((column, (other, key)) for column, other, key in self.declared_links(name, tables))
        keys = {name: table.key for name, table in tables.items()}
        named = key_links(keys, {name: list(table.columns) for name, table in tables.items()})
        for name, column, other in sorted(named, key=lambda link: not _is_named_after(link[1], link[2])):
            tables[name].links.setdefault(column, (other, keys[other][0]))
        texts = [(name, c.name) for name, table in tables.items() for c in table.columns.values() if c.kind == "text"]
        targets = [(name, column) for name, column in texts if keys[name] == [column]]
        for other, key in sorted(targets, key=lambda target: not _is_named_after(target[1], target[0])):
            for name, column in texts:
                is_free = name != other and column not in tables[name].links and key not in tables[other].links
                if is_free and self.holds_keys(name, column, other, key):
                    tables[name].links[column] = other, key


def _is_named_after(column: str, table: str) -> bool:
    return without_plural_ending(table.lower()) in column.lower()


def inspect(
    connection: sqlite3.Connection, names: Sequence[str], foreign: Mapping[str, Sequence[str]] | None
) -> dict[str, Schema]:
    """`foreign` has the columns that can be read, if the database is another program's."""
    inspector, left_out = _Inspector(connection, is_ours=foreign is None), list[str]()
    tables = {
        name: table for name in names if (table := inspector.table(name, foreign[name] if foreign else None, left_out))
    }
    if left_out:
        warn(f"the inferred description leaves out {listed('column', left_out)}; name them with plain words")
    inspector.link(tables)
    return tables
