"""Forward-backward training from abstract annotation (He & Young, sections 3.3 and 4.3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._kernels import OUTPUT_KEY_BITS, CountTable, EmissionTable, Hmm, Network, Observations
from ...core._arrays import Array, flatten, pack_words, ratio, sum_by
from ...core._errors import InputError, excerpt, warn
from ...core._work import map_shards, progress_bar
from ...ngrams._discounts import Discount
from .._settings import EmReport, MarkovSettings, SlotSettings
from ._annotations import Annotations
from ._topology import Topology
from ._words import WordTables, check_size, intent_scores

_SHARD = 512
# EM stops when a word's log likelihood gains less than this in an iteration.
_TOLERANCE = 1e-3


class Shard(NamedTuple):
    observations: Observations
    allowed: Array
    offsets: Array


class Counts(NamedTuple):
    scores: Array  # by sentence: its log likelihood, or -inf if it has no legal path
    edges: Array
    output_keys: Array
    outputs: Array


def build_hmm(arrays: Mapping[str, Array]) -> Hmm:
    states = arrays["states"]
    network = Network(len(states), arrays["owners"], arrays["sources"], arrays["targets"], arrays["weights"])
    outputs = EmissionTable(arrays["outputs"], arrays["output_backoff"], arrays["bigram_keys"], arrays["bigrams"])
    return Hmm(network, outputs, states)


def make_shards(data: Annotations, words: WordTables, topology: Topology) -> list[Shard]:
    """Both constraints: a sentence keeps to its annotation's states, and a value to its own slot."""
    allowed = cache(topology.allowed)
    symbols = words.arrays["word_symbols"][data.words]
    weights = words.arrays["word_weights"][data.words] * ~data.claimed
    value_weights = words.arrays["member_weights"][data.binding_members]
    shards = []
    for first in range(0, len(data.sentence_slots), _SHARD):
        offsets = data.offsets[first : first + _SHARD + 1]
        tokens = slice(offsets[0], offsets[-1])
        values = slice(*np.searchsorted(data.bindings[:, 0], [first, first + _SHARD]))
        bindings = data.bindings[values] - np.array([first, 0, 0, 0, 0], np.int32)
        observations = Observations.from_arrays(
            offsets - offsets[0], symbols[tokens], weights[tokens], bindings, value_weights[values]
        )
        intents = data.sentence_intents[first : first + _SHARD].tolist()
        rows = list(map(allowed, intents, data.sentence_slots[first : first + _SHARD]))
        shards.append(Shard(observations, *flatten(rows)))
    return shards


def expect(hmm: Hmm, shards: list[Shard], threads: int | None) -> Counts:
    scores, edges, outputs = [], np.zeros(1), CountTable()
    for score, edge_counts, output_counts in map_shards(lambda s: hmm.expected_counts(*s), shards, threads):
        scores.append(score)
        edges = edges + edge_counts
        outputs.merge(output_counts)
    return Counts(np.concatenate(scores), edges, *outputs.arrays())


