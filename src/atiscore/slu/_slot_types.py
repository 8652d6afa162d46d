"""Slots whose values are numbers, dates and the like."""

import datetime
from collections.abc import Iterable, Mapping

from ..core._errors import InputError, warn
from ..core._frame import Frame, Slot
from ..corpus._data import CorpusData, base_language, folded_name
from ..values._reader import check_kind, read_text, standard_form
from ..values._spans import is_cut_short
from ._classes import class_of
from ._settings import SlotTypes


def _language_for(kinds: Iterable[str], stated: str | None) -> str:
    """That which the corpus states, if all the kinds can be read in it, and otherwise English."""
    language = "en"
    try:
        for kind in kinds:
            language = base_language(stated or "en")
            check_kind(kind, language)
    except InputError as error:
        check_kind(kind, "en")
        warn(f"the corpus is in {stated}, but the slots with a type are read as English: {error}")
        return "en"
    return language


def _as_spelt(kinds: Mapping[str, str], frames: list[Frame]) -> dict[str, str]:
    """A name that differs from a slot's only in case or Unicode form means that slot."""
    names = {slot.name for frame in frames for slot in frame.slots} if kinds else set()
    names |= set(map(class_of, names))
    spelt: dict[str, str] = {}
    for given, kind in kinds.items():
        alike = [] if given in names else sorted(name for name in names if folded_name(name) == folded_name(given))
        spelt |= {name: kinds.get(name, kind) for name in alike or [given]}
    return spelt


def checked_types(
    kinds: Mapping[str, str], language: str | None, day_first: bool | None, corpus: CorpusData
) -> SlotTypes:
    language = _language_for(kinds.values(), corpus.language) if language is None else base_language(language)
    for kind in kinds.values():
        check_kind(kind, language)
    is_day_first = language != "en" if day_first is None else bool(day_first)
    return SlotTypes(kinds=_as_spelt(kinds, corpus.frames), language=language, day_first=is_day_first)


def kind_of(slot: str, types: SlotTypes) -> str | None:
    return types["kinds"].get(slot) or types["kinds"].get(class_of(slot))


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
        kind = kind_of(slot.name, types)
        text = slot.canonical or slot.value
        value = read_text(text, kind, now, language, day_first) if kind else None
        if not kind or value is None:
            return slot
        if not slot.canonical and is_cut_short(*_unclaimed_sides(frame, slot), kind, language, day_first):
            return slot
        return slot._replace(canonical=standard_form(value))

    return frame._replace(slots=tuple(map(read, frame.slots)))
