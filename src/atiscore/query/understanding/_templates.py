"""A keyword template matcher: from a slot model's frame to a request."""

import re
from collections.abc import Callable, Iterable, Mapping

from ...core._errors import excerpt
from ...core._frame import Frame, Slot
from ...core._tree import Tree
from ...corpus._tokenizer import normal_forms
from ..database._errors import QueryError
from ..database._wording import Choices, Wording, Words
from ._constants import Constants
from ._request import Request

_REACH = 4  # how many words before a value are searched for keywords


def _choose(choices: Choices, *places: Words) -> tuple[Tree, ...] | None:
    """The first choice with a keyword in the first place that has any, or else the default."""
    for words in places:
        line = f" {' '.join(words)} "
        for keywords, items in choices:
            if any(f" {' '.join(keyword)} " in line for keyword in keywords):
                return items
    return next((items for keywords, items in choices if not keywords), None)


def _fill(item: Tree, constants: Mapping[str, str | None]) -> Tree | None:
    """Put in the constants. An option that lacks its constant drops out."""
    if not item.children:
        label = constants.get(item.label) if item.label.startswith("@") else item.label
        return None if label is None else Tree(label)
    children = [child for child in (_fill(child, constants) for child in item.children) if child]
    whole = children if item.label == "!either" else len(children) == len(item.children)
    return Tree(item.label, children) if whole else None


def _entry(wording: Wording, name: str) -> Choices | None:
    """By the slot's whole name, or else by a part of it."""
    parts = (name, *re.sub("[ -]", "_", name.lower()).split("."))
    return next((wording.slots[part] for part in parts if part in wording.slots), None)


def match(
    frame: Frame, wording: Wording, constants: Constants, parse: Callable[[Words], list[Tree]]
) -> tuple[Request, list[tuple[int, int]]]:
    """The request, and the spans of the slots that went into it.

    `parse` gives the conditions that some words state, for slots that the description does not list.
    """

    def meaning(slot: Slot, reached: int) -> Iterable[Tree]:
        left, right = ("", "") if slot.start is None else (frame.text[reached : slot.start], frame.text[slot.end :])
        before, value, following = normal_forms([left, slot.canonical or slot.value, right])
        choices = _entry(wording, slot.name)
        items = _choose(choices, value, before[-_REACH:]) if choices else parse(value) or None
        holes = {leaf for item in items or () for leaf in item.leaves() if leaf.startswith("@")}
        read = {hole: constants.read(hole[1:], value, following) for hole in holes}
        longest = max((size for size, _ in read.values()), default=0)
        best = {hole: constant for hole, (size, constant) in read.items() if size == longest}
        filled = [_fill(item, best) for item in items or ()]
        is_part = bool(holes) and longest < sum(word[0].isdecimal() for word in value)  # such as the 3 of 3/5
        if items is None or None in filled or is_part:
            raise QueryError(f"the description makes nothing of {slot.name} {excerpt(slot.value)}")
        return filter(None, filled)

    words = normal_forms([frame.text])[0]
    items, reached = list(_choose(wording.intents.get(frame.intent or "", []), words) or ()), 0
    spans = []
    for slot in frame.slots:
        if found := list(meaning(slot, reached)):
            items += found
            reached = slot.end or reached
            spans.append((slot.start or 0, slot.end or 0))
    return Request.of(items), spans
