"""A sentence as a record: a JSON object, a row of a table, or a Python mapping. Keys are known by name and shape."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter
from sys import intern
from typing import Any

from ..core import _limits
from ..core._errors import InputError, StrPath, excerpt, warn
from ..core._frame import Frame, Slot
from ..sources._account import counted, note_ignored, warn_of_annotation, warn_of_no_labels
from ..sources._documents import field
from ..sources._source import Options
from ..sources._tables import TEXT_HEADINGS, plain_heading
from ._label_studio import BOOKKEEPING, Answers, Tasks, is_flat_task, is_task, is_unannotated
from ._labels import INTENT_KEYS, is_intent, is_numbers, label_of, vector_intents
from ._markup import marked_frame, massive_frame
from ._offsets import Readings, has_wide_characters, read_both_ways, settled_slots
from ._spans import is_named_spans, named_spans, named_values, slots_of
from ._tags import is_tag, tagged_frame, tagged_text

MARKED_KEYS = ("annot_utt", "sentence_annotation")  # the text again, with its slots marked: MASSIVE's and SLURP's
TEXT_KEYS = (*TEXT_HEADINGS, *MARKED_KEYS, "data")  # the last is doccano's, in its older exports
SPAN_KEYS = ("slots", "entities", "spans", "ents", "entitylabels", "label", "labels", "annotations")
WORD_KEYS = ("tokens", "words")
TAG_KEYS = ("ner_tags", "tags", "slots", "slot_labels", "slot_tags", "bio", "iob", "labels")
_FRAME_KEYS, _SLOT_KEYS = frozenset(("text", "intent", "slots")), ("name", "value", "start", "end")
_slot_fields = itemgetter(*_SLOT_KEYS)
# A frame and what it leaves open: how its offsets count, whether its numbers are a vector, and a task's answers.
_Read = tuple[Frame, Readings | None, list[float | str] | None, Answers | None]


def is_words(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(word, str) for word in value)


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_spans(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict | list) for item in value)


def _is_tags(value: Any) -> bool:
    tags = value.split() if isinstance(value, str) else value
    return isinstance(tags, list) and any(isinstance(t, int) or (isinstance(t, str) and is_tag(t)) for t in tags)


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
    """Reads the records of one input: `add` each, then `finish`, which settles what only the whole input can tell.

    `names` has, for a key whose labels are numbers, what they stand for. `utf16` says that offsets count its units.
    """

    def __init__(
        self, options: Options | None = None, names: Mapping[str, Sequence[str]] | None = None, utf16: bool = False
    ) -> None:
        options = options or Options()
        text_key, intent_key = (
            None if key is None else plain_heading(str(key)) for key in (options.text_column, options.intent_column)
        )
        self._chosen = {key: role for key, role in ((text_key, "text"), (intent_key, "intent")) if key is not None}
        self._names = {plain_heading(key): labels for key, labels in (names or {}).items()}
        self._names_tags = all(map(is_tag, self._names.get("labels", [""])))
        self._utf16 = utf16
        self._keys: dict[Any, str] = {}  # each key that was seen, in its plain form
        self._ignored: dict[str, bool] = {}  # for each, whether it has held more than a number
        self._tasks = Tasks(text_key, intent_key)
        self._unannotated = 0  # tasks of Label Studio's
        self._rest: dict[str, Any] = {}  # of the record at hand
        self.frames: list[Frame] = []
        # What is left open, by the place of its frame.
        self._readings: dict[int, Readings] = {}
        self._numbers: dict[int, list[float | str]] = {}
        self._answers: dict[int, Answers] = {}

    def add(self, given: Any) -> None:
        if not (self._chosen or self._names or self._utf16) and (native := _native_frame(given)):
            self.frames.append(native)
        elif isinstance(given, dict) and is_unannotated(given):
            self._unannotated += 1
        else:
            frame, readings, numbers, answers = self._example(given)
            if readings:
                self._readings[len(self.frames)] = readings
            if numbers:
                self._numbers[len(self.frames)] = numbers
            if answers:
                self._answers[len(self.frames)] = answers
            self.frames.append(frame)

    def finish(self, name: StrPath, kind: str = "key", unread: Sequence[str] = ()) -> list[Frame]:
        """The frames. `unread` are the columns that never reached the records."""
        frames = self.frames
        for at, slots in settled_slots(self._readings, name):
            frames[at] = frames[at]._replace(slots=slots)
        intents = vector_intents(self._numbers, name)
        question, left = self._tasks.account(self._answers.values(), name, kind)
        if question:
            intents |= {at: answers.get(question) for at, answers in self._answers.items()}
        for at, intent in intents.items():
            frames[at] = frames[at]._replace(intent=intent)
        if self._unannotated:
            warn(f"{name}: nobody has annotated {counted(self._unannotated, 'task')}, and such tasks are left out")
        ignored = [key for key in (*unread, *left, *self.account(name, kind)) if key not in BOOKKEEPING]
        if frames and not any(frame.intent or frame.slots for frame in frames):
            warn_of_no_labels(name, kind, ignored)
        elif "intent" in self._chosen.values() and frames and not any(frame.intent for frame in frames):
            warn(f"{name}: no sentence has an intent under {excerpt(self._keys_for('intent', ())[0])}")
        return frames

    def account(self, name: StrPath, kind: str = "key", may_annotate: bool = True) -> list[str]:
        """Report the keys that could not be used, and return them."""
        ignored = {key: self._ignored[plain] for key, plain in self._keys.items() if plain in self._ignored}
        note_ignored(name, kind, ignored)
        warn_of_annotation(name, kind, [key for key, is_rich in ignored.items() if is_rich and may_annotate])
        return list(ignored)

    def _begin(self, record: Any) -> Answers | None:
        if not isinstance(record, dict):
            raise InputError(f"{excerpt(record)} is not an object", 'write an object with "text"')
        answers = None
        if is_task(record) or is_flat_task(record):
            record, answers = self._tasks.split(record)
        self._rest = {}
        for key, value in record.items():
            plain = self._keys.get(key) or self._keys.setdefault(key, plain_heading(str(key)) or str(key))
            if value is not None:
                self._rest.setdefault(plain, value)
        return answers

    def _take(self, keys: Sequence[str], fits: Callable[[Any], bool]) -> Any:
        for key in keys if self._rest else ():
            if key in self._rest and fits(self._rest[key]):
                return self._named(key, self._rest.pop(key))
        return None

    def _named(self, key: str, value: Any) -> Any:
        if isinstance(value, list) and key in self._names:
            is_vector = is_numbers(value) and len(value) == len(self._names[key]) > 2 and {*value} <= {0, 1}
            if is_vector and not all(map(is_tag, self._names[key])):
                value = [place for place, on in enumerate(value) if on]
            return [self._named(key, item) for item in value]
        names = self._names.get(key, ())
        return (names[value] if 0 <= value < len(names) else None) if names and isinstance(value, int) else value

    def _keys_for(self, role: str, usual: Sequence[str]) -> Sequence[str]:
        return (self._chosen and [key for key, chosen in self._chosen.items() if chosen == role]) or usual

    def _text_and_words(self, record: Any) -> tuple[str | None, list[str] | None]:
        keys = self._keys_for("text", TEXT_KEYS)
        words = self._take(WORD_KEYS, is_words)
        text = self._take(self._keys_for("text", TEXT_HEADINGS) if words else keys, _is_text)
        if text is None and words is None:
            if keys[0] in self._rest:
                field(self._rest, keys[0], str)
            raise InputError(
                f'"{keys[0]}" is missing from {excerpt(record)}', "add it, or name its key with --text-column"
            )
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

    def _marked_text(self, text: str | None) -> str | None:
        """The copy of the text that has its slots marked, unless the user has chosen another key."""
        if "text" in self._chosen.values() or self._rest.keys().isdisjoint(MARKED_KEYS):
            return None
        marked = self._take(MARKED_KEYS, lambda value: _is_text(value) and ("[" in value or value == text))
        if marked and self._rest.pop("entities", None):  # SLURP's repeat the marks, by the numbers of tokens
            self._ignored.setdefault("entities", False)
        return str(field({"text": marked}, "text", str)) if marked else None

    def _spans(self) -> tuple[list[Any] | None, dict[str, Any] | None]:
        """Annotations with a place in the text, or else values by their slots' names."""
        spans = self._take(SPAN_KEYS, _is_spans)
        spans = spans or self._take(SPAN_KEYS, lambda value: bool(value) and _is_spans(value)) or spans
        values = None if spans else self._take(SPAN_KEYS[:2], lambda value: isinstance(value, dict))
        if not (values and is_named_spans(values)):
            return spans, values
        if any(isinstance(item.get("value"), dict | list) for item in values.values()):
            self._keys["value (where it is an object)"], self._ignored["slots.value"] = "slots.value", False
        return list(named_spans(values)), None

    def _read(self, record: Any) -> _Read:
        answers = self._begin(record)
        text, words = self._text_and_words(record)
        marked = self._marked_text(text)
        # Without words to tag, numbers under "labels" are the classes of the whole sentence.
        has_classes = words is None and is_numbers(self._rest.get("labels")) and not self._names_tags
        tags = None if marked else self._take(TAG_KEYS[:-1] if has_classes else TAG_KEYS, _is_tags)
        spans, values = (None, None) if marked or tags else self._spans()
        labels = self._take(self._keys_for("intent", INTENT_KEYS), is_intent)
        intent, readings = label_of(labels), None
        for key, kind in (("intent", str), ("slots", list)):
            if key in self._rest and not (self._chosen or tags):
                field(self._rest, key, kind)
        text = " ".join(words or ()) if text is None else text
        if marked:
            frame = massive_frame(marked, intent)
        elif tags:
            frame = _tagged(text, words, tags, intent)
        elif spans is None and values is None:
            frame = marked_frame(text, intent)
        elif spans and has_wide_characters(text):
            slots, readings = read_both_ways(text, spans, self._utf16)
            frame = Frame(text, intent, slots)
        else:
            aligned = [slot for item in spans or () for slot in slots_of(text, item)]
            frame = Frame(text, intent, (*aligned, *named_values(values or {})))
        requested = self._rest.pop("requested_slots", None)
        self._end()
        if requested is not None and not is_words(requested):
            raise InputError(f'"requested_slots" is {excerpt(requested)}', "it must be a list of names")
        frame = frame if requested is None else frame.expecting(requested)
        return frame, readings, labels if is_numbers(labels) else None, answers

    def _example(self, given: Any) -> _Read:
        if not isinstance(given, list):
            return self._read(given)
        if given and all(is_words(pair) and len(pair) >= 2 and is_tag(pair[-1]) for pair in given):
            return tagged_frame([pair[0] for pair in given], [pair[-1] for pair in given], None), None, None, None
        if len(given) in (2, 3) and is_words(given[0]):
            return Records()._read(dict(zip(("tokens", "ner_tags", "intent"), given, strict=False)))
        if len(given) == 2 and isinstance(given[0], str) and isinstance(given[1], dict):
            return self._read({"text": given[0]} | given[1])
        if len(given) == 2 and isinstance(given[0], str):
            return self._read({"text": given[0], "slots" if given[1] and _is_spans(given[1]) else "intent": given[1]})
        remedy = "give (text, intent), or an object with a text"
        raise InputError(f"{excerpt(given)} is not an object or an example", remedy)

    def example(self, given: Any) -> Frame:
        """A record, or a list: (text, intent), spaCy's (text, annotations), (words, tags), or (word, tag) pairs.

        It is read alone, without what `finish` settles.
        """
        return self._example(given)[0]


def _tagged(text: str, words: list[str] | None, tags: Any, intent: str | None) -> Frame:
    tags = tags.split() if isinstance(tags, str) else tags
    if not is_words(tags):
        remedy = "export their names, or pass the dataset with its features from Python"
        raise InputError(f"the tags {excerpt(tags)} are numbers", remedy)
    return tagged_frame(text.split(), tags, intent) if words is None else tagged_text(text, words, tags, intent)
