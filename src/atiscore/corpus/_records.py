"""A sentence as a record: a JSON object, a row of a table, or a Python mapping. Keys are known by name and shape."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter
from sys import intern
from typing import Any

from ..core import _limits
from ..core._errors import InputError, StrPath, excerpt, warn
from ..core._frame import Frame, Slot
from ..sources._account import counted, note_ignored, warn_of_annotation
from ..sources._documents import field
from ..sources._source import Options
from ..sources._tables import TEXT_HEADINGS, plain_heading
from ._label_studio import annotations_of, flat_task, is_task
from ._markup import marked_frame
from ._spans import named_values, slots_of
from ._tags import is_tag, tagged_frame, tagged_text

INTENT_KEYS = (
    "intent",
    "intent_name",
    "intent_label",
    "intents",
    "label_text",
    "label",
    "labels",
    "category",
    "class",
    "cats",
)
SPAN_KEYS = ("slots", "entities", "spans", "ents", "label", "labels", "annotations")
WORD_KEYS = ("tokens", "words")
TAG_KEYS = ("ner_tags", "tags", "slots", "slot_labels", "slot_tags", "bio", "iob", "labels")
_FRAME_KEYS, _SLOT_KEYS = frozenset(("text", "intent", "slots")), ("name", "value", "start", "end")
_slot_fields = itemgetter(*_SLOT_KEYS)


def is_words(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(word, str) for word in value)


def _is_spans(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict | list) for item in value)


def _is_intent(value: Any) -> bool:
    """One label, several, or spaCy's weight for each."""
    if isinstance(value, dict):
        return all(isinstance(weight, int | float) for weight in value.values())
    return all(isinstance(part, str | int | float) for part in (value if isinstance(value, list) else [value]))


def _is_tags(value: Any) -> bool:
    tags = value.split() if isinstance(value, str) else value
    return isinstance(tags, list) and any(isinstance(t, int) or (isinstance(t, str) and is_tag(t)) for t in tags)


def label_of(value: Any) -> str | None:
    """Several labels make one, joined by +."""
    if isinstance(value, dict):
        value = [name for name, weight in value.items() if weight >= 0.5]
    if isinstance(value, list):
        return "+".join(sorted(filter(None, map(label_of, value)))) or None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return None if value is None else field({"intent": str(value)}, "intent", str).strip() or None


@lru_cache(1 << 16)
def _plain_slot(name: str, value: str, start: int, end: int) -> Slot | None:
    """None if it needs mending. A large corpus repeats its slots, and then holds each once."""
    has_plain_name = name.isprintable() and name.strip() and name.count(".") < _limits.NESTING
    is_plain = has_plain_name and value.strip() == value != ""
    return Slot(intern(name), value, start, end) if is_plain and start < end else None


def _native_frame(record: Any) -> Frame | None:
    """The commonest shape, read four times as fast. None for any other."""
    if type(record) is not dict or not _FRAME_KEYS.issuperset(record):
        return None
    text, intent, items = record.get("text"), record.get("intent", ""), record.get("slots", [])
    if type(text) is not str or type(intent) is not str or type(items) is not list:
        return None
    if not (text + intent).isprintable() or ("[" in text and "slots" not in record):
        return None
    slots = []
    for item in items:
        if type(item) is not dict or len(item) != len(_SLOT_KEYS):
            return None
        try:
            name, value, start, end = _slot_fields(item)
        except KeyError:
            return None
        if type(name) is not str or type(start) is not int or type(end) is not int or text[start:end] != value:
            return None
        if start < 0 or end > len(text) or not (slot := _plain_slot(name, value, start, end)):
            return None
        slots.append(slot)
    return Frame(text, intern(intent.strip()) or None, tuple(slots))


