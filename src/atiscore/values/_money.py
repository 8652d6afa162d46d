"""Amounts of money."""

from fractions import Fraction
from typing import NamedTuple

from ..language._calendar import CURRENCIES, HUNDREDTHS
from ._numbers import NumberReader, plain
from ._tokens import Words

_NAMES = CURRENCIES | {code.lower(): code for code in CURRENCIES.values()}
_LONGEST_NAME = 3


class Money(NamedTuple):
    """An `amount`, in whole units such as dollars, of the `currency` that has this ISO 4217 code."""

    amount: int | float
    currency: str


def _currency(words: Words) -> str | None:
    """A code may have its sign after it, as in USD$."""
    words = words[:1] if words[1:] == ("$",) and words[0].upper() in CURRENCIES.values() else words
    name = " ".join(words)
    return _NAMES.get(name) or _NAMES.get(name.removesuffix("s")) or _NAMES.get(name.replace("s ", " ", 1))


def _hundredths(words: Words, numbers: NumberReader) -> tuple[Fraction | None, str | None]:
    """Their count, and the currency that their name implies if they have one."""
    implied = HUNDREDTHS.get(words[-1]) or HUNDREDTHS.get(words[-1].removesuffix("s"))
    return numbers.signed(words[:-1] if implied else words), implied


def _amount(before: Words, after: Words, numbers: NumberReader) -> Fraction | None:
    """Of the words on each side of the currency's name."""
    if before[-1:] in (("of",), ("de",)):
        before = before[:-1]
    if not (before and after) or before in (("-",), ("minus",)):
        return numbers.signed(before + after)
    whole, after = numbers.signed(before), after[1:] if after[1:] and after[0] == "and" else after
    cents = _hundredths(after, numbers)[0]
    if whole is None or cents is None or cents >= 100:
        return numbers.signed(before + after) if len(after) == 1 and after[0].isalpha() else None  # 80 USD million
    part = cents if cents < 1 else cents / 100
    return whole + part if whole >= 0 else whole - part


def read_money(words: Words, numbers: NumberReader) -> Money | None:
    for size in range(_LONGEST_NAME, 0, -1):
        for at in range(len(words) - size + 1):
            currency = _currency(words[at : at + size])
            amount = _amount(words[:at], words[at + size :], numbers) if currency else None
            if currency and amount is not None:
                return Money(plain(amount), currency)
    cents, implied = _hundredths(words, numbers)
    return Money(plain(cents / 100), implied) if implied and cents is not None else None
