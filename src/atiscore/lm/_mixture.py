"""Linear interpolation of models, with weights from EM on held-out text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._kernels import MixtureModel, Vocabulary
from ..core._arrays import Array, pack_words
from ..core._errors import InputError
from ..core._model import embed, embedded
from ..ngrams._interpolation import fit_weights
from ..ngrams._levels import Level
from ..ngrams._numbering import Text, new_vocabulary, sentences_of
from ..ngrams._symbols import UNKNOWN
from ..ngrams.phrases._members import Phrases
from ..sources._account import counted
from ._base import CompiledModel, LanguageModel, Scores, SentenceModel
from ._settings import MixtureSettings

_ROUNDED = 0.015  # three weights of 0.33 will do


def _fit(scores: Array) -> list[float]:
    """From log10 scores by [event, model]."""
    weights: list[float] = fit_weights(10 ** (scores - scores.max(axis=1, keepdims=True)))[0].tolist()
    return weights


def _mix(scores: Array, weights: Array) -> Array:
    top = scores.max(axis=-1)
    mixed: Array = top + np.log10((10 ** (scores - top[..., None]) * weights).sum(axis=-1))
    return mixed


def _contents(models: Sequence[SentenceModel], weights: list[float]) -> tuple[MixtureSettings, dict[str, Array]]:
    parts, arrays = embed({str(number): model for number, model in enumerate(models)})
    return MixtureSettings(parts=parts, weights=weights), arrays


def _held_out(models: Sequence[SentenceModel], dev: Text | None) -> list[str]:
    sentences = [] if dev is None else list(sentences_of(dev))
    if not models or not sentences:
        raise InputError("a mixture needs models and held-out text", "give both, or the models and their weights")
    return sentences


def _given(models: Sequence[SentenceModel], dev: Text | None, weights: Sequence[float]) -> list[float]:
    if dev is not None:
        raise InputError("the weights are given, so held-out text cannot set them", "leave out one or the other")
    if len(weights) != len(models) or not models:
        cause = f"there are {counted(len(models), 'model')} and {counted(len(weights), 'weight')}"
        raise InputError(cause, "give a weight for each model")
    if not all(weight > 0 for weight in weights):
        raise InputError("a weight is not above 0", "leave out a model that is to have no weight")
    total = float(sum(weights))
    if not abs(total - 1) < _ROUNDED:
        raise InputError(f"the weights add up to {total:g}", "make them add up to 1")
    return [float(weight) / total for weight in weights]


def shared_numbers(models: Sequence[LanguageModel], words: Sequence[str]) -> tuple[Array, Array]:
    """By model and word: its number there, and the log10 of its share of that number's probability."""
    numbers = np.array([model._word_numbers(words) for model in models])
    unknown = numbers == UNKNOWN
    return numbers, -np.log10(unknown.sum(axis=1, keepdims=True)) * unknown


def mixture_kernel(
    vocabulary: Vocabulary, models: Sequence[LanguageModel], numbers: Array, shares: Array
) -> MixtureModel:
    return MixtureModel(vocabulary, tuple(model._stepper() for model in models), numbers.T.copy(), shares.T.copy())


def _checked(weights: Any) -> Array:
    checked = np.array(weights, np.float64)
    if checked.ndim != 1 or not (checked.min() > 0 and abs(checked.sum() - 1) < 1e-6):
        raise ValueError("the weights are not a distribution")
    return checked


def _describe(kind: str, models: Sequence[SentenceModel], weights: Array) -> dict[str, Any]:
    parts = ({"weight": weight} | model.info() for weight, model in zip(weights.tolist(), models, strict=True))
    return {"kind": kind, "models": {str(number): part for number, part in enumerate(parts, 1)}}


