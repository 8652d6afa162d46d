"""Hypotheses that a recogniser writes as people do, as Whisper does, beside a model of spoken words."""

import re
from functools import partial
from itertools import pairwise

from ..core._arrays import Array
from ..lm import LanguageModel, SentenceModel
from ..values import spoken_form
from ._hypotheses import Hypothesis, NBest

_PUNCTUATION = re.compile(r"[.,?!](?!\S)")


def as_scored(model: SentenceModel, texts: list[str], first: Array) -> list[str]:
    """A list is scored in its spoken form if the model knows more of its words so.

    `first` has the place of each list's first text, and the end.
    """
    if not isinstance(model, LanguageModel) or model.spoken_language:
        return texts
    unknown, scored = model.score_lines(texts).oov, list(texts)
    for start, end in pairwise(first.tolist()):
        if unknown[start:end].any():
            spoken = list(map(spoken_form, texts[start:end]))
            if model.score_lines(spoken).oov.sum() < unknown[start:end].sum():
                scored[start:end] = spoken
    return scored


def comparable(model: SentenceModel, lists: list[NBest]) -> list[NBest]:
    """For counting word errors."""
    texts = (text for item in lists for text in (item.reference or "", *(text for text, _ in item.hypotheses)))
    if not any(text != text.lower() or _PUNCTUATION.search(text) for text in texts):
        return lists
    language = model.spoken_language if isinstance(model, LanguageModel) else None
    said = partial(spoken_form, language=language or "en")
    return [
        NBest(name, tuple(Hypothesis(said(text), score) for text, score in hypotheses), said(reference or ""))
        for name, hypotheses, reference in lists
    ]
