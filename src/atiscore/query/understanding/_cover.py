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
from ...language._alphabets import without_accents
from ...language._numbers import NUMBER_WORDS
from ..database._description import Description
from ..database._wording import Words, read_meaning
from ._constants import Constants
from ._pieces import Piece, with_operators
from ._request import Request, replace_leaves
from ._shorthand import Shorthand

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
    pieces: tuple[Piece, ...]

    @property
    def used(self) -> frozenset[int]:
        """The positions of the words that the grammar has a place for, if only as fillers."""
        return frozenset(at for at, word in enumerate(self.words) if word not in self.unknown + self.skipped)

    @property
    def known(self) -> float:
        return 1 - len(self.unknown) / len(self.words)


def is_figure(word: str) -> bool:
    return word[0].isdecimal()


def _word_rules(head: str, phrases: Iterable[str], meaning: str | None = None) -> list[Rule]:
    return [Rule(head, (WORD + phrase,), 1.0, meaning) for phrase in phrases]


class DomainGrammar:
    def __init__(self, description: Description, constants: Constants) -> None:
        wording, self.constants, self._description = description.wording, constants, description
        tables = {name: rules[0].args[0] for name, rules in description.predicates.items()}
        self._shorthand = Shorthand(constants, wording.naming, tables, description.functions)
        try:
            rules, start = read_rules(wording.grammar.splitlines())
        except InputError as error:
            raise InputError(f"in line {error.line or 1} of the grammar, {error.cause}", error.remedy) from None
        for category, phrases in constants.categories.items():
            rules += _word_rules(category, map(" ".join, phrases), f"@{wording.names[category].type}")
        rules += _word_rules("FILLER", wording.fillers)
        written = terminals(rules)
        self.vocabulary = {word for words in normal_forms(written) for word in words} | NUMBER_WORDS
        self.spellings = {without_accents(word): word for word in sorted(self.vocabulary, reverse=True)}
        rules += _word_rules("FIGURE", [*_FIGURES, *sorted(filter(is_figure, self.vocabulary))])
        rules += _word_rules("NUMERAL", sorted(NUMBER_WORDS)) + _word_rules("UNKNOWN", [_UNKNOWN])
        # As for an induced grammar, a failed parse is no sign of a repair.
        self.grammar = grammar_from_rules(rules, start, induced=True)
        self._model = FragmentModel.train(
            [*written[:2000], _UNKNOWN], grammar=self.grammar, lexicon=constants.repeating, smoothing="witten-bell"
        )

    def _can_negate(self, condition: Tree, words: Words) -> bool:
        """A predicate that has no SQL is always true, and the role of a bare name is too much of a guess."""
        if condition.label == "!either" and self.constants.called(words) and not self._description.inferred:
            return False
        predicates = self._description.predicates
        rules = [rule for _, node in condition.walk() for rule in predicates.get(node.label, ())]
        return not rules or any(rule.sql for rule in rules)

    def cover(self, words: Words) -> Cover:
        spare = list(reversed(_FIGURES))
        spelt = [
            word if word in self.vocabulary else spare.pop() if is_figure(word) and spare else _UNKNOWN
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
                    size, constants[mark] = self.constants.read(slot.name, words[place], words[place.stop :])
                    if size < len(words[place]):
                        return None
                    written = written.replace(said, mark)
            items = (replace_leaves(t, lambda x: Tree(constants.get(x) or x)) for t in read_meaning(written))
            expanded = list(map(self._shorthand.expanded, items))
            return None if None in expanded else tuple(item for some in expanded for item in some or ())

        pieces, skipped, unclear = list[Piece](), list[int](), list[str]()
        analysis = self._model.analyse(text)
        if self._description.inferred:  # those that were repairs have gone
            unclear += [" ".join(words[span(repair.start, repair.end)]) for repair in analysis.repairs]
        for fragment in analysis.fragments:
            place = span(fragment.start, fragment.end)
            if fragment.type == "skipped":
                skipped += range(place.start, place.stop)
            elif (found := meaning(fragment)) is None or Tree("!unclear") in found:
                unclear.append(" ".join(words[place]))
            elif found:
                pieces.append(Piece(place.start, place.stop, found))
        pieces = with_operators(words, pieces, self._description.wording.bridges, self._can_negate)
        loose = sorted(set(range(len(words))).difference(*(range(piece.start, piece.end) for piece in pieces)))
        unknown = tuple(words[at] for at in loose if spelt[at] == _UNKNOWN)
        misfits = tuple(words[at] for at in loose if at in skipped and spelt[at] != _UNKNOWN)
        request = Request.of(item for piece in pieces for item in piece.items)
        return Cover(words, request, unknown, misfits, tuple(unclear), tuple(pieces))
