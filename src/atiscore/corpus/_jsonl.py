"""The native corpus format: one JSON object a line."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..core import _limits
from ..core._errors import InputError, StrPath, excerpt, located
from ..core._files import write_lines
from ..core._frame import Frame, Slot
from ._documents import field, parse_json
from ._text import numbered_lines


def check_slot(text: str, slot: Slot) -> Slot:
    """The slot without spaces around its value, if it is sound."""
    name, value, start, end, canonical = slot
    if not name.strip() or name.count(".") >= _limits.NESTING:
        raise InputError(f"a slot is named {excerpt(name)}", f"give it 1 to {_limits.NESTING} dotted parts")
    if start is None and end is None:
        return slot
    if start is None or end is None or not 0 <= start < end <= len(text):
        cause = f"the slot {excerpt(name)} runs from {start} to {end} in a text of {len(text)} characters"
        raise InputError(cause, "give both offsets, or neither")
    if text[start:end] != value:
        cause = f"the slot {excerpt(name)} is {excerpt(value)} but its offsets hold {excerpt(text[start:end])}"
        raise InputError(cause, "count in characters from 0, or leave the offsets out")
    trimmed = value.strip()
    if trimmed == value or not trimmed:
        return slot
    start += value.index(trimmed)
    return Slot(name, trimmed, start, start + len(trimmed), canonical).in_group(slot.group)


def grouped(slot: Slot, record: dict[str, Any]) -> Slot:
    """The slot in the group that its record names, by a string or a number."""
    group = record.get("group")
    if group is None:
        return slot
    return slot.in_group(str(group) if isinstance(group, int) else field(record, "group", str))


def frame_from_record(record: Any) -> Frame:
    text = field(record, "text", str)
    if "entities" in record and "slots" not in record:
        raise InputError('it has "entities" in place of "slots"', "rename the key")
    slots = []
    for item in field(record, "slots", list, required=False) or ():
        start, end = field(item, "start", int, required=False), field(item, "end", int, required=False)
        if isinstance(item.get("value"), int | float):
            value = json.dumps(item["value"])
        else:
            value = field(item, "value", str, required=start is None or end is None)
        canonical = field(item, "canonical", str, required=False)
        slot = Slot(field(item, "name", str), text[start:end] if value is None else value, start, end, canonical)
        slots.append(check_slot(text, grouped(slot, item)))
    frame = Frame(text, (field(record, "intent", str, required=False) or "").strip() or None, tuple(slots))
    requested = field(record, "requested_slots", list, required=False)
    if requested is None:
        return frame
    if not all(isinstance(name, str) for name in requested):
        raise InputError(f'"requested_slots" is {excerpt(requested)}', "it must be a list of names")
    return frame.expecting(requested)


def as_frames(examples: Iterable[Frame | Mapping[str, Any]]) -> list[Frame]:
    """Check the examples that a program hands to `train`: frames, or records of the native format."""
    frames = []
    for number, example in enumerate(examples, 1):
        try:
            if isinstance(example, Frame):
                slots = tuple([check_slot(example.text, slot) for slot in example.slots])
                frames.append(example if slots == example.slots else example._replace(slots=slots))
            else:
                frames.append(frame_from_record(dict(example) if isinstance(example, Mapping) else example))
        except InputError as error:
            raise InputError(f"example {number}: {error.cause}", error.remedy) from None
    return frames


def read_jsonl(path: StrPath, encoding: str | None) -> Iterator[Frame]:
    for number, line in numbered_lines(path, encoding):
        with located(path, number):
            frame = frame_from_record(parse_json(line, path, number))
        yield frame


def write_jsonl(path: StrPath, frames: Iterable[Frame]) -> None:
    def given(record: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in record.items() if value is not None}

    def as_record(frame: Frame) -> dict[str, Any]:
        slots = [given(slot.to_dict()) for slot in frame.slots]
        return given({"text": frame.text, "intent": frame.intent, "slots": slots, "requested_slots": frame.expected})

    write_lines(path, (json.dumps(as_record(frame), ensure_ascii=False) for frame in frames))
