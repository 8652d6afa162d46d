"""The slots of a record, in the shapes that annotation tools give them."""

import json
from collections.abc import Iterator
from typing import Any

from ..core._errors import InputError, excerpt
from ..core._frame import Slot
from ..sources._documents import field, items_in
from ._data import check_slot

_NAMES = ("name", "entity", "label", "labels", "slot", "slot_name", "type", "category")
# The keys of the two ends, and what the second lacks: LUIS names the last character.
_OFFSETS = (
    ("start", "end", 0),
    ("start_offset", "end_offset", 0),
    ("startPos", "endPos", 1),
    ("startIndex", "endIndex", 1),
)


def _written(item: dict[str, Any], key: str) -> str | None:
    value = item.get(key)
    return json.dumps(value) if isinstance(value, int | float) else field(item, key, str, required=False)


def _offsets(item: dict[str, Any]) -> tuple[int | None, int | None]:
    for first, last, lacking in _OFFSETS:
        if first in item or last in item:
            start, end = field(item, first, int, required=False), field(item, last, int, required=False)
            return start, end if end is None else end + lacking
    return None, None


def _from_utf16(text: str, offset: int) -> int:
    return len(text.encode("utf-16-le")[: 2 * offset].decode("utf-16-le", "ignore"))


def slots_of(text: str, item: Any, outer: str = "") -> Iterator[Slot]:
    """Of one annotation: [start, end, name], or an object. In Rasa's, `value` is the standard form."""
    if isinstance(item, list) and len(item) == 3:
        item = dict(zip(("start", "end", "name"), item, strict=True))
    if not isinstance(item, dict):
        raise InputError(f"{excerpt(item)} is not an object", 'write an object with "name", or [start, end, name]')
    key = next((key for key in _NAMES if item.get(key) is not None), "name")
    names = item[key] if key == "labels" and isinstance(item[key], list) else [item.get(key)]
    start, end = _offsets(item)
    if key == "entity" and start is not None:
        value, canonical = _written(item, "text"), (_written(item, "value") or "").strip() or None
    else:
        value, canonical = _written(item, "value" if "value" in item else "text"), _written(item, "canonical")
    if start is None or end is None:
        value = field({"value": value} if value is not None else item, "value", str)
    elif value is None:
        value = text[start:end]
    elif text[start:end] != value == text[_from_utf16(text, start) : _from_utf16(text, end)]:
        start, end = _from_utf16(text, start), _from_utf16(text, end)  # as a browser counts after an emoji
    role = field(item, "role", str, required=False)
    for given in names:
        name = field({key: given} if given is not None else item, key, str)
        name = outer + (f"{role}." if role else "") + (name if key == "name" else name.strip())
        slot = check_slot(text, Slot(name, value, start, end, canonical).in_group(_written(item, "group")))
        yield slot._replace(canonical=None) if key == "entity" and canonical == slot.value else slot
        for child in items_in(item, "children"):
            yield from slots_of(text, child, f"{name}.")


def named_values(values: dict[str, Any]) -> Iterator[Slot]:
    """From each slot's name to its value, or to a list of them. They are unaligned."""
    for name, given in values.items():
        for value in given if isinstance(given, list) else [given]:
            if value is not None:
                yield check_slot("", Slot(str(name), _written({name: value}, name) or ""))
