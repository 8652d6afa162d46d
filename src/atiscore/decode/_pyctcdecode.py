"""A language model for pyctcdecode, which weighs words as its KenLM back end does."""

import json
import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

from ..core._errors import InputError, StrPath, check_choice, warn
from ..core._file_sets import replacing_files
from ..core._files import write_lines
from ..corpus._tokenizer import many
from ..lm import LanguageModel, NGram, State
from ._checks import case_of, check_model

_LN10 = math.log(10)
_USUAL_LENGTH = 6  # letters; the penalty of a longer unknown prefix grows in proportion


class BeamState(NamedTuple):
    context: State

    def get_mp_safe_state(self) -> "BeamState":
        """The form that may leave a worker process."""
        return self


class CTCModel:
    """The methods that `BeamSearchDecoderCTC` calls."""

    _has_warned = False

    def __init__(self, model: LanguageModel, words: Iterable[str], **params: Any) -> None:
        self._model = model
        self._known = frozenset(word for word in words if word in model)
        self._sorted = sorted(self._known)
        self.order = model.order
        self.alpha = self.beta = self.unk_score_offset = 0.0
        self.score_boundary = True
        self.reset_params(**params)

    def reset_params(self, **params: Any) -> None:
        given = {name: value for name, value in params.items() if value is not None}
        for name, value in given.items():
            check_choice("the parameter", name, ("alpha", "beta", "unk_score_offset", "score_boundary"))
            if not math.isfinite(value):
                raise InputError(f"{name} is {value}", "it must be finite")
        vars(self).update(given)

    def get_start_state(self) -> BeamState:
        return BeamState(self._model.start(self.score_boundary))

    def score_partial_token(self, partial_token: str) -> float:
        """A penalty if no known word starts so."""
        if self._starts_a_word(partial_token) or self._starts_a_word(self._in_our_case(partial_token)):
            return 0.0
        return self.unk_score_offset * max(1, len(partial_token) / _USUAL_LENGTH)

    def score(self, prev_state: BeamState, word: str, is_last_word: bool = False) -> tuple[float, BeamState]:
        """The weighted natural-log score, and the state after the word. An empty word is unknown."""
        word = self._in_our_case(word)
        log10, context = self._model.step(prev_state.context, word)
        if word not in (self._known or self._model):
            log10 += self.unk_score_offset
        if is_last_word and self.score_boundary:
            log10 += self._model.finish(context)
        return self.alpha * _LN10 * log10 + self.beta, BeamState(context)

    @cached_property
    def _fold(self) -> Callable[[str], str]:
        return case_of(self._sorted) or str

    def _in_our_case(self, text: str) -> str:
        """The adapter never sees the labels, only what they spell."""
        folded = self._fold(text)
        if folded == text or self._starts_a_word(text) or not self._starts_a_word(folded):
            return text
        if not self._has_warned:
            self._has_warned = True
            warn("the labels are in another letter case than the model's words, so they are read in the model's")
        return folded

    def _starts_a_word(self, text: str) -> bool:
        at = bisect_left(self._sorted, text)
        return at < len(self._sorted) and self._sorted[at].startswith(text)

    def save_to_dir(self, filepath: StrPath) -> None:
        """Write the three files that pyctcdecode's `load_from_dir` reads.

        An n-gram model is written as ARPA, which KenLM opens. Any other needs `atiscore.compat.kenlm.install()` first.
        """
        weights = {name: float(getattr(self, name)) for name in ("alpha", "beta", "unk_score_offset")}
        with replacing_files(filepath, ["attrs.json", "unigrams.txt", "model.arpa", "model.bin"]) as folder:
            if isinstance(self._model, NGram):
                self._model.write_arpa(folder / "model.arpa")
            else:
                self._model.save(folder / "model.bin")
            write_lines(folder / "unigrams.txt", self._sorted)
            write_lines(folder / "attrs.json", [json.dumps(weights | {"score_boundary": bool(self.score_boundary)})])


def pyctcdecode_lm(
    model: LanguageModel,
    unigrams: Iterable[str] | None = None,
    *,
    alpha: float = 0.5,
    beta: float = 1.5,
    unk_score_offset: float = -10.0,
    score_boundary: bool = True,
) -> CTCModel:
    """The `language_model` of a `pyctcdecode.BeamSearchDecoderCTC`. The settings and defaults are pyctcdecode's.

    Args:
        model: Any left-to-right model.
        unigrams: The words that count as known. By default, the model's vocabulary.
        alpha: The weight of the model's scores.
        beta: Added for each word.
        unk_score_offset: Added to the log10 score of a word that is not known.
        score_boundary: Score the start and the end of the sentence too.
    """
    check_model(model)
    words = model.vocabulary if unigrams is None else many(unigrams)
    return CTCModel(
        model, words, alpha=alpha, beta=beta, unk_score_offset=unk_score_offset, score_boundary=score_boundary
    )
