"""Dates, in English. docs/values.md states the rules for those that are ambiguous."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction

from ..language import _calendar as english
from ..language._calendar import FILLERS, MONTHS, NAMED_DAYS, SHIFTS, WEEKDAYS
from ._durations import DAY, Span, read_span
from ._holidays import holiday, holiday_name, nth_weekday
from ._numbers import english_whole, number_reader
from ._tokens import Words

_YEARS_AHEAD = 8  # from one 29 February to the next, at most
Parts = tuple[int | None, int | None, int]  # year, month, day


def _bare(words: Words) -> Words:
    """Without fillers, and without the word in "the year 2030"."""
    following = (*words[1:], "")
    return tuple(
        word
        for word, after in zip(words, following, strict=False)
        if word not in FILLERS and not (word == "year" and len(after) == 4 and after.isdecimal())
    )


def _day(words: Words) -> int | None:
    words = words[:-1] if words[-1:] == ("day",) else words
    value = number_reader("en").ordinal(words) or english_whole(words)
    return value if value and value <= 31 and len(words) <= 2 and (len(words) == 1 or value > 20) else None


class DateReader:
    def __init__(self, today: date, day_first: bool) -> None:
        self.today, self.day_first = today, day_first

    def _year(self, words: Words) -> int | None:
        """Two digits mean a year from 80 before this one to 19 after."""
        if len(words) == 2 and words[0] in SHIFTS and words[1] == "year":
            return self.today.year + SHIFTS[words[0]]
        value = english_whole(words)
        if value is not None and value < 100 and (value > 31 or (words[0].isdecimal() and len(words[0]) == 2)):
            return self.today.year - 80 + (value - self.today.year + 80) % 100
        return value if value and 1000 <= value <= 9999 else None

    def _figures(self, words: Words) -> Iterator[Parts]:
        text = " ".join(words)
        if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
            text = "-".join(packed.groups())
        if not re.fullmatch(r"\d+([-/. ]+)\d+(\1\d+)?", text) or re.fullmatch(r"\d+ \d+", text):
            return
        first, second, *third = re.findall(r"\d+", text)
        if len(first) == 4 and third:
            yield int(first), int(second), int(third[0])
        elif (year := self._year(tuple(third)) if third else None) or not third:
            # With points the day comes first everywhere.
            orders = [(int(second), int(first)), (int(first), int(second))]
            yield from ((year, *order) for order in (orders if self.day_first or "." in text else orders[::-1]))

    def _spelt(self, words: Words) -> Iterator[Parts]:
        """A day and a year on either side of a month's name, or a day alone."""
        words = tuple(part for word in words for part in re.split(r"[-/.]|,", word) if part)
        at = next((at for at, word in enumerate(words) if word in MONTHS), None)
        if at is None:
            if words[-1:] == ("month",) and words[-2:-1] and words[-2] in SHIFTS and (day := _day(words[:-2])):
                moved = Span(Fraction(1), Fraction(0)).after(self.today, SHIFTS[words[-2]])
                yield moved.year, moved.month, day
            elif day := _day(words):
                yield None, None, day
            return
        before, month, after = words[:at], MONTHS[words[at]], words[at + 1 :]
        rest = before + after
        cuts = [len(before)] if before and after else range(len(rest), 0, -1)
        for one, other in (pair for cut in cuts for pair in ((rest[:cut], rest[cut:]), (rest[cut:], rest[:cut]))):
            day, year = _day(one), self._year(other)
            if day and (year or not other):
                yield year, month, day

    def _occurrences(self, make: Callable[[int], date], shift: int | None) -> Iterator[date]:
        """Of something yearly: from today on, or in the year that `shift` names."""
        for year in range(_YEARS_AHEAD + 1):
            with suppress(ValueError):
                found = make(self.today.year + (-year if shift == -1 else year))
                if shift == 0 or (found < self.today if shift == -1 else found >= self.today + timedelta(shift == 1)):
                    yield found

    def _resolve(self, parts: Parts, weekday: int | None, shift: int | None) -> date | None:
        year, month, day = parts
        candidates: list[date] = []
        if year and month:
            with suppress(ValueError):
                candidates = [date(year, month, day)]
        elif month is None:
            for ahead in range(15):
                with suppress(ValueError):
                    found = Span(Fraction(ahead), Fraction(0)).after(self.today.replace(day=1), 1).replace(day=day)
                    if found >= self.today:
                        candidates.append(found)
        else:
            coming, gone = (self._occurrences(lambda y: date(y, month, day), s) for s in (shift, -1))
            candidates = [*list(coming)[:1], *list(gone)[:1]][: 2 if weekday else 1]
        return next((found for found in candidates if weekday in (None, found.isoweekday())), None)

    def _absolute(self, words: Words) -> date | None:
        shift = SHIFTS.get(words[0], 1 if words[0] in english.AHEAD else None) if words[1:] else None
        words = words if shift is None else words[1:]
        for cut in range(len(words), 0, -1):
            name, year = holiday_name(words[:cut]), self._year(_bare(words[cut:]))
            if name and (year or not words[cut:]):
                return holiday(name, year) if year else next(self._occurrences(lambda y: holiday(name, y), shift))  # noqa: B023
        words = _bare(words)
        weekdays = [WEEKDAYS[word] for word in words if word in WEEKDAYS]
        rest = tuple(word for word in words if word not in WEEKDAYS)
        if len(weekdays) > 1 or not rest:
            return None
        weekday = weekdays[0] if weekdays else None
        if weekday and words[1:2] and words[1] in WEEKDAYS and (found := self._nth(words, weekday, shift)):
            return found
        readings = (self._resolve(parts, weekday, shift) for parts in (*self._figures(rest), *self._spelt(rest)))
        return next(filter(None, readings), None)

    def _nth(self, words: Words, weekday: int, shift: int | None) -> date | None:
        """As in "first Monday of May"."""
        number, rest = number_reader("en").ordinal(words[:1]), words[2:]
        rest = rest[1:] if rest[:1] == ("in",) else rest
        if not (number and number <= 5 and rest and rest[0] in MONTHS):
            return None
        if year := self._year(rest[1:]):
            return nth_weekday(year, MONTHS[rest[0]], weekday, number)
        make = self._occurrences(lambda year: nth_weekday(year, MONTHS[rest[0]], weekday, number), shift)
        return None if rest[1:] else next(make, None)

    def _weekday(self, words: Words) -> date | None:
        weekdays = [WEEKDAYS[word] for word in words if word in WEEKDAYS]
        if len(weekdays) != 1:
            return None
        rest = tuple(word for word in words if word not in WEEKDAYS)
        monday = self.today - timedelta(self.today.weekday())
        ahead = (weekdays[0] - self.today.isoweekday()) % 7
        if set(rest) <= set(english.AHEAD):
            return self.today + timedelta(ahead or (0 if set(rest) <= {"this", "that"} else 7))
        if set(rest) - {"this"} == set(english.BEHIND):
            return self.today + timedelta(ahead - 7)
        if rest[0] in SHIFTS and rest[1:] in ((), ("week",)):
            return monday + timedelta(7 * SHIFTS[rest[0]] + weekdays[0] - 1)
        # As in "Tuesday in two weeks": that day of the week that holds the other date.
        other = self._relative(rest)
        return other and other + timedelta(weekdays[0] - other.isoweekday())

    def _relative(self, words: Words) -> date | None:
        """A span before or after today, or another date."""
        words = words[1:] if words[0] == "in" else words
        for cut in range(len(words), 0, -1):
            span, rest = read_span(words[:cut]) or read_span(("a", *words[:cut])), words[cut:]
            if span is None or span.seconds % DAY:
                continue
            if rest and (rest[0] in english.AFTER or rest[0] in english.BEFORE) and rest[1:]:
                origin = self.read(rest[1:])
            elif len(rest) == 1 and rest[0] in (*english.LATER, *english.EARLIER, *english.BEFORE):
                origin = self.today
            else:
                origin = self._named(rest) or self._weekday(rest) if rest else self.today
            is_back = bool(rest) and rest[0] in (*english.EARLIER, *english.BEFORE)
            return origin and span.after(origin, -1 if is_back else 1)
        return None

    def _named(self, words: Words) -> date | None:
        days = NAMED_DAYS.get(" ".join(words))
        return None if days is None else self.today + timedelta(days)

    def read(self, words: Words) -> date | None:
        bare = _bare(words)
        if not bare:
            return None
        if found := self._named(bare):
            return found
        if bare[-1] in english.DAY_PARTS and len(bare[-1]) > 2:  # as in "Friday evening"
            bare = tuple(word for word in bare[:-1] if word not in ("in", "early", "late"))
            return self.today if bare == ("this",) else self.read(bare)
        found = self._weekday(bare) or self._absolute(tuple(word for word in words if word not in ("the", "on", ",")))
        # A span alone, such as "two weeks", is no date.
        return found or (self._relative(bare) if bare[0] == "in" or bare[-1] not in english.UNITS else None)
