"""The punctuation at the edges of a value, as in `Help!` or `(555) 010-0123`.

Models find whole words, and punctuation is no word. These rules then give a value the marks that belong to it.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from .._kernels import Parses
from ..core._frame import Frame, Slot

_OPENING, _CLOSING = "([{\u00ab\u201c\u300c\u300a\uff08", ")]}\u00bb\u201d\u300d\u300b\uff09"
_ENDS_A_CLAUSE = frozenset(".!?,;:\u3002\uff01\uff1f\uff0c\u2026 ")
_LEAST_FOR_CLAUSE_MARKS = 3  # one `Acme Inc.` does not make every full stop part of a company
_INITIALS = re.compile(r"(?<![\w.])(?:[^\W\d]\.)+[^\W\d]$")
_ANY_WORD = ""
LEFT, RIGHT = "left", "right"

Extents = dict[tuple[str, int, int], tuple[int, int]]  # by label and the extent of its words: that of a pattern's match


class WrittenValue(NamedTuple):
    """A value as annotated, from `start` to `end`, and the part of it from its first word to its last."""

    name: str
    text: str
    start: int
    end: int
    words_start: int
    words_end: int


def _edge_word(value: str, side: str) -> str:
    return value.split()[0 if side == LEFT else -1].casefold()


def _balanced(text: str, start: int, end: int) -> tuple[int, int]:
    """Take in the brackets and quotation marks whose partners are inside."""
    while True:
        value, before, after = text[start:end], text[max(start - 1, 0) : start], text[end : end + 1]
        if after and after in _CLOSING and value.count(_OPENING[_CLOSING.index(after)]) > value.count(after):
            end += 1
        elif before and before in _OPENING and value.count(_CLOSING[_OPENING.index(before)]) > value.count(before):
            start -= 1
        elif after == '"' and value.count('"') % 2:
            end += 1
        elif before == '"' and value.count('"') % 2:
            start -= 1
        else:
            return start, end


def _stands(text: str, place: int, side: str, marks: str) -> bool:
    return text.endswith(marks, 0, place) if side == LEFT else text.startswith(marks, place)


def _sides(value: WrittenValue) -> Iterator[tuple[str, str, int, str]]:
    """For each side: its name, its word, where the balanced words stop, and the marks that the value has beyond."""
    words = value.text[value.words_start : value.words_end]
    start, end = _balanced(value.text, value.words_start, value.words_end)
    yield LEFT, _edge_word(words, LEFT), start, value.text[value.start : start]
    yield RIGHT, _edge_word(words, RIGHT), end, value.text[end : value.end]


def learn_edges(values: Iterable[WrittenValue], old: Sequence[list[str]] = ()) -> list[list[str]]:
    """Rules [slot, side, word, marks], after those of `old`. A rule for any word has an empty one."""
    sides = [(value, *side) for value in values for side in _sides(value)]
    taken = Counter[tuple[str, str, str, str]]()
    for value, side, word, _, marks in sides:
        if marks:
            taken.update([(value.name, side, word, marks), (value.name, side, _ANY_WORD, marks)])
    offered: dict[tuple[str, str], set[str]] = {}
    for name, side, _, marks in taken:
        offered.setdefault((name, side), set()).add(marks)
    left_out = Counter[tuple[str, str, str, str]]()
    for value, side, word, place, own in sides:
        for marks in offered.get((value.name, side), set()) | ({"."} if side == RIGHT and "." in word else set()):
            if len(marks) > len(own) and _stands(value.text, place, side, marks):
                left_out.update([(value.name, side, word, marks), (value.name, side, _ANY_WORD, marks)])

    def is_rule(key: tuple[str, str, str, str]) -> bool:
        general = key[2] == _ANY_WORD and set(key[3]) <= _ENDS_A_CLAUSE
        return taken[key] > left_out[key] and (not general or taken[key] >= _LEAST_FOR_CLAUSE_MARKS)

    rules = set(filter(is_rule, taken))
    # A rule with no marks makes a word an exception to the rules for any word, and to that for initials.
    exceptions = {
        (name, side, word, "")
        for name, side, word, marks in left_out
        if word and ((name, side, _ANY_WORD, marks) in rules or (marks == "." and _INITIALS.search(word)))
    }
    renewed = {rule[:3] for rule in rules | exceptions if rule[2]}
    kept = {(name, side, word, marks) for name, side, word, marks in old if (name, side, word) not in renewed}
    return [list(rule) for rule in sorted(rules | exceptions | kept)]


class Edges:
    def __init__(self, rules: Iterable[Sequence[str]] = ()) -> None:
        self._rules: dict[tuple[str, str, str], list[str]] = {}
        for name, side, word, marks in sorted(rules, key=lambda rule: -len(rule[3])):
            self._rules.setdefault((name, side, word), []).append(marks)

    def _marks(self, name: str, side: str, words: str, text: str, place: int) -> str | None:
        for word in (_edge_word(words, side), _ANY_WORD):
            for marks in self._rules.get((name, side, word), ()):
                if _stands(text, place, side, marks):
                    return marks
        return None

    def extent(self, name: str, text: str, start: int, end: int) -> tuple[int, int]:
        """Of a value whose words run from `start` to `end`."""
        words = text[start:end]
        start, end = _balanced(text, start, end)
        left, right = None, None
        if self._rules:
            left, right = self._marks(name, LEFT, words, text, start), self._marks(name, RIGHT, words, text, end)
        if right is None and text.startswith(".", end) and "." in words and _INITIALS.search(words):
            right = "."
        return start - len(left or ""), end + len(right or "")

    def widen_frames(self, parses: Parses, frames: list[Frame], matched: Mapping[int, Extents]) -> list[Frame]:
        """`frames` are those of `parses`, and `matched` is by text."""
        for number, text in parses.beside_punctuation():
            frame = frames[number]
            slots = self._widen(frame.text, frame.slots, matched.get(text, {}))
            frames[number] = Frame(frame.text, frame.intent, slots, frame.confidence)
        return frames

    def _widen(self, text: str, slots: Iterable[Slot], matched: Extents) -> tuple[Slot, ...]:
        """No two values get the same mark."""
        widened, reach = [], 0
        for slot in slots:
            if slot.start is not None and slot.end is not None:
                words = slot.name, slot.start, slot.end
                start, end = self.extent(slot.name, text, slot.start, slot.end)
                if words in matched:
                    start, end = min(start, matched[words][0]), max(end, matched[words][1])
                start, reach = max(start, reach), end
                if (start, end) != words[1:]:
                    slot = Slot(slot.name, text[start:end], start, end)
            widened.append(slot)
        return tuple(widened)
