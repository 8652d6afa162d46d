"""All that a corpus may hold, and the checks on what it says."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..core import _limits
from ..core._errors import InputError, excerpt, warn
from ..core._frame import Frame, Slot
from ..sources._account import counted


class Scope(NamedTuple):
    """Where an entity's synonyms hold."""

    slot: str  # a slot's name, or its last parts
    intent: str = ""  # if the slot takes other entities in other intents


def scopes_of(slot: str, intent: str | None) -> Iterator[Scope]:
    """All that a value is in, the narrowest first."""
    while slot:
        if intent:
            yield Scope(slot, intent)
        yield Scope(slot)
        slot = slot.partition(".")[2]


@dataclass
class CorpusData:
    frames: list[Frame] = field(default_factory=list)
    lookups: dict[str, list[str]] = field(default_factory=dict)
    synonyms: dict[str, str] = field(default_factory=dict)  # in any slot: a variant, in lower case, and its standard
    patterns: dict[str, list[str]] = field(default_factory=dict)
    entity_synonyms: dict[Scope, dict[str, str]] = field(default_factory=dict)  # the same, for some slots alone
    language: str | None = None  # the code that the corpus states, such as de or pt-br
    _standards: set[tuple[Scope, str]] = field(default_factory=set, compare=False)  # in lower case
    _ambiguous: dict[str, None] = field(default_factory=dict, compare=False)  # variants that two entries list

    @property
    def has_lists(self) -> bool:
        return bool(self.lookups or self.synonyms or self.patterns or self.entity_synonyms)

    def extend(self, other: "CorpusData") -> None:
        self.frames += other.frames
        self.synonyms |= other.synonyms
        for scope, synonyms in other.entity_synonyms.items():
            self.entity_synonyms.setdefault(scope, {}).update(synonyms)
        for own, more in ((self.lookups, other.lookups), (self.patterns, other.patterns)):
            for name, members in more.items():
                own.setdefault(name, []).extend(members)
        if self.language and other.language and base_language(self.language) != base_language(other.language):
            warn(f"the corpora are in {self.language} and {other.language}; the first is taken as their language")
        self.language = self.language or other.language

    def add_values(self, slots: Iterable[str], standard: str, variants: Iterable[str]) -> None:
        """One entry of a list that other tools call an entity: a value that `slots` may take, and its synonyms."""
        self.add_entry(list(map(Scope, slots)), standard, variants)

    def add_entry(self, scopes: Sequence[Scope], standard: str, variants: Iterable[str]) -> None:
        """As `add_values`. A phrase in two entries means itself if it is a standard form, and otherwise the first."""
        variants = [variant.strip() for variant in variants if variant.strip() not in ("", standard)]
        for name in dict.fromkeys(scope.slot for scope in scopes):
            self.lookups.setdefault(name, []).extend([standard, *variants])
        own = standard.lower()
        for scope in scopes:
            synonyms = self.entity_synonyms.get(scope, {})
            if synonyms.get(own, standard) != standard:
                self._ambiguous[own] = None
                del synonyms[own]
            for variant in map(str.lower, variants):
                is_taken = variant != own and (scope, variant) in self._standards
                if is_taken or synonyms.setdefault(variant, standard) != standard:
                    self._ambiguous[variant] = None
            self._standards.add((scope, own))
            if synonyms:
                self.entity_synonyms[scope] = synonyms

    def _listed_standard(self, slot: Slot, intent: str | None) -> str | None:
        variant = slot.value.lower()
        for scope in scopes_of(slot.name, intent) if self.entity_synonyms else ():
            if standard := self.entity_synonyms.get(scope, {}).get(variant):
                return standard
        return self.synonyms.get(variant)

    def standardised(self) -> "CorpusData":
        """With each annotated synonym given its standard form. A reader's last step."""

        def standard(slot: Slot, intent: str | None) -> Slot:
            canonical = slot.canonical or self._listed_standard(slot, intent)
            return slot._replace(canonical=None if canonical == slot.value else canonical)

        if self._ambiguous:
            warn(
                f"several entries of one entity list {', '.join(map(excerpt, list(self._ambiguous)[:5]))} "
                f"({counted(len(self._ambiguous), 'phrase')}); a standard form means itself, and any other the first"
            )
        frames = [f._replace(slots=tuple(standard(slot, f.intent) for slot in f.slots)) for f in self.frames]
        return replace(self, frames=frames, _ambiguous={})

    def summary(self) -> str:
        intents = {frame.intent for frame in self.frames} - {None}
        slots = Counter(slot.name for frame in self.frames for slot in frame.slots)
        parts = [counted(len(self.frames), "sentence"), counted(len(intents), "intent"), counted(len(slots), "slot")]
        if slots:
            parts[-1] += f" with {counted(slots.total(), 'value')}"
        synonyms = set(self.synonyms.items()).union(*(own.items() for own in self.entity_synonyms.values()))
        lists = {"lookup": len(self.lookups), "synonym": len(synonyms), "regex name": len(self.patterns)}
        return ", ".join(parts + [counted(count, kind) for kind, count in lists.items() if count])


