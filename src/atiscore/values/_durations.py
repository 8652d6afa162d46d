"""Spans of time, in English."""

import calendar
import datetime
import re
from fractions import Fraction
from typing import NamedTuple, TypeVar

from ..language._calendar import UNITS, WHOLE
from ._numbers import number_reader
from ._tokens import Words

D = TypeVar("D", bound=datetime.date)
DAY = 86400  # seconds
_IGNORED = ("for", "about", "around", "long", "of", "more", "'s", ",")


class Span(NamedTuple):
    """Months are kept apart, since their length depends on where they start."""

    months: Fraction
    seconds: Fraction

    def timedelta(self) -> datetime.timedelta:
        days = self.months * Fraction(365, 12) if self.months >= 12 else 30 * self.months
        return datetime.timedelta(seconds=float(days * DAY + self.seconds))

    def after(self, moment: D, sign: int) -> D:
        """A day that the new month lacks becomes its last."""
        year, month = divmod(12 * moment.year + moment.month - 1 + sign * int(self.months), 12)
        moved = moment.replace(year, month + 1, min(moment.day, calendar.monthrange(year, month + 1)[1]))
        return moved + sign * Span(self.months % 1, self.seconds).timedelta()


def _count(words: Words) -> Fraction | None:
    words = words[1:] if words[1:] and words[0] in ("and", *WHOLE) else words
    if len(words) == 1 and words[0] in WHOLE:
        return Fraction(1)
    # The article in "half an hour" belongs to the unit.
    words = words[:-1] if words[1:] and words[-1] in ("a", "an") else words
    count = number_reader("en").signed(words)
    return count if count is not None and count >= 0 else None


def read_span(words: Words) -> Span | None:
    """Counts of units from the largest down. What follows the last is a fraction of it, or the minutes of an hour."""
    words = tuple(word for word in words if word not in _IGNORED)
    if len(words) == 1 and (clock := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", words[0])):
        return Span(Fraction(0), Fraction(3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)))
    terms: list[tuple[Fraction, tuple[int, int]]] = []
    first = 0
    for at, word in enumerate(words):
        if word in UNITS:
            count = _count(words[first:at]) if at > first else Fraction(1) if word == "fortnight" else None
            if count is None or (terms and UNITS[word] >= terms[-1][1]):
                return None
            terms.append((count, UNITS[word]))
            first = at + 1
    if terms and words[first:]:
        count, unit = _count(words[first:]), terms[-1][1]
        if count is None or not (count < 1 or (unit in (UNITS["hour"], UNITS["minute"]) and count < 60)):
            return None
        terms.append((count if count < 1 else count / 60, unit))
    months, seconds = (sum((count * unit[part] for count, unit in terms), Fraction(0)) for part in (0, 1))
    return Span(months, seconds) if terms else None
