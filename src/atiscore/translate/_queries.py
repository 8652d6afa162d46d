"""A corpus of questions and SQL, with the values of its database as the names that questions may use."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Protocol

from ..core._errors import InputError, excerpt, warn
from ..core._tree import Tree
from ..corpus._lexicon import Lexicon
from ..language._alphabets import without_accents
from ..trees._sql_writing import NUMBER, Value, bound_sql, value_leaves, value_type

_MOST_NAMES = 50_000  # in one column
_LONGEST_NAME = 100  # characters
_SHARED = 0.6  # of the smaller column's values, for two columns to hold one kind of thing


class Tables(Protocol):
    """What training needs of a `Database`."""

    @property
    def schema(self) -> Mapping[str, Sequence[str]]: ...

    def execute(self, sql: str, parameters: Mapping[str, Value] | None = None) -> list[tuple[Any, ...]]: ...


def column_names(database: Tables) -> list[str]:
    return sorted({column.lower() for columns in database.schema.values() for column in columns})


def check_queries(database: Tables, texts: Sequence[str], trees: Sequence[Tree]) -> None:
    """Queries for another database would teach nothing that runs."""
    faults = []
    for text, tree in zip(texts, trees, strict=True):
        sql, parameters = bound_sql(tree)
        try:
            database.execute(f"EXPLAIN {sql}", parameters)
        except InputError as error:
            faults.append(f"for {excerpt(text)}, {error.cause}")
    if 2 * len(faults) > len(trees):
        raise InputError(f"most of the queries do not run: {faults[0]}", "check that they are for this database")
    if faults:
        warn(f"{len(faults)} of the queries do not run, so they will never be answers: {faults[0]}")


def _values(database: Tables, wanted: Collection[str]) -> dict[str, set[str]]:
    """The strings in the columns of each type."""
    found: dict[str, set[str]] = {kind: set() for kind in wanted}
    for table, columns in database.schema.items():
        for column in (column for column in columns if value_type(column) in wanted):
            source, name = ('"' + text.replace('"', '""') + '"' for text in (table, column))
            test = f"typeof({name}) = 'text' AND length({name}) BETWEEN 1 AND {_LONGEST_NAME}"
            rows = database.execute(f"SELECT DISTINCT {name} FROM {source} WHERE {test} LIMIT {_MOST_NAMES + 1}")
            if len(rows) > _MOST_NAMES:
                warn(f"{table}.{column} has over {_MOST_NAMES:,} values, and only so many are learnt as names")
            found[value_type(column)].update(value for (value,) in rows[:_MOST_NAMES])
    return found


def retyped(tree: Tree, types: Mapping[str, str]) -> Tree:
    """With each value's type replaced by its entry in `types`, if it has one."""
    values = set(value_leaves(tree))

    def label(node: Tree) -> str:
        text, _, kind = node.label.rpartition(":")
        return f"{text}:{types.get(kind, kind)}" if node in values else node.label

    return Tree.from_outline((depth, label(node)) for depth, node in tree.walk())


def names_in(database: Tables, trees: Iterable[Tree], lexicon: Lexicon) -> tuple[dict[str, str], Lexicon]:
    """Columns that hold the same values get one type. This returns each column's, and the names of each type."""
    used = {leaf.label.rpartition(":")[2] for tree in trees for leaf in value_leaves(tree)} - {NUMBER}
    values, types = _values(database, used), dict[str, str]()
    for kind in sorted(used, key=lambda kind: (-len(values[kind]), kind)):
        own = values[kind]
        alike = (other for other in types.values() if len(own & values[other]) > max(1, _SHARED * len(own)))
        types[kind] = next(alike, kind)
    classes = {name: list(phrases) for name, phrases in lexicon.items()}
    referents = dict(lexicon.referents)
    for column, kind in types.items():
        for value in sorted(values[column]):
            for phrase in (value, without_accents(value)):
                classes.setdefault(kind, []).append(phrase)
                referents.setdefault((kind, phrase), value)
    return types, Lexicon(classes, referents)
