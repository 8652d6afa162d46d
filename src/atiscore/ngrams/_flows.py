"""How often a back-off model uses each of its n-grams, in the text that it would itself produce.

The chain rule cannot tell: Kneser-Ney's shorter n-grams do not hold marginal probabilities.
"""

from typing import NamedTuple

import numpy as np

from ..core._arrays import Array, sum_by
from ._backoff import Estimate
from ._levels import Level
from ._symbols import BEGIN, END

_ITERATIONS = 12  # beyond the order
_DAMPING = 0.2  # without it, a text of sentences of one length would never settle


class Flows(NamedTuple):
    """By order, as probabilities for a word of the text. Neither has anything for the empty context."""

    contexts: list[Array]  # that the n-gram is the longest context that the model has; none for the top order
    uses: list[Array]  # that it is the one that predicts the word


def _uses(estimate: Estimate, contexts: list[Array]) -> list[Array]:
    """A word comes from a context that is reached by backing off, unless a longer context on the way had that word."""
    levels, probabilities, backoffs = estimate
    uses, passed, shadowed = [], np.zeros(len(levels[-1].words)), np.zeros(len(levels[-1].words))
    for k in reversed(range(len(levels))):
        level, size = levels[k], len(contexts[k - 1]) if k else 1
        reached = (contexts[k - 1] if k else 0) + sum_by(level.suffixes, passed, size)
        uses.append(probabilities[k] * np.maximum(reached[level.parents] - shadowed, 0))
        if k:
            passed = reached * backoffs[k - 1]
            shadowed = sum_by(level.suffixes, passed[level.parents], size)
    return uses[::-1]


def flows(estimate: Estimate) -> Flows:
    """By power iteration, in which each sentence's end leads to the next one's start. The order must be above 1."""
    levels = estimate.levels
    contexts = [np.zeros(len(level.words)) for level in levels[:-1]]
    uses = [estimate.probabilities[0], *(np.zeros(len(level.words)) for level in levels[1:])]
    ends = [np.flatnonzero(level.words == END) for level in levels[:-1]]
    for iteration in range(len(levels) + _ITERATIONS):
        after = [*uses[:-2], uses[-2] + sum_by(levels[-1].suffixes, uses[-1], len(uses[-2]))]
        total, kept = sum(part.sum() for part in after), _DAMPING * (iteration >= len(levels))
        after = [part * ((1 - kept) / total) for part in after]
        for part, ending in zip(after, ends, strict=True):
            after[0][BEGIN] += part[ending].sum()
            part[ending] = 0
        contexts = [new + kept * old for new, old in zip(after, contexts, strict=True)]
        uses = _uses(estimate, contexts)
    return Flows(contexts, uses)


def passed_down(levels: list[Level], masses: list[Array], kept: list[Array] | None = None) -> list[Array]:
    """Each n-gram's mass with that of the longer ones that end in it. Those that are `kept` pass nothing on."""
    totals = list(masses)
    for k in reversed(range(1, len(masses))):
        moved = totals[k] if kept is None else totals[k] * ~kept[k]
        totals[k - 1] = totals[k - 1] + sum_by(levels[k].suffixes, moved, len(totals[k - 1]))
    return totals
