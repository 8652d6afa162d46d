"""A question as the words that every stage reads: corrected, and spelt as the grammar spells them."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ...corpus._tokenizer import Token, tokenize, tokenize_sentences
from ...grammar._repairs import HESITATIONS_AND_CUES, Repair, find_repairs, without
from ...language import _questions as english
from ...language._alphabets import without_accents
from ...language._english import noun_forms
from ...language._numbers import NUMBER_WORDS
from ..database._wording import Words
from ._constants import CODE, Constants
from ._cover import Cover, DomainGrammar, is_figure
from ._dates import with_iso_dates
from ._signs import spelt_out

_CUE = rf"\b(?:{english.CORRECTION})\b\W*"
_OPENING_CUE, _INNER_CUE = re.compile(rf"^\W*(?:{_CUE})+", re.IGNORECASE), re.compile(rf"\W+(?:{_CUE})+", re.IGNORECASE)
_SHORTEST_SLIP = 6  # letters; shorter words are too often one letter from another word
_VOWELS = "aeiouy"
_NUMBER = frozenset({"a number"})


class Utterance(NamedTuple):
    """`words` are the tokens of `text`, and stages speak of them by position. `cover` needs a grammar."""

    text: str
    words: Words
    spans: tuple[tuple[int, int], ...]
    cover: Cover | None
    respelt: tuple[tuple[str, str], ...] = ()  # slips of the keyboard, each with what it was taken for

    def said(self, start: int, end: int) -> str:
        return self.text[self.spans[start][0] : self.spans[end - 1][1]]

    def positions(self, start: int, end: int) -> list[int]:
        """Of the words between two characters."""
        return [at for at, span in enumerate(self.spans) if start < span[1] and span[0] < end]


def _values(words: Words, constants: Constants) -> list[tuple[int, int, frozenset[str]]]:
    """Where the names and the numbers with their units are, and of what types."""
    found = constants.names_in(words)
    for start, word in enumerate(words):
        if is_figure(word) or word in NUMBER_WORDS:
            end = start + 1 + (" ".join(words[start + 1 : start + 2]) in {*english.UNITS, "am", "pm"})
            found.append((start, end, _NUMBER))
    return sorted(found, key=lambda value: value[:2])


def _mended(before: str, after: str, constants: Constants, must_adjoin: bool = False) -> str | None:
    """A value that follows a cue replaces the last of its type, with the same preposition if it has one."""
    earlier, later = tokenize(before), tokenize(after)
    old, new = (tuple(token.word for token in tokens) for tokens in (earlier, later))
    skip = int(bool(new) and new[0] in english.PREPOSITIONS)
    _, end, types = next((value for value in _values(new, constants) if value[0] == skip), (0, 0, frozenset[str]()))
    for first, last, theirs in reversed(_values(old, constants)):
        if types & theirs and (not skip or old[first - 1 : first] == new[:1]):
            if last < len(old) and (must_adjoin or end < len(new)):  # it may be the start of a longer restart
                return None
            value = after[later[skip].start : later[end - 1].end]
            mended = before[: earlier[first].start] + value + before[earlier[last - 1].end :]
            return mended + after[later[end - 1].end :]
    return None


def _may_be_meant(repair: Repair) -> bool:
    """As in "the manager of the manager of Ann"."""
    words = [token.word for token in tokenize(repair.text)]
    return len(words) > 1 and set(words).isdisjoint(HESITATIONS_AND_CUES)


def _corrected(text: str, constants: Constants, keeps_repeats: bool) -> str:
    """`keeps_repeats` is for written questions, where a phrase that comes twice with no hesitation is meant."""
    text = _OPENING_CUE.sub("", text) or text
    for cue in reversed(list(_INNER_CUE.finditer(text))):
        text = _mended(text[: cue.start()], text[cue.end() :], constants) or text
    for cue in reversed(list(re.finditer(rf"(?i) {english.BARE_CORRECTION} ", text))):
        text = _mended(text[: cue.start()], text[cue.end() :], constants, must_adjoin=True) or text
    for pattern, meaning in english.IDIOMS.items():
        text = re.sub(pattern, meaning, text, flags=re.IGNORECASE)
    for _ in range(2):  # a restart may hold a repair of its own
        repairs = find_repairs(text, constants.repeating)
        text = without(
            text, [repair for repair in repairs if not (keeps_repeats and _may_be_meant(repair))], 0, len(text)
        )
    # What is left of a correction must not be read as a negation, nor pass unnoticed.
    return re.sub(r"(?i)(?<=\W)(?:no(?=,)|i meant?\b(?=\W+\w))", english.UNMENDED, text)


def _slips(word: str) -> Iterator[str]:
    """One letter more, fewer or swapped, or another vowel. Another consonant too often makes another name."""
    for at in range(1, len(word) + 1):
        left, right = word[:at], word[at:]
        yield from (left + letter + right for letter in "abcdefghijklmnopqrstuvwxyz" if right)
        yield left + right[1:] if right[1:] or right == left[-1] else word
        yield left + right[1:2] + right[:1] + right[2:]
        yield from (left + vowel + right[1:] for vowel in _VOWELS if right[1:] and right[0] in _VOWELS)


def _respelt(word: str, grammar: DomainGrammar) -> tuple[str, bool]:
    """The grammar's word for one that it lacks, and whether that is a guess."""
    inflected = [form for form in noun_forms(word) if grammar.constants.names_in((form,))]
    for option in filter(None, (word, english.ABBREVIATIONS.get(word), *inflected)):
        if own := grammar.spellings.get(without_accents(option)):
            return own, False
    is_long = len(word) >= _SHORTEST_SLIP and word.isalpha() and word not in english.OPERATOR_WORDS
    slips = _slips(without_accents(word)) if is_long else ()
    near = {grammar.spellings[slip] for slip in slips if slip in grammar.spellings}
    return (near.pop(), True) if len(near) == 1 else (word, False)


