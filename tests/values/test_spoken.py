"""Text as a recogniser spells it. The sentences are model-written."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from needs import need

from atiscore import InputError
from atiscore.values import read_value, spoken_form

ENGLISH = """
Preheat the oven, please! | preheat the oven please
We’d rather meet at the café — Émile’s idea. | we'd rather meet at the cafe emile's idea
'Stop,' she said: the dogs' well-known trick | stop she said the dogs well known trick
Add 3 eggs and 1,250 grams | add three eggs and one thousand two hundred fifty grams
It fell 0.25 or .5 to -4 | it fell zero point two five or point five to minus four
the 21st, 102nd and 100th floors | the twenty first one hundred second and one hundredth floors
$1, $7.50, £0.01, 20€ and $3.00 | one dollar seven dollars and fifty cents one penny twenty euros and three dollars
Sales of $2.5 million, up from $900K | sales of two point five million dollars up from nine hundred thousand dollars
Up 12.5% or 3-4 % | up twelve point five percent or three to four percent
at 7:05, 7:00, 18:00, 6am and 11.30 P.M. | at seven oh five seven o'clock eighteen hundred six am and eleven thirty pm
Born Aug. 9, 1987, wed 2 June 2005 | born august ninth nineteen eighty seven wed second of june two thousand five
on 2031-04-22 or 4/22/2031 | on april twenty second twenty thirty one or april twenty second twenty thirty one
all 5 may go in the 1960s or '80s | all five may go in the nineteen sixties or eighties
1/2 a cup, 2¾ miles, 24/7 | one half a cup two and three quarters miles twenty four seven
Call 555-0142 or 007 | call five five five zero one four two or zero zero seven
Gate 12C, room #9, No. 4, B52 | gate twelve c room number nine number four b fifty two
Run 1km in 5 mins at 21°C | run one kilometer in five minutes at twenty one degrees celsius
Mrs. Li & Dr. Roy live on Elm Dr. by St. Paul's | missus li and doctor roy live on elm drive by saint paul's
the U.S. vs. the E.U., etc. | the u s versus the e u et cetera
mail jo@example.org | mail jo at example dot org
<s> ring $who about <unk> </s> | <s> ring $who about <unk> </s>
Позвони маме, ٣ раза 🙂 | позвони маме three раза
"""
OTHERS = [
    (
        "de",
        "Stell 21,5 ° für 1.000 €, um 7:30 Uhr!",
        "stell einundzwanzig komma fünf grad für eintausend euro um sieben uhr dreißig",
    ),
    ("fr", "L’été, à 18h15, 22 %.", "l'été à dix huit heures quinze vingt deux pour cent"),
    ("es", "¿Añades 16 más?", "añades dieciséis más"),
]


@pytest.mark.parametrize(("written", "said"), [line.split(" | ") for line in ENGLISH.strip().splitlines()])
def test_english(written, said):
    assert spoken_form(written) == said


@pytest.mark.parametrize(("language", "written", "said"), OTHERS)
def test_other_languages_keep_their_accents(language, written, said):
    need("num2words")
    assert spoken_form(written, language) == said
    with pytest.raises(InputError, match="does not know the language"):
        spoken_form(written, "xx")


@given(st.integers(0, 10**14))
def test_a_number_reads_back(number):
    assert read_value(spoken_form(f"{number:,} "), "number") == number


pieces = st.sampled_from([*"0123456789$%:/-.,' ", "am", "st", "Dr.", "May", "km", "k", "½", "é", "İ", "s"])


@given(st.lists(pieces).map("".join) | st.text())
def test_no_digit_is_left_and_saying_it_again_changes_nothing(text):
    said = spoken_form(text.replace("$", "$ "))
    assert not re.search(r"\d|  |[A-Z]", said)
    assert spoken_form(said) == said


@pytest.mark.parametrize("piece", ["1", "1,000", "1.", "Dr. ", "$1 "])
def test_long_runs_lose_nothing(piece):
    assert len(spoken_form(piece * 3000).split()) >= 3000
