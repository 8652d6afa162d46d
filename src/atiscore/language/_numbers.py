"""The English words that numbers and codes are said in."""

from ._english import ENGLISH

NUMBER_WORDS = {*ENGLISH["cardinals"], *ENGLISH["ordinals"], *ENGLISH["scales"]}
# The words that codes and times are read out in, where "five five" is no stutter.
CODE_WORDS = [
    *(word for word, value in ENGLISH["cardinals"].items() if not 12 < value < 20),
    *ENGLISH["spoken_zero"],
    *ENGLISH["letters"],
]
