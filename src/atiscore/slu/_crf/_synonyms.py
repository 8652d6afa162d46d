"""The standard forms of values: where each holds, and how they are learnt from lists and annotations."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ...core._errors import warn
from ...core._frame import Frame, Slot
from ...core._model import strings
from ...corpus._data import Scope, scopes_of
from ...corpus._tokenizer import Tokenizer
from ...sources._account import counted
from ...values._reader import read_text
from .._classes import class_of
from .._settings import SlotTypes, TaggerSettings
from .._slot_types import kind_of
from ._examples import TrainingData
from ._lists import UserLists

_SIGNED = re.compile(r"\W+\d")  # the words of -10 are those of 10
# Two moments that differ in every part, to tell the values that are reckoned from the present.
_MOMENTS = (datetime.datetime(2001, 2, 3, 4, 5), datetime.datetime(2012, 9, 20, 17, 40))


class _Use(NamedTuple):
    """A value, in a slot of a sentence with some intent."""

    slot: str
    intent: str
    form: str  # its words


class _Tables:
    """In the order in which they are consulted."""

    def __init__(self, settings: TaggerSettings) -> None:
        by_intent = map(strings, settings.get("intent_synonyms", []))
        by_entity = map(strings, settings.get("entity_synonyms", []))
        self.by_intent = {_Use(slot, intent, form): standard for slot, intent, form, standard in by_intent}
        self.by_class = {(name, form): standard for name, form, standard in map(strings, settings["slot_synonyms"])}
        self.by_entity = {(Scope(slot, intent), form): standard for slot, intent, form, standard in by_entity}
        self.general = {form: standard for form, standard in map(strings, settings["synonyms"])}  # noqa: C416

    def of_entity(self, use: _Use) -> str | None:
        for scope in scopes_of(use.slot, use.intent) if self.by_entity else ():
            if standard := self.by_entity.get((scope, use.form)):
                return standard
        return None

    def standard(self, use: _Use) -> str | None:
        annotated = self.by_intent.get(use) or self.by_class.get((class_of(use.slot), use.form))
        return annotated or self.of_entity(use) or self.general.get(use.form)

    def store(self, settings: TaggerSettings) -> None:
        settings["synonyms"] = sorted(map(list, self.general.items()))
        settings["slot_synonyms"] = sorted([*key, standard] for key, standard in self.by_class.items())
        settings.pop("intent_synonyms", None)
        settings.pop("entity_synonyms", None)
        if self.by_intent:
            settings["intent_synonyms"] = sorted([*use, standard] for use, standard in self.by_intent.items())
        if self.by_entity:
            settings["entity_synonyms"] = sorted([*scope, form, own] for (scope, form), own in self.by_entity.items())


class Synonyms:
    """Standard forms: first those that were annotated, then those of the slot's entity, then those for any slot."""

    def __init__(
        self, settings: TaggerSettings, tokenizer: Tokenizer, canonical: Callable[[str, str | None], str | None]
    ) -> None:
        self._tables = _Tables(settings)
        self._tokenizer = tokenizer
        self._canonical = canonical

    def __len__(self) -> int:
        tables = self._tables
        return len(tables.by_intent) + len(tables.by_class) + len(tables.by_entity) + len(tables.general)

    def apply(self, frame: Frame) -> Frame:
        def standardised(slot: Slot, form: str) -> Slot:
            standard = self._tables.standard(_Use(slot.name, frame.intent or "", form))
            return slot._replace(canonical=self._canonical(slot.value, standard))

        forms = _forms((slot.value for slot in frame.slots), self._tokenizer)
        return frame._replace(slots=tuple(map(standardised, frame.slots, forms)))


def _forms(values: Iterable[str], tokenizer: Tokenizer) -> list[str]:
    return list(map(" ".join, tokenizer.normal_forms(values)))


def _by_form(synonyms: Mapping[str, str], tokenizer: Tokenizer) -> dict[str, str]:
    """A standard form is its own variant, so that CREDIT comes back as credit."""
    pairs = [(standard, standard) for standard in sorted(set(synonyms.values())) if not _SIGNED.match(standard)]
    pairs += sorted(synonyms.items())
    forms = _forms((variant for variant, _ in pairs), tokenizer)
    return {form: standard for form, (_, standard) in zip(forms, pairs, strict=True) if form}


