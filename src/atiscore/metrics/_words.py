"""Word and sentence error, and whether two recognisers differ by more than chance."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels import edit_distances
from ..core import _limits
from ..core._arrays import Array, flatten
from ..core._errors import InputError


class WordErrors(NamedTuple):
    """Words are split at white space and compared as they are."""

    sentences: int
    words: int
    errors: int
    word_error: float
    sentence_error: float


class Significance(NamedTuple):
    """Two-sided p-values for the hypothesis that two systems are equally good."""

    matched_pairs: float  # on the sentences' numbers of word errors, by the normal approximation
    mcnemar: float  # on which sentences are wrong, exact


def numbered(texts: Sequence[str]) -> tuple[Array, Array]:
    numbers: dict[str, int] = {}
    words, offsets = flatten([[numbers.setdefault(word, len(numbers)) for word in text.split()] for text in texts])
    if np.diff(offsets).max(initial=0) > _limits.SENTENCE_WORDS:
        raise InputError(f"a transcript has over {_limits.SENTENCE_WORDS:,} words", "split it")
    return words, offsets


def errors_of(references: Sequence[str], transcripts: Sequence[str]) -> Array:
    if len(references) != len(transcripts) or not references:
        raise InputError("there must be one transcript for each reference, and at least one", "check the two lists")
    places = np.arange(len(references), dtype=np.int32)
    return edit_distances(*numbered([*references, *transcripts]), places, places + len(places))


def score_transcripts(references: Sequence[str], transcripts: Sequence[str]) -> WordErrors:
    errors, words = errors_of(references, transcripts), sum(len(reference.split()) for reference in references)
    return WordErrors(
        len(errors), words, int(errors.sum()), int(errors.sum()) / max(words, 1), float((errors > 0).mean())
    )


def compare_transcripts(references: Sequence[str], ours: Sequence[str], theirs: Sequence[str]) -> Significance:
    """Gillick & Cox's two tests, with each sentence as a segment."""
    a, b = errors_of(references, ours), errors_of(references, theirs)
    gaps = (a - b).astype(float)
    spread = float(gaps.std(ddof=1)) / math.sqrt(len(gaps)) if len(gaps) > 1 else math.inf
    paired = math.erfc(abs(gaps.mean()) / spread / math.sqrt(2)) if spread else float(not gaps.any())
    wins, losses = int(((a == 0) & (b > 0)).sum()), int(((a > 0) & (b == 0)).sum())
    n = wins + losses
    terms = (math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1) for k in range(min(wins, losses) + 1))
    return Significance(paired, min(1.0, 2 * sum(math.exp(term - n * math.log(2)) for term in terms)))
