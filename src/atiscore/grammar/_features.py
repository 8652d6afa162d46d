"""Features that must agree, compiled away: each category is split by the features that it can be built with."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..core._errors import InputError

Value = str | tuple[tuple[str, "Value"], ...]  # an atom, a ?variable, or sorted features
Bindings = dict[str, Value]
WORD = "'"  # starts a word in a rule's body
SLASH, NAME, ABSENT = "/", "*", "-"
_MOST_STEPS = 2_000_000
_LONGEST_LABEL = 600


class Rule(NamedTuple):
    """A context-free rule. In `meaning`, $1 is the first child's meaning; @name makes the words a slot."""

    head: str
    body: tuple[str, ...]
    weight: float = 1.0
    meaning: str | None = None


class Category(NamedTuple):
    name: str
    features: Value = ()

    def label(self) -> str:
        return (self.name + _show(self.features)).removesuffix("[]") if self.features else self.name


class Schema(NamedTuple):
    """A rule as it is written, with variables."""

    head: Category
    body: tuple[Category, ...]
    weight: float
    meaning: str | None
    line: int


def _show(value: Value) -> str:
    if isinstance(value, str):
        return value
    return f"[{','.join(f'{key}={_show(inner)}' for key, inner in value if (key, inner) != (SLASH, ABSENT))}]"


def _unify(pattern: Value, value: Value, bindings: Bindings) -> Value | None:
    """Join a value without variables to a pattern, and add what that tells to `bindings`."""
    if isinstance(pattern, str) and pattern.startswith("?"):
        joined = _unify(bindings[pattern], value, bindings) if pattern in bindings else value
        if joined is not None:
            bindings[pattern] = joined
        return joined
    if isinstance(pattern, str) or isinstance(value, str):
        return value if pattern == value else None
    features = dict(value)
    for key, inner in pattern:
        joined = _unify(inner, features[key], bindings) if key in features else inner
        if joined is None:
            return None
        features[key] = joined
    return tuple(sorted(features.items()))


def _fill(pattern: Value, bindings: Bindings, unbound: list[str]) -> Value | None:
    """The pattern without the features whose variables have no value."""
    if isinstance(pattern, str):
        if pattern.startswith("?") and pattern not in bindings:
            unbound.append(pattern)
            return None
        return bindings.get(pattern, pattern)
    return tuple((key, value) for key, inner in pattern if (value := _fill(inner, bindings, unbound)) is not None)


def ground(schemas: Sequence[Schema]) -> list[Rule]:
    """Apply the rules to the categories found so far, until no new category comes."""
    found: dict[str, dict[Category, None]] = {}
    steps = 0

    def bodies(schema: Schema) -> Iterator[tuple[tuple[Category, ...], Bindings]]:
        nonlocal steps
        pending: list[tuple[tuple[Category, ...], Bindings]] = [((), {})]
        while pending:
            body, bindings = pending.pop()
            if len(body) == len(schema.body):
                yield body, bindings
                continue
            wanted = schema.body[len(body)]
            for child in [wanted] if wanted.name.startswith(WORD) else found.get(wanted.name, ()):
                steps += 1
                if steps > _MOST_STEPS:
                    raise InputError("the features combine in too many ways", "use fewer values", line=schema.line)
                if _unify(wanted.features, child.features, more := dict(bindings)) is not None:
                    pending.append(((*body, child), more))

    while True:
        known, rules = sum(map(len, found.values())), []
        for schema in schemas:
            for body, bindings in bodies(schema):
                unbound: list[str] = []
                head = Category(schema.head.name, _fill(schema.head.features, bindings, unbound) or ())
                if len(set(unbound)) < len(unbound):
                    raise InputError("two features share a variable with no value", "give it one", line=schema.line)
                if len(head.label()) > _LONGEST_LABEL:
                    raise InputError("the features grow without end", "move them into a meaning", line=schema.line)
                found.setdefault(head.name, {})[head] = None
                rules.append(Rule(head.label(), tuple(map(Category.label, body)), schema.weight, schema.meaning))
        if sum(map(len, found.values())) == known:
            return rules