def base_language(code: str) -> str:
    """Without its region: pt, of pt-BR or pt_br."""
    return code.lower().replace("_", "-").partition("-")[0]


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


def joined_frame(parts: Iterable[tuple[str, str | None]], intent: str | None) -> Frame:
    """From pieces of text, each with the name of the slot that it is, or None."""
    text, slots = "", []
    for piece, name in parts:
        if name and piece.strip():
            slots.append(Slot(name, piece, len(text), len(text) + len(piece)))
        text += piece
    return Frame(text, intent, tuple(check_slot(text, slot) for slot in slots))


def folded_name(name: str) -> str:
    """What names that differ only in case or Unicode form have in common."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())


def warn_of_like_names(kind: str, names: Iterable[str]) -> None:
    spellings: dict[str, list[str]] = {}
    for name in sorted(names):
        spellings.setdefault(folded_name(name), []).append(name)
    alike = [own for own in spellings.values() if len(own) > 1]
    in_case = [own for own in alike if len(set(map(str.casefold, own))) == 1]
    in_form = [own for own in alike if len(set(map(str.casefold, own))) > 1]
    # Two forms of a letter look the same unless they are escaped.
    for difference, groups, show in (("case", in_case, repr), ("Unicode form", in_form, ascii)):
        if groups:
            examples = "; ".join(" and ".join(show(name[:60]) for name in own) for own in groups[:5])
            warn(f"some {kind} differ only in {difference}, and are kept apart: {examples}")


def warn_of_doubtful_labels(frames: Sequence[Frame]) -> None:
    blank = [frame.text for frame in frames if frame.intent is None]
    if 0 < len(blank) < len(frames):
        share = f"{counted(len(blank), 'sentence')} of {len(frames):,}"
        warn(f"no intent is given for {share}, such as {excerpt(blank[0])}")
    warn_of_like_names("intents", {frame.intent for frame in frames if frame.intent})
    warn_of_like_names("slots", {slot.name for frame in frames for slot in frame.slots})
    first: dict[object, Frame] = {}
    conflicts: dict[str, str] = {}
    for frame in frames:
        other = first.setdefault(frame.text if frame.expected is None else (frame.text, frame.expected), frame)
        if other is not frame and other.intent != frame.intent:
            conflicts.setdefault(frame.text, f"the intents {excerpt(other.intent)} and {excerpt(frame.intent)}")
        elif other.slots != frame.slots and _values(other) != _values(frame):
            conflicts.setdefault(frame.text, "different slots")
    if conflicts:
        text, conflict = next(iter(conflicts.items()))
        count = counted(len(conflicts), "repeated sentence")
        warn(f"the labels of {count} contradict each other: {excerpt(text)} has {conflict}")


def _values(frame: Frame) -> list[tuple[str, str]]:
    return sorted(slot[:2] for slot in frame.slots)
