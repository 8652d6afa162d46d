"""The hot words and class members of one call, and the way back to how they were written."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..._kernels import Names
from ...core._arrays import flatten
from ...core._errors import InputError, excerpt, warn
from ...ngrams._symbols import UNKNOWN
from ...values import spoken_form
from .._settings import DecoderOptions
from ._spelling import PROBES, Alphabet, Spellings, decoded, encoded, spelling_trie

Weighted = tuple[tuple[str, ...], tuple[float, ...] | None]  # phrases, and their weights unless all are 1
_SURROGATE = re.compile("[\ud800-\udfff]")
_HOT_SHARE = 0.01  # the probability that a word starts a hot word
_FEWEST_HOT = 100  # a shorter list gets only its part of that, or its words would be heard everywhere
_FREE_CREDIT = 2.0  # for each letter, where there is no model and so other words cost nothing


def weighted(phrases: Iterable[str] | Mapping[str, float]) -> Weighted:
    """In a form that can be hashed."""
    if isinstance(phrases, str):
        raise InputError(f"the phrases are the one string {excerpt(phrases)}", "give a list of them")
    if isinstance(phrases, os.PathLike):
        raise InputError("the phrases are a path", "give a list of them, such as `read_lines` reads")
    return tuple(phrases), tuple(phrases.values()) if isinstance(phrases, Mapping) else None


def plain_words(alphabet: Alphabet, text: str) -> str:
    words = alphabet.fold(text).split()
    return " ".join(words if alphabet.joiner else "".join(words))


def _name_spelling(alphabet: Alphabet, phrase: str) -> str:
    """A spoken model's names are spoken. Any other name is, if the labels cannot spell it as it is."""
    if not isinstance(phrase, str) or _SURROGATE.search(phrase):
        raise InputError(f"{excerpt(phrase)} is not a phrase", "give each as a string of valid Unicode")
    if alphabet.language is None and alphabet.can_spell(plain := plain_words(alphabet, phrase)):
        return plain
    return plain_words(alphabet, spoken_form(phrase, alphabet.language or "en"))


class NameList:
    """What a search needs for one set of names."""

    def __init__(self, spellings: Spellings, kernel: Names | None, written: Mapping[str, str]) -> None:
        """`written` has the written forms of spoken phrases."""
        self.spellings, self.kernel, self._written = spellings, kernel, written
        self.rewrites = bool(written or spellings.written)
        self._longest: dict[str, int] = {}  # the most words of such a phrase, by its first
        for first, *others in map(str.split, written):
            self._longest[first] = max(self._longest.get(first, 1), 1 + len(others))

    def written_spans(self, spellings: list[bytes]) -> Iterator[tuple[int, int, str]]:
        """Each word in turn or, where one starts, the longest name: its places, and how it is written."""
        words, start = list(map(decoded, spellings)), 0
        while start < len(words):
            end = min(start + self._longest.get(words[start], 1), len(words))
            while end > start + 1 and " ".join(words[start:end]) not in self._written:
                end -= 1
            spoken = " ".join(words[start:end])
            yield start, end, self._written.get(spoken) or self.spellings.written.get(spoken, spoken)
            start = end


def _shares(alphabet: Alphabet, group: Weighted, written: dict[str, str]) -> dict[str, float]:
    """By spelling. It adds to `written`."""
    phrases, weights = group
    shares: dict[str, float] = {}
    lost = []
    for phrase, weight in zip(phrases, weights or [1.0] * len(phrases), strict=True):
        if not 0 < weight < math.inf:
            raise InputError(f"the weight of {excerpt(phrase)} is {weight}", "give finite weights above 0")
        spelling = _name_spelling(alphabet, phrase)
        if spelling and alphabet.can_spell(spelling):
            shares[spelling] = weight
            written[spelling] = " ".join(phrase.split())
        elif phrase.strip():
            lost.append(phrase)
    if lost:
        warn(f"the labels cannot spell {len(lost):,} of {len(phrases):,} names, such as {excerpt(lost[0])}")
    return shares


def name_list(spellings: Spellings, hot: list[Weighted], classes: list[Weighted], options: DecoderOptions) -> NameList:
    """The model of `spellings` has a probe for each of the classes, in their order."""
    alphabet = spellings.alphabet
    own = {} if spellings.model is None else spellings.model.written_forms
    written = {plain_words(alphabet, spoken): form for spoken, form in own.items()}
    entries: list[tuple[bytes, float, list[int]]] = []  # spelling, weight, and the words that the model reads after it
    probes: list[int] = []

    def add_group(shares: dict[str, float], scale: float, probe: int) -> None:
        is_read = probe < 0 and spellings.model is not None and not alphabet.by_token
        for spelling, share in shares.items():
            words = [spellings.numbers.get(word, UNKNOWN) for word in spelling.split()] if is_read else []
            entries.append((bytes([len(probes)]) + encoded(spelling), share * scale, words))
        probes.append(probe)

    for number, members in enumerate(classes):
        if shares := _shares(alphabet, members, written):
            add_group(shares, 1 / sum(shares.values()), spellings.numbers[PROBES[number]])
    shares = {spelling: share for group in hot for spelling, share in _shares(alphabet, group, written).items()}
    if shares:
        add_group(shares, _HOT_SHARE / max(len(shares), _FEWEST_HOT), -1)
    kernel = None
    if entries:
        texts, weights, read = zip(*sorted(entries), strict=True)
        credit = options["name_credit"] + (_FREE_CREDIT if spellings.model is None else 0)
        trie = spelling_trie(texts, np.array(weights, np.float64))
        kernel = Names(spellings.speller, trie, np.array(probes, np.int32), *flatten(read), credit)
    return NameList(spellings, kernel, {spoken: form for spoken, form in written.items() if spoken != form})
