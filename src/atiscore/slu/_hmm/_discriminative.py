"""What an HVS model learns after EM, from the same abstract annotation: factors that tell its values apart.

The generative model knows every training value, and so makes no errors there to learn from. Each fold of the corpus
is therefore read with the lexical classes of the other folds, in which its own values are as new as a user's will be.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..._kernels import Bindings, Decoder, Observations, Observer, Tokens, Vocabulary, WeightTable, take_tokens
from ...core._arrays import Array, offsets_of, row_numbers, take_rows
from ...core._folds import fold_numbers
from ...core._work import batches
from .._weights import build_weight_table, extend_columns, weight_table_arrays
from ._annotations import Annotations
from ._words import OBSERVER_ARRAYS, word_tables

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


def value_weights(slots: Sequence[str], arrays: Mapping[str, Array]) -> WeightTable:
    return build_weight_table(TABLE, slots, extend_columns([], slots), arrays)


def _observer_without(data: Annotations, held_out: Array) -> Observer:
    """One that knows no word or value from the sentences of the mask `held_out` alone."""
    held_members = data.value_members[held_out[data.value_sentences]]
    counts = data.member_counts - np.bincount(held_members, minlength=len(data.members))
    members = [member for member, count in zip(data.members, counts.tolist(), strict=True) if count]
    known = np.ones(len(data.vocabulary), bool)
    known[data.words] = False
    known[data.words[~held_out[row_numbers(data.offsets)]]] = True
    known[[word for _, phrase in members for word in phrase]] = True
    tables = word_tables(replace(data, members=members, member_counts=counts[counts > 0]), liberal=True).arrays
    # No token has a space in it.
    words = (word if is_known else f" {word}" for word, is_known in zip(data.vocabulary.words(), known, strict=True))
    return Observer(Vocabulary(words), *(tables[name] for name in OBSERVER_ARRAYS))


def _fold(data: Annotations, held_out: Array) -> tuple[Tokens, Observations, Bindings]:
    rows = np.flatnonzero(held_out)
    tokens = take_tokens(data.tokens, rows)
    observations = _observer_without(data, held_out).observe(tokens, WIDE_VALUE_BEAM)
    observations.give_intents(data.sentence_intents[rows])
    own = data.bindings[held_out[data.bindings[:, 0]]]
    offsets = offsets_of(np.bincount(own[:, 0], minlength=len(held_out))[rows])
    claimed = data.claimed[take_rows(data.offsets, rows)[0]].astype(np.int32)
    return tokens, observations, Bindings(np.ascontiguousarray(own[:, [1, 2, 4]]), offsets, claimed)


def learn_value_weights(data: Annotations, decoder: Decoder, seed: int) -> tuple[dict[str, Array], list[float]]:
    """The arrays of the weights, and each pass's loss per sentence."""
    texts = data.tokens.texts
    places = fold_numbers(texts, _FOLDS)
    folds = [_fold(data, places == fold) for fold in np.unique(places)]
    random = np.random.default_rng(seed)
    losses = []
    table = value_weights(data.slots, {})
    table.begin_training(rate=_LEARNING_RATE, damping=_DAMPING, least=_LEAST_GRADIENT, dense_damping=0)
    for _ in range(int(np.clip(_STEPS // len(texts), *_PASSES))):
        runs = [(fold, run) for fold in folds for run in batches(random.permutation(len(fold[0].texts)), _RUN)]
        loss = 0.0
        for (tokens, observations, bindings), run in (runs[at] for at in random.permutation(len(runs))):
            order, dropout_seed = np.array(run, np.int32), int(random.integers(1 << 62))
            loss += decoder.learn(table, tokens, observations, bindings, order, dropout_seed, _DROPOUT, _MARGIN)
        losses.append(loss / len(texts))
    return weight_table_arrays(TABLE, table, averaged=True, scale=1.0), losses
