"""Cutting a back-off model down to a vocabulary, without changing the score of any sentence within it."""

import numpy as np

from .._kernels import Vocabulary
from ..core._arrays import Array, sum_by
from ..core._errors import InputError, excerpt, warn
from ._backoff import Estimate
from ._levels import Level, find, kept_levels
from ._symbols import SPECIAL_WORDS, UNKNOWN


def kept_words(known: Vocabulary, listed: Vocabulary) -> Array:
    """A mask over the model's words."""
    words = listed.words()
    numbers = np.array(list(map(known.index, words)))
    lacking = [word for word, number in zip(words, numbers.tolist(), strict=True) if number < 0]
    count = len(words) - len(SPECIAL_WORDS)
    if len(lacking) == count:
        raise InputError("the model has none of the vocabulary's words", "check their letter case and language")
    if lacking:
        warn(f"the model lacks {len(lacking):,} of the vocabulary's {count:,} words, such as {excerpt(lacking[0])}")
    kept = np.zeros(len(known), bool)
    kept[numbers[numbers >= 0]] = True
    return kept


def _unknown_masses(estimate: Estimate, others: Array) -> list[Array]:
    """By order, for each context from the empty one up: the probability of all the words that `others` marks."""
    levels, probabilities, backoffs = estimate
    masses = [np.array([probabilities[0][others].sum()])]
    for k, level in enumerate(levels[1:], 1):
        is_other, size = others[level.words], len(levels[k - 1].words)
        own = sum_by(level.parents, probabilities[k] * is_other, size)
        covered = sum_by(level.parents, probabilities[k - 1][level.suffixes] * is_other, size)
        masses.append(own + backoffs[k - 1] * np.maximum(masses[-1][levels[k - 1].suffixes] - covered, 0))
    return masses


def _with_unknowns(estimate: Estimate, kept: Array) -> Estimate:
    """Each context that has a word which is to go gets an n-gram for <unk>, with the probability of all such words."""
    levels, others = estimate.levels, ~kept
    others[UNKNOWN] = True
    masses = _unknown_masses(estimate, others)
    result = Estimate(levels[:1], [estimate.probabilities[0].copy()], [])
    result.probabilities[0][UNKNOWN] = masses[0][0]
    # Each n-gram of the order below: its new number, its new suffix, and its back-off weight.
    numbers, suffixes_below = levels[0].words, levels[0].suffixes
    for k, level in enumerate(levels[1:], 1):
        backoffs = np.ones(len(suffixes_below))
        backoffs[numbers] = estimate.backoffs[k - 1]
        is_other = others[level.words]
        contexts = np.unique(level.parents[is_other])
        unknowns = np.full(len(contexts), UNKNOWN, np.int32)
        shorter = find(result.levels[-1], suffixes_below[numbers[contexts]], unknowns)
        both = Level(
            numbers[np.append(contexts, level.parents)],
            np.append(unknowns, level.words),
            np.append(shorter, numbers[level.suffixes]).astype(np.int32),
            np.append(masses[k][contexts], estimate.probabilities[k]),
        )
        _, first, places = np.unique(both.keys(), return_index=True, return_inverse=True)  # the new <unk> comes first
        result.levels.append(Level(*(array[first] for array in both)))
        result.probabilities.append(both.counts[first])
        result.backoffs.append(backoffs)
        numbers, suffixes_below = places[len(contexts) :].astype(np.int32), both.suffixes[first]
    return result


def filtered(estimate: Estimate, kept: Array, as_unknown: bool) -> Estimate:
    levels, probabilities, backoffs = _with_unknowns(estimate, kept) if as_unknown else estimate
    masks = [kept]
    for level in levels[1:]:
        masks.append(masks[-1][level.parents] & kept[level.words])

    def remaining(arrays: list[Array]) -> list[Array]:
        return [array[mask] for array, mask in zip(arrays, masks, strict=False)]

    return Estimate(kept_levels(levels, masks), remaining(probabilities), remaining(backoffs))