def _with_codes(text: str, tokens: Sequence[Token], constants: Constants) -> Words:
    """A value such as ME or "high" is meant only if it has the data's capitals, or stands beside its column's name."""
    words = [token.word for token in tokens]
    marked = list(words)
    for start in range(len(words)):
        for end in range(start + 1, min(start + 4, len(words)) + 1):
            for spelling, column in constants.codes.get(tuple(words[start:end]), ()):
                written = text[tokens[start].start : tokens[end - 1].end]
                has_capitals = written == spelling != written.lower() and not text.isupper() and written != "I"
                is_plain = words[start] in english.HARMLESS
                follows = column in words[max(start - 2, 0) : start][-1 - (words[start - 1] == "is") :]
                follows &= not is_plain or end == len(words) or (len(written) == 1 and words[end] in english.HARMLESS)
                precedes = words[end : end + 1] == [column] and not is_plain
                if (has_capitals and (start > 0 or written[1:].isupper())) or follows or precedes:
                    marked[start:end] = [CODE + word for word in words[start:end]]
    return tuple(marked)


def prepare(
    text: str, constants: Constants, grammar: DomainGrammar | None, is_known: Callable[[str], bool]
) -> Utterance:
    """`is_known` says whether a model knows a word, which is then no slip."""
    tokenize_sentences([text])  # refuses a sentence over the limit
    if constants.has_dates:
        text = with_iso_dates(text)
    text = _corrected(spelt_out(text), constants, keeps_repeats=constants.is_inferred)
    guesses = []
    for word, start, end in reversed(tokenize(text)) if grammar else ():
        if grammar and word not in grammar.vocabulary and not is_figure(word):
            own, is_guess = _respelt(word, grammar)
            if own != word and not (is_guess and is_known(word)):
                if is_guess:
                    guesses.append((text[start:end], own))
                text = text[:start] + own + text[end:]
    tokens = tokenize(text)
    words = _with_codes(text, tokens, constants)
    spans = tuple((token.start, token.end) for token in tokens)
    return Utterance(text, words, spans, grammar.cover(words) if grammar else None, tuple(reversed(guesses)))