def _add_listed(tables: _Tables, lists: UserLists, tokenizer: Tokenizer) -> None:
    tables.general |= _by_form(lists.synonyms, tokenizer)
    for scope, synonyms in lists.entity_synonyms.items():
        tables.by_entity |= {(scope, form): standard for form, standard in _by_form(synonyms, tokenizer).items()}


class _Annotations:
    """What the sentences say that their values mean, beyond what their entities' lists say."""

    def __init__(self, frames: list[Frame], tables: _Tables, types: SlotTypes, tokenizer: Tokenizer) -> None:
        self.votes: dict[_Use, Counter[str]] = {}  # "" is a vote for what the slot's type reads
        self.shared = Counter[tuple[str, str, str]]()  # the class, form and standard of those that any intent may take
        self.against_type: dict[tuple[str, str, str], None] = {}  # the slot, value and standard
        annotated = Counter(
            (slot.name, frame.intent or "", slot.value, slot.canonical or "")
            for frame in frames
            for slot in frame.slots
            if slot.canonical or (types["kinds"] and kind_of(slot.name, types))
        )
        forms = _forms((value for _, _, value, _ in annotated), tokenizer)
        for ((slot, intent, value, standard), count), form in zip(annotated.items(), forms, strict=True):
            use = _Use(slot, intent, form)
            if standard and standard == tables.of_entity(use) == tables.standard(use):
                continue
            said, meant = (_readings(text, slot, types) for text in (value, standard)) if standard else ((), ())
            if len(set(said)) > 1 and len(set(meant)) == 1:
                continue  # the day that "tomorrow" once was
            if said and said != meant and standard != tables.standard(use):
                self.against_type[slot, value, standard] = None
            elif standard and (not said or said == meant):
                self.shared[class_of(slot), form, standard] += count
            self.votes.setdefault(use, Counter())[standard] += count


def _readings(text: str, slot: str, types: SlotTypes) -> tuple[object, ...]:
    """What the slot's type makes of the text at each of the moments. Nothing, if it has none or cannot read it."""
    if not (kind := kind_of(slot, types)):
        return ()
    readings = tuple(read_text(text, kind, now, types["language"], types["day_first"]) for now in _MOMENTS)
    return () if None in readings else readings


def _add_annotated(tables: _Tables, annotations: _Annotations, tokenizer: Tokenizer, warns: bool) -> None:
    """A value's commonest standard form holds for its class of slots, and another where an intent mostly has that."""
    by_class: dict[tuple[str, str], str] = {}
    for (name, form, standard), _ in annotations.shared.most_common():
        by_class.setdefault((name, form), standard)
    for name, _, standard in annotations.shared:
        if not _SIGNED.match(standard):
            by_class.setdefault((name, tokenizer.normal_text(standard)), standard)
    tables.by_class |= by_class
    for use, votes in annotations.votes.items():
        tables.by_intent.pop(use, None)
        first, *others = [standard for standard, _ in votes.most_common() if standard] or [""]
        if votes[first] > votes[""] and first != tables.standard(use):
            tables.by_intent[use] = first
        if others and warns:
            warn(f"the {use.slot} {use.form!r} means both {first!r} and {others[0]!r}; the first is used")
    if annotations.against_type and warns:
        slot, value, standard = next(iter(annotations.against_type))
        warn(
            f"a slot's type conflicts with {counted(len(annotations.against_type), 'annotated value')}, such as the "
            f"{slot} {value!r} as {standard!r}; such a form holds only in an intent where the value mostly has it"
        )


def extend_synonyms(settings: TaggerSettings, data: TrainingData, tokenizer: Tokenizer) -> None:
    tables = _Tables(settings)
    _add_listed(tables, data.lists, tokenizer)
    _add_annotated(tables, _Annotations(data.frames, tables, settings["slot_types"], tokenizer), tokenizer, data.warns)
    overridden = set(_forms(data.lists.overriding, tokenizer))
    tables.by_entity = {(scope, form): own for (scope, form), own in tables.by_entity.items() if form not in overridden}
    tables.store(settings)
