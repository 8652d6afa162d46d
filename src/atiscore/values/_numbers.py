"""Cardinals, ordinals and fractions, exactly. Outside English, text2num reads the whole numbers under a thousand."""

import re
from contextlib import suppress
from fractions import Fraction
from functools import cache

from ..core._errors import optional
from ..language._english import ENGLISH
from ..language._numerals import NUMERALS, ORDINAL_ENDINGS
from ._tokens import Words
from ._words import read_number as spoken_digits

_POWER = re.compile(r"(.+?)(?:x10\^|e)([-+]?\d{1,3})")
_MOST_DIGITS = 40
_GERMAN_HALF = "einhalb"
# Where text2num wants the accents that tokens have lost.
_ACCENTED = {
    "es": {
        "veintiun ": "veintiuno ",
        "dieciseis": "dieciséis",
        "veintidos": "veintidós",
        "veintitres": "veintitrés",
        "veintiseis": "veintiséis",
    },
    "fr": {"zero": "zéro"},
    "de": {"fuenf": "fünf", "funf": "fünf", "zwoelf": "zwölf", "zwolf": "zwölf", "dreissig": "dreißig"},
}


def figure(word: str, point: str) -> Fraction | None:
    """Digits. A mark that cannot part thousands is the decimal mark, whatever the language's is."""
    if not word[-1:].isdecimal() or len(word) > _MOST_DIGITS:
        return None
    if word.isdecimal():
        return Fraction(int(word))
    if (power := _POWER.fullmatch(word)) and (mantissa := figure(power[1], point)) is not None:
        return mantissa * Fraction(10) ** int(power[2]) if abs(int(power[2])) < 200 else None
    if ratio := re.fullmatch(r"(\d+)/(0*[1-9]\d*)", word):
        return Fraction(int(ratio[1]), int(ratio[2]))
    for mark in (point, ".,".replace(point, "")):
        group = ".,".replace(mark, "") + "'"
        whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}}"
        if parts := re.fullmatch(rf"({whole})(?:[{mark}](\d+))?", word):
            return Fraction(f"{re.sub(f'[{group}]', '', parts[1]) or 0}.{parts[2] or 0}")
    return None


