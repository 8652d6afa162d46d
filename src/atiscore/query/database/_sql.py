"""The parts of a SELECT statement."""

from dataclasses import dataclass, field
from typing import NamedTuple

Value = str | int | float


def quote(name: str) -> str:
    """Backticks, because SQLite reads an unknown name in double quotes as a string."""
    return "`" + name.replace("`", "``") + "`"


class Query(NamedTuple):
    """If the answer is a set of entities, they are rows of `table` and the first `keys` columns are their key."""

    sql: str
    parameters: dict[str, Value]
    columns: tuple[str, ...]
    table: str | None
    keys: int


@dataclass(eq=False)
class Row:
    """One use of a table. An optional row may be missing, as under a disjunction."""

    table: str
    alias: str
    on: str | None = None
    optional: bool = False
    source: str | None = None  # a subquery that stands in for the table
    shared: dict[str, "Row"] = field(default_factory=dict)
    key: tuple[str, ...] = ()  # what tells rows apart, in a table that has no rowid

    def column(self, name: str) -> str:
        return f"{self.alias}.{quote(name)}"

    @property
    def identity(self) -> str:
        return " || ',' || ".join(f"quote({self.column(name)})" for name in self.key) or f"{self.alias}._rowid_"


@dataclass
class Select:
    """Rows, and conditions on them that must all hold."""

    rows: list[Row] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)

    def sql(self, columns: str) -> str:
        text = f"SELECT {columns}"
        for number, row in enumerate(self.rows):
            joint = "LEFT JOIN" if row.optional else "JOIN" if number else "FROM"
            text += f" {joint} {row.source or quote(row.table)} {row.alias}" + (f" ON {row.on}" if row.on else "")
        conditions = [condition for condition in self.conditions if condition != "1"]
        return text + (" WHERE " + " AND ".join(conditions) if conditions else "")


def folded(name: str) -> str:
    """A table's or a column's name as SQLite compares it: only ASCII letters have a case."""
    return name.encode("utf-8", "surrogatepass").lower().decode("utf-8", "surrogatepass")
