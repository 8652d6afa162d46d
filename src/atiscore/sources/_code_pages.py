"""Telling a legacy code page from its bytes.

charset-normalizer ranks the readings. It is easily misled by a few words, so it chooses only among the readings whose
letters could be those of one language.
"""

import re
from typing import NamedTuple

from ..core._errors import excerpt
from ..language._alphabets import ALPHABETS

WESTERN = "cp1252"
_LEAST_FIT = 0.95  # the share of a reading's unusual words that must be well spelt
_CLEAR_CHAOS, _CLEAR_COHERENCE = 0.05, 0.1  # leads in charset-normalizer's measures
_UNUSUAL_WORD = re.compile(r"[A-Za-z]{0,40}[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_OPENING_MARKS, _CLOSING_MARKS = "¡¿«»„“‘‚•°µ", "«»“”‘®™²³ºª،؛؟"
_SIGNS = "€£¥©§·×±½¼¾№"  # these do not touch letters
_INNER_MARKS = re.compile("[’´\u00a0–—…]")


class Reading(NamedTuple):
    code_page: str
    text: str

    def __str__(self) -> str:
        words = _UNUSUAL_WORD.findall(self.text[:10_000])
        return f"{self.code_page} gives {excerpt(' '.join(words[:2]), 30)}"


def _is_spelt(word: str, alphabet: re.Pattern[str]) -> bool:
    """Its letters are the alphabet's, and a capital does not follow a small one."""
    parts = [part.lstrip(_OPENING_MARKS).rstrip(_CLOSING_MARKS) for part in _INNER_MARKS.split(word)]
    return all(
        part.isascii()
        or part in _SIGNS
        or (alphabet.fullmatch(part.lower()) and (part.isupper() or part[1:] == part[1:].lower()))
        for part in parts
    )


def _is_plausible(reading: Reading) -> bool:
    words = _UNUSUAL_WORD.findall(reading.text)[:500]
    fits = (sum(_is_spelt(word, alphabet) for word in words) for alphabet in ALPHABETS[reading.code_page])
    return max(fits) >= _LEAST_FIT * len(words)


def _distinct_readings(sample: bytes) -> list[Reading]:
    readings: dict[str, str] = {}
    for code_page in ALPHABETS:
        try:
            readings.setdefault(sample.decode(code_page), code_page)
        except UnicodeError:
            continue
    return [Reading(code_page, text) for text, code_page in readings.items()]


def likely_readings(sample: bytes) -> tuple[list[Reading], bool]:
    """The readings that cannot be told apart, the likeliest first, and whether they are plausible at all."""
    from charset_normalizer import from_bytes

    every = _distinct_readings(sample)
    plausible = list(filter(_is_plausible, every))
    ranks = {}
    for reading in plausible or every:
        match = from_bytes(sample, cp_isolation=[reading.code_page], threshold=10, enable_fallback=False).best()
        ranks[reading] = (match.chaos, match.coherence) if match else (10.0, 0.0)
    calmest = min((chaos for chaos, _ in ranks.values()), default=0)
    calm = {reading: coherence for reading, (chaos, coherence) in ranks.items() if chaos < calmest + _CLEAR_CHAOS}
    close = [reading for reading, coherence in calm.items() if coherence > max(calm.values()) - _CLEAR_COHERENCE]
    # On a few words its measures mean little.
    return (plausible if plausible and len(sample) < 200 else close), bool(plausible)
