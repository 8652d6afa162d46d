"""Precision, recall and accuracy of frames and of tag sequences."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..core._errors import InputError
from ..core._frame import Frame
from ..corpus._tags import bio_tags, chunks, word_spans
from ..corpus._tokenizer import normal_forms


class Tally(NamedTuple):
    """Counts of items. A ratio with nothing under the line is 0."""

    correct: int = 0
    predicted: int = 0
    reference: int = 0

    @property
    def precision(self) -> float:
        return self.correct / (self.predicted or 1)

    @property
    def recall(self) -> float:
        return self.correct / (self.reference or 1)

    @property
    def f(self) -> float:
        return 2 * self.correct / (self.predicted + self.reference or 1)

    def to_dict(self) -> dict[str, float]:
        return {"precision": self.precision, "recall": self.recall, "f": self.f} | self._asdict()


def _tally(reference: Counter[Any], predicted: Counter[Any]) -> Tally:
    return Tally((reference & predicted).total(), predicted.total(), reference.total())


def _total(tallies: Iterable[Tally]) -> Tally:
    return Tally(*map(sum, zip(*tallies, strict=True)))


@dataclass(frozen=True)
class FrameScores:
    """Fractions from 0 to 1. What the references cannot judge is None."""

    sentences: int
    slot_value: Tally  # He & Young's measure: unordered (slot, value) pairs
    conlleval: Tally | None  # chunks with exact edges, in the sentences whose slots are aligned
    intent_accuracy: float | None
    frame_accuracy: float  # the intent and every slot and value are right
    per_slot: dict[str, Tally]

    def to_dict(self) -> dict[str, Any]:
        return {
            "sentences": self.sentences,
            "slot_value": self.slot_value.to_dict(),
            "conlleval": self.conlleval and self.conlleval.to_dict(),
            "intent_accuracy": self.intent_accuracy,
            "frame_accuracy": self.frame_accuracy,
            "per_slot": {name: tally.to_dict() for name, tally in self.per_slot.items()},
        }


def score_tags(
    references: Iterable[Sequence[str]], predictions: Iterable[Sequence[str]], *, strict: bool = False
) -> Tally:
    """Count matching chunks as conlleval does or, if `strict`, ignoring those that are not valid IOB2."""
    return _total(
        _tally(Counter(chunks(reference, strict)), Counter(chunks(predicted, strict)))
        for reference, predicted in zip(references, predictions, strict=True)
    )


def _pairs(frame: Frame) -> Counter[Any]:
    """Values are compared as the tokeniser sees them."""
    values = normal_forms(slot.canonical or slot.value for slot in frame.slots)
    return Counter(zip((slot.name for slot in frame.slots), values, strict=True))


def score_frames(references: Iterable[Frame], predictions: Iterable[Frame]) -> FrameScores:
    """Compare each predicted frame with its reference."""
    pairs = list(zip(references, predictions, strict=True))
    if not pairs:
        raise InputError("there is nothing to score", "give at least one sentence")
    counts: dict[str, list[int]] = {}
    tagged: list[tuple[list[str], list[str]]] = []
    intents, exact = [], 0
    for reference, predicted in pairs:
        wanted, got = _pairs(reference), _pairs(predicted)
        for column, found in enumerate([wanted & got, got, wanted]):
            for (name, _), count in found.items():
                counts.setdefault(name, [0, 0, 0])[column] += count
        if reference.intent is not None:
            intents.append(reference.intent == predicted.intent)
        exact += wanted == got and reference.intent in (None, predicted.intent)
        if all(slot.start is not None for slot in reference.slots):
            spans = word_spans(reference)
            tagged.append((bio_tags(spans, reference.slots), bio_tags(spans, predicted.slots)))
    per_slot = {name: Tally(*counts[name]) for name in sorted(counts)}
    chunked = score_tags([tags for tags, _ in tagged], [tags for _, tags in tagged])
    return FrameScores(
        sentences=len(pairs),
        slot_value=_total(per_slot.values()),
        conlleval=chunked if chunked.reference else None,
        intent_accuracy=sum(intents) / len(intents) if intents else None,
        frame_accuracy=exact / len(pairs),
        per_slot=per_slot,
    )
