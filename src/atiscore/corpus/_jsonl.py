"""JSON Lines, the native corpus format: one record a line."""

import json
from collections.abc import Iterable
from typing import Any

from ..core._errors import InputError, StrPath
from ..core._files import write_lines
from ..core._frame import Frame
from ..sources._documents import parse_json
from ..sources._source import Source
from ._records import Records


def read_jsonl(source: Source) -> list[Frame]:
    records = Records(source.options)
    for number, line in source.numbered():
        try:  # as `source.line` does, without its cost on each of a million lines
            records.add(parse_json(line, source.name, number))
        except InputError as error:
            source.skip(number, error)
    return records.finish(source.name)


def _given(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if value is not None}


def as_record(frame: Frame) -> dict[str, Any]:
    slots = [_given(slot.to_dict()) for slot in frame.slots]
    return _given({"text": frame.text, "intent": frame.intent, "slots": slots, "requested_slots": frame.expected})


def write_jsonl(path: StrPath, frames: Iterable[Frame]) -> None:
    write_lines(path, (json.dumps(as_record(frame), ensure_ascii=False) for frame in frames))
