"""Slots whose values are numbers, dates and the like."""

import datetime
from collections.abc import Mapping

from ..core._frame import Frame, Slot
from ..values._reader import check_kind, read_text, standard_form
from ..values._spans import is_cut_short
from ._classes import class_of
from ._settings import SlotTypes


def checked_types(kinds: Mapping[str, str], language: str, day_first: bool | None) -> SlotTypes:
    for kind in kinds.values():
        check_kind(kind, language)
    is_day_first = language != "en" if day_first is None else bool(day_first)
    return SlotTypes(kinds=dict(kinds), language=language, day_first=is_day_first)


def _unclaimed_sides(frame: Frame, slot: Slot) -> tuple[str, str, str]:
    """The text since the slot before, the value, and the text up to the next slot."""
    if slot.start is None or slot.end is None:
        return "", slot.value, ""
    start = max((other.end for other in frame.slots if other.end and other.end <= slot.start), default=0)
    end = min((other.start for other in frame.slots if other.start and other.start >= slot.end), default=None)
    return frame.text[start : slot.start], slot.value, frame.text[slot.end : end]


def with_values(frame: Frame, types: SlotTypes, now: datetime.datetime) -> Frame:
    """A synonym's standard form is what is read, and it stays if it reads as nothing."""
    language, day_first = types["language"], types["day_first"]

    def read(slot: Slot) -> Slot:
        kind = types["kinds"].get(slot.name) or types["kinds"].get(class_of(slot.name))
        text = slot.canonical or slot.value
        value = read_text(text, kind, now, language, day_first) if kind else None
        if not kind or value is None:
            return slot
        if not slot.canonical and is_cut_short(*_unclaimed_sides(frame, slot), kind, language, day_first):
            return slot
        return slot._replace(canonical=standard_form(value))

    return frame._replace(slots=tuple(map(read, frame.slots)))
