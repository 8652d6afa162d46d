"""Numbers and clock times as the digits that name them in a form, from a model's words.

A span is often only a guess here, so less is accepted than in `read_value`: "six to seven" is no time.
"""

from collections.abc import Sequence

from ..language._english import ENGLISH

_VALUES = ENGLISH["cardinals"] | ENGLISH["ordinals"]
_SCALES = ENGLISH["scales"]
_ENDINGS = ENGLISH["ordinal_endings"]
_LATE, _EARLY = set(ENGLISH["late"]), set(ENGLISH["early"])
_CLOCK_WORDS = set(ENGLISH["clock_words"])
_NAMED_TIMES = ENGLISH["named_times"]
_TWELVE = [(word,) for word, value in ENGLISH["cardinals"].items() if value == 12]


def says_half(words: Sequence[str]) -> bool:
    """Whether the words say which half of the day is meant."""
    return not (_LATE | _EARLY).isdisjoint(words)


def read_number(words: Sequence[str]) -> str | None:
    """The digits that all of the words say: "21 st", "twenty first", or in groups, "nineteen eighty four"."""
    if words and words[0].replace(",", "").isdecimal() and len(words[0]) < 19:
        alone = len(words) == 1 or (len(words) == 2 and words[1] in _ENDINGS)
        return str(int(words[0].replace(",", ""))) if alone else None
    groups: list[int] = []
    room = 0  # what may still be added to the last group is under this
    for word in words:
        if word in _SCALES and groups:
            below = groups[-1] % _SCALES[word]
            groups[-1], room = groups[-1] + below * (_SCALES[word] - 1), _SCALES[word]
        elif word in _VALUES:
            value = _VALUES[word]
            groups[-1:] = [groups[-1] + value] if 0 < value < room else [*groups[-1:], value]
            room = 10 if value >= 20 else 0
        else:
            return None
    return "".join(map(str, groups)) or None


def read_clock(words: Sequence[str], following: Sequence[str] = ()) -> str | None:
    """A time as HMM on the 24-hour clock. The next few words may say which half of the day it is in."""
    if words and words[-1] in _NAMED_TIMES and words[:-1] in ((), ("12",), *_TWELVE):
        return str(_NAMED_TIMES[words[-1]])
    size = next((at for at, word in enumerate(words) if word in _CLOCK_WORDS), len(words))
    digits = read_number([word.replace(":", "").replace(".", "") for word in words[:size]])
    if digits is None or not _CLOCK_WORDS.issuperset(words[size:]):
        return None
    time = int(digits) * (100 if len(digits) < 3 else 1)
    half = next((word for word in (*words[size:], *following[:3]) if word in _LATE | _EARLY), None)
    if half in _LATE and time < 1200:
        time += 1200
    elif half in ENGLISH["before_noon"] and 1200 <= time < 1300:
        time -= 1200
    return str(time) if time <= 2400 and time % 100 < 60 else None
