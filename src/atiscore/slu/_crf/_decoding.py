"""From the tagger's kernel to frames: nested slots, k-best lists, groups and synonyms."""

import math
from collections.abc import Sequence

import numpy as np

from ..._kernels import Parses, Tokens, calibrated
from ...core._arrays import Array
from ...core._frame import Frame, Slot
from ...core._model import strings
from .._edges import Edges, Extents
from .._explanations import Explainer, Explanation
from .._parser import Expected
from ._alignments import split_label
from ._evidence import EvidenceSource
from ._model import CrfModel
from ._synonyms import Synonyms

# Parsing keeps the values whose best path is within this many nats of the best of all.
_BEAM = 7.0


class TagDecoder:
    """What a Tagger parses with. Training uses it directly, on models that are not finished."""

    def __init__(self, model: CrfModel) -> None:
        settings = model.settings
        self.tokenizer = model.tokenizer()
        self._source = EvidenceSource(settings, model.pretrained)
        self._kernel, _ = model.kernel()
        odds_weight, score_weight, offset = settings["intent_calibration"]
        self._kernel.finish(odds_weight, score_weight, offset, model.pretrained.size if model.pretrained else 0)
        self._intents = tuple(intent or None for intent in settings["intents"])
        unspelt = [Slot(name, value) for name, value in settings["unspelt"]]
        self.names: tuple[str | Slot, ...] = (*settings["labels"], *unspelt)
        self._contexts = {label: len(self._intents) + n for n, label in enumerate(settings["containers"])}
        self._no_intents = (None,) * (len(self._intents) + len(self._contexts))
        self._depth = max((name.count(".") for name in settings["slots"]), default=0)
        self._has_groups = any(split_label(label)[1] is not None for label in settings["labels"])
        self._edges = Edges(map(strings, settings["edges"]))
        self.synonyms = Synonyms(settings, self.tokenizer, model.format.canonical)
        self._slope, self._offset = map(float, settings["calibration"])
        if not (0 < self._slope < 100 and abs(self._offset) < 100):
            raise ValueError("the calibration is out of range")

    def intent_scores(self, tokens: Tokens, expected: Expected) -> Array:
        evidence, _ = self._source.gather(tokens, expected)
        return self._kernel.intent_scores(tokens, evidence)

    def explain(self, tokens: Tokens, expected: Expected, most: int | None) -> list[Explanation]:
        (frame,) = self.decode(tokens, 1, expected)
        if not frame.confidence:
            return []
        evidence, _ = self._source.gather(tokens, expected)
        explainer = Explainer(self._kernel, tokens, evidence, most)
        context = self._intents.index(frame.intent)
        labels = [name for name in self.names if isinstance(name, str)]
        intent = [explainer.intent(self._intents, context)] if len(self._intents) > 1 else []
        return intent + explainer.slots(frame, labels, context)

    def decode(self, tokens: Tokens, k: int, expected: Expected = None) -> list[Frame]:
        simple = k == 1 and not self._contexts
        evidence, extents = self._source.gather(tokens, expected)
        slope, offset = (self._slope, self._offset) if simple else (1.0, 0.0)
        parses = self._kernel.parse(tokens, k, _BEAM + 4 * math.log(k), slope, offset, evidence)
        frames = self._frames(parses, self._intents, extents)
        if self._contexts:
            frames = self._parse_insides(frames)
        if k > 1:
            frames = self._rank(frames, k)
        elif not simple:
            frames = [f._replace(confidence=calibrated(f.confidence, self._slope, self._offset)) for f in frames]
        if self._has_groups:
            frames = [frame._replace(slots=tuple(map(_grouped, frame.slots))) for frame in frames]
        return list(map(self.synonyms.apply, frames)) if self.synonyms else frames

    def _frames(self, parses: Parses, intents: tuple[str | None, ...], extents: dict[int, Extents]) -> list[Frame]:
        return self._edges.widen_frames(parses, parses.frames(Frame, Slot, intents, self.names), extents)

    def _rank(self, frames: Sequence[Frame], k: int) -> list[Frame]:
        """The other frames share what calibration leaves over from the best, as their probabilities do."""
        best, *others = frames
        confidence = calibrated(best.confidence, self._slope, self._offset)
        share = (1 - confidence) / max(1 - best.confidence, 1e-9)
        others.sort(key=lambda frame: -frame.confidence)
        others = [frame._replace(confidence=min(frame.confidence * share, confidence)) for frame in others[: k - 1]]
        return [best._replace(confidence=confidence), *others]

    def _parse_insides(self, frames: list[Frame]) -> list[Frame]:
        """Go down the stack a level at a time, parsing the value of each slot that may hold others."""
        slots, confidences = [list(frame.slots) for frame in frames], [frame.confidence for frame in frames]
        level = [
            (n, slot, slot.name, slot.start) for n, row in enumerate(slots) for slot in row if slot.start is not None
        ]
        for _ in range(self._depth):
            level = [entry for entry in level if entry[2] in self._contexts]
            contexts = np.array([self._contexts[label] for _, _, label, _ in level], np.int32)
            tokens = self.tokenizer.tokens(slot.value for _, slot, _, _ in level)
            evidence, extents = self._source.gather(tokens)
            parses = self._kernel.parse_inside(tokens, contexts, _BEAM, evidence)
            insides = self._frames(parses, self._no_intents, extents)
            below = []
            for (number, parent, _, origin), inside in zip(level, insides, strict=True):
                confidences[number] *= inside.confidence
                for label, value, start, _, _ in inside.slots:
                    start, name = origin + (start or 0), f"{split_label(parent.name)[0]}.{label}"
                    slots[number].append(slot := Slot(name, value, start, start + len(value)))
                    below.append((number, slot, label, start))
            level = below
        for row in slots:
            row.sort(key=lambda slot: math.inf if slot.start is None else slot.start)
        return [Frame(f.text, f.intent, tuple(row), c) for f, row, c in zip(frames, slots, confidences, strict=True)]


def _grouped(slot: Slot) -> Slot:
    name, group = split_label(slot.name)
    return slot._replace(name=name).in_group(group)
