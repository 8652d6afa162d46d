"""MASSIVE's JSON Lines, whose slots are marked in the text: wake me at [time : five am]."""

import re
from collections.abc import Iterator

from ..core._errors import InputError, StrPath, excerpt, located
from ..core._frame import Frame, Slot
from ._documents import field, parse_json
from ._jsonl import check_slot
from ._text import numbered_lines

_MARK = re.compile(r"\[([^\[\]:]+)\s:\s([^\[\]]+)\]")
_TIGHT_MARK = re.compile(r"\[([^\[\]:]+):([^\[\]]+)\]")


def marked_frame(marked: str, intent: str | None, strict: bool = True) -> Frame:
    """Unless `strict`, brackets that are not exactly a mark are ordinary text."""
    first, *pieces = (_TIGHT_MARK if strict else _MARK).split(marked)
    text, slots = first, []
    for name, value, after in zip(pieces[::3], map(str.strip, pieces[1::3]), pieces[2::3], strict=True):
        slots.append(Slot(name.strip(), value, len(text), len(text) + len(value)))
        text += value + after
    if strict and ("[" in text or "]" in text):
        raise InputError(f"{excerpt(marked)} has a stray bracket", "mark each slot as [name : value]")
    return Frame(text, intent, tuple(check_slot(text, slot) for slot in slots))


def partitioned_frames(path: StrPath, encoding: str | None) -> Iterator[tuple[str | None, Frame]]:
    for number, line in numbered_lines(path, encoding):
        with located(path, number):
            record = parse_json(line, path, number)
            marked, intent = field(record, "annot_utt", str), field(record, "intent", str, required=False)
            frame = marked_frame(marked, (intent or "").strip() or None)
            partition = (field(record, "partition", str, required=False) or "").strip().lower()
        yield partition or None, frame


def read_massive(path: StrPath, encoding: str | None) -> Iterator[Frame]:
    return (frame for _, frame in partitioned_frames(path, encoding))
