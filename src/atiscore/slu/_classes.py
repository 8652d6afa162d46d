"""Lexical classes: which slots share their values, and which of them a user's lexicon is for."""

from collections.abc import Mapping

from ..corpus._data import folded_name
from ..corpus._lexicon import Lexicon
from ..corpus._tokenizer import Tokenizer


def class_of(slot: str) -> str:
    """Slots that end in the same concept draw their values from one lexical class."""
    return slot.rpartition(".")[2]


def namesakes(name: str, classes: set[str]) -> list[str]:
    """The class of just that name, or else those that differ from it only in case or Unicode form."""
    own = class_of(name)
    return [own] if own in classes else sorted(other for other in classes if folded_name(other) == folded_name(own))


def served_classes(lexicon: Lexicon, induced: Lexicon, classes: set[str], tokenizer: Tokenizer) -> dict[str, list[str]]:
    """The classes of slots that each class of a user's lexicon is for.

    It serves the slots that share its name. Failing a name, it serves those for which it lists at least a third of
    the annotated values, and two or more of them.
    """
    annotated = {name: set(tokenizer.normal_forms(values)) for name, values in induced.items()}
    served = {}
    for name, phrases in lexicon.items():
        served[name] = namesakes(name, classes)
        if not served[name]:
            forms = set(tokenizer.normal_forms(phrases))
            served[name] = [other for other, known in annotated.items() if len(known & forms) >= max(2, len(known) / 3)]
    return served


def added_phrases(lexicon: Lexicon, served: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """The phrases that a user's lexicon adds to each class of slots."""
    added: dict[str, list[str]] = {}
    for name, phrases in lexicon.items():
        for other in served[name]:
            added.setdefault(other, []).extend(phrases)
    return dict(sorted(added.items()))
