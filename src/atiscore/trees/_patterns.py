"""The feature language (Koppelman 5.2), compiled to the moves of the matching kernel."""

import json
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._kernels import TreePatterns
from ..core._arrays import Array, offsets_of
from ..core._errors import InputError, excerpt, located
from ..sources._documents import QUOTED
from ..sources._source import Input, Source, as_source
from ._labels import RESERVED, Labels

THESIS_PATTERNS = (
    "(* *)",  # bigram
    "in * (* *)",  # trigram
    "(* R * *)",  # sibling
    "in * (* R * *)",  # table-sibling
    "(* L * *)",  # first sibling
    "in * (* L * *)",
    "(* #* *)",  # children
    "in * (* #* *)",
    "(? (? *) (? #0 *))",  # cousins
)
TUNED_PATTERNS = (
    *THESIS_PATTERNS,
    "(* (* #* *))",  # grandparent
    "(* (* (* #* *)))",
    "(* * *)",  # any sibling
    "(* R * * *)",
    "(? R * (* #* *))",  # uncle
    "after * (* *)",  # the tags, variables and operators used so far
    "under * (* *)",
    "under * (? #* *)",
    "(* * (? (? (? #* *))))",  # variables that are bound above
    "(* * (? (? #* *)))",
    "behind * (* *)",
    "behind * behind * (* *)",
    "behind * behind * behind * (* *)",
    "behind * behind * behind * behind * behind * (* *)",
)

PARENT, LEFT, BEHIND, LAST, SCOPE, COUNT, NOT = range(7)
_CLAUSES = {"in": (SCOPE, 0), "under": (PARENT, 1), "after": (BEHIND, 1), "behind": (BEHIND, 0)}
_NAME = rf'{QUOTED}|[^\s()"|;!~*?#][^\s()"|;]*'
_TOKEN = re.compile(rf'\s*([()~;]|(?:{QUOTED}|[^\s()";])+|")')
_CHOICE = re.compile(rf"!?(?:{_NAME})(?:\|(?:{_NAME}))*").fullmatch
_MOST_TOKENS, _MOST_SEARCHES = 60, 4


@dataclass
class _Node:
    token: int
    denied: bool
    children: list["_Node"] = field(default_factory=list)
    anchors: set[str] = field(default_factory=set)
    count: int | None = None  # the token of #n


def _fault(cause: str) -> InputError:
    return InputError(f"the pattern {cause}", "write it as in `in * (* R * *)`")


