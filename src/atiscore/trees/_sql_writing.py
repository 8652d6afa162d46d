"""The trees that stand for SQL queries, and their SQL.

A label is a piece of SQL with a question mark for each child. A leaf there is a value, as in `Leeds:city`. A SELECT is
the label `QUERY item`, after its tables, over a set of clauses, with one for each conjunct of its WHERE:

    ("QUERY item" ("SELECT name") ("WHERE city = ?" Leeds:city) ("BEST MIN(price)"))

`BEST` keeps the rows that have the least or greatest value among those that meet the conditions.
"""

import math
import re
from collections.abc import Callable

from ..core._errors import InputError, excerpt
from ..core._tree import Tree

QUERY, BEST, NUMBER = "QUERY", "BEST", "number"
Value = str | int | float
_ORDER = ("WITH", "SELECT", "FROM", "WHERE", BEST, "GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET")
_QUOTED_OR_HOLE = re.compile(r"""'[^']*'|"[^"]*"|\?""")


def value_type(column: str) -> str:
    """A name that a form's constants may end in."""
    name = re.sub(r"\W+", "_", column).strip("_").lower()
    return name if re.match("[a-z]", name) and name != NUMBER else f"text_{name}".rstrip("_")


def holds_values(label: str) -> bool:
    """Whether the leaves under a label are values, and not clauses."""
    return not label.startswith(QUERY)


def value_leaves(tree: Tree) -> list[Tree]:
    return [c for _, node in tree.walk() if holds_values(node.label) for c in node.children if not c.children]


def value_of(leaf: Tree) -> Value:
    text, _, kind = leaf.label.rpartition(":")
    if kind != NUMBER:
        return text
    try:
        number = int(text) if re.fullmatch(r"-?[0-9]{1,18}", text) else float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{excerpt(text)} is not a number")
    return number


def _literal(value: Value) -> str:
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else repr(value)


def _filled(node: Tree, spell: Callable[[Value], str]) -> str:
    parts = [_query(child, spell) if child.children else spell(value_of(child)) for child in reversed(node.children)]
    if _QUOTED_OR_HOLE.findall(node.label).count("?") != len(parts):
        raise InputError(f"{excerpt(node.label)} has the wrong number of values")
    return _QUOTED_OR_HOLE.sub(lambda found: parts.pop() if found[0] == "?" else found[0], node.label)


def _query(node: Tree, spell: Callable[[Value], str]) -> str:
    if not node.label.startswith(QUERY):
        return _filled(node, spell)
    clauses: dict[str, list[str]] = {keyword: [] for keyword in _ORDER}
    for child in dict.fromkeys(node.children):
        clauses.setdefault(child.label.partition(" ")[0], []).append(_filled(child, spell))
    if node.label != QUERY:
        clauses["FROM"].append("FROM" + node.label.removeprefix(QUERY))
    conditions = [text.removeprefix("WHERE ") for text in clauses["WHERE"]]

    def where() -> list[str]:
        return ["WHERE " + " AND ".join(conditions)] if conditions else []

    clauses["WHERE"] = where()
    if len(clauses) > len(_ORDER) or not clauses["SELECT"] or any(len(texts) > 1 for texts in clauses.values()):
        raise InputError("the clauses make no query")
    for text in clauses.pop(BEST):
        extreme = text.removeprefix(f"{BEST} ")
        conditions.append(f"{extreme[4:-1]} = ({' '.join(['SELECT', extreme, *clauses['FROM'], *where()])})")
        clauses["WHERE"] = where()
    return " ".join(text for texts in clauses.values() for text in texts)


def write_sql(tree: Tree) -> str:
    """With its values written out, for people. An `InputError` says why a tree is no query."""
    return _query(tree, _literal)


def bound_sql(tree: Tree) -> tuple[str, dict[str, Value]]:
    """With its values as parameters, for running."""
    names: dict[Value, str] = {}
    sql = _query(tree, lambda value: ":" + names.setdefault(value, f"p{len(names) + 1}"))
    return sql, {name: value for value, name in names.items()}
