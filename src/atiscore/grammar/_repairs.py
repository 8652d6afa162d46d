"""Verbal repairs: hesitations, repeated words, and words that the speaker takes back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels import Repairer, Tokens, Vocabulary
from ..core._arrays import Array, flatten
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..corpus._tokenizer import normal_forms
from ..language._english import ENGLISH
from ..language._numbers import CODE_WORDS
from ..ngrams._symbols import SPECIAL_WORDS

_ORDINARY, _HESITATION, _CUE, _REPEATABLE, _CUE_OPENER, _CUE_CLOSER = range(6)  # as in the kernel
_ROLE_WORDS = {
    _HESITATION: ENGLISH["hesitations"],
    _CUE: ENGLISH["repair_cues"],
    _REPEATABLE: CODE_WORDS,
    _CUE_OPENER: ENGLISH["cue_openers"],
    _CUE_CLOSER: ENGLISH["cue_closers"],
}
ROLES = {word: role for role, words in _ROLE_WORDS.items() for word in words}
HESITATIONS_AND_CUES = [word for word, role in ROLES.items() if role != _REPEATABLE]


class Repair(NamedTuple):
    """`text` runs from the character `start` up to `end` of a sentence, which is fluent without it."""

    start: int
    end: int
    text: str


def roles_of(words: Sequence[str]) -> Array:
    return np.array([_REPEATABLE if word[:1].isdigit() else ROLES.get(word, _ORDINARY) for word in words], np.int32)


def deleted_words(tokens: Tokens, phrases: Sequence[Sequence[str]]) -> Array:
    """For each word, whether a repair deletes it."""
    vocabulary = Vocabulary(dict.fromkeys([*SPECIAL_WORDS, *(word for phrase in phrases for word in phrase)]))
    ids = tokens.ids(vocabulary, grow=True)
    members = flatten([list(map(vocabulary.index, phrase)) for phrase in phrases])
    return Repairer(roles_of(vocabulary.words()), *members).deleted(ids, tokens.offsets())


def repairs_of(text: str, spans: Array, deleted: Array) -> tuple[Repair, ...]:
    runs = np.flatnonzero(np.diff(deleted, prepend=False, append=False)).reshape(-1, 2)
    places = zip(spans[runs[:, 0], 0].tolist(), spans[runs[:, 1] - 1, 1].tolist(), strict=True)
    return tuple(Repair(start, end, text[start:end]) for start, end in places)


def without(text: str, repairs: Sequence[Repair], start: int, end: int) -> str:
    """`text[start:end]` less the repairs in it, and the commas and dashes after them."""
    pieces = []
    for repair in repairs:
        if start <= repair.start < end:
            pieces.append(text[start : repair.start])
            start = repair.end
            while start < end and (text[start].isspace() or text[start] in ",-\u2013\u2014\u2026"):
                start += 1
    return ("".join(pieces) + text[start:end]).strip() if pieces else text[start:end]


def find_repairs(text: str, lexicon: LexiconSource = None) -> list[Repair]:
    """Find English hesitations, words said twice, and restarts after a cue such as "sorry", in `text`.

    With a `lexicon`, a member that is broken off is also a repair, and repeats inside a member are not.
    """
    phrases = normal_forms(p for members in as_lexicon(lexicon).values() for p in members) if lexicon else []
    tokens = Tokens([text])
    return list(repairs_of(text, tokens.spans(), deleted_words(tokens, phrases)))


def remove_repairs(text: str, lexicon: LexiconSource = None) -> str:
    """`text` without what `find_repairs` finds in it, given the same `lexicon`."""
    return without(text, find_repairs(text, lexicon), 0, len(text))
