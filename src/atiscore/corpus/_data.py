"""All that a corpus may hold, and the checks on what it says."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..core import _limits
from ..core._errors import InputError, excerpt, warn
from ..core._frame import Frame, Slot
from ..sources._account import counted


@dataclass
class CorpusData:
    frames: list[Frame] = field(default_factory=list)
    lookups: dict[str, list[str]] = field(default_factory=dict)
    synonyms: dict[str, str] = field(default_factory=dict)  # from a variant, in lower case, to its standard form
    patterns: dict[str, list[str]] = field(default_factory=dict)

    @property
    def has_lists(self) -> bool:
        return bool(self.lookups or self.synonyms or self.patterns)

    def extend(self, other: "CorpusData") -> None:
        self.frames += other.frames
        self.synonyms |= other.synonyms
        for own, more in ((self.lookups, other.lookups), (self.patterns, other.patterns)):
            for name, members in more.items():
                own.setdefault(name, []).extend(members)

    def add_values(self, slots: Iterable[str], standard: str, variants: Iterable[str]) -> None:
        """One entry of a list that other tools call an entity: a value that `slots` may take, and its synonyms."""
        variants = [variant.strip() for variant in variants if variant.strip() not in ("", standard)]
        self.synonyms.update((variant.lower(), standard) for variant in variants)
        for name in slots:
            self.lookups.setdefault(name, []).extend([standard, *variants])

    def standardised(self) -> "CorpusData":
        """With each annotated synonym given its standard form."""

        def standard(slot: Slot) -> Slot:
            canonical = slot.canonical or self.synonyms.get(slot.value.lower())
            return slot._replace(canonical=None if canonical == slot.value else canonical)

        frames = [frame._replace(slots=tuple(map(standard, frame.slots))) for frame in self.frames]
        return CorpusData(frames, self.lookups, self.synonyms, self.patterns)

    def summary(self) -> str:
        intents = {frame.intent for frame in self.frames} - {None}
        slots = Counter(slot.name for frame in self.frames for slot in frame.slots)
        parts = [counted(len(self.frames), "sentence"), counted(len(intents), "intent"), counted(len(slots), "slot")]
        if slots:
            parts[-1] += f" with {counted(slots.total(), 'value')}"
        lists = {"lookup": len(self.lookups), "synonym": len(self.synonyms), "regex name": len(self.patterns)}
        return ", ".join(parts + [counted(count, kind) for kind, count in lists.items() if count])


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


def _warn_of_case(kind: str, names: Iterable[str]) -> None:
    spellings: dict[str, list[str]] = {}
    for name in sorted(names):
        spellings.setdefault(name.casefold(), []).append(name)
    if alike := [" and ".join(map(excerpt, own)) for own in spellings.values() if len(own) > 1]:
        warn(f"some {kind} differ only in case, and are kept apart: {'; '.join(alike[:5])}")


def warn_of_doubtful_labels(frames: Sequence[Frame]) -> None:
    blank = [frame.text for frame in frames if frame.intent is None]
    if 0 < len(blank) < len(frames):
        share = f"{counted(len(blank), 'sentence')} of {len(frames):,}"
        warn(f"no intent is given for {share}, such as {excerpt(blank[0])}")
    _warn_of_case("intents", {frame.intent for frame in frames if frame.intent})
    _warn_of_case("slots", {slot.name for frame in frames for slot in frame.slots})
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
