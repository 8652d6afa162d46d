"""The flat finite-state tagger, He & Young's baseline (their section 3)."""

from itertools import product

import numpy as np

from ..core._errors import check_choice, check_range
from ..corpus._formats import Corpus, training_frames
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..ngrams._discounts import good_turing, linear
from ._hmm._annotations import Annotations, annotate
from ._hmm._em import Estimator, run_em
from ._hmm._topology import Topology, check_states, classes_below, prefixes
from ._hmm._words import word_tables
from ._markov import MarkovModel
from ._settings import FSTOptions, FSTSettings

_DUMMY, _NOTHING = 0, -1


def flat_topology(data: Annotations, order: int) -> Topology:
    """The concepts are DUMMY, the intents, and every prefix of a slot's name as one compound label.

    A state is a pair (concept before, concept). The first is _NOTHING in a bigram model, at the start of a
    sentence, and for two concepts that no annotation has together.
    """
    by_slot = [tuple(slot.split(".")) for slot in data.slots]
    below = classes_below(by_slot, data)
    valued = {path: slot for slot, path in enumerate(by_slot) if data.slot_classes[slot] >= 0}
    rows = [(0, -1, -1, -1)]
    intent_concepts = {}
    for number, intent in enumerate(data.intents):
        if intent:
            intent_concepts[number] = len(rows)
            rows.append((len(rows), -1, -1, number))
    needs: list[list[int]] = [[] for _ in rows]
    concepts, columns = {}, len(rows)
    for path in sorted(below):
        concepts[path] = len(rows)
        needs.append(below[path])
        rows.append(
            (-1, data.slot_classes[valued[path]], valued[path], -1) if path in valued else (columns, -1, -1, -1)
        )
        columns += path not in valued

    def pairs(intent: int, slots: tuple[int, ...]) -> set[tuple[int, int]]:
        own = {_DUMMY, intent_concepts.get(intent, _DUMMY)}
        own.update(concepts[prefix] for slot in slots for prefix in prefixes(by_slot[slot]))
        return set(product([_NOTHING, *own] if order == 3 else [_NOTHING], own))

    signatures = set(zip(data.sentence_intents.tolist(), data.sentence_slots, strict=True))
    states = sorted({pair for signature in signatures for pair in pairs(*signature)})
    size, count = len(states), len(rows)
    check_states(size * (count + 1) // 50)
    numbers = {pair: state for state, pair in enumerate(states)}
    current = np.array([concept for _, concept in states] + [count])

    # successors[concept, next concept] is the state that follows; the last row is the start, the last column the end.
    successors = np.tile(np.append(np.arange(count), size), (count + 1, 1))
    for (before, concept), state in numbers.items():
        if before != _NOTHING:
            successors[before, concept] = state
    targets = (size + 1 + successors[current]).reshape(-1)
    sources, following = np.divmod(np.argsort(targets, kind="stable"), count + 1)
    shared = [(np.zeros_like(following), following)]
    if order == 3:
        shared.append((current[sources], current[sources] * (count + 1) + following))
    return Topology(
        states=np.array(rows, np.int32)[current[:-1]],
        owners=np.zeros(0, np.int32),
        sources=sources.astype(np.int32),
        targets=np.sort(targets).astype(np.int32),
        needs=[needs[concept] for _, concept in states],
        shared_edges=shared,
        shared_columns=[],
        allowed=lambda intent, slots: sorted(numbers[pair] for pair in pairs(intent, slots)),
    )


class FST(MarkovModel):
    """A tagger with one flat concept for each word, trained without word-level alignment."""

    kind = "fst"
    _settings: FSTSettings

    @classmethod
    def train(
        cls,
        corpus: Corpus,
        *,
        lexicon: LexiconSource = None,
        state_order: int = 2,
        output_order: int = 1,
        iterations: int = 6,
        threads: int | None = None,
        progress: bool = False,
    ) -> "FST":
        """Train by EM on each sentence's intent and unordered slots and values; offsets are ignored.

        Transitions get linear discounting and outputs Good-Turing discounts. Naive Bayes picks the intent.

        Args:
            corpus: A corpus file, or any iterable of frames or native records.
            lexicon: More values for the slots: a file, or a mapping from class names to phrases.
            state_order: 2 for concept bigrams, 3 for trigrams.
            output_order: 1 for word unigrams within a concept, 2 for bigrams.
            iterations: The most EM iterations. It stops sooner if it converges.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        check_choice("state_order", state_order, (2, 3))
        check_choice("output_order", output_order, (1, 2))
        check_range("iterations", iterations, 1)
        data = annotate(training_frames(corpus), as_lexicon(lexicon))
        words = word_tables(data)
        estimator = Estimator(
            flat_topology(data, state_order),
            words.unigram,
            discount_edges=linear,
            discount_outputs=good_turing,
            output_bigrams=output_order == 2,
        )
        common, arrays = run_em(data, words, estimator, iterations, 0, threads, progress)
        options = FSTOptions(state_order=state_order, output_order=output_order)
        return cls(FSTSettings(**common, intent_beam=0.0, options=options), arrays)