class NumberReader:
    def __init__(self, language: str) -> None:
        self._language, self._numerals = language, NUMERALS[language]
        self._minus, self._point, self._plus, self._over, self._articles = map(str.split, self._numerals[1:6])
        self._scales = self._numerals.scales

    def _spelt(self, words: Words) -> int | None:
        """A whole number without scale words."""
        if self._language == "en":
            values = [ENGLISH["cardinals"].get(word, -1) for word in words]
            fits = len(values) == 1 or (len(values) == 2 and values[0] >= 20 and 0 < values[1] < 10)
            return sum(values) if fits and min(values) >= 0 else None
        text = " ".join(words) + " "
        for plain, accented in _ACCENTED[self._language].items():
            text = text.replace(plain, accented)
        read = optional("text_to_num", "values").text2num
        with suppress(ValueError):
            return int(read(text, self._language)) if text.replace(" ", "").isalpha() else None
        return None

    def _simple(self, words: Words) -> Fraction | None:
        if not words:
            return None
        if len(words) == 1:
            if words[0] in self._articles:
                return Fraction(1)
            if words[0] in self._numerals.mixed:
                return Fraction(self._numerals.mixed[words[0]])
            if words[0].endswith(_GERMAN_HALF) and (whole := self._spelt((words[0].removesuffix(_GERMAN_HALF),))):
                return whole + Fraction(1, 2)
        if words[0][-1].isdecimal():
            return self._figures(words)
        spelt = self._spelt(words)
        return None if spelt is None else Fraction(spelt)

    def _figures(self, words: Words) -> Fraction | None:
        """One figure, groups of three digits between spaces, a whole number and a ratio, or a power."""
        mark = self._numerals.decimal_mark
        if len(words) == 2 and words[0].isdecimal() and "/" in words[1]:
            part = figure(words[1], mark)
            return int(words[0]) + part if part and part < 1 else None
        if len(words) > 1 and not re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d+)?|\S+ x 10 \^ ([-+] )?\d+", " ".join(words)):
            power = re.fullmatch(r"(\S+) \^ (?:([-+]) )?(\d{1,2})", " ".join(words))
            base = power and figure(power[1], mark)
            return base ** int((power[2] or "") + power[3]) if power and base else None
        return figure("".join(words), mark)

    def _scaled(self, words: Words) -> Fraction | None:
        """Around its largest scale word: a count of that, and a smaller rest."""
        scale, at = max(((self._scales.get(word, 0), at) for at, word in enumerate(words)), default=(0, 0))
        if not scale:
            return self._decimal(words)
        before, after = words[:at], words[at + 1 :]
        read_rest = self.unsigned if set(after) & set(self._plus) else self._scaled  # only "and" starts a fraction
        after = after[1:] if after[1:] and after[0] in self._plus else after
        if len(words[at]) < 3 and not (before and before[-1][-1].isdecimal() and not after):
            return None  # a letter scales only a figure
        if before[-1:] and before[-1] in self._articles and before[:-1] and before[-2] not in self._plus:
            before = before[:-1] if self._fraction(before[:-1]) else before  # half a million
        count = self.unsigned(before) if before else Fraction(1)
        rest = read_rest(after) if after else Fraction(0)
        if count is None or rest is None or rest >= scale:
            return None
        # In "a million and a half" the half is of a million.
        is_share = scale != 100 and 0 < rest < 1 and after[-1] in self._numerals.denominators
        return (count + rest) * scale if is_share else count * scale + rest

    def _decimal(self, words: Words) -> Fraction | None:
        at = next((at for at, word in enumerate(words) if word in self._point), None)
        if at is None:
            return self._simple(words)
        whole, tail = self._simple(words[:at]) if at else Fraction(0), words[at + 1 :]
        digits = [self._simple((word,)) for word in tail]
        zeros = next((count for count, digit in enumerate(digits) if digit != 0), len(tail))
        if tail and all(digit is not None and digit.denominator == 1 and digit < 10 for digit in digits):
            decimals = "".join(map(str, digits))
        elif (rest := self._simple(tail[zeros:])) is not None and rest.denominator == 1:
            decimals = "0" * zeros + str(rest)
        else:
            return None
        return None if whole is None else whole + Fraction(f"0.{decimals}")

    def _as_cardinal(self, word: str) -> Words | None:
        """The cardinal that an ordinal word is made from."""
        if self._language == "en" and word in ENGLISH["ordinals"]:
            return tuple(key for key, value in ENGLISH["cardinals"].items() if value == ENGLISH["ordinals"][word])[:1]
        for ending, original in ORDINAL_ENDINGS[self._language]:
            stem = word.removesuffix(ending) + original
            if word.endswith(ending) and len(stem) > 1 and stem.isalpha() and self._scaled((stem,)):
                return (stem,)
        return None

    def ordinal(self, words: Words) -> int | None:
        if len(words) == 1 and (digits := re.fullmatch(r"(\d[\d,]{0,20})(?:st|nd|rd|th)", words[0])):
            words = (digits[1],)
        elif words and (last := self._as_cardinal(words[-1])):
            words = words[:-1] + last
        else:
            return None
        value = self._scaled(words)
        return int(value) if value is not None and value.denominator == 1 else None

    def _denominator(self, words: Words) -> int | None:
        if len(words) == 1 and words[0] in self._numerals.denominators:
            return self._numerals.denominators[words[0]]
        value = self.ordinal((*words[:-1], words[-1].removesuffix("s"))) if words[-1].isalpha() else None
        return value if value and value > 2 else None

    def _fraction(self, words: Words) -> Fraction | None:
        """The denominator is as short as it can be. In English a singular one has the numerator one."""
        if len(words) == 1 and words[0] in self._numerals.denominators:
            return Fraction(1, self._numerals.denominators[words[0]])
        for at in reversed(range(1, len(words))):
            denominator = self._denominator(words[at:])
            numerator = denominator and self._scaled(words[:at])
            is_singular = self._language == "en" and not words[-1].endswith("s") and words[-1] != "quarter"
            if denominator and numerator and numerator.denominator == 1 and (numerator == 1 or not is_singular):
                return numerator / denominator
        return None

    def unsigned(self, words: Words) -> Fraction | None:
        if not words:
            return None
        text = " ".join(words).replace(" out of ", " over ")
        for mark in self._over:
            above, found, below = text.partition(f" {mark} ")
            if found:
                top, bottom = (self._scaled(tuple(part.split())) for part in (above, below))
                return top / bottom if top is not None and bottom else None
        value = self._scaled(words)
        if value is not None or not words[-1].isalpha() or words[-1] in self._scales:
            return value
        for at in reversed([at for at, word in enumerate(words) if word in self._plus]):
            whole, part = self._scaled(words[:at]), self._fraction(words[at + 1 :])
            if whole is not None and part and part < 1:
                return whole + part
        return self._fraction(words)

    def signed(self, words: Words) -> Fraction | None:
        sign = -1 if words[:1] and words[0] in ("-", *self._minus) else 1
        words = words[1:] if sign < 0 or words[:1] == ("+",) else words
        words = words[1:] if words[1:] and words[0] in self._articles and words[1] in self._numerals.mixed else words
        value = self.unsigned(words)
        if value is None and self._language == "en":
            value = in_groups(words)
        return None if value is None else sign * value


def in_groups(words: Words) -> Fraction | None:
    """Digits that are read out in groups, as years and codes are: "nineteen oh five"."""
    words = tuple("zero" if word in ENGLISH["spoken_zero"] else word for word in words)
    digits = spoken_digits(words) if all(word in ENGLISH["cardinals"] for word in words) else None
    return Fraction(int(digits)) if digits else None


@cache
def number_reader(language: str) -> NumberReader:
    return NumberReader(language)


def english_whole(words: Words) -> int | None:
    value = number_reader("en").signed(words) if words and words[0] not in ("a", "an", "-", "+") else None
    return int(value) if value is not None and value.denominator == 1 else None


def plain(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)
