"""What can be read off a lambda-calculus form before any SQL is written."""

import math
from collections.abc import Iterator, Sequence

from ...core._errors import excerpt
from ...core._tree import Tree
from ._description import Description, Type
from ._errors import QueryError
from ._sql import Value

BINDERS = ("lambda", "exists", "the", "argmin", "argmax", "min", "max", "count", "sum", "avg")
TOTALS = ("count", "sum", "avg")
EQUALS = ("=", "equals", "equals:t")
COMPARISONS = (*EQUALS, "<", ">", "<=", ">=")
_DEEPEST, _LARGEST = 40, 2000


def head(node: Tree) -> str:
    """Some corpora start every symbol and type with an underscore."""
    return node.label.removeprefix("_").replace(":_", ":")


def is_variable(node: Tree) -> bool:
    return not node.children and node.label.startswith("$")


def restricts(description: Description, name: str) -> bool:
    """Whether a predicate of one argument says more than what kind of thing that is."""
    return any(rule.sql for rule in description.predicates.get(name, ()) if len(rule.args) == 1)


def holds_numbers(description: Description, function: str) -> bool:
    """Of a column in an inferred description."""
    return any(rule.args[1:] == ("number",) for rule in description.predicates.get(function, ()))


def check_size(form: Tree) -> None:
    """The compiler recurses, so a form's depth is bounded first."""
    depths = [depth for depth, node in form.walk() if node.children and head(node) != "key"]
    if len(depths) > _LARGEST or max(depths, default=0) > _DEEPEST:
        raise QueryError("the form is too large", f"keep to {_DEEPEST} levels and {_LARGEST} operators")


def arguments(node: Tree, *counts: int) -> tuple[Tree, ...]:
    if len(node.children) not in counts:
        raise QueryError(f"{head(node)} takes {' or '.join(map(str, counts))} arguments, not {len(node.children)}")
    if head(node) in BINDERS and not is_variable(node.children[0]):
        raise QueryError(f"{head(node)} must start with a variable")
    return node.children


def conjuncts(node: Tree) -> list[Tree]:
    return [part for child in node.children for part in conjuncts(child)] if head(node) == "and" else [node]


def joined(label: str, parts: Sequence[Tree]) -> Tree:
    """Several parts under a connective, or one alone."""
    return parts[0] if len(parts) == 1 else Tree(label, parts)


def pruned(node: Tree, name: str) -> Tree:
    """Without the branches that have this head."""
    return Tree(node.label, (pruned(child, name) for child in node.children if head(child) != name))


def free_variables(node: Tree) -> set[str]:
    if not node.children:
        return {node.label} if is_variable(node) else set()
    found = set().union(*map(free_variables, node.children))
    return found - {node.children[0].label} if head(node) in BINDERS else found


def uses(node: Tree, variable: str) -> Iterator[Tree]:
    """The nodes that have the variable as an argument."""
    if node.children and not (head(node) in BINDERS and node.children[0].label == variable):
        if any(child.label == variable for child in node.children):
            yield node
        for child in node.children:
            yield from uses(child, variable)


def constant(description: Description, label: str) -> tuple[str, Type, Value]:
    """A constant's type, by name and in full, and its value."""
    text, _, name = label.rpartition(":")
    name = name.removeprefix("_")
    if name not in description.types:
        raise QueryError(f"the description has no type for the constant {excerpt(label)}")
    kind = description.types[name]
    if text not in kind.values and kind.otherwise:
        name, kind = kind.otherwise, description.types[kind.otherwise]
    if text in kind.values:
        return name, kind, kind.values[text]
    if not kind.number:
        text = text.replace("_", kind.underscore)
        return name, kind, text.upper() if kind.upper else text
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) < 2**53:
        raise QueryError(f"{excerpt(label)} is not a usable number")
    return name, kind, int(number) if number.is_integer() else number


def table_of(description: Description, variable: str, scope: list[Tree]) -> str:
    """The table that a variable ranges over: the first that suits every predicate and function applied to it."""
    options: list[str] | None = None
    for node in (node for part in scope for node in uses(part, variable)):
        name = head(node)
        rules = description.predicates.get(name, []) + description.functions.get(name, [])
        at = [child.label for child in node.children].index(variable)
        suited = [r.args[at] for r in rules if len(r.args) == len(node.children) and r.args[at] in description.tables]
        for other in node.children if name in EQUALS else ():
            if head(other) in ("the", "argmin", "argmax") and len(other.children) > 1:
                suited.append(table_of(description, other.children[0].label, list(other.children[1:])))
            elif not other.children and not is_variable(other):
                suited += filter(None, [constant(description, other.label)[1].table])
        if not rules and name not in (*COMPARISONS, *BINDERS, "among"):
            raise QueryError(f"the description does not define {excerpt(name)}")
        if suited:
            options = [table for table in options or suited if table in suited]
            if not options:
                raise QueryError(f"{name} does not apply to what the rest of the form makes of {variable}")
    if options is None:
        raise QueryError(f"nothing says what {variable} ranges over")
    return options[0]
