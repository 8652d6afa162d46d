"""Python's syntax of regular expressions, read into a tree.

`re.compile` checks an expression first, so the reader meets only well-formed ones. Of the flags, i, s and x count.
"""

import codecs
import re
import warnings
from dataclasses import dataclass
from itertools import chain, takewhile
from typing import NamedTuple

# The kernel takes \d, \s and \w as ranges with a negative start, and an end of 0 for the complement.
_CATEGORIES = {r"\d": (-1, 1), r"\D": (-1, 0), r"\s": (-2, 1), r"\S": (-2, 0), r"\w": (-3, 1), r"\W": (-3, 0)}
_FLAGS = {"i": re.IGNORECASE, "s": re.DOTALL, "x": re.VERBOSE}
_COUNTS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_CODE = r"\\(?:x..|u.{4}|U.{8}|N\{[^}]*\}|[0-7]{1,3}|[abfnrtv])"  # the escapes that string literals have too
_CHARACTER = rf"{_CODE}|\\.|."
_RANGE = re.compile(rf"({_CHARACTER})(?:-({_CHARACTER}))?", re.DOTALL)
_BLANK = re.compile(r"[ \t\n\r\v\f]|#(?:\\.|[^\\\n])*", re.DOTALL)  # in verbose mode
_TOKEN = re.compile(
    rf"""
      (?P<skipped>   \(\?\# (?:\\.|[^\\)])* \) | \(\? [a-zA-Z]+ \) )  # a comment, or the whole expression's flags
    | (?P<reference> \(\?P= [^)]* \) | \\ (?![0-7]{{3}}) [1-9][0-9]? )
    | (?P<opening>   \( (?: \? (?: P<[^>]*> | <?[=!] | > | \([^)]*\) | (?P<on>[a-zA-Z]*) -? (?P<off>[a-z]*) : ) )? )
    | (?P<repeat>    (?P<count> [*+?] | \{{ (?: [0-9]+ | [0-9]*,[0-9]* ) \}} ) (?P<manner>[?+]?) )
    | (?P<set>       \[ (?P<negated>\^?) (?P<members> \]? (?:\\.|[^\\\]])* ) \] )
    | (?P<anchor>    [$^] | \\[AZzbB] )
    | {_CHARACTER}
    """,
    re.VERBOSE | re.DOTALL,
)


class Characters(NamedTuple):
    """One character of a set."""

    ranges: tuple[tuple[int, int], ...]  # of code points, inclusive
    negated: bool
    any_case: bool


class Anchor(NamedTuple):
    spelling: str


@dataclass(eq=False)
class Group:
    """Brackets that capture or set flags."""

    body: "Nodes"


@dataclass(eq=False)
class Choice:
    options: list["Nodes"]


@dataclass(eq=False)
class Repeat:
    """Greedy or lazy, which is all one to a matcher that finds the longest match."""

    body: "Nodes"
    least: int
    most: int | None


@dataclass(eq=False)
class LookAround:
    characters: Characters
    behind: bool
    negated: bool


class Unsupported:
    """A back-reference, a condition, an atomic group, a possessive repeat, or a look-around at more than a set."""


Nodes = tuple[Characters | Anchor | Group | Choice | Repeat | LookAround | Unsupported, ...]


def _code_point(spelling: str) -> int:
    return ord(codecs.decode(spelling, "unicode_escape") if re.fullmatch(_CODE, spelling) else spelling[-1])


def _characters(token: re.Match[str], flags: int) -> Characters:
    any_case = bool(flags & re.IGNORECASE)
    if token[0] == ".":
        newline = ord("\n"), ord("\n")
        return Characters(() if flags & re.DOTALL else (newline,), True, any_case)
    members = _RANGE.findall(token["members"] or token[0])
    ranges = (_CATEGORIES.get(low) or (_code_point(low), _code_point(high or low)) for low, high in members)
    return Characters(tuple(dict.fromkeys(ranges)), bool(token["negated"]), any_case)


def _repeat(token: re.Match[str], body: Nodes) -> Repeat | Unsupported:
    if token["manner"] == "+":
        return Unsupported()
    if token["count"] in _COUNTS:
        return Repeat(body, *_COUNTS[token["count"]])
    bounds = token["count"].strip("{}").split(",")
    return Repeat(body, int(bounds[0] or 0), int(bounds[-1]) if bounds[-1] else None)


def _only_characters(nodes: Nodes) -> Characters | None:
    return nodes[0] if len(nodes) == 1 and isinstance(nodes[0], Characters) else None


def _choice(options: list[Nodes]) -> Nodes:
    """What the options all begin with comes once, and a choice of characters is a set, so `(?!a|b)` can be run."""
    options = list(dict.fromkeys(options))
    if len(options) == 1:
        return options[0]
    columns = zip(*options, strict=False)
    shared = tuple(column[0] for column in takewhile(lambda column: len(set(column)) == 1, columns))
    options = [option[len(shared) :] for option in options]
    sets = [found for found in map(_only_characters, options) if found and not found.negated]
    if len(sets) < len(options):
        return (*shared, Choice(options))
    ranges = dict.fromkeys(chain.from_iterable(found.ranges for found in sets))
    return (*shared, sets[0]._replace(ranges=tuple(ranges)))


class _Reader:
    def __init__(self, expression: str) -> None:
        self._expression = expression
        self._at = 0

    def _next_token(self, flags: int) -> re.Match[str] | None:
        while flags & re.VERBOSE and (blank := _BLANK.match(self._expression, self._at)):
            self._at = blank.end()
        token = _TOKEN.match(self._expression, self._at)
        if token:
            self._at = token.end()
        return token

    def body(self, flags: int) -> Nodes:
        """Read to the closing bracket, or to the end."""
        options: list[list[Nodes]] = [[]]
        while (token := self._next_token(flags)) and token[0] != ")":
            pieces = options[-1]  # each is what a repeat would apply to
            if token[0] == "|":
                options.append([])
            elif token["repeat"]:
                pieces[-1] = (_repeat(token, pieces[-1]),)
            elif token["opening"]:
                pieces.append(self._group(token, flags))
            elif token["anchor"]:
                pieces.append((Anchor(token[0]),))
            elif token["reference"]:
                pieces.append((Unsupported(),))
            elif not token["skipped"]:
                pieces.append((_characters(token, flags),))
        return _choice([tuple(chain.from_iterable(pieces)) for pieces in options])

    def _group(self, token: re.Match[str], flags: int) -> Nodes:
        for letter, flag in _FLAGS.items():
            if letter in (token["on"] or ""):
                flags |= flag
            if letter in (token["off"] or ""):
                flags &= ~flag
        opening, body = token[0], self.body(flags)
        if opening == "(?:":
            return body
        if opening == "(" or opening.startswith("(?P<") or opening.endswith(":"):
            return (Group(body),)
        if opening.endswith(("=", "!")) and (characters := _only_characters(body)):
            return (LookAround(characters, behind="<" in opening, negated="!" in opening),)
        return (Unsupported(),)


def read_regex(expression: str) -> Nodes:
    """An ill-formed expression raises what `re.compile` does."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        flags = re.compile(expression).flags
    return _Reader(expression).body(flags)
