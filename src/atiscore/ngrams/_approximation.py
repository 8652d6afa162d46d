"""Any left-to-right model as a back-off n-gram model.

The n-grams are those of its n-gram parts, and the likely spellings of those of its class and phrase models. Each gets
the whole model's probability of its last word after the others, and back-off weights make every context sum to one.
"""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from .._kernels import Conditionals, Expansion, Stepper
from ..core._arrays import Array, offsets_of
from ..core._work import map_shards
from ._backoff import Estimate, normalised, table_estimate
from ._flows import flows, passed_down
from ._levels import Level, joined, merge, no_ngrams, unigrams
from .phrases._inventory import Inventory, Part, numbered_table

_SPELT = 5e-8  # the least probability of a spelling that is listed
_WIDENINGS, _WIDENED = 2, 1e-6  # rounds, and the least probability of an n-gram that one adds
_SPAN = 128.0  # more than minus the log of any probability that matters
_SHARDS = 256


def spellings(phrases: Inventory, part: Part, size: int, order: int) -> list[Level]:
    estimate = table_estimate(part.table)
    marginals = passed_down(estimate.levels, flows(estimate).uses) if estimate.backoffs else estimate.probabilities
    ranked = np.lexsort((-part.weights, part.tokens))
    members = offsets_of(np.bincount(part.tokens, minlength=len(marginals[0])))
    rows = Expansion(
        numbered_table(part.table, ""), np.concatenate([np.ones(1), *marginals]), members, part.weights[ranked],
        *phrases.take(ranked), size, order, _SPELT,
    ).ngrams()  # fmt: skip
    levels, numbers = [unigrams(np.zeros(size))], np.arange(len(rows), dtype=np.int32)
    for length in range(2, order + 1):
        nodes = np.flatnonzero(rows[:, 3] == length)
        numbers[nodes] = np.arange(len(nodes))
        parents, words, suffixes, _ = rows[nodes].T
        levels.append(Level(numbers[parents], words, numbers[suffixes], np.zeros(len(nodes))))
    return levels


def _with_likely_words(estimate: Estimate) -> list[Level]:
    """Each likely context also gets the likely words of its suffix."""
    levels = estimate.levels
    histories, added = passed_down(levels, flows(estimate).contexts), levels[:1]
    for level, probabilities, history in zip(levels, estimate.probabilities, histories, strict=False):
        keys = level.parents * _SPAN - np.log(probabilities).clip(1 - _SPAN)  # by context, and then likeliest first
        ranked, contexts = keys.argsort(), np.flatnonzero(history > _WIDENED).astype(np.int32)
        starts = level.suffixes[contexts] * _SPAN
        first, last = keys[ranked].searchsorted([starts, starts + np.log(history[contexts] / _WIDENED)])
        offsets = offsets_of(last - first)
        rows = ranked[np.arange(offsets[-1]) + np.repeat(first - offsets[:-1], last - first)].astype(np.int32)
        new = Level(np.repeat(contexts, last - first), level.words[rows], rows, np.zeros(len(rows)))
        added.append(joined(levels[len(added)], new))
    return merge(no_ngrams(len(levels[0].words), len(levels)), added)


def united(sources: Iterable[list[Level]], size: int, order: int) -> list[Level]:
    """Sets of n-grams over `size` words, perhaps not sorted, as one that is."""
    return reduce(merge, sources, no_ngrams(size, order))


def widened(model: Stepper, levels: list[Level], threads: int | None) -> list[Level]:
    """Where a word may end a phrase or go on with one, a context changes the odds of words that it never met."""
    for _ in range(_WIDENINGS):
        levels = _with_likely_words(estimated(model, levels, threads))
    return levels


def renumbered(levels: list[Level], numbers: Array, size: int) -> list[Level]:
    _, bigrams, *longer = (level._replace(words=numbers[level.words]) for level in levels)
    bigrams = bigrams._replace(parents=numbers[bigrams.parents], suffixes=bigrams.words)
    return [unigrams(np.zeros(size)), bigrams, *longer]


def estimated(model: Stepper, levels: list[Level], threads: int | None) -> Estimate:
    """The n-grams with the model's probabilities."""
    size, starts = len(levels[0].words), offsets_of([len(level.words) for level in levels])
    parents = np.concatenate([start + level.parents for start, level in zip(starts, levels[1:], strict=False)])
    firsts = size + offsets_of(np.bincount(parents, minlength=starts[-1]))
    scores = np.zeros(starts[-1])
    kernel = Conditionals(model, np.concatenate([level.words for level in levels]), firsts, scores, len(levels))
    width = -(-size // _SHARDS)
    list(map_shards(lambda first: kernel.fill(first, min(first + width, size)), range(0, size, width), threads))
    return normalised(levels, np.split(10 ** scores.clip(max=0), starts[1:-1]))
