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
    """Words are split at white space and compared as they are.

    Attributes:
        sentences: How many were scored.
        words: The number of words in the references.
        errors: Substitutions, insertions and deletions.
        word_error: `errors` as a fraction of `words`.
        sentence_error: The fraction of sentences that have any error.
    """

    sentences: int
    words: int
    errors: int
    word_error: float
    sentence_error: float


class Significance(NamedTuple):
    """Two-sided p-values for the hypothesis that two systems are equally good.

    Attributes:
        matched_pairs: From the sentences' numbers of word errors, by the normal approximation.
        mcnemar: From which sentences are wrong. It is exact.
    """

    matched_pairs: float
    mcnemar: float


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
    """The word and sentence error of `transcripts`, each against the text at the same place in `references`."""
    errors = errors_of(references, transcripts)
    total = int(errors.sum())
    words = sum(len(reference.split()) for reference in references)
    return WordErrors(len(errors), words, total, total / max(words, 1), float((errors > 0).mean()))


def compare_transcripts(references: Sequence[str], ours: Sequence[str], theirs: Sequence[str]) -> Significance:
    """Gillick & Cox's two tests, with each sentence as a segment.

    Args:
        references: What was said.
        ours: One system's transcript of each reference.
        theirs: The other system's.
    """
    our_errors, their_errors = errors_of(references, ours), errors_of(references, theirs)
    wins = int(((our_errors == 0) & (their_errors > 0)).sum())
    losses = int(((our_errors > 0) & (their_errors == 0)).sum())
    return Significance(_matched_pairs((our_errors - their_errors).astype(float)), _mcnemar(wins, losses))


def _matched_pairs(differences: Array) -> float:
    count = len(differences)
    standard_error = float(differences.std(ddof=1)) / math.sqrt(count) if count > 1 else math.inf
    if not standard_error:
        return float(not differences.any())
    return math.erfc(abs(differences.mean()) / standard_error / math.sqrt(2))


def _mcnemar(wins: int, losses: int) -> float:
    """Twice the smaller tail of a fair binomial."""
    n = wins + losses
    tail = range(min(wins, losses) + 1)
    log_binomials = (math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1) for k in tail)
    return min(1.0, 2 * sum(math.exp(term - n * math.log(2)) for term in log_binomials))
