"""The two tokenisers: that of `tokenize`, and the slot models', which sees text as it was typed."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._kernels import Tokens
from ..core import _limits
from ..core._errors import InputError, excerpt
from ._cuts import Cuts, places_to_cut


class Token(NamedTuple):
    """`word` is the normal form of the characters of a text from `start` up to `end`."""

    word: str
    start: int
    end: int


def tokenize(text: str) -> list[Token]:
    """Split `text` into words, folding case and dropping punctuation."""
    tokens = Tokens([text])
    return [Token(word, *span) for word, span in zip(tokens.words()[0], tokens.spans().tolist(), strict=True)]


def normal_forms(texts: Iterable[str]) -> list[tuple[str, ...]]:
    return Tokens(texts).words()


def tokenize_sentences(texts: Sequence[str]) -> Tokens:
    """Tokenise sentences for a model, which refuses those over the limit."""
    return _within_limit(Tokens(texts))


def _within_limit(tokens: Tokens) -> Tokens:
    if tokens.longest > _limits.SENTENCE_WORDS:
        text = tokens.texts[int(np.diff(tokens.offsets()).argmax())]
        cause = f"the sentence {excerpt(text)} has {tokens.longest:,} words"
        raise InputError(cause, f"split it: the limit is {_limits.SENTENCE_WORDS:,}")
    return tokens


class Tokenizer:
    """The one that a model was trained with. Without `cuts` it is that of `tokenize`, as in format 1."""

    def __init__(self, cuts: Cuts | None = None) -> None:
        self._typed = cuts is not None
        self._cut = lru_cache(1 << 14)(partial(places_to_cut, cuts)) if cuts and any(cuts.values()) else None

    def tokens(self, texts: Iterable[str]) -> Tokens:
        return Tokens(texts, self._typed, self._cut)

    def sentences(self, texts: Iterable[str]) -> Tokens:
        """Refuses those over the limit."""
        return _within_limit(self.tokens(texts))

    def normal_forms(self, texts: Iterable[str]) -> list[tuple[str, ...]]:
        return self.tokens(texts).words()

    def normal_text(self, text: str) -> str:
        return " ".join(self.tokens([text]).words()[0])


def many(sentences: Iterable[str]) -> Iterable[str]:
    """Refuse one string where many are expected: it would be read a letter at a time."""
    if isinstance(sentences, str | bytes):
        raise TypeError("expected an iterable of sentences, not one string")
    return sentences
