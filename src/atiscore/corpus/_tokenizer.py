"""The slot models' tokeniser."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._kernels import Tokens
from ..core import _limits
from ..core._errors import InputError, excerpt


class Token(NamedTuple):
    """`word` is the normal form of the characters of a text from `start` up to `end`."""

    word: str
    start: int
    end: int


def tokenize(text: str) -> list[Token]:
    """Split `text` into words, folding case and dropping punctuation, as the slot models do."""
    tokens = Tokens([text])
    return [Token(word, *span) for word, span in zip(tokens.words()[0], tokens.spans().tolist(), strict=True)]


def normal_forms(texts: Iterable[str]) -> list[tuple[str, ...]]:
    return Tokens(texts).words()


def tokenize_sentences(texts: Sequence[str]) -> Tokens:
    """Tokenise sentences for a model, which refuses those over the limit."""
    tokens = Tokens(texts)
    if tokens.longest > _limits.SENTENCE_WORDS:
        text = texts[int(np.diff(tokens.offsets()).argmax())]
        cause = f"the sentence {excerpt(text)} has {tokens.longest:,} words"
        raise InputError(cause, f"split it: the limit is {_limits.SENTENCE_WORDS:,}")
    return tokens


def many(sentences: Iterable[str]) -> Iterable[str]:
    """Refuse one string where many are expected: it would be read a letter at a time."""
    if isinstance(sentences, str | bytes):
        raise TypeError("expected an iterable of sentences, not one string")
    return sentences
