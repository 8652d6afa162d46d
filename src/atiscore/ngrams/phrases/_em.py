"""Finding phrases and their bigrams by EM, over all the ways to cut a text (Deligne & Sagisaka 1998)."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._kernels import Vocabulary, expect_pairs, pair_phrases
from ...core._arrays import Array, offsets_of, ratio, sum_by
from ...core._work import map_shards
from .._backoff import Estimate, estimate_trie
from .._clustering import FIXED, cluster
from .._discounts import absolute, kneser_ney_discounts, kneser_ney_frequency
from .._interpolation import fit_weights
from .._levels import Level, unigrams
from .._numbering import sentence_offsets, without_starts
from .._smoothing import smoothed
from ._inventory import Inventory, Part, build_phrase_model, numbered_table, phrase_arrays

_SHARD = 1 << 15  # words. A shard numbers its own pairs, so that they stay in the cache however long the text is
# After pruning, a pair that had lost all of its count may be a sentence's only way through.
_LEAST_PROBABILITY = 1e-12
_LEFT_OUT = 1.5  # of a pair's own count, when it is re-estimated
_LEAST_COUNT = 0.3  # a pair with a smaller expected count gets no entry


class Pairs(NamedTuple):
    """Counts of neighbouring phrases, or classes, of which there are `size`."""

    left: Array
    right: Array
    counts: Array
    size: int

    def totals(self) -> Array:
        return sum_by(self.right, self.counts, self.size)

    def frequencies(self) -> Array:
        return ratio(self.counts, sum_by(self.left, self.counts, self.size)[self.left])

    def pooled(self, groups: Array) -> tuple["Pairs", Array]:
        """The sorted pairs of groups, and which of them each pair belongs to."""
        size = int(groups.max()) + 1
        keys, inverse = np.unique(groups[self.left].astype(np.int64) * size + groups[self.right], return_inverse=True)
        left, right = (part.astype(np.int32) for part in np.divmod(keys, size))
        return Pairs(left, right, sum_by(inverse, self.counts, len(keys)), size), inverse

    def table(self, smoothing: str) -> dict[str, Array]:
        """A back-off bigram over sorted pairs."""
        kept = self.counts >= _LEAST_COUNT
        bigrams = Level(self.left[kept], self.right[kept], self.right[kept], self.counts[kept])
        return estimate_trie(smoothed([unigrams(self.totals()), bigrams], smoothing)).arrays()


def backed_by_words(pairs: Pairs, last_words: Array) -> dict[str, Array]:
    """Kneser-Ney on expected counts, in which a phrase backs off to its last word before the unigrams.

    That word's context also counts each longer phrase that ends in it, once for each phrase that followed.
    """
    kept = pairs.counts >= _LEAST_COUNT
    left, right, counts = pairs.left[kept], pairs.right[kept], pairs.counts[kept]
    longer = last_words[left] != left
    short = Pairs(last_words[left], right, np.where(longer, np.minimum(counts, 1), counts), pairs.size)
    short, places = short.pooled(np.arange(pairs.size))
    levels = [unigrams(short.totals()), Level(short.left, short.right, short.right, short.counts)]
    _, (lowest, lower), (backoffs,) = smoothed(levels)
    discounts = kneser_ney_discounts(kneser_ney_frequency(counts[longer]))
    own, rest = absolute(left[longer], counts[longer], pairs.size, discounts)
    left, right = np.append(short.left, left[longer]), np.append(short.right, right[longer])
    probabilities = np.append(lower, own + rest[left[len(lower) :]] * lower[places[longer]])
    levels[1] = Level(left, right, right, probabilities)
    arrays = estimate_trie(Estimate(levels, [lowest, probabilities], [backoffs * rest])).arrays()
    arrays["entries"][1 : 1 + pairs.size, 2] = np.where(last_words != np.arange(pairs.size), 1 + last_words, 0)
    return arrays


class _Shard(NamedTuple):
    cells: Array
    offsets: Array
    pairs: Array  # the number in the whole text of each that the cells name


def _united(shards: list[tuple[Array, Array, Array, Array]], size: int) -> tuple[Pairs, list[Array]]:
    """From what `pair_phrases` gave for each shard: all the pairs, and the numbers of each shard's among them.

    They are numbered as they first occur. Most occur in one shard alone, and so that shard's lie together.
    """
    left, right, counts = (np.concatenate([shard[column] for shard in shards]) for column in (1, 2, 3))
    _, firsts, inverse = np.unique(left.astype(np.int64) << 32 | right, return_index=True, return_inverse=True)
    is_first = np.zeros(len(left), bool)
    is_first[firsts] = True
    numbers = (is_first.cumsum() - 1)[firsts][inverse]
    pairs = Pairs(left[is_first], right[is_first], sum_by(numbers, counts, len(firsts)), size)
    return pairs, np.split(numbers, np.cumsum([len(shard[1]) for shard in shards])[:-1])


class PhraseLattice:
    """Every frequent phrase of a text, and every pair of them, looked up once."""

    def __init__(self, ids: Array, size: int, longest: int, least: float) -> None:
        ending = np.full((len(ids), longest), -1, np.int32)
        ending[:, 0] = ids
        spellings = [np.arange(size)[:, None]]
        ordinary = ids >= FIXED
        for length in range(1, longest):
            shorter = np.roll(np.where(ordinary, ending[:, length - 1], -1), 1)
            places = np.flatnonzero(ordinary & (shorter >= 0))
            keys = shorter[places].astype(np.int64) * size + ids[places]
            _, first, inverse, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
            numbers = np.where(counts >= least, sum(map(len, spellings)) + (counts >= least).cumsum() - 1, -1)
            ending[places, length] = numbers[inverse]
            spellings.append(ids[places[first[counts >= least]][:, None] + np.arange(-length, 1)])
        lengths = np.repeat(np.arange(1, longest + 1), list(map(len, spellings)))
        self.phrases = Inventory(np.concatenate([words.ravel() for words in spellings]), offsets_of(lengths))
        offsets = sentence_offsets(ids)
        cuts = sorted({*offsets.searchsorted(np.arange(0, len(ids), _SHARD)).tolist(), len(offsets) - 1})
        paired = [pair_phrases(ending[offsets[a] : offsets[b]]) for a, b in pairwise(cuts)]
        self.occurrences, own = _united(paired, len(lengths))
        self._shards = [
            _Shard(cells, offsets[a : b + 1] - offsets[a], pairs)
            for (cells, *_), (a, b), pairs in zip(paired, pairwise(cuts), own, strict=True)
        ]

    def expect(self, probabilities: Array, viterbi: bool, threads: int | None) -> tuple[float, Pairs]:
        """The log likelihood, and the expected counts."""

        def work(shard: _Shard) -> tuple[float, Array]:
            return expect_pairs(shard.cells, shard.offsets, probabilities.take(shard.pairs), viterbi)

        likelihood, counts = 0.0, np.zeros(len(probabilities))
        for shard, (part, more) in zip(self._shards, map_shards(work, self._shards, threads), strict=True):
            likelihood += part
            np.add.at(counts, shard.pairs, more)
        return likelihood, self.occurrences._replace(counts=counts)


class Reestimator:
    """Re-estimation with pruning. `alive` marks the phrases that are left; single words always are."""

    def __init__(self, lattice: PhraseLattice, prune: float, viterbi: bool, threads: int | None) -> None:
        self._lattice, self.prune, self._viterbi, self._threads = lattice, prune, viterbi, threads
        self.pairs, self.alive = lattice.occurrences, np.ones(lattice.occurrences.size, bool)
        self.history: list[float] = []

    def step(self, probabilities: Array) -> None:
        if not self.alive.all():
            probabilities = np.maximum(probabilities, _LEAST_PROBABILITY) * self._both_alive()
        likelihood, pairs = self._lattice.expect(probabilities, self._viterbi, self._threads)
        self.history.append(likelihood)
        self.alive &= (pairs.totals() >= self.prune) | (self._lattice.phrases.lengths() == 1)
        self.pairs = pairs._replace(counts=pairs.counts * self._both_alive())

    def _both_alive(self) -> Array:
        both: Array = self.alive[self.pairs.left] & self.alive[self.pairs.right]
        return both

    def discounted(self) -> Array:
        """Each pair's probability with some of its own count left out, so that a pair cannot vouch for itself."""
        pairs = self.pairs
        kept = np.maximum(pairs.counts - _LEFT_OUT, 0)
        totals = sum_by(pairs.left, pairs.counts, pairs.size)
        rest = 1 - ratio(sum_by(pairs.left, kept, pairs.size), totals)
        variety = sum_by(pairs.right, np.minimum(pairs.counts, 1), pairs.size)
        probabilities: Array = (
            ratio(kept, totals[pairs.left]) + rest[pairs.left] * (variety / variety.sum())[pairs.right]
        )
        return probabilities

    def living(self) -> tuple[Pairs, Array]:
        """The pairs over the phrases that are left, and each phrase's number among those."""
        numbers = np.where(self.alive, self.alive.cumsum() - 1, 0)
        return self.pairs.pooled(numbers)[0], numbers

    def class_step(self, classes: int, method: str, before: Array | None) -> Array:
        """Cluster the phrases, then re-estimate under the class model (Eq. 6). Returns each phrase's class."""
        pairs, numbers = self.living()
        found = cluster(*pairs, classes, method, None if before is None else before[self.alive])[numbers]
        pooled, inverse = self.pairs.pooled(found)
        self.step(pooled.frequencies()[inverse] * ratio(self.pairs.totals(), pooled.totals()[found])[self.pairs.right])
        return found


