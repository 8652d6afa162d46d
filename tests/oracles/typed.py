"""Typed text: its tokens, the marks between them, and the features that they give the tagger."""

import re
import unicodedata
from itertools import groupby
from math import hypot, log
from typing import NamedTuple

from . import tagger
from .linear import WORD, combine, hashed, key, keys, mix

SPACED, JOINED = 0, 1
UNCASED, LOWER, TITLE, UPPER, MIXED, FIRST_TITLE = range(6)
HAN = "\u4e00-\u9fff"  # the only unspaced script that this oracle knows
LETTER, WORDY = rf"[^\W\d{HAN}]", rf"[^\W{HAN}]"
TOKEN = re.compile(
    rf"{LETTER}(?:\.{LETTER}(?!{WORDY}))+|{LETTER}{WORDY}*|[{HAN}]|[$%&+#@]"
    rf"|(?:(?<![^\s(\[=${HAN}])-?\.?)?\d+(?:[.,:]\d+)*"
)


class Token(NamedTuple):
    word: str
    start: int
    end: int
    accents: int
    casing: int
    unspaced: bool


def casing(spelling):
    capitals = sum(map(str.isupper, spelling))
    if not capitals:
        return LOWER if spelling.islower() else UNCASED
    if capitals == 1 and spelling[0].isupper():
        return TITLE
    return UPPER if spelling.isupper() else MIXED


def tokens(text):
    found = []
    for match in TOKEN.finditer(text):
        lower = match[0].lower().replace(".", "") if match[0][0].isalpha() else match[0]
        word = "".join(c for c in unicodedata.normalize("NFD", lower) if not unicodedata.combining(c))
        accents = hashed(lower) % 2**32 | 1 if word != lower else 0
        found.append(Token(word, *match.span(), accents, casing(match[0]), bool(re.match(f"[{HAN}]", word))))
    return found


def gap(text, start, end):
    marks = [mark for mark, _ in groupby("".join(text[start:end].split()))][:3]
    if not marks:
        return JOINED if 0 < start == end < len(text) else SPACED
    code = 0
    for mark in marks:
        code = combine(code, ord(mark))
    return (code % 2**32 | 4) & ~3 | 2 * text[start].isspace() + text[end - 1].isspace()


def telling_cases(cases):
    """Case counts only where it varies."""
    capitals, small = sum(case > LOWER for case in cases), sum(case in (LOWER, TITLE, MIXED) for case in cases)
    if not capitals or (not small and capitals > 1):
        return [UNCASED] * len(cases)
    rest = [UNCASED] * (len(cases) - 1) if capitals == 1 and cases[0] == TITLE else cases[1:]
    return [FIRST_TITLE if cases[0] == TITLE else cases[0], *rest]


def spelling_features(word, weight):
    """The (feature, value) pairs of a word and of its character 3-5-grams."""
    characters, grams = [32, *(int.from_bytes(c.encode(), "big") for c in word[:32]), 32], []
    for start in range(len(characters) - 2 if len(word) > 1 else 0):
        gram = combine(*characters[start : start + 2])
        for character in characters[start + 2 : start + 5]:
            gram = (gram * 0x100000001B3 + character) & WORD
            grams.append(key(131, gram))
    return [(key(82, hashed(word)), weight), *((gram, weight / 2 * (12 / len(grams)) ** 0.35) for gram in grams)]


