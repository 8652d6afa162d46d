"""Dates in a question, for a description that has a type of dates."""

import datetime
import re

from ...language._calendar import MONTHS
from ...values._reader import read_text

_MONTH = rf"(?:{'|'.join(MONTHS)})\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_SAID = re.compile(rf"(?i)\b(?:{_DAY} (?:of )?{_MONTH}|{_MONTH} {_DAY}|({_MONTH})),? (\d{{4}})\b")


def with_iso_dates(text: str) -> str:
    """Only dates with a year and a month's name are rewritten, as 3/5 could be either of two days."""

    def written(found: re.Match[str]) -> str:
        if found[1]:
            return f"{found[2]}-{MONTHS[found[1].lower().rstrip('.')]:02}"
        day = read_text(found[0], "date", datetime.datetime.min, "en", False, True)
        return str(day or found[0])

    return _SAID.sub(written, text)


def read_date(figure: str) -> str | None:
    """A year, a month or a day in ISO 8601, from a figure such as 2030.01.31."""
    if not re.fullmatch(r"[12][0-9]{3}(\.[0-9]{2}){0,2}", figure):
        return None
    try:
        datetime.date.fromisoformat(f"{figure}.01.01"[:10].replace(".", "-"))
    except ValueError:
        return None
    return figure.replace(".", "-")
