"""What a form or a fragment asserts, in terms that let two of them be compared."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...core._tree import Tree
from ...trees._sql_writing import NUMBER, holds_values
from ..database._description import Description
from ..database._errors import QueryError
from ..database._forms import BINDERS, COMPARISONS, EQUALS, TOTALS, constant, head, restricts
from ._pieces import OPPOSITES

_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
_EXTREMES = {"argmin": "least", "min": "least", "argmax": "most", "max": "most", "!least": "least", "!most": "most"}
_SQL_WORDS = {
    "not": r"\bNOT\b|<>|\bEXCEPT\b|\bIS NULL\b", "least": r"\bMIN\(|ORDER BY(?!.*DESC)", "most": r"\bMAX\(|\bDESC\b",
    "sum": r"\bSUM\(", "avg": r"\bAVG\(", "count": r"\bCOUNT\(", "or": r"\bOR\b|\bUNION\b|\bIN \(\?,",
    "<": r"<(?![=>])|\bBETWEEN\b", ">": r"(?<!<)>(?!=)|\bBETWEEN\b", "<=": "<=", ">=": ">=",
}  # fmt: skip


class Fact(NamedTuple):
    """`relation` is =, not, a comparison, or an operator such as least or count. What is empty may be anything."""

    relation: str
    role: str = ""
    value: str = ""

    def implies(self, other: "Fact", roles: bool) -> bool:
        """With `roles`, a value must also be said of the same thing."""
        is_same_role = other.role in ("", self.role) or (bool(other.value) and not roles)
        return self.relation == other.relation and other.value in ("", self.value) and is_same_role


def _constant(node: Tree, description: Description) -> str | None:
    """By its value, as a description may have two spellings of one thing."""
    if node.children or ":" not in node.label:
        return None
    try:
        name, _, value = constant(description, head(node))
    except QueryError:
        return head(node)
    return f"{value}:{name}"


def facts_of(node: Tree, description: Description, negated: bool = False) -> Iterator[Fact]:
    """Of a form, or of one option of a meaning's item."""
    name, equal = head(node), "not" if negated else "="
    values = list(filter(None, (_constant(child, description) for child in node.children)))
    inner = [child for child in node.children if child.children]
    if name in COMPARISONS and len(node.children) == 2:
        relation = equal if name in EQUALS else _MIRRORED[name] if values and not node.children[0].children else name
        relation = OPPOSITES.get(relation, relation) if negated else relation
        if values or name not in EQUALS:
            yield Fact(relation, head(inner[0]) if inner else "", values[0] if values else "")
    elif name in _EXTREMES:
        yield Fact(_EXTREMES[name])
    elif name.lstrip("!") in (*TOTALS, "or"):
        yield Fact(name.lstrip("!"))
        if name == "sum":  # "how many seats"
            yield Fact("count")
    elif name.lstrip("!") in ("top", "rank") and node.children:
        yield Fact(name.lstrip("!"), "", node.children[0].label)
    elif name in ("among", "!nth"):
        yield Fact("among")
    elif name in ("!above", "!below"):
        yield Fact(">" if name == "!above" else "<")
    elif name.startswith("!"):
        yield from (Fact("=", "", value) for value in values if name == "!name")
        return
    elif value := _constant(node, description):
        yield Fact(equal, "", value)
    elif name not in BINDERS and (values or (len(node.children) == 1 and restricts(description, name))):
        yield from (Fact(equal, name, value) for value in values or [""])
    for child in () if name.startswith("!") else inner:
        yield from facts_of(child, description, negated != (name == "not"))


def facts_of_query(tree: Tree) -> Iterator[Fact]:
    """Of a tree that stands for SQL."""
    for _, node in tree.walk():
        is_value = not node.children and not re.match(r"[A-Z]+ ", node.label)
        yield from (Fact(name) for name, words in _SQL_WORDS.items() if not is_value and re.search(words, node.label))
        for child in node.children if holds_values(node.label) else ():
            text, _, kind = child.label.rpartition(":")
            if not child.children:
                yield Fact("=", NUMBER if kind == NUMBER else "", text)
