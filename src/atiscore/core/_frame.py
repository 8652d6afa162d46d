"""Frames: what a corpus says that a sentence means, and what a parser answers."""

from typing import Any, NamedTuple


class Slot(NamedTuple):
    """A named value.

    Attributes:
        name: As the corpus spells it. A dot in it is nesting.
        value: The words, which in an aligned slot are `text[start:end]`.
        start: The offset of the value's first character. None in an unaligned slot.
        end: The offset just after its last character. None in an unaligned slot.
        canonical: The standard form of a value that has synonyms.
    """

    name: str
    value: str
    start: int | None = None
    end: int | None = None
    canonical: str | None = None

    def to_dict(self) -> dict[str, Any]:
        record = {"name": self.name, "value": self.value, "start": self.start, "end": self.end}
        return record if self.canonical is None else record | {"canonical": self.canonical}


class Frame(NamedTuple):
    """A sentence with its meaning.

    Attributes:
        text: The sentence, as it was given.
        intent: What it asks for, or None if that is not annotated.
        slots: The values that it gives.
        confidence: The probability that the whole frame is right.
    """

    text: str
    intent: str | None = None
    slots: tuple[Slot, ...] = ()
    confidence: float = 1.0

    def to_dict(self) -> dict[str, Any]:
        slots = [slot.to_dict() for slot in self.slots]
        return {"text": self.text, "intent": self.intent, "confidence": self.confidence, "slots": slots}

    def unaligned(self) -> "Frame":
        """The same frame without the positions or the order of its slots."""
        slots = sorted(self.slots, key=lambda slot: (slot.name, slot.value))
        return self._replace(slots=tuple(slot._replace(start=None, end=None) for slot in slots))
