"""For each language whose numbers are read, the words that join and scale them. All are without accents."""

from typing import NamedTuple

from ._english import ENGLISH


class Numerals(NamedTuple):
    decimal_mark: str
    minus: str
    point: str
    plus: str
    over: str
    articles: str  # these count as one
    scales: dict[str, int]
    denominators: dict[str, int]  # those that are not ordinals
    mixed: dict[str, float]  # whole words for a fraction


def _scales(**powers: int) -> dict[str, int]:
    """From words joined by underscores."""
    return {word: value for words, value in powers.items() for word in words.split("_")}


_SHORT = _scales(k=10**3)
NUMERALS = {
    "en": Numerals(
        ".", "minus negative", "point dot", "and", "over", "a an",
        _SHORT | _scales(
            dozen_dozens=12, hundred_hundreds=100, thousand_thousands_grand=10**3, lakh_lakhs=10**5,
            million_millions_m_mm_mn_mil_mln=10**6, crore_crores=10**7, billion_billions_b_bn_bln_g=10**9,
            trillion_trillions_t_tn=10**12,
        ),
        _scales(half_halves=2, quarter_quarters=4),
        {"couple": 2, "pair": 2} | dict.fromkeys(["nought", "naught", "nil", *ENGLISH["spoken_zero"]], 0),
    ),
    "es": Numerals(
        ",", "menos", "coma punto con", "y con", "sobre entre", "un una",
        _SHORT | _scales(docena_docenas=12, mil=10**3, millon_millones_m=10**6, billon_billones=10**12),
        _scales(
            medio_media_medios_mitad=2, tercio_tercios=3, cuarto_cuartos=4, quinto_quintos=5, sexto_sextos=6,
            septimo_septimos=7, octavo_octavos=8, noveno_novenos=9, decimo_decimos=10, centesimo_centesimos=100,
        ),
        {},
    ),
    "fr": Numerals(
        ",", "moins", "virgule point", "et", "sur", "un une",
        _SHORT | _scales(
            douzaine_douzaines=12, cent_cents=100, mille=10**3, million_millions_m=10**6, milliard_milliards=10**9,
            billion_billions=10**12,
        ),
        _scales(demi_demie_demis=2, tiers=3, quart_quarts=4),
        {},
    ),
    "de": Numerals(
        ",", "minus", "komma", "und", "durch", "ein eine einer einen",
        _SHORT | _scales(
            dutzend=12, hundert=100, tausend=10**3, million_millionen_mio=10**6, milliarde_milliarden_mrd=10**9,
            billion_billionen=10**12,
        ),
        _scales(halb_halbe_halber=2, drittel=3, viertel=4, funftel=5, sechstel=6, siebtel=7, achtel=8, zehntel=10),
        {"anderthalb": 1.5, "dreiviertel": 0.75},
    ),
}  # fmt: skip
# The endings that make a cardinal an ordinal or a denominator, each with what the cardinal has in its place.
ORDINAL_ENDINGS = {
    "en": [("th", "")],
    "es": [("avo", ""), ("avo", "a"), ("avo", "e"), ("esimo", "")],
    "fr": [("ieme", ""), ("ieme", "e"), ("uieme", ""), ("vieme", "f")],
    "de": [("stel", ""), ("tel", ""), ("ste", ""), ("te", "")],
}
# In English these change the number before them, and are not what it counts.
UNFINISHED = ("and", "point", "over", "pairs", "couples", "zillion", "something", "plus", "minus", "squared")
