"""Phrases that a user adds to a trained model, such as contacts: as members of its classes, or boosted."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..._kernels import Vocabulary
from ...core._arrays import Array, flatten, offsets_of, pack_words
from ...core._errors import InputError, excerpt
from .._symbols import SPECIAL_WORDS, UNKNOWN, split_words
from ._inventory import Inventory, Part, phrase_arrays

Phrases = list[tuple[str, ...]]
_WIDEST_RATIO = 1e30  # between two weights


def with_members(
    known: Sequence[str], old: Inventory, part: Part, members: Mapping[int, Phrases], share: float | None
) -> dict[str, Array]:
    """A model's arrays. `members` is by token. Outside its class, a new word has an even share of what <unk> had."""
    new_words = (word for phrases in members.values() for phrase in phrases for word in phrase)
    vocabulary = Vocabulary(dict.fromkeys([*known, *new_words]))
    lone = np.arange(len(known), len(vocabulary))
    weights = part.weights.copy()
    weights[part.tokens == UNKNOWN] *= 1 - len(lone) / ((part.tokens == UNKNOWN).sum() + len(lone))
    added = [([word], UNKNOWN, weights[UNKNOWN]) for word in lone.tolist()]
    for token, phrases in members.items():
        rows = np.flatnonzero(part.tokens == token).tolist()
        places = {tuple(old.words[old.offsets[row] : old.offsets[row + 1]].tolist()): row for row in rows}
        own = share or len(phrases) / (len(phrases) + np.count_nonzero(weights[rows]))
        weights[rows] *= 1 - own
        for words in (tuple(map(vocabulary.index, phrase)) for phrase in phrases):
            if words in places:
                weights[places[words]] += own / len(phrases)
            else:
                added.append((list(words), token, own / len(phrases)))
    spelt, offsets = flatten([phrase for phrase, _, _ in added])
    inventory = Inventory(np.append(old.words, spelt), offsets_of(np.append(old.lengths(), np.diff(offsets))))
    tokens = np.append(part.tokens, [token for _, token, _ in added])
    weights = np.append(weights, [weight for _, _, weight in added])
    # The single words come first. A member that has been replaced is left out.
    singles = np.append(np.arange(len(known)), len(part.tokens) + np.arange(len(lone)))
    rest = np.setdiff1d(np.flatnonzero(weights > 0), singles)
    kept = np.append(singles, rest)
    return phrase_arrays(vocabulary, inventory.take(kept), [Part(part.table, tokens[kept], weights[kept])])


def phrase_words(phrase: str) -> tuple[str, ...]:
    """Of a phrase that a user adds to a model."""
    words = tuple(split_words(phrase)) if isinstance(phrase, str) else ()
    if not words or not set(words).isdisjoint(SPECIAL_WORDS) or any("\ud800" <= c <= "\udfff" for c in phrase):
        raise InputError(f"{excerpt(phrase)} is not a phrase", "give one or more words, without <s>, </s> or <unk>")
    return words


def boosted_arrays(known: Sequence[str], phrases: Mapping[str, float]) -> dict[str, Array]:
    """The phrases, their weights, and the vocabulary that their words extend."""
    weights = {phrase_words(phrase): weight for phrase, weight in phrases.items()}
    if not weights:
        raise InputError("there is no phrase to boost", "give at least one")
    total = sum(weights.values())
    if not (0 < total < math.inf and min(weights.values()) > total / _WIDEST_RATIO):
        raise InputError("a phrase's weight is out of range", "give finite weights above 0")
    listed = sorted(weights)
    words = list(dict.fromkeys([*known, *(word for phrase in listed for word in phrase)]))
    numbers = {word: number for number, word in enumerate(words)}
    spelt, offsets = flatten([[numbers[word] for word in row] for row in listed])
    shares = np.array([weights[phrase] / total for phrase in listed], np.float64)
    return {"phrase_words": spelt, "phrase_offsets": offsets, "phrase_weights": shares, "vocabulary": pack_words(words)}
