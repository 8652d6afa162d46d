"""Times of day, and moments, in English."""

import re
from datetime import date, datetime, time, timedelta

from ..language import _calendar as english
from ..language._calendar import CLOCK_FILLERS, DAY_PARTS, FILLERS
from ..language._english import ENGLISH
from ._dates import DateReader
from ._durations import read_span
from ._numbers import english_whole
from ._tokens import Words

_NAMED = {name: digits // 100 for name, digits in ENGLISH["named_times"].items()}
_MINUTE_WORDS = {("quarter",): 15, ("a", "quarter"): 15, ("half",): 30}
_END_OF_DAY = time(23, 59, 59)
_SMALL_HOURS = 6  # before this, a time at night is in the morning


def _minutes(words: Words) -> int | None:
    words = words[:-1] if words[1:] and english.UNITS.get(words[-1]) == english.UNITS["minute"] else words
    value = _MINUTE_WORDS.get(words) or english_whole(words)
    return value if value is not None and value < 60 else None


def _clock(words: Words) -> tuple[int, int, int] | None:
    """The hour, minute and second as they are said."""
    text = " ".join(words)
    if digits := re.fullmatch(r"(\d\d?)(?:(?:[:. ]| h )?(\d\d)(?::(\d\d))?| h)?", text):
        return int(digits[1]), int(digits[2] or 0), int(digits[3] or 0)
    if words[:1] == ("half",) and (hour := english_whole(words[1:])):
        return hour, 30, 0
    if words[-1:] == ("hundred",):
        hour = english_whole(words[:-1])
        return None if hour is None else (hour, 0, 0)
    # The hour is one word or, as in "twenty one thirty", two.
    for cut in (2, 1) if len(words) > 2 else (len(words), 1):
        hour, minute = english_whole(words[:cut]), _minutes(words[cut:]) if words[cut:] else 0
        is_short = words[cut:] and len(words[cut:]) == 1 and (minute or 0) < 10
        if hour is not None and hour <= 24 and minute is not None and not is_short:
            return hour, minute, 0
    return None


def _on_24_hours(hour: int, part: str | None) -> int | None:
    if hour > 24 or (part == "am" and hour > 12):
        return None
    if part is None or hour > 12:
        return hour % 24
    is_late = part == "pm" or (part == "night" and _SMALL_HOURS <= hour < 12)
    return hour % 12 + 12 * is_late


def read_time(words: Words) -> time | None:
    """An hour with nothing to say otherwise is on the 24-hour clock."""
    marked = {at for at, word in enumerate(words) if word in DAY_PARTS and (len(word) > 1 or 0 < at == len(words) - 1)}
    parts = {DAY_PARTS[words[at]] for at in marked}
    parts = parts - {"night"} or parts
    words = tuple(w for at, w in enumerate(words) if at not in marked and w not in FILLERS and w not in CLOCK_FILLERS)
    if len(parts) > 1 or not words:
        return None
    part, shift = min(parts, default=None), 0
    link = next((at for at, word in enumerate(words) if word in english.PAST or word in english.TO), None)
    if link is not None:
        if not (minutes := _minutes(words[:link])):
            return None
        shift, words = minutes if words[link] in english.PAST else -minutes, words[link + 1 :]
    if words and words[-1] in _NAMED:
        named = _NAMED[words[-1]]
        clock, part = _clock(words[:-1]) if words[:-1] else (12, 0, 0), "pm" if named else "night"
    else:
        clock = _clock(words)
    hour = clock and _on_24_hours(clock[0], part)
    if clock is None or hour is None or max(clock[1:]) > 59 or (shift and any(clock[1:])):
        return None
    return (datetime(2000, 1, 2, hour, *clock[1:]) + timedelta(minutes=shift)).time()


def _relative_moment(words: Words, now: datetime) -> datetime | None:
    text = " ".join(word for word in words if word not in FILLERS)
    if text in english.PRESENT:
        return now
    later, earlier = "|".join([*english.LATER, "from now"]), "|".join(english.EARLIER)
    parts = re.fullmatch(rf"(in |after )?(.+?)(?: ({later})| ({earlier}))?", text)
    span = read_span(tuple(parts[2].split())) if parts and any(parts.group(1, 3, 4)) else None
    return span.after(now, -1 if parts[4] else 1) if parts and span else None


def _joined(day: date, at: time, words: Words) -> datetime:
    """The small hours of a night, and its midnight, fall on the next day."""
    is_night = any(DAY_PARTS.get(word) == "night" or word == "midnight" for word in words)
    return datetime.combine(day, at) + timedelta(days=is_night and at.hour < _SMALL_HOURS)


def read_moment(words: Words, now: datetime, day_first: bool) -> datetime | None:
    """A time alone is its next occurrence, and a date alone is its first moment. An evening is no moment."""
    if found := _relative_moment(words, now):
        return found
    dates = DateReader(now.date(), day_first)
    words = tuple(word for word in words if word != "t")  # ISO 8601's mark between the two
    bare = tuple(word for word in words if word not in FILLERS)
    if bare == ("eod",) or bare[:1] == ("end",):
        day = dates.read(bare[1:] or ("today",))
        return datetime.combine(day, _END_OF_DAY) if day else None
    at, day = read_time(words), dates.read(words)
    if at and not {"tonight", "this"} & set(words):
        today = datetime.combine(now.date(), at)
        return today + timedelta(days=today < now)
    said = tuple(word for word in words if word in DAY_PARTS and len(word) > 2)
    if day and not said:
        return datetime.combine(day, time())
    for cut in range(len(words) - 1, 0, -1):
        for for_date, for_time in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
            at = read_time(for_time + said)
            if at and (day := dates.read(for_date)):
                return _joined(day, at, words)
    return None
