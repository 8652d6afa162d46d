"""Multigrams: n-grams over phrases whose boundaries are hidden (Deligne & Sagisaka 1998)."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._kernels import Vocabulary, expect_pairs, pair_phrases
from ..core._arrays import Array, offsets_of, ratio, sum_by
from ..core._errors import InputError, check_choice, check_range
from ..core._work import batches, map_shards, progress_bar
from ..corpus._tokenizer import many
from ..ngrams._backoff import FALLBACK_DISCOUNTS, Estimate, estimate_arrays, katz, kneser_ney
from ..ngrams._clustering import FIXED, METHODS, MOST_CLASSES, cluster
from ..ngrams._discounts import absolute, kneser_ney_discounts
from ..ngrams._interpolation import fit_weights
from ..ngrams._levels import Level, unigrams
from ..ngrams._numbering import Text, hold_out, new_vocabulary, numbered_text, sentence_offsets, without_starts
from ..ngrams._symbols import BEGIN, END
from ._base import per_word
from ._phrase_histories import longer_histories
from ._phrase_models import (
    Inventory,
    Part,
    PhraseLanguageModel,
    build_phrase_model,
    class_names,
    numbered_table,
    phrase_arrays,
)
from ._settings import MultigramOptions, MultigramReport, MultigramSettings

SMOOTHINGS = ("kneser-ney", "witten-bell")
LONGEST_PHRASE = 8
_ORDER, _HIGHEST_ORDER = 4, 8
_SHARD = 1 << 15  # words. A shard numbers its own pairs, so that they stay in the cache however long the text is
_CLASS_ITERATIONS = 5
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
        levels = [
            unigrams(self.totals()),
            Level(self.left[kept], self.right[kept], self.right[kept], self.counts[kept]),
        ]
        return estimate_arrays(kneser_ney(levels, quiet=True) if smoothing == "kneser-ney" else katz(levels, smoothing))


def _backed_by_words(pairs: Pairs, last_words: Array) -> dict[str, Array]:
    """Kneser-Ney on expected counts, in which a phrase backs off to its last word before the unigrams.

    That word's context also counts each longer phrase that ends in it, once for each phrase that followed.
    """
    kept = pairs.counts >= _LEAST_COUNT
    left, right, counts = pairs.left[kept], pairs.right[kept], pairs.counts[kept]
    longer = last_words[left] != left
    short = Pairs(last_words[left], right, np.where(longer, np.minimum(counts, 1), counts), pairs.size)
    short, places = short.pooled(np.arange(pairs.size))
    levels = [unigrams(short.totals()), Level(short.left, short.right, short.right, short.counts)]
    _, (lowest, lower), (backoffs,) = kneser_ney(levels, quiet=True)
    discounts = kneser_ney_discounts(counts[longer])
    own, rest = absolute(
        left[longer], counts[longer], pairs.size, FALLBACK_DISCOUNTS if discounts is None else discounts
    )
    left, right = np.append(short.left, left[longer]), np.append(short.right, right[longer])
    probabilities = np.append(lower, own + rest[left[len(lower) :]] * lower[places[longer]])
    levels[1] = Level(left, right, right, probabilities)
    arrays = estimate_arrays(Estimate(levels, [lowest, probabilities], [backoffs * rest]))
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


class Trainer:
    """Re-estimation with pruning. `alive` marks the phrases that are left; single words always are."""

    def __init__(self, lattice: PhraseLattice, prune: float, viterbi: bool, threads: int | None) -> None:
        self._lattice, self.prune, self._viterbi, self._threads = lattice, prune, viterbi, threads
        self.pairs, self.alive = lattice.occurrences, np.ones(lattice.occurrences.size, bool)
        self.history: list[float] = []

    def step(self, probabilities: Array) -> None:
        if not self.alive.all():
            probabilities = np.maximum(probabilities, _LEAST_PROBABILITY) * (
                self.alive[self.pairs.left] & self.alive[self.pairs.right]
            )
        likelihood, pairs = self._lattice.expect(probabilities, self._viterbi, self._threads)
        self.history.append(likelihood)
        self.alive &= (pairs.totals() >= self.prune) | (self._lattice.phrases.lengths() == 1)
        self.pairs = pairs._replace(counts=pairs.counts * (self.alive[pairs.left] & self.alive[pairs.right]))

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


def _class_part(pairs: Pairs, classes: Array, smoothing: str) -> Part:
    """A phrase counts at least once in its class."""
    tokens = np.unique(classes, return_inverse=True)[1]
    counts = np.maximum(pairs.totals(), 1)
    return Part(pairs.pooled(tokens)[0].table(smoothing), tokens, counts / sum_by(tokens, counts, 0)[tokens])


def _mixed(parts: list[Part], weights: Iterable[float]) -> list[Part]:
    return [part._replace(weights=part.weights * weight) for part, weight in zip(parts, weights, strict=True)]


def _phrase_weights(vocabulary: Vocabulary, phrases: Inventory, parts: list[Part], held_out: Array) -> list[float]:
    """Eq. 9: EM on the best segmentation of the held-out text, which is found again with each new weight."""
    weights, text = [0.5, 0.5], without_starts(held_out)
    tables = [numbered_table(part.table, "") for part in parts]
    for _ in range(3 if len(held_out) else 0):
        model = build_phrase_model(vocabulary, phrase_arrays(vocabulary, phrases, _mixed(parts, weights)))
        _, path, cuts = model.best_paths(*text)
        probabilities = [
            10 ** table.stepped_scores(part.tokens[path].astype(np.int32), cuts, True) * part.weights[path]
            for table, part in zip(tables, parts, strict=True)
        ]
        weights = fit_weights(np.column_stack(probabilities))[0].tolist()
    return weights


def _thresholds(order: int, tokens: int, min_count: float | None, prune: float | None) -> tuple[float, float]:
    """A phrase splits its words' counts, which costs long histories more than it gains unless it is very frequent."""
    if min_count is None:
        min_count = 10 if order == 2 else min(max(tokens // 300, 10), 200)
    if prune is None:
        prune = 5 if order == 2 else 0.75 * min_count
    check_range("min_count", min_count, 0)
    check_range("prune", prune, 0)
    return min_count, prune


class Multigram(PhraseLanguageModel):
    """N-grams over phrases of up to a few words, which it finds for itself."""

    kind = "multigram"

    @classmethod
    def train(
        cls,
        text: Text,
        *,
        length: int = 3,
        smoothing: str = "kneser-ney",
        viterbi: bool = False,
        iterations: int = 6,
        min_count: float | None = None,
        prune: float | None = None,
        order: int | None = None,
        size: int | None = None,
        classes: int | None = None,
        clustering: str = "exchange",
        interpolate: bool = True,
        dev: Text | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> "Multigram":
        """Learn phrases and their bigrams by EM, and then longer n-grams over them. The text is held in memory.

        Args:
            text: A file, or any iterable of sentences, frames or `Path`s.
            length: The most words in a phrase.
            smoothing: "kneser-ney", or the paper's "witten-bell".
            viterbi: Re-estimate from each sentence's best segmentation alone.
            iterations: Of re-estimation.
            min_count: The occurrences that a phrase needs at first: 10 at order 2, and otherwise up to 200, by the
                size of the text. The paper has 20.
            prune: The expected count that it needs after each iteration: 5 at order 2, and otherwise three quarters
                of `min_count`. The paper has 10.
            order: Of the n-grams over phrases. It is 4, or the paper's 2 with `classes` or Witten-Bell smoothing.
            size: Above order 2, the most n-grams to keep. By default, the unigrams and as many others as the text has
                distinct word trigrams, or 10,000 if that is more.
            classes: Also cluster the phrases, into this many classes.
            clustering: How classes are found: "exchange" or "brown", as in `cluster_words`.
            interpolate: Mix the class model with the phrase model. Otherwise it stands alone.
            dev: Held-out text that sets the weights of that mixture. Without it, every tenth sentence does.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        check_range("length", length, 1, LONGEST_PHRASE)
        check_choice("smoothing", smoothing, SMOOTHINGS)
        check_choice("clustering", clustering, METHODS)
        check_range("iterations", iterations, 1)
        needs_bigrams = bool(classes) or smoothing != "kneser-ney"
        order = (2 if needs_bigrams else _ORDER) if order is None else order
        check_range("order", order, 2, 2 if needs_bigrams else _HIGHEST_ORDER)
        if size is not None and order == 2:
            raise InputError("a model of order 2 is not pruned to a size", "raise min_count and prune, or the order")
        check_range("classes", 1 if classes is None else classes, 1, MOST_CLASSES)
        vocabulary = new_vocabulary()
        ids = numbered_text(text, vocabulary, grow=True)
        least, least_expected = _thresholds(order, len(ids), min_count, prune)

        def fit(ids: Array) -> tuple[Inventory, list[Part], list[float]]:
            lattice = PhraseLattice(ids, len(vocabulary), length, least)
            trainer = Trainer(lattice, least_expected, viterbi, threads)
            with progress_bar("EM", iterations + _CLASS_ITERATIONS * bool(classes), progress) as advance:
                for _ in range(iterations):
                    trainer.step(trainer.discounted() if smoothing == "kneser-ney" else trainer.pairs.frequencies())
                    advance(1)
                alive, (pairs, _), history = trainer.alive.copy(), trainer.living(), list(trainer.history)
                last_words = lattice.phrases.words[lattice.phrases.offsets[1:] - 1][alive]
                table = _backed_by_words(pairs, last_words) if smoothing == "kneser-ney" else pairs.table(smoothing)
                parts = [Part(table, np.arange(pairs.size), np.ones(pairs.size))]
                if classes:
                    # Both models must have the same phrases, so the class model prunes no more.
                    trainer.prune, found = 0, None
                    for _ in range(_CLASS_ITERATIONS):
                        found = trainer.class_step(classes, clustering, found)
                        advance(1)
                    class_part = _class_part(trainer.living()[0], np.asarray(found)[alive], smoothing)
                    parts = [*parts, class_part] if interpolate else [class_part]
            return lattice.phrases.take(np.flatnonzero(alive)), parts, history

        phrases, parts, history = fit(ids)
        if order > 2:
            parts = [longer_histories(vocabulary, phrases, parts[0], ids, order, size, threads)]
        weights = [1.0]
        if len(parts) == 2 and dev is not None:
            weights = _phrase_weights(vocabulary, phrases, parts, numbered_text(dev, vocabulary, grow=False))
        elif len(parts) == 2:
            rest, held_out = hold_out(ids)
            weights = _phrase_weights(vocabulary, *fit(rest)[:2], held_out)
        options = MultigramOptions(
            length=length, smoothing=smoothing, viterbi=viterbi, min_count=least, prune=least_expected
        )
        if order > 2:
            options["order"] = order
        sentences, predicted = int((ids == END).sum()), int((ids != BEGIN).sum())
        report = MultigramReport(
            sentences=sentences,
            words=len(ids) - 2 * sentences,
            weights=weights,
            log_likelihood_per_word=[value / predicted for value in history],
        )
        names = class_names(parts[-1].tokens) if classes else []
        settings = MultigramSettings(options=options, training=report, class_names=names)
        return cls(settings, phrase_arrays(vocabulary, phrases, _mixed(parts, weights)))

    def best_perplexity(self, sentences: Iterable[str]) -> float:
        """The paper's PP*: the perplexity of `sentences` from the best segmentation of each alone."""
        log10, count = 0.0, 0
        for batch in batches(many(sentences), self._batch):
            ids, offsets = self._number(batch)
            log10, count = log10 + float(self._kernel.best_paths(ids, offsets)[0].sum()), count + len(ids)
        return per_word(log10, max(count, 1))

    def phrases(self) -> list[str]:
        """The phrases of several words, shortest first."""
        return [self._spell(phrase) for phrase in range(len(self.vocabulary), len(self._phrases.offsets) - 1)]
