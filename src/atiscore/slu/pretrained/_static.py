"""Static vectors: a word has the same one in every sentence."""

import zlib
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ..._kernels import Tokens
from ...core._arrays import Array, unpack_words
from ...core._errors import InputError
from ...corpus._subwords import Subwords

_CACHED_WORDS = 1 << 15


class StaticVectors:
    """Over the arrays of `read_vectors`."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._table = arrays["table"]
        rows, self.size = self._table.shape
        self._subwords, self._words = None, {}
        if "tokenizer" in arrays:
            try:
                self._subwords = Subwords(zlib.decompress(arrays["tokenizer"].tobytes()).decode(), "vectors")
            except (zlib.error, UnicodeError):
                raise InputError("tokenizer.json is not text", "copy the file again") from None
        else:
            self._words = {word: row for row, word in enumerate(unpack_words(arrays["words"]))}
        if (self._subwords.size if self._subwords else max(self._words.values()) + 1) > rows:
            raise InputError("the tokeniser has more tokens than there are vectors", "use the files of one model")
        self._cached_vector = lru_cache(_CACHED_WORDS)(self._vector)

    def _vector(self, spelling: str) -> bytes:
        """The sum over the word's subwords. Case is left out, so that bare text gets the same vectors."""
        word = spelling.lower()
        if self._subwords:
            rows = [row for row in self._subwords.ids(word) if row != self._subwords.unknown]
        else:
            rows = [self._words[form] for form in (word, word.title(), word.upper()) if form in self._words][:1]
        return bytes(self._table[rows].sum(axis=0, dtype=np.float32).tobytes())

    def word_vectors(self, tokens: Tokens) -> list[bytes]:
        return list(map(self._cached_vector, tokens.spellings()))

    def encode(self, tokens: Tokens, with_words: bool) -> tuple[Array, Array, Array]:
        """A vector for each token, and rows and their offsets that sum to one for each text."""
        joined = b"".join(self.word_vectors(tokens))
        words = np.frombuffer(joined, np.float32).reshape(-1, self.size)
        return words, words, tokens.offsets()
