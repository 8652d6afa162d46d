"""The slots of a record, in the shapes that annotation tools give them."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ..core._errors import InputError, excerpt
from ..core._frame import Slot
from ..sources._documents import field, items_in
from ._data import check_slot

_NAMES = ("name", "entity", "label", "labels", "slot", "slot_name", "type", "category", "entityName")
# The keys of the two ends, and what the second lacks: LUIS names the last character.
_OFFSETS = (
    ("start", "end", 0),
    ("start_offset", "end_offset", 0),
    ("startPos", "endPos", 1),
    ("startIndex", "endIndex", 1),
    ("startCharIndex", "endCharIndex", 1),
)


def _written(item: dict[str, Any], key: str) -> str | None:
    value = item.get(key)
    return json.dumps(value) if isinstance(value, int | float) else field(item, key, str, required=False)


def _offsets(item: dict[str, Any]) -> tuple[int | None, int | None]:
    for first, last, lacking in _OFFSETS:
        if first in item or last in item:
            start, end = field(item, first, int, required=False), field(item, last, int, required=False)
            return start, end if end is None else end + lacking
    if "offset" in item and "length" in item:
        start = field(item, "offset", int)
        return start, start + field(item, "length", int)
    return None, None


def _from_utf16(text: str, offset: int) -> int:
    """-1 where no character starts or ends at `offset`."""
    units = text.encode("utf-16-le", "surrogatepass")
    try:
        return len(units[: 2 * offset].decode("utf-16-le")) if 0 <= 2 * offset <= len(units) else -1
    except UnicodeError:
        return -1


def _spells(value: str | None, words: str) -> bool:
    """Label Studio's editor writes a line break in a value as a backslash and n."""
    return value == words or value == re.sub(r"[\n\r]", r"\\n", words)


def _in_characters(text: str, start: int, end: int, value: str | None, utf16: bool | None) -> tuple[int, int]:
    if utf16 is False or text.isascii() or (utf16 is None and (value is None or _spells(value, text[start:end]))):
        return start, end
    first, last = _from_utf16(text, start), _from_utf16(text, end)
    if min(first, last) >= 0 and (utf16 or _spells(value, text[first:last])):
        return first, last
    if utf16:
        cause = f"a slot runs from {start} to {end}, which as UTF-16 units are not between characters of the text"
        raise InputError(cause, "mend its offsets")
    return start, end


def _name_key(item: dict[str, Any]) -> str:
    return next((key for key in _NAMES if item.get(key) is not None), "name")


def states_value(item: Any) -> bool:
    """Whether an annotation spells the words at its offsets."""
    if not isinstance(item, dict):
        return False
    return item.get("text") is not None or (item.get("value") is not None and _name_key(item) != "entity")


def slots_of(text: str, item: Any, outer: str = "", utf16: bool | None = None) -> Iterator[Slot]:
    """Of one annotation: [start, end, name], or an object. In Rasa's, `value` is the standard form.

    Unless `utf16` says, offsets count characters, or UTF-16 units if only those hold the value that is stated.
    """
    if isinstance(item, list) and len(item) == 3:
        item = dict(zip(("start", "end", "name"), item, strict=True))
    if not isinstance(item, dict):
        raise InputError(f"{excerpt(item)} is not an object", 'write an object with "name", or [start, end, name]')
    key = _name_key(item)
    names = item[key] if key == "labels" and isinstance(item[key], list) else [item.get(key)]
    start, end = _offsets(item)
    if key == "entity" and start is not None:
        value, canonical = _written(item, "text"), (_written(item, "value") or "").strip() or None
    else:
        value, canonical = _written(item, "value" if "value" in item else "text"), _written(item, "canonical")
    if start is None or end is None:
        value = field({"value": value} if value is not None else item, "value", str)
    else:
        start, end = _in_characters(text, start, end, value, utf16)
        if value is None or _spells(value, text[start:end]):
            value = text[start:end]
    role = field(item, "role", str, required=False)
    for given in names:
        name = field({key: given} if given is not None else item, key, str)
        if key == "entityName":
            name = name.replace("::", ".")  # LUIS's parent and child
        name = outer + (f"{role}." if role else "") + (name if key == "name" else name.strip())
        slot = check_slot(text, Slot(name, value, start, end, canonical).in_group(_written(item, "group")))
        yield slot._replace(canonical=None) if key == "entity" and canonical == slot.value else slot
        for child in items_in(item, "children"):
            yield from slots_of(text, child, f"{name}.", utf16)


def is_named_spans(values: dict[str, Any]) -> bool:
    return bool(values) and all(isinstance(item, dict) and "span" in item for item in values.values())


def named_spans(values: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """NLU++ maps each slot's name to its text, span and value. A date's value is an object, and no standard form."""
    for name, item in values.items():
        if len(span := field(item, "span", list)) != 2:
            raise InputError(f'"span" is {excerpt(span)}', "it must be [start, end]")
        canonical = None if isinstance(item.get("value"), dict | list) else _written(item, "value")
        standard = None if canonical == item.get("text") else canonical
        yield {"name": name, "start": span[0], "end": span[1], "text": item.get("text"), "canonical": standard}


def named_values(values: dict[str, Any]) -> Iterator[Slot]:
    """From each slot's name to its value, or to a list of them. They are unaligned."""
    for name, given in values.items():
        for value in given if isinstance(given, list) else [given]:
            if value is not None:
                yield check_slot("", Slot(str(name), _written({name: value}, name) or ""))