@dataclass(frozen=True)
class Estimator:
    """The M-step. Each distribution is interpolated with the topology's coarser levels."""

    topology: Topology
    unigram: Array
    discount_edges: Discount
    discount_outputs: Discount
    output_bigrams: bool = False

    def flat_start(self) -> dict[str, Array]:
        nothing = np.zeros(0)
        start = self.maximise(Counts(nothing, np.zeros(len(self.topology.sources)), nothing.astype(int), nothing))
        return start | {"outputs": np.full_like(start["outputs"], 1 / len(self.unigram))}

    def maximise(self, counts: Counts, tied: bool = False) -> dict[str, Array]:
        """If `tied`, stop at the finest shared level."""
        return {"weights": self._edges(counts.edges, tied)} | self._outputs(counts.output_keys, counts.outputs, tied)

    def _edges(self, counts: Array, tied: bool) -> Array:
        sources = self.topology.sources
        own_level = [] if tied else [(sources, np.arange(len(sources)))]
        weights = 1 / np.bincount(sources)[sources]
        for contexts, events in self.topology.shared_edges + own_level:
            event_contexts = np.zeros(events.max() + 1, np.intp)
            event_contexts[events] = contexts
            pooled = sum_by(events, counts, len(event_contexts))
            own, rest = self.discount_edges(event_contexts, pooled, contexts.max() + 1)
            weights = own[events] + rest[contexts] * weights
            # A shared level may know events that this node lacks.
            weights = ratio(weights, sum_by(sources, weights, 0)[sources])
        return weights

    def _outputs(self, keys: Array, counts: Array, tied: bool) -> dict[str, Array]:
        mask, size = (1 << OUTPUT_KEY_BITS) - 1, int(self.topology.states[:, 0].max()) + 1
        check_size(len(self.unigram), size, "states")
        histories, symbols, columns = keys >> 2 * OUTPUT_KEY_BITS, keys >> OUTPUT_KEY_BITS & mask, keys & mask
        table, above = self.unigram.astype(np.float32)[:, None], np.zeros(size, np.intp)
        own_level = [] if tied else [np.arange(size)]
        for groups in self.topology.shared_columns + own_level:
            count = int(groups.max()) + 1
            events, inverse = np.unique(symbols * count + groups[columns], return_inverse=True)
            own, rest = self.discount_outputs(events % count, sum_by(inverse, counts, len(events)), count)
            parents = np.zeros(count, np.intp)
            parents[groups] = above
            table = table.take(parents, axis=1) * rest.astype(np.float32)
            table.reshape(-1)[events] += own
            above = groups
        if tied:
            table = table.take(above, axis=1)
        backoff, own = np.zeros((0, size)), np.zeros(0)
        if self.output_bigrams:
            own, rest = self.discount_outputs(histories * size + columns, counts, (len(table) + 1) * size)
            backoff = rest.reshape(-1, size)
        return {
            "outputs": table,
            "output_backoff": backoff.astype(np.float32),
            "bigram_keys": keys[: len(own)],
            "bigrams": own,
        }


def run_em(
    data: Annotations,
    words: WordTables,
    estimator: Estimator,
    iterations: int,
    tied_iterations: int,
    threads: int | None,
    progress: bool,
) -> tuple[MarkovSettings, dict[str, Array]]:
    """Train from a flat start. Returns the settings that both kinds have, and all the arrays of a generative model."""
    shards = make_shards(data, words, estimator.topology)
    arrays = estimator.topology.arrays() | estimator.flat_start()
    history: list[float] = []
    converged = False
    with progress_bar("EM", iterations, progress) as advance:
        while len(history) < iterations and not converged:
            counts = expect(build_hmm(arrays), shards, threads)
            legal = np.isfinite(counts.scores)
            legal_words = np.diff(data.offsets)[legal].sum()
            if not legal_words:
                raise InputError("no sentence has a legal path", "allow a deeper stack or several pushes a word")
            history.append(float(counts.scores[legal].sum() / legal_words))
            converged = len(history) > tied_iterations + 2 and abs(history[-1] - history[-2]) < _TOLERANCE
            tied = len(history) <= min(tied_iterations, iterations - 1)  # the last iteration is never tied
            arrays |= estimator.maximise(counts, tied)
            advance(1)

    texts = data.tokens.texts
    lost = np.flatnonzero(~legal)
    if len(lost):
        warn(
            f"{len(lost)} of {len(texts)} sentences have no legal path and were not used, such as number "
            f"{lost[0] + 1}: {excerpt(texts[lost[0]])}"
        )
    if data.unspelt:
        warn(f"{data.unspelt} annotated values are not spelt in their sentences and were not learnt")
    report: EmReport = {
        "sentences": len(texts),
        "sentences_without_path": len(lost),
        "unspelt_values": data.unspelt,
        "converged": converged,
        "log_likelihood_per_word": history,
    }
    arrays |= {"vocabulary": pack_words(data.vocabulary.words()), "intent_scores": intent_scores(data)} | words.arrays
    names = SlotSettings(intents=data.intents, slots=data.slots)
    return MarkovSettings(**names, classes=data.classes, typed=True, training=report), arrays
