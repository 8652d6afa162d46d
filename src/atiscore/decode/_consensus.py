"""Word posteriors and minimum-Bayes-risk decoding, by aligning a lattice with a string of words (Xu et al. 2011)."""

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

    def _align(self, words: Sequence[int] | Array) -> _Alignment:
        slots = np.full(2 * len(words) + 1, _EMPTY, np.int32)
        slots[1::2] = words
        if 2 * self._arcs.nodes * len(slots) > _limits.TABLE_CELLS:
            cause = f"the lattice has too many nodes ({self._arcs.nodes:,}) to align with {len(words):,} words"
            raise InputError(cause, "prune it, or narrow the beam")
        return _Alignment(slots, *align_slots(self._arcs, slots, *self._weights))

    def _consensus(self, alignment: _Alignment) -> Consensus:
        words = [self._words[number] for number in alignment.slots[1::2].tolist()]
        posteriors = alignment.agreeing()[1::2].clip(0, 1).tolist()
        return Consensus(" ".join(words), tuple(zip(words, posteriors, strict=True)), alignment.risk)

    def judge(self, text: str | list[int]) -> Consensus:
        if isinstance(text, str):
            numbers = {word: number for number, word in enumerate(self._words)}
            text = [numbers.setdefault(word, len(numbers)) for word in split_words(text)]
            self._words = list(numbers)
        return self._consensus(self._align(text))

    def improve(self, words: list[int]) -> Consensus:
        best = self._align(words)
        for _ in range(_MOST_ITERATIONS):
            slots = best.likeliest()
            if (slots == best.slots).all() or (rival := self._align(slots[slots != _EMPTY])).risk >= best.risk:
                break
            best = rival
        return self._consensus(best)
