"""Digits as English words."""

from ..language._english import ENGLISH
from ..language._speech import SPOKEN_ENGLISH

WORDS = SPOKEN_ENGLISH["words"]
OH = ENGLISH["spoken_zero"][0]
_CARDINALS = {value: word for word, value in (ENGLISH["cardinals"] | ENGLISH["scales"]).items()}
_ORDINALS = {_CARDINALS[value]: word for word, value in ENGLISH["ordinals"].items()}
_SCALES = [(1000**power, word) for power, word in enumerate(SPOKEN_ENGLISH["large_scales"], 1)][::-1]
_LONGEST = 3 * len(_SCALES) + 3  # digits of a number that has a name
_LONGEST_UNGROUPED = 6  # more digits with no comma are a code, unless they end in zeros


def cardinal(number: int) -> str:
    if number < 100:
        tens, units = divmod(number, 10)
        return _CARDINALS.get(number) or f"{_CARDINALS[10 * tens]} {_CARDINALS[units]}"
    size, scale = next(pair for pair in [*_SCALES, (100, _CARDINALS[100])] if pair[0] <= number)
    many, rest = divmod(number, size)
    return f"{cardinal(many)} {scale} {cardinal(rest)}" if rest else f"{cardinal(many)} {scale}"


def ordinal(number: int) -> str:
    *others, last = cardinal(number).split()
    return " ".join([*others, _ORDINALS.get(last) or last + ENGLISH["ordinal_endings"][-1]])


def one_by_one(digits: str) -> str:
    return " ".join(_CARDINALS[int(digit)] for digit in digits if digit.isdecimal())


def two_digits(number: int) -> str:
    """The minutes of a time, or the end of a year."""
    if not number:
        return _CARDINALS[100]
    return f"{OH} {cardinal(number)}" if number < 10 else cardinal(number)


def year(number: int) -> str:
    century, rest = divmod(number, 100)
    return cardinal(number) if century % 10 == 0 and rest < 10 else f"{cardinal(century)} {two_digits(rest)}"


def amount(figure: str) -> str:
    """Digits, perhaps with commas between the thousands and with decimal points."""
    whole, *decimals = figure.split(".")
    digits = whole.replace(",", "")
    is_code = len(whole) > _LONGEST_UNGROUPED and whole == digits and not whole.endswith("000")
    if is_code or len(digits) > _LONGEST or (digits.startswith("0") and len(digits) > 1):
        said = one_by_one(digits)
    else:
        said = cardinal(int(digits)) if digits else ""
    return f" {WORDS['point']} ".join([said, *map(one_by_one, decimals)]).strip()