class Sentence(tagger.Sentence):
    """`known` must have been counted in `sentences` sentences."""

    def __init__(self, known, text, expected=(), sentences=1):
        self.tokens, self.expected = tokens(text), expected
        edges = [0, *(edge for token in self.tokens for edge in (token.start, token.end)), len(text)]
        between = list(zip(edges[::2], edges[1::2], strict=True))
        self.gaps = [gap(text, *ends) for ends in between]
        self.after_comma = [text[start:end].startswith((",", ";")) for start, end in between]
        super().__init__(known, [token.word for token in self.tokens])
        self.cases = [*telling_cases([token.casing for token in self.tokens]), UNCASED]
        self.counts = [known.words.get(token.word, (0,))[0] for token in self.tokens]
        rarities = [1 - log(1 + min(count, sentences)) / (1 + log(1 + sentences)) for count in self.counts]
        self.rarities = [*rarities, 0.5]  # the last serves for both ends
        self.unspaced = [*(token.unspaced for token in self.tokens), False]
        self.stems = [word.prefix5 for word in self.words]
        for at in filter(self.unspaced.__getitem__, range(len(self.words))):
            stems = [0, 0, *self.stems, 1, 1][at : at + 5]
            ahead, behind = combine(stems[2], stems[3]), combine(stems[2], stems[1])
            self.words[at] = self.words[at]._replace(
                prefix3=ahead, prefix5=combine(ahead, stems[4]), suffix2=behind, suffix3=combine(behind, stems[0])
            )

    def may_match(self, start, end, values):
        return values >= 3 or not any(self.after_comma[start + 1 : end])

    def opening(self, at, context):
        found, word, left = super().opening(at, context), self.words[at], self.word(at - 1)
        if self.gaps[at]:
            found += keys((100, self.gaps[at]), *[(108, self.gaps[at], left.shape)] * (not self.unspaced[at]))
        if self.cases[at]:
            found += keys((101, self.cases[at], self.cases[at - 1]))
        if self.unspaced[at] or self.unspaced[at - 1]:
            found += keys(
                (102, left.suffix3), (102, left.suffix3, self.word(at - 3).suffix3), (102, word.prefix3, 1),
                (102, word.prefix5, 1), (102, left.suffix2, word.prefix3),
            )  # fmt: skip
        for label in self.expected:
            found += keys((103, label), (104, label, word.shape), (105, label, left.role))
        return found

    def inside(self, at, context):
        found, case, accents = super().inside(at, context), self.cases[at], self.tokens[at].accents
        if case:
            found += keys((110, case), (110, case, 1 + (self.words[at].form == tagger.UNKNOWN)))
        return found + [key(111, accents)] * bool(accents)

    def closing(self, at, context):
        found, word, right = super().closing(at, context), self.words[at], self.word(at + 1)
        if after := self.gaps[at + 1]:
            found += keys((120, after), *[(125, after, combine(word.shape, right.shape))] * (not self.unspaced[at]))
        if self.cases[at] or self.cases[at + 1]:
            found += keys((121, self.cases[at], self.cases[at + 1]))
        if self.unspaced[at] or self.unspaced[at + 1]:
            found += keys(
                (122, right.prefix5), (122, right.prefix5, self.word(at + 3).prefix5), (122, word.suffix2, 1),
                (122, word.suffix3, 1), (122, word.suffix2, right.prefix3),
            )  # fmt: skip
        return found + [key(124, label, right.role) for label in self.expected]

    def continuing(self, at):
        left, word = self.words[at - 1 : at + 1]
        found = keys((113, self.gaps[at]), (117 if self.after_comma[at] else 115, left.form, word.form))
        if self.gaps[at] and not self.unspaced[at]:
            found += keys((116, self.gaps[at], combine(left.shape, word.shape)))
        return found + [key(114, self.cases[at - 1], self.cases[at])] * bool(self.cases[at])

    def value_features(self, start, end, context):
        inner = [feature for at in range(start + 1, end) for feature in self.continuing(at)]
        return super().value_features(start, end, context) + inner

    def dense_features(self, start, end, vectors):
        """The (feature, value) pairs that a value takes from the words' vectors."""
        places = [(106, start - 1), (107, start), *((112, at) for at in range(start, end)), (123, end)]
        return [(key(t, i), x) for t, at in places if 0 <= at < len(vectors) for i, x in enumerate(vectors[at])]

    def lead(self, start, end, label):
        """What a value gains, before any learning, from having been asked for."""
        return (label in self.expected) * (2 + 4 * (end - start == len(self.words) <= 3))

    def intent_vector(self, has_slots):
        """The (feature, value) pairs, with a length of 10."""
        found, length = [(key(130), 0.3)], len(self.words)
        found += [(key(136, code >> 2), 0.3 if length else 1) for code in self.gaps if code > JOINED]
        stems = [word.role if word.tagged else stem for word, stem in zip(self.words, self.stems, strict=True)]

        def pair(first, second):
            return (2 + self.rarities[first] + self.rarities[second]) / 8

        found += [(key(81, self.word(at - 1).role, self.word(at).role), pair(at - 1, at)) for at in range(length + 1)]
        for at, (word, token) in enumerate(zip(self.words, self.tokens, strict=True)):
            near = range(at + 1, min(at + 4, length))
            found += [(key(132, mix(stems[at]) + mix(stems[other])), pair(at, other)) for other in near]
            if token.unspaced:
                found += [(key(133, word.suffix2), 0.5), (key(133, word.suffix3), 0.5)]
            elif word.shape < 6 or not self.counts[at]:
                found.append((key(134, word.shape, self.cases[at]), 0.3))
            found += [(key(135, token.accents), 0.5)] * bool(token.accents)
            if has_slots:
                found += [(key(87, word.prefix5), 0.5)] * (not any(other.tagged for other in self.words[: at + 1]))
                found += [(key(88, word.prefix5), 0.3)] * (at < 5)
            found += spelling_features(token.word, self.rarities[at] * (0.7 if word.tagged else 1))
        found += [(key(86, kind), 0.7) for row in self.members.values() for _, kind, trust in row if trust % 4 >= 2]
        found += [(key(137, label), 1) for label in self.expected]
        norm = hypot(*(value for _, value in found))
        return [(feature, 10 * value / norm) for feature, value in found]


def valued_scores(table, vector):
    return [sum(table.row(feature)[label] * x for feature, x in vector) for label in range(len(table.columns))]


def pattern_matches(expression, text):
    """The (start, end) of the matches that split no token, hold one, and lie inside no other match."""
    words = tokens(text)
    edges = [at for at in range(len(text) + 1) if not any(token.start < at < token.end for token in words)]

    def matches(start, end):
        return re.compile(f"(?s:.{{{start}}})(?:{expression})(?s:.{{{len(text) - end}}})").fullmatch(text)

    found = [(start, end) for start in edges for end in edges if start <= end and matches(start, end)]
    outermost = [(a, b) for a, b in found if not any(c <= a and b <= d and (a, b) != (c, d) for c, d in found)]
    return [(a, b) for a, b in outermost if any(a <= token.start and token.end <= b for token in words)]
