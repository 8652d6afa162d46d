"""Back-off models in which every context sums to one, as plain arrays by order and as the kernel's trie."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core._arrays import Array, ratio, row_numbers, sum_by
from ..core._errors import ModelFileError
from ._levels import Level, as_trie
from ._symbols import BEGIN, LOG10_ZERO
from ._trie import Trie

_LEAST = 10**LOG10_ZERO
_ROUNDING = 1e-6  # what sums of stored probabilities may be out by


class Estimate(NamedTuple):
    """By order: the n-grams, their probabilities and, below the top order, their back-off weights."""

    levels: list[Level]
    probabilities: list[Array]
    backoffs: list[Array]


def with_lower(own: Array, rest: Array, parents: Array, lower: Array, interpolate: bool) -> tuple[Array, Array]:
    """N-grams' probabilities and their contexts' back-off weights, from what discounting gave and from the
    probabilities of their suffixes."""
    backoffs = rest
    if not interpolate:
        # Katz gives the left-over mass to unseen words only. Where there are none, interpolation keeps it.
        unseen = 1 - sum_by(parents, lower, len(rest))
        lower, backoffs = lower * (unseen < 1e-9)[parents], np.where(unseen < 1e-9, rest, ratio(rest, unseen))
    return own + lower * rest[parents], backoffs


def dropping_loss(probabilities: Array, shorter: Array, own: Array, below: Array) -> Array:
    """Stolcke's relative entropy in a context, in nats, from dropping an n-gram whose suffix has the probability
    `shorter`. The context's n-grams leave the mass `own`, and `below` in the order below."""
    backoff = (own + probabilities) / (below + shorter)
    loss: Array = -(probabilities * np.log(shorter * backoff / probabilities) + own * np.log(backoff * below / own))
    return loss


def normalised(levels: list[Level], probabilities: Sequence[Array]) -> Estimate:
    """With the back-off weights that make each context sum to one. <s> gets no probability."""
    given = [np.where(level.words == BEGIN, 0, p) + _LEAST for level, p in zip(levels, probabilities, strict=True)]
    estimate = Estimate(levels, [given[0] / given[0].sum()], [])
    for level, own in zip(levels[1:], given[1:], strict=True):
        lower = estimate.probabilities[-1]
        total, covered = (sum_by(level.parents, values, len(lower)) for values in (own, lower[level.suffixes]))
        # Where hardly anything is left to back off to, the n-grams must make up the whole.
        scale = np.where((total > 1) | (covered > 1 - _ROUNDING), ratio(np.ones(1), total, 1), 1)
        estimate.probabilities.append(own * scale[level.parents])
        estimate.backoffs.append(np.maximum(1 - total * scale, _ROUNDING) / np.maximum(1 - covered, _ROUNDING))
    return estimate


def log10_scores(probabilities: Array) -> Array:
    with np.errstate(divide="ignore"):
        scores: Array = np.log10(probabilities.astype(np.float32))
    return np.maximum(scores, LOG10_ZERO, out=scores)


def estimate_trie(estimate: Estimate) -> Trie:
    trie = as_trie(estimate.levels, [log10_scores(own).view(np.int32) for own in estimate.probabilities])
    for k, weights in enumerate(estimate.backoffs, 1):
        trie.set_backoffs(k, slice(0, trie.size(k)), log10_scores(weights))
    return trie


def table_estimate(arrays: Mapping[str, Array]) -> Estimate:
    """From the arrays of a trie. It has no counts."""
    entries, contexts, orders = arrays["entries"], arrays["contexts"], arrays["orders"].tolist()
    estimate = Estimate([], [], [])
    for above, first, last in zip(orders, orders[1:], orders[2:], strict=False):
        firsts, (words, _, suffixes) = contexts[above : first + 1, 0], entries[first:last].T
        suffixes = suffixes - above if above else np.zeros(last - first, np.int32)
        if (firsts[0], firsts[-1]) != (first, last) or not ((suffixes >= 0) & (suffixes < first - above)).all():
            raise ModelFileError("the model is inconsistent (an n-gram is linked to the wrong order)", "retrain it")
        estimate.levels.append(Level(row_numbers(firsts), words.copy(), suffixes, np.zeros(last - first)))
        estimate.probabilities.append(_power(entries.view(np.float32)[first:last, 1]))
        estimate.backoffs.extend([_power(contexts.view(np.float32)[above:first, 1])] if above else [])
    return estimate


def _power(scores: Array) -> Array:
    powers: Array = 10 ** scores.astype(np.float64).clip(LOG10_ZERO, 30)
    return powers
