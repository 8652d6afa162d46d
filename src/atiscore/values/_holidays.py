"""The dates of holidays."""

import calendar
from datetime import date, timedelta

from ..language._calendar import EASTER_HOLIDAYS, FIXED_HOLIDAYS, WEEKDAY_HOLIDAYS
from ._tokens import Words

HOLIDAYS = {*FIXED_HOLIDAYS, *WEEKDAY_HOLIDAYS, *EASTER_HOLIDAYS}


def nth_weekday(year: int, month: int, weekday: int, number: int) -> date:
    """`weekday` is from 1, and the number -1 means the last."""
    days = [week[weekday - 1] for week in calendar.Calendar().monthdayscalendar(year, month) if week[weekday - 1]]
    if not -1 <= number <= len(days):
        raise ValueError("the month has no such day")
    return date(year, month, days[number - (number > 0)])


def easter(year: int) -> date:
    """The Western one, by the anonymous Gregorian computus."""
    golden, (century, rest) = year % 19, divmod(year, 100)
    moon = (19 * golden + century - century // 4 - (century - (century + 8) // 25 + 1) // 3 + 15) % 30
    to_sunday = (32 + 2 * (century % 4) + 2 * (rest // 4) - moon - rest % 4) % 7
    return date(year, 3, 22) + timedelta(moon + to_sunday - 7 * ((golden + 11 * moon + 22 * to_sunday) // 451))


def holiday_name(words: Words) -> str | None:
    name = "".join(words).replace("'", "").replace(".", "")
    return next((form for form in (name, name.removesuffix("day")) if form in HOLIDAYS), None)


def holiday(name: str, year: int) -> date:
    if name in FIXED_HOLIDAYS:
        return date(year, *FIXED_HOLIDAYS[name])
    if name in EASTER_HOLIDAYS:
        return easter(year) + timedelta(EASTER_HOLIDAYS[name])
    month, weekday, number, later = WEEKDAY_HOLIDAYS[name]
    return nth_weekday(year, month, weekday, number) + timedelta(later)
