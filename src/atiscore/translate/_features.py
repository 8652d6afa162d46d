"""Finding the key phrases and the pool of features from which the direct model selects."""

import numpy as np

from ..core._arrays import Array, row_numbers, take_rows
from ._encoding import Encoding

Ragged = tuple[Array, Array]  # keys, and offsets by sentence or by form
PAIR, SPURIOUS, MISSING = range(3)
_LEAST_COUNT = 3
_SYMBOL = (1 << 20) - 1


def _together(sources: Ragged, targets: Array, sentences: Array) -> tuple[Array, Array, Array]:
    """The distinct (source key, target key) with their counts, pairing each target with its sentence's phrases.
    Source phrases that are rare in the whole corpus are not key phrases, and are left out."""
    phrases, numbers, totals = np.unique(sources[0], return_inverse=True, return_counts=True)
    kinds, targets = np.unique(targets, return_inverse=True)
    places, cuts = take_rows(sources[1], sentences)
    paired = numbers[places] * len(kinds) + targets[row_numbers(cuts)]
    common = totals[numbers[places]] >= _LEAST_COUNT
    keys, counts = np.unique(paired[common], return_counts=True)
    left, right = np.divmod(keys, max(len(kinds), 1))
    return np.column_stack([phrases[left], kinds[right]]), counts, totals[left]


def find_informants(sources: Ragged, references: Ragged) -> Array:
    """Rows (source key, target key): one or two words that nearly always bring a label that is otherwise uncommon."""
    keys, sentences = references[0], row_numbers(references[1])
    labels, totals = np.unique(keys[keys & (1 << 40) - 1 == 0], return_counts=True)
    wanted = np.isin(keys, labels[totals < 0.5 * (len(references[1]) - 1)])
    pairs, counts, occurrences = _together(sources, keys[wanted], sentences[wanted])
    short = (pairs[:, 0] >> 60 == 0) & (pairs[:, 0] & _SYMBOL == 0)
    informants: Array = pairs[short & (counts >= 0.8 * occurrences + 1)]
    return informants


def feature_pool(sources: Ragged, references: Ragged, rivals: Ragged, informants: Array) -> Array:
    """Rows (kind, source key, target key). A pair is in the pool if its target phrase is one on which a reference
    and its strongest rival differ, in two or more sentences that have its source phrase."""
    both = np.concatenate([np.column_stack([row_numbers(cuts), keys]) for keys, cuts in (references, rivals)])
    rows, counts = np.unique(both, axis=0, return_counts=True)
    differing = rows[(counts == 1) & (np.diff(rivals[1])[rows[:, 0]] > 0)]
    pairs, counts, occurrences = _together(sources, differing[:, 1], differing[:, 0])
    pairs = pairs[(counts >= 2) & ((counts >= 0.02 * occurrences) | (pairs[:, 0] == 0))]
    informed = np.unique(informants[:, 1])
    absences = [np.column_stack([np.full(len(informed), kind), 0 * informed, informed]) for kind in (SPURIOUS, MISSING)]
    return np.concatenate([np.column_stack([np.full(len(pairs), PAIR), pairs]), *absences]).astype(np.int64)


def _spell(encoding: Encoding, key: int, between: str) -> str:
    symbols = [encoding.spell(part - 1) for shift in (40, 20, 0) if (part := key >> shift & _SYMBOL)]
    return [between, " & ", " ... "][key >> 60].join(symbols)


def describe_feature(encoding: Encoding, kind: int, source: int, target: int) -> str:
    form = _spell(encoding, target, " > ")
    if kind != PAIR:
        return f"{form} {'without an informant' if kind == SPURIOUS else 'missing despite an informant'}"
    return f"{_spell(encoding, source, ' ')} => {form}" if source else form
