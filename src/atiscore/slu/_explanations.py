"""Why the tagger chose an intent and each slot, in words."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._kernels import Evidence, Group, SlotTagger, Template, Tokens, explain_intent, explain_values
from ..core._frame import Frame
from ._crf._alignments import split_label

# One and two are words.
_INTENT_FEATURES: dict[int, str] = {
    Template.SENTENCE_BIAS: "the intent's own bias",
    Template.ANY_WORD: "the word {one} and its letters",
    Template.LETTER_GRAM: "the word {one} and its letters",
    Template.ACCENTED_WORD: "the word {one} and its letters",
    Template.ROLE_BIGRAM: "{one} followed by {two}",
    Template.NEAR_PAIR: "{one} near {two}",
    Template.RARE_SHAPE: "the shape of {one}",
    Template.PUNCTUATION: "the marks before {one}",
    Template.PREFIX_BEFORE_VALUES: "{one} early in the sentence",
    Template.EARLY_PREFIX: "{one} early in the sentence",
    Template.ANY_CLASS: "the known value from {one}",
    Template.EXPECTED_SLOT: "the slot that was asked for",
    Template.SENTENCE_DIMENSION: "the sentence's pretrained vector",
}
_VALUE_FEATURES: dict[int, str] = {
    Group.OPENING: "starting at {one}, after {before}",
    Group.INSIDE: "the word {one}",
    Group.CLOSING: "ending at {one}, before {after}",
    Group.FAR: "the earlier word {one}",
    Group.NEAR: "the earlier word {one}",
    Group.AHEAD: "the later word {one}",
    Group.CONTINUING: "going on from {before} to {one}",
    Group.OF_LENGTH: "its length",
    Group.OF_LEXICON: "being a known or listed value",
}
_OTHER_VALUE_FEATURES = "lists, patterns, prompts, vectors and the slot before"


class Explanation(NamedTuple):
    """One decision, and the features that weighed most in it.

    Attributes:
        subject: "intent", or a slot's name.
        choice: The intent, or the slot's value.
        rival: The next best intent. For a slot it is None: its weights are against the words being no value.
        reasons: (what, weight), the heaviest first. A weight is in natural log odds, and a negative one speaks against.
    """

    subject: str
    choice: str
    rival: str | None
    reasons: tuple[tuple[str, float], ...]

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"reasons": [{"feature": what, "weight": weight} for what, weight in self.reasons]}


def _heaviest(weights: Mapping[str, float], most: int | None) -> tuple[tuple[str, float], ...]:
    ranked = sorted(((what, weight) for what, weight in weights.items() if weight), key=lambda pair: -abs(pair[1]))
    return tuple(ranked[:most])


class Explainer:
    def __init__(self, kernel: SlotTagger, tokens: Tokens, evidence: Evidence | None, most: int | None) -> None:
        self._kernel, self._tokens, self._evidence, self._most = kernel, tokens, evidence, most
        self._words = [*map(repr, tokens.spellings()), "the end", "the start"]

    def intent(self, intents: Sequence[str | None], chosen: int) -> Explanation:
        origins, scores = explain_intent(self._kernel, self._tokens, self._evidence)
        totals = scores.sum(axis=0)
        rival = max((number for number in range(len(intents)) if number != chosen), key=totals.__getitem__)
        weights = defaultdict[str, float](float)
        for (template, first, last), weight in zip(origins.tolist(), scores[:, chosen] - scores[:, rival], strict=True):
            weights[_INTENT_FEATURES[template].format(one=self._words[first], two=self._words[last])] += float(weight)
        return Explanation("intent", intents[chosen] or "", intents[rival], _heaviest(weights, self._most))

    def slots(self, frame: Frame, labels: Sequence[str], context: int) -> list[Explanation]:
        """Of the outermost slots that are spelt."""
        numbers = {split_label(label): number for number, label in enumerate(labels)}
        starts, ends = self._tokens.spans().T.tolist()
        path: list[tuple[int, int, int]] = []
        outermost = []
        for slot in frame.slots:
            if slot.start is None or slot.end is None or (slot.name, slot.group) not in numbers:
                continue
            first, last = bisect_left(starts, slot.start), bisect_right(ends, slot.end)
            if not path or first >= path[-1][1]:
                path.append((first, last, numbers[slot.name, slot.group]))
                outermost.append(slot)
        scored = explain_values(self._kernel, self._tokens, context, path, self._evidence)
        found = []
        for slot, (total, groups) in zip(outermost, scored, strict=True):
            weights = defaultdict[str, float](float)
            for group, at, weight in groups:
                left, word, right = (self._words[at + step] for step in (-1, 0, 1))
                weights[_VALUE_FEATURES[group].format(one=word, before=left, after=right)] += weight
            weights[_OTHER_VALUE_FEATURES] = round(total - sum(weights.values()), 4)
            found.append(Explanation(slot.name, slot.value, None, _heaviest(weights, self._most)))
        return found
