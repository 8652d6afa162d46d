"""A language model's words, as some labels spell them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._kernels import NGramTable, PythonStepper, Speller, SpellingTrie
from ...core._arrays import Array, offsets_of
from ...core._errors import InputError, excerpt, warn
from ...lm import LanguageModel
from ...lm._base import word_stepper
from ...ngrams._estimator import NGramEstimator
from ...ngrams._symbols import BEGIN, END, SPECIAL_WORDS, UNKNOWN
from ...ngrams.phrases._inventory import numbered_table
from .._checks import NEARLY_ALL, case_of
from .._settings import DecoderOptions
from ._emissions import checked_emissions
from ._labels import blank_column, label_texts

# Words that stand for the new members of classes. They are private-use characters, which nothing spells or says.
PROBES = tuple(chr(0xF0000 + number) for number in range(255))
_LETTER_ORDER = 4
_FEW_WORDS = 400  # in so small a vocabulary, the look-ahead can afford to follow the context
_LEAST_LOOK_AHEAD = -12  # log10
_SPACE_TOKENS = ("|", "<space>", "▁", "_")


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def decoded(spelling: bytes) -> str:
    return spelling.decode("utf-8", "replace")


def spelling_trie(spellings: Sequence[bytes], weights: Array) -> SpellingTrie:
    """They must be sorted."""
    text = np.frombuffer(b"".join(spellings), np.uint8)
    return SpellingTrie(text, offsets_of(list(map(len, spellings))), weights)


def _letter_model(spellings: Sequence[bytes]) -> NGramTable:
    """Over bytes, from each word of the vocabulary once."""
    letters = np.frombuffer(b"".join(spellings), np.uint8) + np.int32(len(SPECIAL_WORDS))
    offsets = offsets_of(list(map(len, spellings)))
    ids = np.insert(letters, offsets.repeat(2)[1:-1], np.tile([BEGIN, END], len(spellings)))
    return numbered_table(NGramEstimator(_LETTER_ORDER).table(ids, len(SPECIAL_WORDS) + 256, None, quiet=True), "")


class Alphabet:
    """The labels in the case of a model's words, and what they can spell."""

    def __init__(
        self, labels: list[str], blank: int | str | None, model: LanguageModel | None, tokens: bool | None
    ) -> None:
        column = blank_column(labels, blank)
        texts = label_texts(labels, column)
        # Where the blank has no label, the emissions may use a special token for it, and have no column of its own.
        self._may_lack_blank = column == len(labels) and blank is None and "" in texts[:-1]
        words = [] if model is None else model.vocabulary[len(SPECIAL_WORDS) :]
        label_case = case_of(texts)
        word_case = case_of(words) if words else label_case
        self.language = None if model is None else model.spoken_language
        self.fold = word_case or (str.lower if label_case else str)
        self.texts = [self.fold(text) for text in texts]
        self.tokens = [self.fold(label) for label in labels] + [""] * (len(texts) - len(labels))
        self.letters = frozenset("".join(self.texts))
        self._has_bytes = "\udc80" in self.letters
        self.is_spaced = " " in self.letters
        if tokens is None:
            known = {*self.tokens, *_SPACE_TOKENS}
            tokens = bool(words) and sum(self.fold(word) in known for word in words) >= NEARLY_ALL * len(words)
            # One-letter words are tokens only if the model also has one for the space.
            tokens &= not self.is_spaced or any(word in _SPACE_TOKENS or "▁" in word or "##" in word for word in words)
        self.by_token = tokens
        self.joiner = " " if self.is_spaced or (words and not tokens) else ""
        if not self.joiner:  # each label is a word
            self.texts = [text and text + " " for text in self.texts]
        elif not self.is_spaced:
            warn("no label is a space, so each utterance is one word; give a model whose words are the labels")

    def checked(self, emissions: Any) -> Array:
        return checked_emissions(emissions, len(self.texts), self._may_lack_blank)

    def can_spell(self, text: str) -> bool:
        return self._has_bytes or self.letters.issuperset(text.replace(" ", ""))


class Spellings:
    """The kernel's speller, and the model's own form of each word that the labels spell in another case."""

    def __init__(self, alphabet: Alphabet, model: LanguageModel | None, options: DecoderOptions, warns: bool) -> None:
        self.alphabet, self.model, self._options, self._warns = alphabet, model, options, warns
        self.written: dict[str, str] = {}
        self.numbers: dict[str, int] = {}  # the model's words, by their spellings
        labels = list(map(encoded, alphabet.texts))
        if model is None:
            self.speller = Speller(labels, None, 1, 0)
            return
        stepper, numbers = word_stepper(model, list(model.vocabulary))
        self.speller = Speller(labels, stepper, options["lm_weight"], options["word_bonus"], options["boundaries"])
        scores = np.maximum(model.distribution(model.start(False)), _LEAST_LOOK_AHEAD)
        # Of words that differ only in case, the likeliest comes last, and so stays.
        places = [place for place in scores.argsort(kind="stable").tolist() if place > END]
        chosen = {alphabet.fold(model.vocabulary[place]): place for place in places}
        self.numbers = dict(zip(chosen, numbers[list(chosen.values())].tolist(), strict=True))
        if alphabet.by_token:
            self._use_tokens()
        else:
            in_context = len(scores) <= _FEW_WORDS and not isinstance(stepper, PythonStepper)
            self._use_words(model.vocabulary, chosen, scores, in_context)

    def _use_tokens(self) -> None:
        space = next((self.numbers[token] for token in _SPACE_TOKENS if token in self.numbers), UNKNOWN)
        pairs = list(zip(self.alphabet.tokens, self.alphabet.texts, strict=True))
        tokens = [self.numbers.get(token, space if text == " " else UNKNOWN) for token, text in pairs]
        if not any(tokens):
            raise InputError("none of the labels is a word of the model", "train it on text that is cut into labels")
        self.speller.use_tokens(np.array(tokens, np.int32))

    def _use_words(self, vocabulary: Sequence[str], places: dict[str, int], scores: Array, in_context: bool) -> None:
        words = sorted(filter(self.alphabet.can_spell, places.keys() - PROBES), key=encoded)
        if not words:
            remedy = "train it on text as the recogniser spells it, with --spoken"
            raise InputError("the labels cannot spell any word of the language model", remedy)
        if len(words) < len(places) and self._warns:
            likeliest = max(places.keys() - words, key=lambda word: (scores[places[word]], word))
            lost = f"{len(places) - len(words):,} of the model's {len(places):,} words, such as {excerpt(likeliest)}"
            warn(f"the labels cannot spell {lost}; a model that is trained with --spoken has their spoken forms")
        self.written = {word: vocabulary[places[word]] for word in words if vocabulary[places[word]] != word}
        spellings = list(map(encoded, words))
        trie = spelling_trie(spellings, 10 ** scores[[places[word] for word in words]])
        numbers = np.array([self.numbers[word] for word in words], np.int32)
        letters = None if self._options["closed"] else _letter_model(spellings)
        unknown = self._options["unknown_bonus"] * math.log(10)
        self.speller.use_words(trie, numbers, letters, unknown, min(10 ** scores[UNKNOWN], 1), in_context)
