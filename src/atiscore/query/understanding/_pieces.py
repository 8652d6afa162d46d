"""The meaningful fragments of a question, and the words that work on them in any domain: "not", "or", "second"."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ...core._tree import Tree
from ...language import _questions as english
from ...language._english import ENGLISH
from ...language._numbers import NUMBER_WORDS
from ...values._words import read_number
from ..database._forms import COMPARISONS, joined
from ..database._wording import Words
from ._request import NOUNS, is_condition, options_of, symbol_of

OPPOSITES = {"<": ">=", ">": "<=", "<=": ">", ">=": "<"}
CanNegate = Callable[[Tree, Words], bool]
_MOST_RANKS = 10_000


class Piece(NamedTuple):
    """The words from `start` up to `end` mean `items`."""

    start: int
    end: int
    items: tuple[Tree, ...]

    @property
    def is_condition(self) -> bool:
        return all(map(is_condition, self.items))

    def has(self, *labels: str) -> bool:
        return any(item.label in labels for item in self.items)


def phrase_at(words: Words, start: int, phrases: Mapping[Words, str]) -> tuple[int, str] | None:
    """The end and the meaning of the longest phrase that starts there."""
    ends = range(min(start + 3, len(words)), start, -1)
    return next(((end, phrases[words[start:end]]) for end in ends if words[start:end] in phrases), None)


def _negation(condition: Tree) -> Tree:
    if condition.label in ("!either", "!any"):
        return Tree(condition.label, map(_negation, condition.children))
    if condition.label == "not":
        return condition.children[0]
    if condition.label in OPPOSITES:
        return Tree(OPPOSITES[condition.label], condition.children)
    return Tree("not", [condition])


def _disjunction(a: Piece, b: Piece) -> Tree | None:
    """Of two conditions on one thing. Otherwise it is unclear how far the "or" reaches."""
    if len(a.items) != 1 or len(b.items) != 1:
        return None
    pairs = [(x, y) for x in options_of(a.items[0]) for y in options_of(b.items[0]) if symbol_of(x) == symbol_of(y)]
    options = [Tree("or", [*(x.children if x.label == "or" else [x]), y]) for x, y in pairs]
    return Tree("!either", options) if options else None


class _Operators:
    """Each step joins loose words to the pieces that they work on. Words that it cannot place stay loose."""

    def __init__(self, words: Words, pieces: Sequence[Piece], bridges: frozenset[str], can_negate: CanNegate) -> None:
        self.words = words
        self.pieces = list(pieces)
        self.bridges = english.BRIDGES | bridges
        self.can_negate = can_negate

    def is_loose(self, start: int, end: int) -> bool:
        return start >= 0 and all(piece.end <= start or end <= piece.start for piece in self.pieces)

    def put(self, piece: Piece, *replaced: Piece) -> None:
        self.pieces = sorted([piece, *(other for other in self.pieces if other not in replaced)], key=lambda p: p[:2])

    def between(self, a: Piece, b: Piece) -> set[str]:
        return set(self.words[a.end : b.start])

    def join(self) -> None:
        """ "A, B or C" is joined from the right."""
        for at in reversed(range(len(self.pieces) - 1)):
            a, b = self.pieces[at : at + 2]
            gap = self.between(a, b)
            is_listed = not gap and any(option.label == "or" for option in options_of(b.items[0]))
            is_joined = is_listed or ("or" in gap and gap - {"or"} <= self.bridges)
            either = _disjunction(*((b, a) if is_listed else (a, b))) if a.is_condition and b.is_condition else None
            if is_joined and either:
                self.put(Piece(a.start, b.end, (either,)), a, b)

    def scope(self, end: int) -> list[Piece]:
        """What a negation that ends there applies to, or nothing if that is in doubt."""
        later = [piece for piece in self.pieces if piece.start >= end]
        conditions = [piece for piece in later if piece.is_condition]
        if not conditions:
            return []
        first = conditions[0]
        bridge = {self.words[at] for at in range(end, first.start) if self.is_loose(at, at + 1)}
        nouns, is_wish = later[: later.index(first)], bool(bridge & english.WISHES)
        if not bridge <= self.bridges or not all(n.has(*NOUNS) and (is_wish or n.has("!hint")) for n in nouns):
            return []
        scope = [first]
        for piece in conditions[1:]:
            if options_of(piece.items[0])[0].label == "not":  # as after "nor"
                break
            gap, symbols = self.between(scope[-1], piece), {symbol_of(o) for o in options_of(first.items[0])}
            is_alike = any(symbol_of(option) in symbols for option in options_of(piece.items[0]))
            if is_alike and gap <= english.JOINERS | self.bridges and first.items[0].label not in COMPARISONS:
                scope.append(piece)
            elif is_wish or (not gap and self.words[piece.start] not in english.PREPOSITIONS):
                return []
            else:
                break
        return scope

    def negate(self) -> None:
        for start in reversed(range(len(self.words))):
            end, _ = phrase_at(self.words, start, english.NEGATIONS) or (0, "")
            # An opening "no" may be the answer to a question.
            if not end or not self.is_loose(start, end) or (start == 0 and self.words[0] == "no"):
                continue
            scope, reached = self.scope(end), start
            is_plain = all(len(piece.items) == 1 or not piece.has("!either", "!any") for piece in scope)
            wholes = [joined("and", piece.items) for piece in scope]
            phrases = [self.words[piece.start : piece.end] for piece in scope]
            if is_plain and all(map(self.can_negate, wholes, phrases)):
                for piece, whole in zip(scope, wholes, strict=True):
                    self.put(Piece(reached, piece.end, (_negation(whole),)), piece)
                    reached = piece.end

    def number_at(self, start: int, end: int) -> tuple[int, bool] | None:
        """The number that some loose words say, and whether it is an ordinal."""
        said = self.words[max(start, 0) : end]
        digits = read_number(said) if said and self.is_loose(start, end) else None
        if digits is None or not 0 < int(digits) <= _MOST_RANKS or "," in said[0]:
            return None
        return int(digits), said[-1] in (*ENGLISH["ordinals"], *ENGLISH["ordinal_endings"])

    def number_before(self, end: int) -> tuple[int, int, bool] | None:
        """Its start comes first."""
        has_ending = end > 0 and self.words[end - 1] in ENGLISH["ordinal_endings"]  # as in "21 st"
        for start in (end - 2, end - 1) if has_ending else (end - 1,):
            if (found := self.number_at(start, end)) and not (start and self.words[start - 1] in NUMBER_WORDS):
                return start - (self.words[start - 1 : start] == (english.TOP,)), *found
        return None

    def rank(self) -> None:
        """ "The second cheapest", "the 3 cheapest", "the cheapest 3", and "3 items with the lowest price"."""
        orders = [piece for piece in self.pieces if piece.has("!least", "!most")]
        for order in orders if len(orders) == 1 else ():
            nouns = [piece.start for piece in self.pieces if piece.has(*NOUNS) and piece.start < order.start]
            for end in (order.start, order.end + 1, *nouns[:1]):
                start, count, is_ordinal = (end <= len(self.words) and self.number_before(end)) or (0, 0, False)
                if count and (end == order.start or not is_ordinal) and self.words[start] != english.PRONOUN:
                    self.put(Piece(start, end, (Tree("!rank" if is_ordinal else "!top", [Tree(str(count))]),)))
                    break

    def point(self) -> None:
        """ "The second one"."""
        for at, word in enumerate(self.words):
            found = self.number_before(at) if word == english.PRONOUN and self.is_loose(at, at + 1) else None
            if found and found[2]:
                self.put(Piece(found[0], at + 1, (Tree("!nth", [Tree(str(found[1]))]),)))

    def aggregate(self) -> None:
        for piece in [piece for piece in self.pieces if piece.items[0].label in NOUNS]:
            start = piece.start - 1
            while start > 0 and self.words[start] in ("of", "the"):
                start -= 1
            name = english.AGGREGATES.get(self.words[start : start + 1])
            if name and self.is_loose(start, piece.start):
                asked = (Tree("!ask", item.children) if item is piece.items[0] else item for item in piece.items)
                self.put(Piece(start, piece.end, (Tree(f"!{name}"), *asked)), piece)


def with_operators(
    words: Words, pieces: Sequence[Piece], bridges: frozenset[str], can_negate: CanNegate
) -> list[Piece]:
    """`bridges` are the description's own words that may stand between an operator and its piece."""
    operators = _Operators(words, pieces, bridges, can_negate)
    for step in (operators.join, operators.negate, operators.rank, operators.point, operators.aggregate):
        step()
    return operators.pieces
