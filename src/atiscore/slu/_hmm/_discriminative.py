"""What an HVS model learns after EM, from the same abstract annotation: factors that tell its values apart.

The generative model knows every training value, and so makes no errors there to learn from. Each fold of the corpus
is therefore read with the lexical classes of the other folds, in which its own values are as new as a user's will be.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._kernels import Bindings, Decoder, Observations, Observer, Tokens, Vocabulary, WeightTable
from ...core._arrays import Array, offsets_of, row_numbers, take_rows
from ...core._work import batches
from .._markov import OBSERVER_ARRAYS
from .._settings import markov_tokenizer
from .._weights import build_weight_table, extend_columns, weight_table_arrays
from ._annotations import Annotations
from ._words import word_tables

TABLE = "values"
WIDE_VALUE_BEAM = 1e-4
_FOLDS = 5
_STEPS = 30_000  # sentences shown, in all
_PASSES = (3, 10)  # the fewest and the most
_RUN = 16  # sentences from one fold before the next fold's turn
_LEARNING_RATE = 0.3
_DAMPING = 1.0
_LEAST_GRADIENT = 0.02
_DROPOUT = 0.1
_MARGIN = 3.0


class _Fold(NamedTuple):
    tokens: Tokens
    observations: Observations
    bindings: Bindings


def value_weights(slots: Sequence[str], arrays: Mapping[str, Array]) -> WeightTable:
    return build_weight_table(TABLE, slots, extend_columns([], slots), arrays)


def _observer_without(data: Annotations, held_out: Array) -> Observer:
    """One that knows no word or value from the sentences of the mask `held_out` alone."""
    counts = data.member_counts - np.bincount(
        data.value_members[held_out[data.value_sentences]], minlength=len(data.members)
    )
    members = [member for member, count in zip(data.members, counts.tolist(), strict=True) if count]
    known = np.ones(len(data.vocabulary), bool)
    known[data.words] = False
    known[data.words[~held_out[row_numbers(data.offsets)]]] = True
    known[[word for _, phrase in members for word in phrase]] = True
    tables = word_tables(replace(data, members=members, member_counts=counts[counts > 0]), liberal=True).arrays
    # No token has a space in it.
    words = (word if is_known else f" {word}" for word, is_known in zip(data.vocabulary.words(), known, strict=True))
    return Observer(Vocabulary(words), *(tables[name] for name in OBSERVER_ARRAYS))


def _fold(texts: list[str], data: Annotations, rows: Array) -> _Fold:
    held_out = np.zeros(len(texts), bool)
    held_out[rows] = True
    tokens = markov_tokenizer().sentences([texts[row] for row in rows.tolist()])
    observations = _observer_without(data, held_out).observe(tokens, WIDE_VALUE_BEAM)
    observations.give_intents(data.sentence_intents[rows])
    own = data.bindings[held_out[data.bindings[:, 0]]]
    offsets = offsets_of(np.bincount(own[:, 0], minlength=len(texts))[rows])
    claimed = data.claimed[take_rows(data.offsets, rows)[0]].astype(np.int32)
    return _Fold(tokens, observations, Bindings(np.ascontiguousarray(own[:, [1, 2, 4]]), offsets, claimed))


def learn_value_weights(
    texts: list[str], data: Annotations, decoder: Decoder, seed: int
) -> tuple[dict[str, Array], list[float]]:
    """The arrays of the weights, and each pass's loss per sentence."""
    folds = [_fold(texts, data, np.arange(fold, len(texts), _FOLDS)) for fold in range(min(_FOLDS, len(texts)))]
    table, random, losses = value_weights(data.slots, {}), np.random.default_rng(seed), []
    table.begin_training(rate=_LEARNING_RATE, damping=_DAMPING, least=_LEAST_GRADIENT, dense_damping=0)
    for _ in range(int(np.clip(_STEPS // len(texts), *_PASSES))):
        runs = [(fold, run) for fold in folds for run in batches(random.permutation(len(fold.tokens.texts)), _RUN)]
        loss = 0.0
        for (tokens, observations, bindings), run in (runs[at] for at in random.permutation(len(runs))):
            order, dropout_seed = np.array(run, np.int32), int(random.integers(1 << 62))
            loss += decoder.learn(table, tokens, observations, bindings, order, dropout_seed, _DROPOUT, _MARGIN)
        losses.append(loss / len(texts))
    return weight_table_arrays(TABLE, table, averaged=True, scale=1.0), losses
