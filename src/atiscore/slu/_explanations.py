"""Why the tagger chose an intent and each slot, in words."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._kernels import Evidence, SlotTagger, Tokens, explain_intent, explain_value
from ..core._frame import Frame
from ._crf._alignments import split_label

# By the number of a template. One and two are words.
_INTENT_FEATURES = {
    130: "the intent's own bias",
    82: "the word {one} and its letters",
    133: "the word {one} and its letters",
    135: "the word {one} and its letters",
    81: "{one} followed by {two}",
    132: "{one} near {two}",
    134: "the shape of {one}",
    136: "the marks before {one}",
    87: "{one} early in the sentence",
    88: "{one} early in the sentence",
    86: "the known value from {one}",
    137: "the slot that was asked for",
    138: "the sentence's pretrained vector",
}
# By the kind of a group.
_VALUE_FEATURES = (
    "starting at {one}, after {before}",
    "the word {one}",
    "ending at {one}, before {after}",
    "the earlier word {one}",
    "the earlier word {one}",
    "the later word {one}",
    "going on from {before} to {one}",
    "its length",
    "being a known or listed value",
)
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
        spans, path, score, found = self._tokens.spans().tolist(), list[tuple[int, int, int]](), 0.0, []
        for slot in frame.slots:
            if slot.start is None or slot.end is None or (slot.name, slot.group) not in numbers:
                continue
            inside = [at for at, (start, end) in enumerate(spans) if slot.start <= start and end <= slot.end]
            if path and inside[0] < path[-1][1]:
                continue
            path.append((inside[0], inside[-1] + 1, numbers[slot.name, slot.group]))
            weights, words = defaultdict[str, float](float), self._words
            for kind, at, weight in explain_value(self._kernel, self._tokens, context, path[-1], self._evidence):
                weights[_VALUE_FEATURES[kind].format(one=words[at], before=words[at - 1], after=words[at + 1])] += (
                    weight
                )
            before, score = score, self._kernel.path_score(self._tokens, context, path, self._evidence)
            weights[_OTHER_VALUE_FEATURES] = round(score - before - sum(weights.values()), 4)
            found.append(Explanation(slot.name, slot.value, None, _heaviest(weights, self._most)))
        return found
