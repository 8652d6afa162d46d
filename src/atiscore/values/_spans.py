"""Finding the spans of a sentence that read as values of a kind."""

import datetime
import re
from itertools import pairwise

import numpy as np

from .._kernels import Tokens
from ..core._arrays import Array
from ..language import _calendar as english
from ..language._english import ENGLISH
from ..language._numerals import NUMERALS
from ._holidays import HOLIDAYS
from ._reader import CALENDAR_KINDS, read_text

_ANY_DAY = datetime.datetime(2000, 1, 1)
_LONGEST = 10  # words


def _english_words(kind: str) -> set[str]:
    numerals = NUMERALS["en"]
    phrases = [*ENGLISH["cardinals"], *ENGLISH["ordinals"], *ENGLISH["ordinal_endings"], *numerals[1:6]]
    phrases += [*numerals.scales, *numerals.denominators, *numerals.mixed, "out of"]
    if kind == "money":
        phrases += [*english.CURRENCIES, *english.CURRENCIES.values(), *english.HUNDREDTHS]
    if kind in ("duration", "date", "datetime"):
        phrases += [*english.UNITS, *english.WHOLE]
    if kind in ("time", "datetime"):
        phrases += [*english.DAY_PARTS, *english.CLOCK_FILLERS, *english.PAST, *english.TO, *ENGLISH["named_times"]]
        phrases += ["o clock minutes min h the at"]
    if kind in ("date", "datetime"):
        phrases += [*english.MONTHS, *english.WEEKDAYS, *english.NAMED_DAYS, *english.SHIFTS, *english.DAY_PARTS]
        phrases += [*english.AHEAD, *english.BEHIND, *english.LATER, *english.EARLIER, *english.AFTER, *english.BEFORE]
        phrases += [*HOLIDAYS, "in the on new eve good black"]
    return set(" ".join(phrases).lower().split())


def is_cut_short(before: str, text: str, after: str, kind: str, language: str, day_first: bool) -> bool:
    """Whether the word on either side changes what `text` says, as "pm" does after "5", or "April" after "31"."""
    if language != "en" and kind in CALENDAR_KINDS:
        return False
    options = kind, _ANY_DAY, language, day_first, True
    is_bare_day = kind in ("date", "datetime") and any(read_text(text, k, *options[1:]) for k in ("number", "ordinal"))
    left, right = re.search(r"(\w+) $", before), re.match(r" (?:of )?(\w+)", after)
    for found, wider in ((left, left and left[0] + text), (right, right and text + right[0])):
        if found and (word := found[1].lower()) not in english.LINKS | english.DOUBTFUL:
            if is_bare_day and word in english.MONTHS:
                return True
            if read_text(wider, *options) not in (None, read_text(text, *options)):
                return True
    return False


class ValueFinder:
    """In English only runs of the kind's own words are tried, which keeps a sentence in microseconds."""

    def __init__(self, kind: str, language: str, day_first: bool) -> None:
        self._options = kind, _ANY_DAY, language, day_first, True
        self._words = _english_words(kind) if language == "en" else None
        self._is_slow = language != "en" and kind in CALENDAR_KINDS

    def _may_belong(self, word: str) -> bool:
        own = self._words
        return own is None or word in own or word.removesuffix("s") in own or re.search(r"\d", word) is not None

    def _longest_from(self, text: str, spans: list[list[int]], words: tuple[str, ...], first: int) -> int | None:
        end = first
        while end < min(len(words), first + _LONGEST) and self._may_belong(words[end]):
            end += 1
        if words[first] in english.LINKS - {"a", "an", "this", "all"}:
            return None
        for last in range(end, first, -1):
            is_doubtful = words[last - 1] in english.LINKS or (last == first + 1 and words[first] in english.DOUBTFUL)
            if not is_doubtful and read_text(text[spans[first][0] : spans[last - 1][1]], *self._options) is not None:
                return last
        return None

    def find(self, tokens: Tokens) -> Array:
        """The longest spans from the left, as `Pattern.find` gives its matches. dateparser is too slow for this."""
        rows, every = [], tokens.spans().tolist()
        texts = zip(tokens.texts, tokens.words(), pairwise(tokens.offsets().tolist()), strict=True)
        for number, (text, words, (start, stop)) in enumerate(() if self._is_slow else texts):
            spans, first = every[start:stop], 0
            while first < len(words):
                last = self._longest_from(text, spans, words, first)
                if last:
                    rows.append((number, first, last, spans[first][0], spans[last - 1][1]))
                first = last or first + 1
        return np.array(rows, np.int32).reshape(-1, 5)
