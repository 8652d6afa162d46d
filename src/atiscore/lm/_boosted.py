"""A model that expects some phrases more than its text would suggest."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._kernels import BoostedModel
from ..core._arrays import Array
from ..core._model import embedded
from ..ngrams._levels import Level
from ..ngrams.phrases._inventory import Inventory
from ..ngrams.phrases._members import Phrases
from ._base import CompiledModel, LanguageModel
from ._mixture import mixture_kernel, shared_numbers
from ._settings import BoostedSettings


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

    def _components(self) -> Sequence[LanguageModel]:
        return (self._base,)

    def _adapted(self, members: Mapping[str, Phrases], share: float | None) -> LanguageModel:
        base = self._base._adapted(members, share)
        return self if base is self._base else base.boost(self.phrases(), share=self._settings["share"])

    def _listed_ngrams(self, order: int) -> Iterator[list[Level]]:
        yield self._counted(list(self.phrases()), order)

    def _has_phrases(self) -> bool:
        return True

    def info(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "vocabulary": len(self._vocabulary),
            "phrases": len(self._phrases.offsets) - 1,
            "share": self._settings["share"],
            "base": self._base.info(),
        }
