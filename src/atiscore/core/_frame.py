"""Frames: what a corpus says that a sentence means, and what a parser answers."""

from collections.abc import Iterable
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
        extras = {"canonical": self.canonical, "group": self.group}
        return record | {key: value for key, value in extras.items() if value is not None}

    @property
    def group(self) -> str | None:
        """What ties this slot to others, such as the size and the topping of one pizza. It is no item of the tuple."""
        return None

    def in_group(self, group: str | None) -> "Slot":
        """The same slot in `group`, or in none."""
        return Slot(*self) if group is None else _GroupedSlot(*self).marked(group)


class _GroupedSlot(Slot):
    """Programs unpack slots and frames, so what was added to them later stands beside the tuple."""

    _group: str

    def marked(self, group: str) -> Slot:
        self._group = group
        return self

    @property
    def group(self) -> str:
        return self._group

    def _replace(self, **changes: Any) -> Slot:  # type: ignore[override]
        return super()._replace(**changes).in_group(self._group)

    def __repr__(self) -> str:
        return f"{Slot(*self)!r}.in_group({self._group!r})"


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

    @property
    def expected(self) -> tuple[str, ...] | None:
        """The slots that were asked for just before, if a corpus says. It is no item of the tuple."""
        return None

    def expecting(self, slots: Iterable[str] | None) -> "Frame":
        """The same frame as the answer to a question about `slots`. None means that the question is not known."""
        return Frame(*self) if slots is None else _PromptedFrame(*self).marked(tuple(slots))

    def unaligned(self) -> "Frame":
        """The same frame without the positions or the order of its slots."""
        slots = sorted(self.slots, key=lambda slot: (slot.name, slot.value))
        return self._replace(slots=tuple(slot._replace(start=None, end=None) for slot in slots))


class _PromptedFrame(Frame):
    _expected: tuple[str, ...]

    def marked(self, expected: tuple[str, ...]) -> Frame:
        self._expected = expected
        return self

    @property
    def expected(self) -> tuple[str, ...]:
        return self._expected

    def _replace(self, **changes: Any) -> Frame:  # type: ignore[override]
        return super()._replace(**changes).expecting(self._expected)

    def __repr__(self) -> str:
        return f"{Frame(*self)!r}.expecting({self._expected!r})"
