"""The examples that a program holds: frames, records, tuples, data frames and datasets."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral
from operator import is_
from typing import Any

from ..core._errors import InputError, excerpt
from ..core._frame import Frame, Slot
from ..sources._source import Options
from ..sources._tables import TEXT_HEADINGS, plain_heading
from ._data import check_slot
from ._labels import label_of
from ._records import WORD_KEYS, Records
from ._spacy import doc_record, is_doc
from ._spreadsheets import parsed_cells

_DEEPEST = 8


def plain(value: Any, depth: int = 0) -> Any:
    """As JSON would hold it. NumPy's types become Python's, and a missing value None."""
    if type(value) in (str, int) or value is None or depth > _DEEPEST:
        return value
    if hasattr(value, "_asdict") or hasattr(value, "iloc"):
        value = value.to_dict() if hasattr(value, "iloc") else value._asdict()
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    is_missing = (isinstance(value, float) and math.isnan(value)) or type(value).__name__ in ("NAType", "NaTType")
    return None if is_missing else value


def _plain_slot(slot: Any) -> Slot:
    if not (isinstance(slot, Slot) and isinstance(slot.name, str) and isinstance(slot.value, str)):
        raise InputError(f"{excerpt(slot)} is not a Slot of two strings", "write Slot(name, value, start, end)")
    if type(slot.start) is type(slot.end) is int or slot.start is slot.end is None:
        return slot
    if not all(isinstance(offset, Integral | None) for offset in (slot.start, slot.end)):
        raise InputError(f"{excerpt(slot)} has offsets that are not whole numbers", "mend them")
    return slot._replace(start=plain(slot.start), end=plain(slot.end))


def _is_plainly_sound(frame: Frame, names: set[str]) -> bool:
    """The usual case, found quickly. `names` are those of slots that have passed the full check."""
    text, intent, slots, _ = frame
    if type(text) is not str or not (intent is None or type(intent) is str) or type(slots) is not tuple:
        return False
    for slot in slots:
        if type(slot) is not Slot:
            return False
        name, value, start, end, _ = slot
        if not (type(name) is type(value) is str and type(start) is type(end) is int and name in names):
            return False
        if not (0 <= start < end <= len(text) and text[start:end] == value == value.strip()):
            return False
    return True


def _checked(frame: Frame, names: set[str]) -> Frame:
    if _is_plainly_sound(frame, names):
        return frame
    text, intent = plain(frame.text), plain(frame.intent)
    if not isinstance(text, str):
        raise InputError(f"the text is {excerpt(frame.text)}", "it must be a string")
    if intent is not None and not isinstance(intent, str):
        if not isinstance(intent, int | float):
            raise InputError(f"the intent is {excerpt(intent)}", "it must be a string")
        intent = label_of(intent)
    slots = tuple([check_slot(text, _plain_slot(slot)) for slot in frame.slots])
    names.update(slot.name for slot in slots)
    has_same_slots = slots == frame.slots and all(map(is_, slots, frame.slots))
    is_same = text is frame.text and intent is frame.intent and has_same_slots
    return frame if is_same else frame._replace(text=text, intent=intent, slots=slots)


def mapping_rows(mapping: Mapping[Any, Any]) -> list[dict[str, Any]]:
    """From columns by name, or else from each intent's sentences."""
    columns = {key: plain(list(value)) for key, value in mapping.items() if _is_column(value)}
    if len(columns) < len(mapping):
        raise InputError(f"{excerpt(mapping)} is one object", "give a list of them")
    if {*TEXT_HEADINGS[:3], *WORD_KEYS} & {plain_heading(str(key)) for key in columns}:
        if len(set(map(len, columns.values()))) > 1:
            raise InputError(f"the columns {excerpt(list(columns))} differ in length", "give each a value for each row")
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if not all(isinstance(text, str) for texts in columns.values() for text in texts):
        raise InputError(f"it has the parts {excerpt(list(columns))}", "give one of them")
    return [{"text": text, "intent": intent} for intent, texts in columns.items() for text in texts]


def _is_column(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def rows_of(examples: Any) -> Iterable[Any]:
    """A table's rows as records: those of pandas, Polars, Arrow, or a mapping. Anything else is its own rows."""
    if hasattr(examples, "columns") and hasattr(examples, "iloc"):
        return list(examples.to_dict("records"))
    for method in ("to_dicts", "to_pylist"):
        if hasattr(examples, method):
            return list(getattr(examples, method)())
    if isinstance(examples, Mapping):
        return mapping_rows(examples)
    if not isinstance(examples, Iterable) and not hasattr(examples, "__getitem__"):
        raise InputError(f"{excerpt(examples)} is not a corpus", "give a path, or an iterable of examples")
    rows: Iterable[Any] = examples
    return rows


def _label_names(examples: Any) -> dict[str, list[str]]:
    """What the numbers of a Hugging Face dataset's ClassLabel columns stand for."""
    features = getattr(examples, "features", None)
    found = {}
    for key, feature in features.items() if isinstance(features, Mapping) else ():
        inner = feature[0] if isinstance(feature, list) else getattr(feature, "feature", feature)
        if names := getattr(inner, "names", None):
            found[key] = list(names)
    return found


def as_frames(
    examples: Any, options: Options | None = None, name: str = "the examples", utf16: bool = False
) -> list[Frame]:
    records, names = Records(options, _label_names(examples), utf16), set[str]()
    for number, example in enumerate(rows_of(examples), 1):
        try:
            if isinstance(example, Frame):
                records.frames.append(_checked(example, names))
            else:
                given = plain(doc_record(example) if type(example) is not dict and is_doc(example) else example)
                records.add(parsed_cells(given) if isinstance(given, dict) else given)
        except InputError as error:
            raise InputError(f"example {number}: {error.cause}", error.remedy) from None
    return records.finish(name)