def class_part(pairs: Pairs, classes: Array, smoothing: str) -> Part:
    """A phrase counts at least once in its class."""
    tokens = np.unique(classes, return_inverse=True)[1]
    counts = np.maximum(pairs.totals(), 1)
    return Part(pairs.pooled(tokens)[0].table(smoothing), tokens, counts / sum_by(tokens, counts, 0)[tokens])


def weighted(parts: list[Part], weights: Iterable[float]) -> list[Part]:
    return [part._replace(weights=part.weights * weight) for part, weight in zip(parts, weights, strict=True)]


def phrase_weights(vocabulary: Vocabulary, phrases: Inventory, parts: list[Part], held_out: Array) -> list[float]:
    """Eq. 9: EM on the best segmentation of the held-out text, which is found again with each new weight."""
    weights, text = [0.5, 0.5], without_starts(held_out)
    tables = [numbered_table(part.table, "") for part in parts]
    for _ in range(3 if len(held_out) else 0):
        model = build_phrase_model(vocabulary, phrase_arrays(vocabulary, phrases, weighted(parts, weights)))
        _, path, cuts = model.best_paths(*text)
        probabilities = [
            10 ** table.stepped_scores(part.tokens[path].astype(np.int32), cuts, True) * part.weights[path]
            for table, part in zip(tables, parts, strict=True)
        ]
        weights = fit_weights(np.column_stack(probabilities))[0].tolist()
    return weights
