"""Any left-to-right model as a back-off n-gram model.

The n-grams are those of its n-gram parts, and the likely spellings of those of its class and phrase models. Each gets
the whole model's probability of its last word after the others, and back-off weights make every context sum to one.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from .._kernels import Conditionals, Expansion, Vocabulary
from ..core._arrays import Array, offsets_of
from ..core._work import map_shards
from ..ngrams._backoff import Estimate, normalised, table_estimate
from ..ngrams._flows import flows, passed_down
from ..ngrams._levels import Level, count, merge, no_ngrams, unigrams
from ..ngrams._numbering import numbered_text
from ..ngrams._pruning import Limits, pruned
from ._base import LanguageModel, stepper_of, word_numbers
from ._boosted import Boosted, base_and_share
from ._mixture import Mixture, mixed_models
from ._ngram import NGram, derived_ngram, estimate_of
from ._phrase_models import Inventory, Part, PhraseLanguageModel, numbered_table, parts_of

_USUAL_ORDER = 5
_SPELT = 5e-8  # the least probability of a spelling that is listed
_WIDENINGS, _WIDENED = 2, 1e-6  # rounds, and the least probability of an n-gram that one adds
_SPAN = 128.0  # more than minus the log of any probability that matters
_SAMPLES = 5000  # sentences, from a kind that a program defines
_SHARDS = 256


def _parts(model: LanguageModel) -> list[LanguageModel]:
    if isinstance(model, Mixture):
        return mixed_models(model)
    return [base_and_share(model)[0]] if isinstance(model, Boosted) else []


def _full_order(model: LanguageModel, longest: int) -> int:
    """An n-gram model is taken whole, and any other up to `longest`."""
    own = model.order if isinstance(model, NGram) else min(model.order, longest)
    return max(2, own, *(_full_order(part, longest) for part in _parts(model)))


def _spellings(phrases: Inventory, part: Part, size: int, order: int) -> list[Level]:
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


def _sources(model: LanguageModel, order: int, threads: int | None) -> Iterator[list[Level]]:
    """Sets of n-grams in the model's word numbers, perhaps not sorted."""
    size = len(model.vocabulary)
    for part in _parts(model):
        yield _renumbered(_ngrams(part, order, threads), np.array(word_numbers(model, part.vocabulary), np.int32), size)
    if isinstance(model, NGram):
        levels = estimate_of(model).levels
        yield levels + no_ngrams(size, order)[len(levels) :]
    elif isinstance(model, PhraseLanguageModel):
        phrases, tables = parts_of(model)
        yield from (_spellings(phrases, table, size, order) for table in tables)
    elif not isinstance(model, Mixture):
        text = list(model.phrases()) if isinstance(model, Boosted) else model.sample(_SAMPLES)
        yield count(numbered_text(text, Vocabulary(model.vocabulary), grow=False), order, size)


def _widened(estimate: Estimate) -> list[Level]:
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
        added.append(Level(*map(np.append, levels[len(added)], new)))
    return merge(no_ngrams(len(levels[0].words), len(levels)), added)


def _ngrams(model: LanguageModel, order: int, threads: int | None) -> list[Level]:
    """Where a word may end a phrase or go on with one, a context changes the odds of words that it never met."""
    levels = reduce(merge, _sources(model, order, threads), no_ngrams(len(model.vocabulary), order))
    has_phrases = isinstance(model, PhraseLanguageModel) and parts_of(model)[0].lengths().max() > 1
    for _ in range(_WIDENINGS if has_phrases or isinstance(model, Boosted) else 0):
        levels = _widened(normalised(levels, _conditionals(model, levels, threads)))
    return levels


def _renumbered(levels: list[Level], numbers: Array, size: int) -> list[Level]:
    _, bigrams, *longer = (level._replace(words=numbers[level.words]) for level in levels)
    bigrams = bigrams._replace(parents=numbers[bigrams.parents], suffixes=bigrams.words)
    return [unigrams(np.zeros(size)), bigrams, *longer]


def _conditionals(model: LanguageModel, levels: list[Level], threads: int | None) -> list[Array]:
    starts, size = offsets_of([len(level.words) for level in levels]), len(levels[0].words)
    parents = np.concatenate([start + level.parents for start, level in zip(starts, levels[1:], strict=False)])
    firsts, scores = size + offsets_of(np.bincount(parents, minlength=starts[-1])), np.zeros(starts[-1])
    words = np.concatenate([level.words for level in levels])
    kernel, width = Conditionals(stepper_of(model), words, firsts, scores, len(levels)), -(-size // _SHARDS)
    for _ in map_shards(lambda first: kernel.fill(first, min(first + width, size)), range(0, size, width), threads):
        pass
    return np.split(10 ** scores.clip(max=0), starts[1:-1])


def approximate(
    model: LanguageModel, order: int | None, size: int | None, threshold: float, threads: int | None
) -> NGram:
    """A lower order is reached by pruning, since a model's shorter n-grams are meant only for backing off."""
    limits = Limits(order, size, threshold)
    limits.check(len(model.vocabulary))
    levels = _ngrams(model, _full_order(model, max(order or 0, _USUAL_ORDER)), threads)
    estimate = normalised(levels, _conditionals(model, levels, threads))
    return derived_ngram(model.vocabulary, pruned(estimate, limits), model.kind)