class Pattern:
    """One line of the language. `stars` are the tokens that capture, in the order of a context's values."""

    def __init__(self, text: str) -> None:
        tokens = [*_TOKEN.findall(text), ";"]
        self.tokens: list[str] = tokens[: tokens.index(";")]
        self.moves: list[list[int]] = []
        self.tests: list[str] = []
        self.stars: list[int] = []
        self._at = self._denials = 0
        if len(self.tokens) > _MOST_TOKENS:
            raise InputError(f"the pattern has over {_MOST_TOKENS} parts", "shorten it")
        behind = 0
        while self._peek() in _CLAUSES and self._at + 1 < len(self.tokens):
            word = self.tokens[self._at]
            self._at += 1
            node, (kind, searches) = self._read(), _CLAUSES[word]
            if node.children or node.count is not None:
                raise _fault(f"has a subtree after `{word}`")
            reached = self._subtree(node, kind, behind if word == "behind" else 0, searches)
            if word == "behind" and not node.denied:
                behind = reached
        spine = [self._read()]
        if self._at < len(self.tokens):
            raise _fault(f"goes on at {excerpt(self._peek())}")
        while spine[-1].children:
            spine.append(spine[-1].children.pop())
        if any(node.denied for node in spine) or spine[-1].count is not None:
            raise _fault("must end in a future that is not under ~ and has no children")
        self.future, below = spine.pop().token, 0
        for node in reversed(spine):
            above = self._move(PARENT, below, token=node.token)
            self._siblings(node, below)
            below = above
        if sum(move[2] for move in self.moves if move[3] < 0) > _MOST_SEARCHES:
            raise InputError(f"the pattern has over {_MOST_SEARCHES} free nodes", "anchor some with L or R")

    def _peek(self) -> str:
        if self._at == len(self.tokens):
            raise _fault("is unfinished")
        return self.tokens[self._at]

    def _take(self, token: str) -> bool:
        found = self._peek() == token
        self._at += found
        return found

    def _read(self) -> _Node:
        denied, opens = self._take("~"), self._take("(")
        if self._peek() not in ("*", "?") and not _CHOICE(self._peek()):
            raise _fault(f"has {excerpt(self._peek())} in place of a label")
        node = _Node(self._at, denied)
        self._at += 1
        while opens and not self._take(")"):
            if self._peek() in ("L", "R"):
                node.anchors.add(self._peek())
            elif re.fullmatch(r"#(\*|[0-9]{1,6})", self._peek()) and node.count is None:
                node.count = self._at
            else:
                node.children.append(self._read())
                continue
            self._at += 1
        return node

    def _move(self, kind: int, source: int, searches: int = 0, number: int = -1, token: int | None = None) -> int:
        test = "?" if token is None else self.tokens[token]
        if token is not None and test in ("*", "#*"):
            if self._denials:
                raise InputError("the pattern has * under ~, where it can capture nothing", "write ? instead")
            self.stars.append(token)
        self.moves.append([kind, source, searches, number, test in ("*", "#*")])
        self.tests.append("?" if kind == COUNT else test)
        return len(self.moves)

    def _subtree(self, node: _Node, kind: int, source: int, searches: int, place: int = -1) -> int:
        denial = self._move(NOT, 0) if node.denied else 0
        self._denials += node.denied
        reached = self._move(kind, source, searches, place, node.token)
        if node.children or node.count is not None:
            self._siblings(node, self._move(LAST, reached))
        if node.denied:
            self.moves[denial - 1][3] = len(self.moves) - denial
            self._denials -= 1
        return reached

    def _siblings(self, node: _Node, last: int) -> None:
        """Match the node's children, from the right, to the left of `last`: a stop, or the way to the future."""
        wanted = [child for child in node.children if not child.denied]
        if node.count is not None:
            count = self.tokens[node.count][1:]
            self._move(COUNT, last, number=-1 if count == "*" else int(count), token=node.count)
        if node.anchors == {"L", "R"}:
            self._move(COUNT, last, number=len(wanted))
        for child in node.children:
            if child.denied:
                self._subtree(child, LEFT, last, 1)
        for place, child in reversed(list(enumerate(wanted))):
            last = self._subtree(child, LEFT, last, "R" not in node.anchors, place if "L" in node.anchors else -1)

    def text(self, values: Sequence[int] = (), future: int = -1, names: Sequence[str] = ()) -> str:
        """The pattern or, with values for its stars, one of its features."""
        tokens = list(self.tokens)
        filled = [*zip(self.stars, values, strict=False), *([(self.future, future)] if future >= 0 else [])]
        for token, value in filled:
            tokens[token] = f"#{value}" if tokens[token] == "#*" else _spelt(names[value], value < len(RESERVED))
        return "".join(
            token if not at or token == ")" or tokens[at - 1] in ("(", "~") else " " + token
            for at, token in enumerate(tokens)
        )


def _spelt(name: str, reserved: bool) -> str:
    plain = re.fullmatch(_NAME, name) and name[0] != '"' and name not in ("L", "R", *_CLAUSES, *RESERVED)
    return name if plain or reserved else json.dumps(name)


def accepted(test: str, labels: Labels) -> Array:
    """Which labels pass a test such as `?`, `a|b` or `!a`."""
    passes = np.zeros(len(labels), np.uint8)
    if test in ("*", "?"):
        return passes + 1
    for name in re.findall(_NAME, test.removeprefix("!")):
        if name in RESERVED:
            passes[RESERVED.index(name)] = 1
        elif (number := labels.numbers.get(json.loads(name) if name[0] == '"' else name)) is not None:
            passes[number] = 1
    return passes ^ np.uint8(test[0] == "!")


def read_patterns(given: Input | Iterable[str]) -> list[Pattern]:
    """From a file or from lines. A semicolon starts a comment."""
    if isinstance(given, str | os.PathLike | Source):
        source = as_source(given)
        path, lines = source.name, list(source.numbered())
    else:
        path, lines = "the patterns", list(enumerate(given, 1))
    patterns = []
    for number, line in lines:
        if line.strip() and not line.lstrip().startswith(";"):
            with located(path, number):
                patterns.append(Pattern(line))
    return patterns


def matcher(patterns: Sequence[Pattern], labels: Labels, trie: Array | None = None) -> TreePatterns:
    moves = np.array([move for pattern in patterns for move in pattern.moves], np.int32).reshape(-1, 5)
    tests = np.array([accepted(test, labels) for pattern in patterns for test in pattern.tests], np.uint8)
    offsets = offsets_of([len(pattern.moves) for pattern in patterns])
    if trie is None:
        trie = np.zeros((0, 2), np.int32)
    return TreePatterns(moves, offsets, tests.reshape(-1, len(labels)), trie)
