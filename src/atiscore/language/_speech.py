"""How signs, numbers and abbreviations are said."""

import json
from pathlib import Path
from typing import NamedTuple, TypedDict


class SpokenEnglish(TypedDict):
    large_scales: list[str]  # the powers of a thousand
    short_scales: dict[str, str]  # after an amount of money
    words: dict[str, str]  # those that join the parts of a number, a time or an address
    signs: dict[str, str]
    currencies: dict[str, list[str]]  # one and several of the unit, and of its hundredth
    denominators: dict[str, list[str]]  # those that are not ordinals: one and several
    units: dict[str, list[str]]  # after a number: one and several
    abbreviations: dict[str, str]
    dotted_abbreviations: dict[str, str]  # these need their full stop
    titles: dict[str, list[str]]  # before a name, and after one
    plain_letters: dict[str, str]  # for those that have no accent to drop


SPOKEN_ENGLISH: SpokenEnglish = json.loads((Path(__file__).parent / "english" / "spoken.json").read_text("utf-8"))


class Signs(NamedTuple):
    """Of a language whose numbers num2words spells."""

    point: str
    hour: str  # between the hours and the minutes of a time
    words: dict[str, str]


SIGNS = {
    "de": Signs("komma", "uhr", {"%": "prozent", "€": "euro", "$": "dollar", "&": "und", "+": "plus", "°": "grad"}),
    "es": Signs("coma", "y", {"%": "por ciento", "€": "euros", "$": "dólares", "&": "y", "+": "más", "°": "grados"}),
    "fr": Signs(
        "virgule", "heures", {"%": "pour cent", "€": "euros", "$": "dollars", "&": "et", "+": "plus", "°": "degrés"}
    ),
}
