"""The one reader of values, and their standard forms."""

import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from ..core._errors import InputError, check_choice, excerpt, optional
from ..language._numerals import NUMERALS, UNFINISHED
from ._dates import DateReader
from ._durations import read_span
from ._money import Money, read_money
from ._numbers import NumberReader, number_reader, plain
from ._times import read_moment, read_time
from ._tokens import Words, split

KINDS = ("number", "ordinal", "date", "time", "datetime", "duration", "money")
CALENDAR_KINDS = ("date", "time", "datetime")
Value = int | float | datetime.date | datetime.time | datetime.timedelta | Money
_MOST_CHARACTERS, _MOST_WORDS = 400, 40


def check_kind(kind: str, language: str) -> None:
    check_choice("the kind of value", kind, KINDS)
    check_choice("the language of values", language, tuple(NUMERALS))
    if language != "en":
        if kind in ("duration", "ordinal"):
            raise InputError(f"values of the kind {kind} are read only in English", "leave them as text")
        optional("dateparser" if kind in CALENDAR_KINDS else "text_to_num", "values")


def as_moment(now: datetime.date | str | None) -> datetime.datetime:
    if isinstance(now, str):
        try:
            return datetime.datetime.fromisoformat(now.replace("Z", "+00:00"))
        except ValueError:
            raise InputError(f"the present moment is {excerpt(now)}", "write it as 2030-01-31T09:00") from None
    if now is None or isinstance(now, datetime.datetime):
        return now or datetime.datetime.now().replace(microsecond=0)
    return datetime.datetime.combine(now, datetime.time())


def _number(words: Words, numbers: NumberReader, may_count: bool) -> int | float | None:
    """If it `may_count`, one word after it may say what."""
    value = numbers.signed(words)
    if value is None and may_count and words[1:] and words[-1].isalpha() and words[0] not in ("a", "an"):
        is_noun = numbers.signed(words[-1:]) is None and numbers.ordinal((words[-1].removesuffix("s"),)) is None
        value = numbers.signed(words[:-1]) if is_noun and len(words[-1]) > 2 and words[-1] not in UNFINISHED else None
    return None if value is None else plain(value)


def read_words(
    words: Words, kind: str, now: datetime.datetime, language: str, day_first: bool, strict: bool = False
) -> Value | None:
    """With `strict`, every word must be part of the value."""
    numbers = number_reader(language)
    if kind == "number":
        return _number(words, numbers, may_count=language == "en" and not strict)
    if kind == "ordinal":
        return numbers.ordinal(words[1:] if words[0] == "the" else words)
    if kind == "money":
        return read_money(words, numbers)
    if kind == "duration":
        span = read_span(words)
        return span and span.timedelta()
    if kind == "date":
        return DateReader(now.date(), day_first).read(words)
    if kind == "time":
        return read_time(words)
    found = read_moment(words, now.replace(tzinfo=None), day_first)
    return found and found.replace(tzinfo=now.tzinfo)


def _by_dateparser(text: str, kind: str, now: datetime.datetime, language: str, day_first: bool) -> Value | None:
    settings: dict[str, Any] = {"RELATIVE_BASE": now.replace(tzinfo=None), "PREFER_DATES_FROM": "future"}
    settings |= {"RETURN_TIME_AS_PERIOD": True} | ({} if day_first else {"DATE_ORDER": "MDY"})
    parsed = optional("dateparser.date", "values").DateDataParser([language], settings=settings).get_date_data(text)
    moment: datetime.datetime | None = parsed.date_obj
    if moment is None or parsed.period not in (("time",) if kind == "time" else ("time", "day", "week")):
        return None
    return moment.date() if kind == "date" else moment.time() if kind == "time" else moment


@lru_cache(1 << 12)
def read_text(
    text: str, kind: str, now: datetime.datetime, language: str, day_first: bool, strict: bool = False
) -> Value | None:
    words = split(text) if len(text) <= _MOST_CHARACTERS else ()
    if not 0 < len(words) <= _MOST_WORDS:
        return None
    try:
        if language != "en" and kind in CALENDAR_KINDS:
            return _by_dateparser(text, kind, now, language, day_first)
        return read_words(words, kind, now, language, day_first, strict)
    except (OverflowError, ValueError):  # the calendar has no such day
        return None


def read_value(
    text: str, kind: str, *, now: datetime.date | str | None = None, language: str = "en", day_first: bool | None = None
) -> Value | None:
    """The value that `text` says, spoken or written, or None if it says none of this kind or an impossible one.

    Args:
        text: The words of one value, such as a slot's.
        kind: One of `KINDS`. They give an int or float, an int, a date, a time, a datetime, a timedelta and `Money`.
        now: The moment from which "tomorrow" is reckoned. By default, the present on this machine's clock.
        language: en; or es, fr or de, which need the extra `values` and lack ordinals and durations.
        day_first: Whether 03/04 is 3 April. By default it is, except in English.
    """
    check_kind(kind, language)
    if not isinstance(text, str):
        raise TypeError(f"a value must be a str, not {type(text).__name__}")
    is_day_first = language != "en" if day_first is None else day_first
    return read_text.__wrapped__(text, kind, as_moment(now), language, is_day_first)


def _decimal(number: float) -> str:
    return f"{Decimal(str(number)):f}"


def standard_form(value: Value) -> str:
    """`value` in ISO 8601, such as 2030-01-31 or PT25M, or as a decimal. Money is a decimal and a code: 12.5 EUR."""
    if isinstance(value, Money):
        return f"{_decimal(value.amount)} {value.currency}"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if not isinstance(value, datetime.timedelta):
        return _decimal(value)
    if not value:
        return "PT0S"
    days = f"{value.days}D" if value.days else ""
    minutes, seconds = divmod(value.seconds, 60)
    parts = zip((*divmod(minutes, 60), seconds + value.microseconds / 1e6), "HMS", strict=True)
    clock = "".join(f"{count:g}{unit}" for count, unit in parts if count)
    return f"P{days}T{clock}" if clock else f"P{days}"
