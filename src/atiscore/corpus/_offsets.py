"""Whether an input counts its offsets in characters, or in UTF-16 units as browsers and .NET do.

The two differ only after a character beyond U+FFFF, such as an emoji, which is two units.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..core._errors import InputError, StrPath, excerpt, warn
from ..core._frame import Slot
from ..sources._account import counted, note
from ._spans import slots_of, states_value

_CHARACTERS, _UTF16 = "characters", "UTF-16 units"


class Readings(NamedTuple):
    """The slots of a sentence on which the two counts differ."""

    text: str
    slots: dict[str, tuple[Slot, ...]]  # by each count that is possible
    is_stated: bool  # the annotation spells its values, so they decide

    def favoured(self) -> str | None:
        """The count that puts fewer ends of slots where no word starts or ends."""
        faults = {unit: sum(_faults(self.text, slot) for slot in slots) for unit, slots in self.slots.items()}
        best = [unit for unit, count in faults.items() if count == min(faults.values())]
        return best[0] if len(best) == 1 else None


def _faults(text: str, slot: Slot) -> int:
    edges = [edge for edge in (slot.start, slot.end) if edge and edge < len(text)]
    return sum(text[edge - 1 : edge + 1].isalnum() for edge in edges) + (not slot.value.strip())


def has_wide_characters(text: str) -> bool:
    return not text.isascii() and max(text) > "\uffff"


def read_both_ways(text: str, items: list[Any], utf16: bool) -> tuple[tuple[Slot, ...], Readings | None]:
    """The slots for now, and their readings if the count matters. `utf16` is for an input that declares it."""
    found: dict[str, tuple[Slot, ...]] = {}
    errors = []
    for unit in (_UTF16,) if utf16 else (_CHARACTERS, _UTF16):
        try:
            found[unit] = tuple(slot for item in items for slot in slots_of(text, item, utf16=unit == _UTF16))
        except InputError as error:
            errors.append(error)
    if not found and utf16:
        raise errors[0]
    if not found:  # stated values may still show that some slots have one count, and some the other
        return tuple(slot for item in items for slot in slots_of(text, item)), None
    first = next(iter(found.values()))
    if len(found) == 2 and found[_CHARACTERS] == found[_UTF16]:
        return first, None
    return first, Readings(text, found, utf16 or all(map(states_value, items)))


def settled_slots(doubts: dict[int, Readings], name: StrPath) -> Iterator[tuple[int, tuple[Slot, ...]]]:
    """Each sentence's slots by the count that most sentences favour, unless only the other is possible for it."""
    if not doubts:
        return
    favoured = [(readings, readings.favoured()) for readings in doubts.values()]
    votes = Counter(unit for _, unit in favoured)
    unit, other = (_UTF16, _CHARACTERS) if votes[_UTF16] > votes[_CHARACTERS] else (_CHARACTERS, _UTF16)
    open_texts = [readings.text for readings, _ in favoured if not readings.is_stated]
    against = [readings.text for readings, own in favoured if own == other and not readings.is_stated]
    remedy = 'give each slot its words as "text" to be sure'
    if not open_texts:
        note(name, f"Counted offsets in {' and '.join(sorted(filter(None, votes))) or unit}, as the file shows")
    elif against:
        share = f"{counted(len(against), 'sentence')}, such as {excerpt(against[0])}"
        warn(f"{name}: offsets are taken to count {unit}, though {other} fit better in {share}; {remedy}")
    elif not votes[unit]:
        doubt = f"the edges of words do not rule out {other} in {excerpt(open_texts[0])}"
        warn(f"{name}: offsets are taken to count {unit}, though {doubt}; {remedy}")
    elif unit == _UTF16:
        warn(f"{name}: offsets are taken to count {unit}, in which an emoji is two, since those fit the words' edges")
    else:
        note(name, f"Counted offsets in {unit}, which fit the words' edges")
    for at, readings in doubts.items():
        yield at, readings.slots[unit if unit in readings.slots else other]
