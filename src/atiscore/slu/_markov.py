"""What the HVS model and the flat tagger share: both are hidden Markov models over words and values."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._kernels import Decoder, Observer, Parses, Tokens, Vocabulary
from ..core._arrays import Array, row_numbers, unpack_words
from ..core._frame import Frame, Slot
from ..core._model import copied, strings
from ..lm._base import Scores, SentenceModel
from ..ngrams._symbols import LOG10_ZERO
from ._edges import Edges
from ._hmm._em import build_hmm
from ._hmm._words import OBSERVER_ARRAYS
from ._legacy import markov_tokenizer
from ._parser import Expected, SlotModel
from ._settings import FSTSettings, HVSSettings

# Parsing skips a value that, out of context, is this much less likely than its words.
VALUE_BEAM = 1e-2


class MarkovModel(SlotModel, SentenceModel):
    """A generative slot model, which also gives sentences probabilities."""

    _batch = 64
    _settings: HVSSettings | FSTSettings

    def __init__(self, settings: HVSSettings | FSTSettings, arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        self._tokenizer = markov_tokenizer(settings)
        self._classes = strings(settings["classes"])
        self._vocabulary = Vocabulary(unpack_words(arrays["vocabulary"]))
        self._observer = Observer(self._vocabulary, *(arrays[name] for name in OBSERVER_ARRAYS))
        self._hmm = build_hmm(arrays)
        scores = arrays["intent_scores"]
        self._decoder = Decoder(
            self._hmm, scores, settings["intent_beam"], arrays["needs"], arrays["need_offsets"], len(self._classes)
        )
        if scores.shape[1] != len(self._intents) or arrays["states"][:, 2].max() >= len(self._slots):
            raise ValueError("an intent or a slot has no name")
        self._decode(self._tokenizer.sentences([]), 1)

    def _decode(self, tokens: Tokens, k: int, expected: Expected = None) -> list[Frame]:
        return self._frames(self._decoder.parse(tokens, self._observer.observe(tokens, VALUE_BEAM), k))

    def _frames(self, parses: Parses) -> list[Frame]:
        return Edges().widen_frames(parses, parses.frames(Frame, Slot, self._intents, self._slots), {})

    def _scores(self, sentences: list[str]) -> Scores:
        """Summed over every parse."""
        tokens = self._tokenizer.sentences(sentences)
        log10 = self._hmm.likelihoods(self._observer.observe(tokens, 0.0)) / math.log(10)
        offsets = tokens.offsets()
        lengths = np.diff(offsets)
        unknown = np.bincount(row_numbers(offsets)[tokens.ids(self._vocabulary) < 0], minlength=len(sentences))
        impossible = LOG10_ZERO * (lengths + 1)
        return Scores(np.where(np.isfinite(log10), log10, impossible), lengths, unknown)

    def info(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "intents": list(self.intents),
            "slots": list(self._slots),
            "vocabulary": len(self._vocabulary),
            "lexical_classes": len(self._classes),
            "class_members": len(self._arrays["member_classes"]),
            "states": len(self._arrays["states"]),
            "transitions": len(self._arrays["weights"]),
            "options": copied(self._settings["options"]),
            "training": copied(self._settings["training"]),
        }
