"""Word posteriors and minimum-Bayes-risk decoding, by aligning a lattice with a string of words (Xu et al. 2011)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels import ArcTable, align_slots
from ..core import _limits
from ..core._arrays import Array, sum_by
from ..core._errors import InputError
from ..ngrams._symbols import split_words

_EMPTY = -1
_MOST_ITERATIONS = 100
_LEAST_GAIN = 1e-9
_FIRST_BEAM = 16  # in word errors
_BEAMS_IN_WHOLE = 4  # a string of fewer words than so many beams is aligned without one
_LEAST_STRAIN = 1e-9
_ADRIFT = 0.25  # the mean posterior of a stretch of words that may belong elsewhere


class Consensus(NamedTuple):
    """Some words, as a lattice judges them.

    Attributes:
        text: The words.
        words: Each of them with its posterior: the probability of the paths that have it in that place.
        risk: The expected number of word errors. It is an upper bound, and is usually close.
    """

    text: str
    words: tuple[tuple[str, float], ...]
    risk: float


class _Alignment(NamedTuple):
    """Each word has a slot, and an empty slot stands on either side of it. Rows say what meets a slot how often."""

    slots: Array
    risk: float
    places: Array
    words: Array
    probabilities: Array

    def agreeing(self) -> Array:
        return sum_by(self.places, self.probabilities * (self.words == self.slots[self.places]), len(self.slots))

    def is_adrift(self, words: int) -> bool:
        """Whether the paths have hardly any of so many words in a row."""
        totals = np.cumsum(np.append(0, self.agreeing()[1::2]))
        return bool((totals[words:] - totals[:-words] < _ADRIFT * words).any())

    def likeliest(self) -> Array:
        """Each slot's likeliest word. A tie leaves the slot as it is."""
        ranked = np.lexsort((-self.probabilities, self.places))
        best = ranked[np.diff(self.places[ranked], prepend=-1) > 0]
        best = best[self.probabilities[best] > self.agreeing()[self.places[best]] + _LEAST_GAIN]
        slots = self.slots.copy()
        slots[self.places[best]] = self.words[best]
        return slots


class Aligner:
    def __init__(self, arcs: ArcTable, words: Sequence[str], lm_scale: float, penalty: float, scale: float) -> None:
        self._arcs, self._words, self._weights = arcs, list(words), (lm_scale, penalty, scale)
        self._beam = _FIRST_BEAM

    def _align(self, words: Sequence[int] | Array, may_drift: bool = False) -> _Alignment:
        """Within a beam, which is doubled until it does not bind.

        Words that are not the lattice's own `may_drift`: a passage may be so far out of place that no beam touches it.
        """
        slots = np.full(2 * len(words) + 1, _EMPTY, np.int32)
        slots[1::2] = words
        while True:
            is_whole = len(words) <= _BEAMS_IN_WHOLE * self._beam
            beam = math.inf if is_whole else self._beam
            found = align_slots(self._arcs, slots, *self._weights, beam, _limits.TABLE_CELLS // 2)
            if found is None:
                cause = f"the lattice has too many nodes ({self._arcs.nodes:,}) to align with {len(words):,} words"
                raise InputError(cause, "prune it, or narrow the beam")
            strain, alignment = found[0], _Alignment(slots, *found[1:])
            if is_whole or not (strain > _LEAST_STRAIN or (may_drift and alignment.is_adrift(self._beam))):
                return alignment
            self._beam *= 2

    def _consensus(self, alignment: _Alignment) -> Consensus:
        words = [self._words[number] for number in alignment.slots[1::2].tolist()]
        posteriors = alignment.agreeing()[1::2].clip(0, 1).tolist()
        return Consensus(" ".join(words), tuple(zip(words, posteriors, strict=True)), alignment.risk)

    def judge(self, text: str | list[int]) -> Consensus:
        is_given = isinstance(text, str)
        if isinstance(text, str):
            numbers = {word: number for number, word in enumerate(self._words)}
            text = [numbers.setdefault(word, len(numbers)) for word in split_words(text)]
            self._words = list(numbers)
        return self._consensus(self._align(text, may_drift=is_given))

    def improve(self, words: list[int]) -> Consensus:
        best = self._align(words)
        for _ in range(_MOST_ITERATIONS):
            slots = best.likeliest()
            if (slots == best.slots).all() or (rival := self._align(slots[slots != _EMPTY])).risk >= best.risk:
                break
            best = rival
        return self._consensus(best)
