"""NLTK's text for context-free, probabilistic and feature grammars, with a {meaning} after any alternative."""

import re
from collections.abc import Iterable, Iterator

from ..core import _limits
from ..core._errors import InputError, excerpt
from ._features import ABSENT, NAME, SLASH, WORD, Category, Rule, Schema, Value, ground

_QUOTED = r"""'[^']*'|"[^"]*\""""
_OPAQUE = re.compile(_QUOTED + r"|\{[^{}]*\}|#.*")
_FEATURED = re.compile(r"\[\s*[^\d\s.]|/\?")
_PLAIN_NAME = re.compile(r"[\w/](?:(?!->)[\w/^<>-])*")
_NAME = re.compile(r"\w(?:(?!->)[\w-])*")
_VARIABLE = re.compile(r"\?\w+")
_WORD = re.compile(_QUOTED)
_WEIGHT = re.compile(r"\[\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\]")
_MEANING = re.compile(r"\{([^{}]*)\}")
_FORMULA = re.compile(r"<((?:<->|->|[^>])*)>")
_ATOM = re.compile(r"-?\w[\w.-]*")
_SIGN = re.compile(r"[+-]")
CHILD = re.compile(r"\$(\d{1,9})")


class _Line:
    """A cursor over one rule."""

    def __init__(self, text: str, number: int, featured: bool) -> None:
        self.text, self.number, self.featured, self.at = text, number, featured, 0

    def skip(self) -> bool:
        """Whether anything but a comment is left."""
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        return self.text[self.at : self.at + 1] not in ("", "#")

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        self.skip()
        if found := pattern.match(self.text, self.at):
            self.at = found.end()
        return found

    def eat(self, mark: str) -> bool:
        found = self.skip() and self.text.startswith(mark, self.at)
        if found:
            self.at += len(mark)
        return found

    def fault(self, wanted: str) -> InputError:
        place = excerpt(self.text[self.at :]) if self.skip() else "the end of the rule"
        return InputError(f"{wanted} should come at {place}", "write rules as A -> B 'word' | C", line=self.number)

    def value(self, depth: int) -> Value:
        if self.eat("["):
            return tuple(sorted(self.features(depth + 1).items()))
        if found := self.take(_WORD):
            return found[0][1:-1]
        if found := self.take(_VARIABLE) or self.take(_FORMULA) or self.take(_ATOM):
            return found[0]
        raise self.fault("a feature's value")

    def features(self, depth: int) -> dict[str, Value]:
        features: dict[str, Value] = {}
        while not self.eat("]"):
            sign, name = self.take(_SIGN), self.take(_NAME)
            if not name or name[0] in features or depth > _limits.NESTING or not (sign or self.eat("=")):
                raise self.fault("a new feature such as NUM=sg, or ],")
            features[name[0]] = str(sign[0] == "+") if sign else self.value(depth)
            self.eat(",")
        return features

    def category(self) -> tuple[Category, Value | None]:
        """With its SEM feature, which is a meaning and need not agree."""
        name = self.take(_NAME if self.featured else _PLAIN_NAME)
        if not name:
            raise self.fault("a category or a quoted word")
        if not self.featured:
            return Category(name[0]), None
        features = self.bracket()
        features[SLASH] = ABSENT
        if self.eat("/"):
            if not (gap := self.take(_VARIABLE) or self.take(_NAME)):
                raise self.fault("a category")
            features[SLASH] = tuple(sorted((self.bracket() | {NAME: gap[0]}).items()))
        meaning = features.pop("SEM") if isinstance(features.get("SEM"), str) else None
        return Category(name[0], tuple(sorted(features.items()))), meaning

    def bracket(self) -> dict[str, Value]:
        opens = self.text.startswith("[", self.at) and not _WEIGHT.match(self.text, self.at)
        return self.features(0) if opens and self.eat("[") else {}

    def schemas(self) -> Iterator[Schema]:
        head, formula = self.category()
        if not self.eat("->"):
            raise self.fault("->")
        yield self.alternative(head, formula)
        while self.eat("|"):
            yield self.alternative(head, formula)

    def alternative(self, head: Category, formula: Value | None) -> Schema:
        body: list[Category] = []
        places: dict[Value | None, str] = {}  # for each child's SEM, its $number
        weight, meaning = 1.0, None
        while self.skip() and self.text[self.at] != "|":
            if found := self.take(_WORD):
                body.append(Category(WORD + found[0][1:-1]))
            elif found := self.take(_WEIGHT):
                weight = float(found[1])
            elif found := self.take(_MEANING):
                meaning = found[1].strip()
            else:
                child, variable = self.category()
                body.append(child)
                places[variable] = f"${len(body)}"
        if meaning is None and isinstance(formula, str):
            formula = formula[1:-1] if formula.startswith("<") else formula
            meaning = _VARIABLE.sub(lambda found: places.get(found[0], found[0]), formula)
        if weight > 1:
            raise InputError(f"the weight {weight:g} is over 1", "give a probability", line=self.number)
        if not all(1 <= int(number) <= len(body) for number in CHILD.findall(meaning or "")):
            raise InputError("the meaning names a child that the rule lacks", "count from $1", line=self.number)
        return Schema(head, tuple(body), weight, meaning, self.number)


def _statements(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The lines that say something. A backslash continues one."""
    begun = ""
    for number, line in enumerate([*lines, ""], 1):
        line = begun + line.strip()
        begun = line[:-1] + " " if line.endswith("\\") and not line.startswith("#") else ""
        if line and not begun and not line.startswith("#"):
            yield number, line


def read_rules(lines: Iterable[str]) -> tuple[list[Rule], str]:
    """The rules, with any features compiled away, and the start category."""
    statements = list(_statements(lines))
    featured = any(_FEATURED.search(_OPAQUE.sub("", text)) for _, text in statements)
    schemas, start = list[Schema](), None
    for number, text in statements:
        line = _Line(text, number, featured)
        if not line.eat("%"):
            schemas += line.schemas()
        elif line.eat("start") and (name := line.take(_PLAIN_NAME)) and not line.skip():
            start = name[0]
        else:
            raise InputError(f"{excerpt(text)} is not a known directive", "write %start and a name", line=number)
    if not schemas:
        raise InputError("the grammar has no rules", "write rules as A -> B 'word' | C")
    start = start or schemas[0].head.name
    if all(schema.head.name != start for schema in schemas):
        raise InputError(f"no rule builds the start category {excerpt(start)}", "add one, or change %start")
    if featured:
        return ground(schemas), start
    return [Rule(s.head.name, tuple(c.name for c in s.body), s.weight, s.meaning) for s in schemas], start
