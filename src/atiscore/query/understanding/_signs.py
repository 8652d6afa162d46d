"""Signs that the tokeniser would drop, written out as words. Questions and the database's names are treated alike."""

import re
from collections.abc import Iterable

from ...corpus._tokenizer import normal_forms
from ...language import _questions as english
from ...language._alphabets import without_accents
from ..database._wording import Words

_SIGN = re.compile("|".join(map(re.escape, english.SIGNS)))
_AMOUNT = r"\d[\d,]*(?:\.\d+)?"
_MONEY = re.compile(rf"([$€£]) ?(-?{_AMOUNT}k?)(?: (?:dollars|euros|pounds))?|({_AMOUNT}) ?([$€£])")
_END = r"\$?\d+(?:[.:]\d+)?(?: ?[ap]m)?"
_RANGE = re.compile(
    rf"(?:\b(?:between|from) )?(?<![\w./:-])({_END}) ?[-\u2013] ?({_END})(?![\d./:-]*\d)", re.IGNORECASE
)
_ISO_DATE = re.compile(r"(?<![\w-])(\d{4})-([01]\d)(?:-([0-3]\d))?(?![\w-])")
_MARKS = [
    (re.compile(r"(?<![\w.])\.(?=\d)"), "0."),
    (re.compile(r"(?<![\w.)-])[-\u2212](?=[$€£]?\d)"), f"{english.MINUS} "),
    (re.compile(r"(?<=\b[A-Za-z])-(?=$|[\s?,.])"), f" {english.MINUS} "),
    (re.compile(r"\+"), f" {english.PLUS} "),
    (re.compile(r"(?<=[A-Za-z])#"), f" {english.SHARP} "),
]


def _money(found: re.Match[str]) -> str:
    return f"{found[2] or found[3]} {english.CURRENCY_SIGNS[found[1] or found[4]]}"


def spelt_out(text: str) -> str:
    """$5, -10, .75, 6-9am, -> and <= become words. A date as 2030-01-31 becomes one figure, 2030.01.31."""
    text = _SIGN.sub(lambda found: f" {english.SIGNS[found[0]]} ", text)
    text = _ISO_DATE.sub(lambda found: ".".join(filter(None, found.groups())), text)
    text = _RANGE.sub(lambda found: english.RANGE.format(found[1], found[2]), text)
    for pattern, replacement in _MARKS:
        text = pattern.sub(replacement, text)
    return _MONEY.sub(_money, text)


def name_words(phrases: Iterable[str]) -> list[Words]:
    return normal_forms(phrase if phrase.replace(" ", "").isalnum() else spelt_out(phrase) for phrase in phrases)


def plain(words: Words) -> Words:
    return tuple(map(without_accents, words))
