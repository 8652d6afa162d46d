"""A sentence's best cover by the fragments of the description's grammar (Moore et al., section 3)."""

from collections.abc import Iterable
from string import ascii_lowercase
from typing import NamedTuple

from ...core._errors import InputError
from ...core._tree import Tree
from ...corpus._tokenizer import normal_forms
from ...grammar._features import WORD, Rule
from ...grammar._fragments import Fragment, FragmentModel
from ...grammar._grammar import grammar_from_rules, terminals
from ...grammar._notation import read_rules
from ...language._numbers import NUMBER_WORDS
from ..database._wording import Wording, Words, read_meaning
from ._constants import Constants
from ._request import Request, replace_leaves

# A grammar has finitely many words, so these stand in for figures and for words that it lacks.
_FIGURES = [f"figure{letter}{letter}" for letter in ascii_lowercase]
_UNKNOWN = "wordunknown"


class Cover(NamedTuple):
    """`unknown` words are not in the grammar, `skipped` ones are but fit nowhere, and `unclear` has the fragments
    that the grammar recognises as beyond it."""

    words: Words
    request: Request
    unknown: Words
    skipped: Words
    unclear: tuple[str, ...]

    @property
    def known(self) -> float:
        return 1 - len(self.unknown) / len(self.words)


def is_figure(word: str) -> bool:
    return word[0].isdecimal()


def _word_rules(head: str, phrases: Iterable[str], meaning: str | None = None) -> list[Rule]:
    return [Rule(head, (WORD + phrase,), 1.0, meaning) for phrase in phrases]


class DomainGrammar:
    def __init__(self, wording: Wording, constants: Constants) -> None:
        self._constants = constants
        try:
            rules, start = read_rules(wording.grammar.splitlines())
        except InputError as error:
            raise InputError(f"in line {error.line or 1} of the grammar, {error.cause}", error.remedy) from None
        for category, phrases in constants.categories.items():
            rules += _word_rules(category, map(" ".join, phrases), f"@{wording.names[category].type}")
        rules += _word_rules("FILLER", wording.fillers)
        written = terminals(rules)
        self._vocabulary = {word for words in normal_forms(written) for word in words} | NUMBER_WORDS
        rules += _word_rules("FIGURE", [*_FIGURES, *sorted(filter(is_figure, self._vocabulary))])
        rules += _word_rules("NUMERAL", sorted(NUMBER_WORDS)) + _word_rules("UNKNOWN", [_UNKNOWN])
        # As for an induced grammar, a failed parse is no sign of a repair.
        grammar = grammar_from_rules(rules, start, induced=True)
        self._model = FragmentModel.train([*written[:2000], _UNKNOWN], grammar=grammar, smoothing="witten-bell")

    def cover(self, words: Words) -> Cover:
        spare = list(reversed(_FIGURES))
        spelt = [
            word if word in self._vocabulary else spare.pop() if is_figure(word) and spare else _UNKNOWN
            for word in words
        ]
        text = " ".join(spelt)

        def span(start: int | None, end: int | None) -> slice:
            return slice(text.count(" ", 0, start), text.count(" ", 0, end) + 1)

        def meaning(fragment: Fragment) -> tuple[Tree, ...] | None:
            written, constants = fragment.meaning or "", dict[str, str | None]()
            for slot in fragment.slots:
                if (said := f"{slot.name}({slot.value})") in written:
                    place, mark = span(slot.start, slot.end), f"@{len(constants)}"
                    size, constants[mark] = self._constants.read(slot.name, words[place], words[place.stop :])
                    if size < len(words[place]):
                        return None
                    written = written.replace(said, mark)
            return tuple(replace_leaves(t, lambda x: Tree(constants.get(x) or x)) for t in read_meaning(written))

        items, skipped, unclear = list[Tree](), list[str](), list[str]()
        for fragment in self._model.analyse(text).fragments:
            place = span(fragment.start, fragment.end)
            if fragment.type == "skipped":
                skipped += [word for word, own in zip(words[place], spelt[place], strict=True) if own != _UNKNOWN]
            elif (found := meaning(fragment)) is None or Tree("!unclear") in found:
                unclear.append(" ".join(words[place]))
            else:
                items += found
        unknown = tuple(word for word, own in zip(words, spelt, strict=True) if own == _UNKNOWN)
        return Cover(words, Request.of(items), unknown, tuple(skipped), tuple(unclear))