class Records:
    """Reads the records of one input, and remembers the keys that it could not use.

    `names` has, for a key whose labels are numbers, what they stand for.
    """

    def __init__(self, options: Options | None = None, names: Mapping[str, Sequence[str]] | None = None) -> None:
        options = options or Options()
        self._chosen = {
            plain_heading(str(key)): role
            for key, role in ((options.text_column, "text"), (options.intent_column, "intent"))
            if key is not None
        }
        self._names = {plain_heading(key): labels for key, labels in (names or {}).items()}
        self._keys: dict[Any, str] = {}  # each key that was seen, in its plain form
        self._ignored: dict[str, bool] = {}  # for each, whether it has held more than a number
        self._unannotated = 0  # tasks of Label Studio's
        self._rest: dict[str, Any] = {}  # of the record at hand

    def account(self, name: StrPath, kind: str = "key", may_annotate: bool = True) -> None:
        ignored = {key: self._ignored[plain] for key, plain in self._keys.items() if plain in self._ignored}
        note_ignored(name, kind, ignored)
        warn_of_annotation(name, kind, [key for key, is_rich in ignored.items() if is_rich and may_annotate])
        if self._unannotated and may_annotate:
            warn(f"{name}: nobody has annotated {counted(self._unannotated, 'task')}, which get no slots")

    def _begin(self, record: Any) -> None:
        if not isinstance(record, dict):
            raise InputError(f"{excerpt(record)} is not an object", 'write an object with "text"')
        if is_task(record):
            self._unannotated += not annotations_of(record)
            record = flat_task(record, next((key for key, role in self._chosen.items() if role == "text"), None))
        self._rest = {}
        for key, value in record.items():
            plain = self._keys.get(key) or self._keys.setdefault(key, plain_heading(str(key)) or str(key))
            if value is not None:
                self._rest.setdefault(plain, value)

    def _take(self, keys: Sequence[str], fits: Callable[[Any], bool]) -> Any:
        for key in keys if self._rest else ():
            if key in self._rest and fits(self._rest[key]):
                return self._named(key, self._rest.pop(key))
        return None

    def _named(self, key: str, value: Any) -> Any:
        if isinstance(value, list) and key in self._names:
            return [self._named(key, item) for item in value]
        names = self._names.get(key, ())
        return (names[value] if 0 <= value < len(names) else None) if names and isinstance(value, int) else value

    def _keys_for(self, role: str, usual: Sequence[str]) -> Sequence[str]:
        return [key for key, chosen in self._chosen.items() if chosen == role] or usual

    def _text_and_words(self, record: Any) -> tuple[str | None, list[str] | None]:
        keys = self._keys_for("text", TEXT_HEADINGS)
        text, words = self._take(keys, lambda value: isinstance(value, str)), self._take(WORD_KEYS, is_words)
        if text is None and words is None:
            field({keys[0]: self._rest[keys[0]]} if keys[0] in self._rest else record, keys[0], str)
        return text and field({"text": text}, "text", str), words and [field({"word": w}, "word", str) for w in words]

    def _end(self) -> None:
        for key, value in self._rest.items():
            if value not in ("", [], {}):
                is_number = isinstance(value, int | float) or (isinstance(value, str) and value.isdecimal())
                self._ignored[key] = self._ignored.get(key, False) or not is_number

    def text(self, record: Any) -> str:
        """Only the sentence, for a language model."""
        self._begin(record)
        text, words = self._text_and_words(record)
        self._end()
        return " ".join(words or ()) if text is None else marked_frame(text, None).text

    def frame(self, record: Any) -> Frame:
        if not (self._chosen or self._names) and (native := _native_frame(record)):
            return native
        self._begin(record)
        text, words = self._text_and_words(record)
        tags = self._take(TAG_KEYS, _is_tags)
        spans = None if tags else self._take(SPAN_KEYS, _is_spans)
        if not (tags or spans):
            spans = self._take(SPAN_KEYS, lambda value: bool(value) and _is_spans(value)) or spans
        values = None if tags or spans else self._take(SPAN_KEYS[:2], lambda value: isinstance(value, dict))
        intent = label_of(self._take(self._keys_for("intent", INTENT_KEYS), _is_intent))
        for key, kind in (("intent", str), ("slots", list)):
            if key in self._rest and not (self._chosen or tags):
                field(self._rest, key, kind)
        text = " ".join(words or ()) if text is None else text
        if tags:
            frame = _tagged(text, words, tags, intent)
        elif spans is None and values is None:
            frame = marked_frame(text, intent)
        else:
            slots: list[Slot] = [slot for item in spans or () for slot in slots_of(text, item)]
            frame = Frame(text, intent, (*slots, *named_values(values or {})))
        requested = self._rest.pop("requested_slots", None)
        self._end()
        if requested is not None and not is_words(requested):
            raise InputError(f'"requested_slots" is {excerpt(requested)}', "it must be a list of names")
        return frame if requested is None else frame.expecting(requested)

    def example(self, given: Any) -> Frame:
        """A record, or a list: (text, intent), spaCy's (text, annotations), (words, tags), or (word, tag) pairs."""
        if not isinstance(given, list):
            return self.frame(given)
        if given and all(is_words(pair) and len(pair) >= 2 and is_tag(pair[-1]) for pair in given):
            return tagged_frame([pair[0] for pair in given], [pair[-1] for pair in given], None)
        if len(given) in (2, 3) and is_words(given[0]):
            return Records().frame(dict(zip(("tokens", "ner_tags", "intent"), given, strict=False)))
        if len(given) == 2 and isinstance(given[0], str) and isinstance(given[1], dict):
            return self.frame({"text": given[0]} | given[1])
        if len(given) == 2 and isinstance(given[0], str):
            return self.frame({"text": given[0], "slots" if given[1] and _is_spans(given[1]) else "intent": given[1]})
        remedy = "give (text, intent), or an object with a text"
        raise InputError(f"{excerpt(given)} is not an object or an example", remedy)


def _tagged(text: str, words: list[str] | None, tags: Any, intent: str | None) -> Frame:
    tags = tags.split() if isinstance(tags, str) else tags
    if not is_words(tags):
        remedy = "export their names, or pass the dataset with its features from Python"
        raise InputError(f"the tags {excerpt(tags)} are numbers", remedy)
    return tagged_frame(text.split(), tags, intent) if words is None else tagged_text(text, words, tags, intent)
