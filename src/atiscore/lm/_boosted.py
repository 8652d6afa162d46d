"""A model that expects some phrases more than its text would suggest."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._kernels import BoostedModel
from ..core._arrays import Array, flatten, pack_words
from ..core._errors import InputError, excerpt
from ..core._model import embed, embedded
from ..corpus._tokenizer import many
from ..ngrams._symbols import SPECIAL_WORDS, split_words
from ._base import CompiledModel, LanguageModel
from ._mixture import mixture_kernel, shared_numbers
from ._phrase_models import Inventory
from ._settings import BoostedSettings

_WIDEST_RATIO = 1e30  # between two weights


def phrase_words(phrase: str) -> tuple[str, ...]:
    """Of a phrase that a user adds to a model."""
    words = tuple(split_words(phrase)) if isinstance(phrase, str) else ()
    if not words or not set(words).isdisjoint(SPECIAL_WORDS) or any("\ud800" <= c <= "\udfff" for c in phrase):
        raise InputError(f"{excerpt(phrase)} is not a phrase", "give one or more words, without <s>, </s> or <unk>")
    return words


class Boosted(CompiledModel):
    """Another model, among whose words some phrases are scattered. `LanguageModel.boost` makes one.

    Wherever no such phrase is under way, one starts with a fixed probability, and otherwise the other model gives a
    word. Scores sum over both, so every distribution sums to one.
    """

    kind = "boosted"
    _settings: BoostedSettings

    def __init__(self, settings: BoostedSettings, arrays: Mapping[str, Array]) -> None:
        """Build a model from the `settings` and `arrays` of its file. Programs call `boost` or `atiscore.load`."""
        super().__init__(settings, arrays)
        self._base = embedded("base", LanguageModel, settings["parts"], arrays)
        self._phrases = Inventory(arrays["phrase_words"], arrays["phrase_offsets"])
        base = mixture_kernel(self._vocabulary, [self._base], *shared_numbers([self._base], self.vocabulary))
        self._kernel = BoostedModel(base, *self._phrases, arrays["phrase_weights"], settings["share"])
        self._use_kernel(self._kernel)  # `step` is compiled

    @property
    def order(self) -> int:
        return max(self._base.order, int(self._phrases.lengths().max()) + 1)

    def phrases(self) -> dict[str, float]:
        """The boosted phrases, with weights that add up to 1."""
        rows = np.split(self._phrases.words, self._phrases.offsets[1:-1])
        texts = (" ".join(self.vocabulary[word] for word in row.tolist()) for row in rows)
        return dict(zip(texts, self._arrays["phrase_weights"].tolist(), strict=True))

    def info(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "vocabulary": len(self._vocabulary),
            "phrases": len(self._phrases.offsets) - 1,
            "share": self._settings["share"],
            "base": self._base.info(),
        }


def boost(model: LanguageModel, phrases: Iterable[str] | Mapping[str, float], share: float) -> Boosted:
    if not 0 < share < 1:
        raise InputError(f"share is {share}", "it must be above 0 and under 1")
    given = phrases.items() if isinstance(phrases, Mapping) else ((phrase, 1.0) for phrase in many(phrases))
    weights = {phrase_words(phrase): weight for phrase, weight in given}
    if not weights:
        raise InputError("there is no phrase to boost", "give at least one")
    total = sum(weights.values())
    if not (0 < total < math.inf and min(weights.values()) > total / _WIDEST_RATIO):
        raise InputError("a phrase's weight is out of range", "give finite weights above 0")
    listed = sorted(weights)
    words = list(dict.fromkeys([*model.vocabulary, *(word for phrase in listed for word in phrase)]))
    numbers = {word: number for number, word in enumerate(words)}
    parts, arrays = embed({"base": model})
    arrays["phrase_words"], arrays["phrase_offsets"] = flatten([[numbers[word] for word in row] for row in listed])
    arrays["phrase_weights"] = np.array([weights[phrase] / total for phrase in listed], np.float64)
    return Boosted(BoostedSettings(parts=parts, share=float(share)), arrays | {"vocabulary": pack_words(words)})


def base_and_share(model: Boosted) -> tuple[LanguageModel, float]:
    return model._base, model._settings["share"]
