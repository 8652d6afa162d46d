"""English word lists, from english/words.json, and the little morphology that the library needs.

Trained models and inferred descriptions depend on these lists, and on their order.
"""

import json
import re
from pathlib import Path
from typing import TypedDict

_DATA = Path(__file__).with_name("english")


class WordLists(TypedDict):
    # Numbers.
    cardinals: dict[str, int]  # those under 100 that are one word
    ordinals: dict[str, int]
    scales: dict[str, int]
    ordinal_endings: list[str]  # as in "21 st"
    spoken_zero: list[str]  # as in "two oh five"
    letters: list[str]  # of something spelt out, less those that are also words
    # Clock times.
    before_noon: list[str]  # these make 12:30 half past midnight
    early: list[str]
    late: list[str]
    clock_words: list[str]  # may follow the digits as part of the time
    named_times: dict[str, int]
    # Verbal repairs.
    hesitations: list[str]
    repair_cues: list[str]
    cue_openers: list[str]  # an opener and then a closer, as in "i mean", are a cue too
    cue_closers: list[str]
    # Grammars.
    courtesies: list[str]  # the fillers of an induced grammar
    function_words: list[str]  # the fillers of an inferred description


ENGLISH: WordLists = json.loads((_DATA / "words.json").read_text("utf-8"))


def grammar_rules(name: str) -> list[str]:
    """Rules for an inferred description, from a file in english/."""
    return [line for line in (_DATA / f"{name}.cfg").read_text("utf-8").splitlines() if not line.startswith("#")]


def without_plural_ending(noun: str) -> str:
    return noun.removesuffix("s")


def singular_of(noun: str) -> str:
    if noun.endswith(("ss", "us", "is")):
        return noun
    if noun.endswith(("sses", "xes", "ches", "shes")):
        return noun[:-2]
    return noun[:-3] + "y" if noun.endswith("ies") else without_plural_ending(noun) or noun


def noun_forms(noun: str) -> list[str]:
    """The noun's singular and its plural, which comes last."""
    singular = singular_of(noun)
    if singular != noun:
        return list(dict.fromkeys([singular, without_plural_ending(noun), noun]))
    if noun.endswith(("s", "x", "ch", "sh")):
        return [noun, noun + "es"]
    return [noun, noun[:-1] + "ies" if re.search("[^aeiou]y$", noun) else noun + "s"]
