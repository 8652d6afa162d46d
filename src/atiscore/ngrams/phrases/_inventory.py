"""The phrases of a model, the tables that predict them, and the kernel that sums over them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels import NGramTable, PhraseModel, Vocabulary
from ...core._arrays import Array, pack_words, take_rows
from .._clustering import FIXED
from .._trie import build_table


class Inventory(NamedTuple):
    """Phrases as words and offsets. The first are the words of the vocabulary, in order."""

    words: Array
    offsets: Array

    def lengths(self) -> Array:
        return np.diff(self.offsets)

    def take(self, rows: Array) -> "Inventory":
        places, offsets = take_rows(self.offsets, rows)
        return Inventory(self.words[places], offsets)


class Part(NamedTuple):
    """An n-gram table over tokens, with each phrase's token and its weight given that token."""

    table: Mapping[str, Array]
    tokens: Array
    weights: Array


def class_names(tokens: Array) -> list[str]:
    return [f"C{number}" for number in range(1, int(tokens.max()) - FIXED + 2)]


def phrase_arrays(vocabulary: Vocabulary, phrases: Inventory, parts: Sequence[Part]) -> dict[str, Array]:
    arrays = {f"{number}.{name}": array for number, part in enumerate(parts) for name, array in part.table.items()}
    return arrays | {
        "vocabulary": pack_words(vocabulary.words()),
        "phrase_words": phrases.words.astype(np.int32),
        "phrase_offsets": phrases.offsets,
        "phrase_tokens": np.column_stack([tokens for _, tokens, _ in parts]).astype(np.int32),
        "phrase_weights": np.column_stack([weights for _, _, weights in parts]).astype(np.float64),
    }


def numbered_table(arrays: Mapping[str, Array], prefix: str) -> NGramTable:
    """An n-gram table whose tokens have numbers for names."""
    size = min(arrays[f"{prefix}orders"][2] - 1, len(arrays[f"{prefix}entries"]))
    return build_table(Vocabulary(map(str, range(size))), arrays, prefix)


def build_phrase_model(vocabulary: Vocabulary, arrays: Mapping[str, Array]) -> PhraseModel:
    first, second = numbered_table(arrays, "0."), numbered_table(arrays, "1.") if "1.orders" in arrays else None
    words, offsets, tokens, weights = (arrays[f"phrase_{name}"] for name in ("words", "offsets", "tokens", "weights"))
    return PhraseModel(vocabulary, words, offsets, tokens, weights, first, second)
