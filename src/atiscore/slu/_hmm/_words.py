"""Word statistics of the generative models: plain symbols, lexical classes, and the intent shortlist.

Each table has a row for every word of the vocabulary, then one for each shape of unknown word.
"""

from dataclasses import dataclass

import numpy as np

from ..._kernels import SHAPES
from ...core import _limits
from ...core._arrays import Array, flatten, offsets_of, ratio, row_numbers, sum_by
from ...core._errors import InputError
from ...ngrams._discounts import witten_bell
from ._annotations import Annotations

OBSERVER_ARRAYS = (
    "word_symbols", "word_weights", "member_words", "member_offsets", "member_classes", "member_weights",
    "spelling_offsets", "spelling_classes", "spelling", "lengths", "word_rates", "class_rates",
)  # fmt: skip
_LONGEST_NEW_VALUE = 12
# A word is dropped from a class in which it is this much less likely than in the corpus.
_SPELLING_FLOOR = 1e-3
_LIBERAL_SPELLING_FLOOR = 1e-5


@dataclass(frozen=True)
class WordTables:
    arrays: dict[str, Array]  # the arguments of the kernel's Observer
    unigram: Array  # P(symbol), to which the outputs back off


def check_size(rows: int, columns: int, what: str) -> None:
    if rows * columns > _limits.TABLE_CELLS:
        cause = f"{rows:,} words by {columns:,} {what} is over the limit of {_limits.TABLE_CELLS:,} cells"
        raise InputError(cause, "split the corpus by domain")


def _interpolate(contexts: Array, events: Array, counts: Array, lower: Array) -> Array:
    """Witten-Bell estimates over `lower`, which is [contexts, events]."""
    keys, inverse = np.unique(contexts.astype(np.int64) * lower.shape[1] + events, return_inverse=True)
    contexts, events = np.divmod(keys, lower.shape[1])
    own, rest = witten_bell(contexts, sum_by(inverse, counts, len(keys)), len(lower))
    table: Array = lower * rest[:, None]
    table[contexts, events] += own
    return table


def _within_shape(shapes: Array, candidates: Array) -> Array:
    """P(word | shape): half for the unknown word, and half spread over the candidates."""
    known = np.bincount(shapes[:-SHAPES], candidates, SHAPES)
    return np.concatenate([candidates * ratio(np.array(0.5), known)[shapes[:-SHAPES]], np.where(known, 0.5, 1)])


def word_tables(data: Annotations, liberal: bool = False) -> WordTables:
    """If `liberal`, a new value may hold any word. That offers more wrong values, and needs weights to refuse them."""
    size = len(data.vocabulary)
    shapes = np.concatenate([data.vocabulary.shapes(), np.arange(SHAPES, dtype=np.int32)])
    plain = np.bincount(data.words[~data.claimed], minlength=size)

    # A word seen plain at most once is emitted as its shape, so each state learns how often it says new words.
    seen = np.flatnonzero(plain > 1)
    rare = np.select([plain == 1, plain == 0], [1.0, 0.1])
    symbols, weights = len(seen) + shapes, _within_shape(shapes, rare)
    symbols[seen], weights[seen] = np.arange(len(seen)), 1.0
    counts = np.concatenate([plain[seen], np.bincount(shapes[:size][plain == 1], minlength=SHAPES) + 0.5])
    unigram = counts / counts.sum()

    arrays = {"word_symbols": symbols.astype(np.int32), "word_weights": weights}
    arrays |= _class_tables(data, shapes, counts[symbols] * weights, liberal)
    return WordTables(arrays, unigram)


def _class_tables(data: Annotations, shapes: Array, plain: Array, liberal: bool) -> dict[str, Array]:
    """P(phrase | class): its members' frequencies, and a spelling model for the share that is new.

    That share is Good-Turing's. The spelling model learns from each member once: its length, and its words
    by their place in it, backing off to the class's words and then to their shapes.
    """
    count = len(data.classes)
    check_size(len(shapes), 4 * count, "places in lexical classes")
    classes = np.array([number for number, _ in data.members], np.int32)
    words, offsets = flatten([phrase for _, phrase in data.members])
    totals = sum_by(classes, data.member_counts, count)
    novelty = (sum_by(classes, data.member_counts == 1, count) + 0.5) / (totals + 1)

    sizes, member = np.diff(offsets), row_numbers(offsets)
    ones, owner = np.ones(len(words)), classes[member]
    decay = 0.3 ** np.arange(_LONGEST_NEW_VALUE)
    lengths = _interpolate(
        classes, np.minimum(sizes, len(decay)) - 1, np.ones(len(sizes)), np.tile(decay / decay.sum(), (count, 1))
    )
    lengths[lengths < 1e-3] = 0
    lengths *= ratio(novelty, lengths.sum(axis=1))[:, None]

    by_shape = _interpolate(owner, shapes[words], ones, np.full((count, SHAPES), 1 / SHAPES))
    in_values = np.bincount(words, minlength=len(shapes))[:-SHAPES] >= (0 if liberal else 1)
    by_word = _interpolate(owner, words, ones, by_shape[:, shapes] * _within_shape(shapes, in_values))

    as_new = by_word * (totals * novelty)[:, None]
    as_value = sum_by(words, data.member_counts[member], len(shapes))
    rates = plain + as_value + as_new.sum(axis=0)
    kept = as_new >= (_LIBERAL_SPELLING_FLOOR if liberal else _SPELLING_FLOOR) * rates
    kept[owner, words] = True
    position = np.arange(len(words)) - offsets[member]
    places = np.select([sizes[member] == 1, position == 0, position < sizes[member] - 1], [0, 1, 2], 3)
    entry_words, entry_classes = np.nonzero(kept.T)
    spelling = np.empty((len(entry_words), 4), np.float32)
    for place in range(4):
        here = places == place
        table = _interpolate(owner[here], words[here], ones[here], by_word) * kept
        spelling[:, place] = table[entry_classes, entry_words] / table.sum(axis=1)[entry_classes]

    return {
        "member_words": words,
        "member_offsets": offsets,
        "member_classes": classes,
        "member_weights": data.member_counts * ratio(1 - novelty, totals)[classes],
        "spelling_offsets": offsets_of(kept.sum(axis=0)),
        "spelling_classes": entry_classes.astype(np.int32),
        "spelling": spelling,
        "lengths": lengths,
        "word_rates": rates / rates.sum(),
        "class_rates": totals / rates.sum(),
    }


def intent_scores(data: Annotations) -> Array:
    """Naive Bayes: log P(word | intent) by [word, intent], then a last row of log P(intent)."""
    count, size = len(data.intents), len(data.vocabulary) + SHAPES
    check_size(size, count, "intents")
    frequencies = np.bincount(data.words, minlength=size)
    unigram = np.tile((frequencies + 0.5) / (frequencies + 0.5).sum(), (count, 1))
    speakers = data.sentence_intents[row_numbers(data.offsets)]
    table = _interpolate(speakers, data.words, np.ones(len(data.words)), unigram)
    prior = np.bincount(data.sentence_intents, minlength=count) / len(data.sentence_intents)
    return np.ascontiguousarray(np.log(np.vstack([table.T, prior])), np.float32)
