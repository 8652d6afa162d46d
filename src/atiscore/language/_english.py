"""English word lists, from english/words.json, and the little morphology that the library needs.

Trained models and inferred descriptions depend on these lists, and on their order.
"""

import json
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
    before_amount: str  # as in "a price of 20"
    before_date: dict[str, str]  # each with its comparison


ENGLISH: WordLists = json.loads((_DATA / "words.json").read_text("utf-8"))


def question_rules() -> list[str]:
    """The grammar rules that every inferred description starts with."""
    return (_DATA / "questions.cfg").read_text("utf-8").splitlines()


def without_plural_ending(noun: str) -> str:
    return noun.removesuffix("s")


def noun_forms(noun: str) -> list[str]:
    """The noun as it is given, then its singular and its plural, without repeats."""
    singular = noun[:-3] + "y" if noun.endswith("ies") else without_plural_ending(noun) or noun
    plural = singular[:-1] + "ies" if singular.endswith("y") else singular + "s"
    return list(dict.fromkeys([noun, singular, plural]))
