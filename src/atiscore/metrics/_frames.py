"""Precision, recall and accuracy of frames and of tag sequences."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..core._errors import InputError
from ..core._frame import Frame, Slot
from ..corpus._tags import bio_tags, chunks, closed_chunks, marks_ends, word_spans
from ..corpus._tokenizer import normal_forms


class Tally(NamedTuple):
    """Counts of items, and their precision, recall and F. A ratio whose denominator is 0 is 0.

    Attributes:
        correct: Items that are both predicted and in the reference.
        predicted: All that are predicted.
        reference: All that are in the reference.
    """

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
    """Fractions from 0 to 1. What the references cannot judge is None.

    Attributes:
        sentences: How many were scored.
        slot_value: He & Young's measure, over unordered (slot, value) pairs.
        conlleval: Over outermost chunks with exact edges, in the sentences whose slots are aligned.
        intent_accuracy: Over the sentences that have an intent.
        frame_accuracy: How often the intent and every slot and value are right.
        exact_tree_accuracy: How often the intent and every slot's name and offsets are right, where slots are aligned.
        per_slot: `slot_value` for each slot's name.
        per_intent: The sentences of each intent.
        confusions: (the right intent, the one given, how often), the commonest first.
        errors: The (reference, prediction) of each frame that is wrong.
    """

    sentences: int
    slot_value: Tally
    conlleval: Tally | None
    intent_accuracy: float | None
    frame_accuracy: float
    exact_tree_accuracy: float | None
    per_slot: dict[str, Tally]
    per_intent: dict[str, Tally] = field(default_factory=dict)
    confusions: tuple[tuple[str, str | None, int], ...] = ()
    errors: tuple[tuple[Frame, Frame], ...] = field(default=(), repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"per_intent": {}} | state)  # which the first release's pickles lack

    def to_dict(self) -> dict[str, Any]:
        return {
            "sentences": self.sentences,
            "slot_value": self.slot_value.to_dict(),
            "conlleval": self.conlleval and self.conlleval.to_dict(),
            "intent_accuracy": self.intent_accuracy,
            "frame_accuracy": self.frame_accuracy,
            "exact_tree_accuracy": self.exact_tree_accuracy,
            "per_slot": {name: tally.to_dict() for name, tally in self.per_slot.items()},
            "per_intent": {name: tally.to_dict() for name, tally in self.per_intent.items()},
            "confusions": [dict(zip(("intent", "taken_for", "count"), row, strict=True)) for row in self.confusions],
        }


def score_tags(
    references: Iterable[Sequence[str]], predictions: Iterable[Sequence[str]], *, strict: bool = False
) -> Tally:
    """Count matching chunks as conlleval does.

    Args:
        references: Each sentence's right tags, such as O, B-day and I-day.
        predictions: Each sentence's predicted tags, in the same order.
        strict: Ignore the chunks that break the scheme, which is BIOES if any tag marks the end of a chunk, and IOB2 if
            none does.
    """
    pairs = list(zip(references, predictions, strict=True))
    closed = strict and any(marks_ends(tags) for pair in pairs for tags in pair)

    def found(tags: Sequence[str]) -> Counter[Any]:
        return Counter(closed_chunks(tags) if closed else chunks(tags, strict))

    return _total(_tally(found(reference), found(predicted)) for reference, predicted in pairs)


def _outermost(slots: Iterable[Slot]) -> tuple[Slot, ...]:
    kept, reach = [], 0
    for slot in sorted(slots, key=lambda slot: (slot.start or 0, -(slot.end or 0), slot.name.count("."))):
        if slot.end is not None and slot.end > reach:
            kept.append(slot)
            reach = slot.end
    return tuple(kept)


def _same_tree(reference: Frame, predicted: Frame) -> bool:
    def nodes(frame: Frame) -> Counter[Any]:
        return Counter((slot.name, slot.start, slot.end) for slot in frame.slots)

    return reference.intent in (None, predicted.intent) and nodes(reference) == nodes(predicted)


def slot_value_pairs(frame: Frame) -> Counter[Any]:
    """Standard forms, compared as `tokenize` sees them."""
    values = normal_forms(slot.canonical or slot.value for slot in frame.slots)
    return Counter(zip((slot.name for slot in frame.slots), values, strict=True))


def _compared(reference: Frame, predicted: Frame, as_written: bool = True) -> tuple[Counter[Any], Counter[Any]]:
    """The (name, value) items of each. Where the reference has offsets, a value must be as written there, case aside.

    A standard form or a group then counts only if the reference gives one.
    """
    if not as_written or any(slot.start is None for slot in reference.slots):
        return slot_value_pairs(reference), slot_value_pairs(predicted)
    standardised = {(slot.name, slot.value) for slot in reference.slots if slot.canonical}
    grouped = {slot.name for slot in reference.slots if slot.group is not None}

    def item(slot: Slot) -> tuple[str, object]:
        standard = slot.canonical or slot.value if (slot.name, slot.value) in standardised else None
        return slot.name, (slot.value.casefold(), standard, slot.group if slot.name in grouped else None)

    return Counter(map(item, reference.slots)), Counter(map(item, predicted.slots))


def frame_is_right(reference: Frame, predicted: Frame, as_written: bool = True) -> bool:
    wanted, got = _compared(reference, predicted, as_written)
    return reference.intent in (None, predicted.intent) and wanted == got


def _per_intent(pairs: Counter[tuple[str, str | None]]) -> dict[str, Tally]:
    wanted, given = Counter[str](), Counter[str]()
    for (reference, predicted), count in pairs.items():
        wanted[reference] += count
        if predicted is not None:
            given[predicted] += count
    return {name: Tally(pairs[name, name], given[name], wanted[name]) for name in sorted(wanted | given)}


def score_frames(references: Iterable[Frame], predictions: Iterable[Frame]) -> FrameScores:
    """Compare each frame of `predictions` with the one at the same place in `references`."""
    pairs = list(zip(references, predictions, strict=True))
    if not pairs:
        raise InputError("there is nothing to score", "give at least one sentence")
    counts: dict[str, list[int]] = {}
    tagged: list[tuple[list[str], list[str]]] = []
    intents = Counter[tuple[str, str | None]]()
    errors = []
    right_trees = 0
    for reference, predicted in pairs:
        wanted, got = _compared(reference, predicted)
        for column, found in enumerate([wanted & got, got, wanted]):
            for (name, _), count in found.items():
                counts.setdefault(name, [0, 0, 0])[column] += count
        if reference.intent is not None:
            intents[reference.intent, predicted.intent] += 1
        if reference.intent not in (None, predicted.intent) or wanted != got:
            errors.append((reference, predicted))
        if all(slot.start is not None for slot in reference.slots):
            outer, found_outer = _outermost(reference.slots), _outermost(predicted.slots)
            spans = word_spans(reference._replace(slots=outer + found_outer))
            tagged.append((bio_tags(spans, outer), bio_tags(spans, found_outer)))
            right_trees += _same_tree(reference, predicted)
    per_slot = {name: Tally(*counts[name]) for name in sorted(counts)}
    per_intent = _per_intent(intents)
    chunked = score_tags([tags for tags, _ in tagged], [tags for _, tags in tagged])
    return FrameScores(
        sentences=len(pairs),
        slot_value=_total(per_slot.values()),
        conlleval=chunked if chunked.reference else None,
        intent_accuracy=_total(per_intent.values()).correct / intents.total() if intents else None,
        frame_accuracy=(len(pairs) - len(errors)) / len(pairs),
        exact_tree_accuracy=right_trees / len(tagged) if chunked.reference else None,
        per_slot=per_slot,
        per_intent=per_intent,
        confusions=tuple((wanted, got, count) for (wanted, got), count in intents.most_common() if wanted != got),
        errors=tuple(errors),
    )