class Mixture(CompiledModel):
    """Left-to-right models, interpolated at each word.

    Its vocabulary is the union of theirs. A model shares its probability of <unk> evenly between <unk> and the
    words that it lacks, so every distribution still sums to one.
    """

    kind = "mixture"
    _settings: MixtureSettings

    def __init__(self, settings: MixtureSettings, arrays: Mapping[str, Array]) -> None:
        """Build a model from the `settings` and `arrays` of its file. Programs call `train` or `atiscore.load`."""
        super().__init__(settings, arrays)
        self._weights = _checked(settings["weights"])
        self._models = [embedded(str(n), LanguageModel, settings["parts"], arrays) for n in range(len(self._weights))]
        self._numbers, self._shares = shared_numbers(self._models, self.vocabulary)
        weighted = self._shares + np.log10(self._weights)[:, None]
        self._kernel = mixture_kernel(self._vocabulary, self._models, self._numbers, weighted)
        self._use_kernel(self._kernel)  # `step` is compiled

    @classmethod
    def train(
        cls, models: Sequence[LanguageModel], dev: Text | None = None, *, weights: Sequence[float] | None = None
    ) -> "Mixture":
        """Weigh `models` by EM on the text `dev`, which none of them should have been trained on, or by `weights`."""
        if weights is not None:
            return cls._of(models, _given(models, dev, weights))
        sentences = _held_out(models, dev)
        even = cls._of(models, [1 / len(models)] * len(models))
        return cls._of(models, _fit(even._word_scores_by_model(*even._number(sentences), bos=True)))

    @classmethod
    def _of(cls, models: Sequence[LanguageModel], weights: list[float]) -> "Mixture":
        settings, arrays = _contents(models, weights)
        words = new_vocabulary(word for model in models for word in model.vocabulary).words()
        return cls(settings, arrays | {"vocabulary": pack_words(words)})

    @property
    def weights(self) -> tuple[float, ...]:
        return tuple(self._weights.tolist())

    @property
    def order(self) -> int:
        return max(model.order for model in self._models)

    def _components(self) -> Sequence[LanguageModel]:
        return self._models

    def _adapted(self, members: Mapping[str, Phrases], share: float | None) -> LanguageModel:
        models = [model._adapted(members, share) for model in self._models]
        return self if models == self._models else Mixture.train(models, weights=self.weights)

    def _listed_ngrams(self, order: int) -> Iterator[list[Level]]:
        return iter(())

    def _word_scores_by_model(self, ids: Array, offsets: Array, bos: bool) -> Array:
        """log10 probabilities, as [words, models]."""
        own = [model._word_scores(self._numbers[n][ids], offsets, bos) for n, model in enumerate(self._models)]
        scores: Array = (own + self._shares[:, ids]).T
        return scores

    def _word_scores(self, ids: Array, offsets: Array, bos: bool) -> Array:
        return _mix(self._word_scores_by_model(ids, offsets, bos), self._weights)

    def info(self) -> dict[str, Any]:
        return (
            _describe(self.kind, self._models, self._weights)
            | {"vocabulary": len(self._vocabulary)}
            | self._about_speech()
        )


class SentenceMixture(SentenceModel):
    """Any models that score sentences, interpolated once for the whole sentence."""

    kind = "sentence-mixture"
    _settings: MixtureSettings

    def __init__(self, settings: MixtureSettings, arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        self._weights = _checked(settings["weights"])
        self._models = [embedded(str(n), SentenceModel, settings["parts"], arrays) for n in range(len(self._weights))]

    @classmethod
    def train(
        cls, models: Sequence[SentenceModel], dev: Text | None = None, *, weights: Sequence[float] | None = None
    ) -> "SentenceMixture":
        """Weigh `models` by EM on the text `dev`, which none of them should have been trained on, or by `weights`."""
        if weights is not None:
            return cls(*_contents(models, _given(models, dev, weights)))
        sentences = _held_out(models, dev)
        return cls(*_contents(models, _fit(np.column_stack([model.score_batch(sentences) for model in models]))))

    def _scores(self, sentences: list[str]) -> Scores:
        """Words are counted as the first model counts them."""
        each = [model._scores(sentences) for model in self._models]
        log10 = _mix(np.column_stack([scores.log10 for scores in each]), self._weights)
        return Scores(log10, each[0].words, each[0].oov)

    def info(self) -> dict[str, Any]:
        return _describe(self.kind, self._models, self._weights)
