"""The one check of every stage's reading: each word of the question is used, harmless, or reported."""

from collections.abc import Callable, Iterator
from itertools import permutations
from typing import NamedTuple

from ...core._errors import excerpt
from ...core._tree import Tree
from ...language import _questions as english
from ...language._numbers import NUMBER_WORDS
from ..database._description import Description
from ..database._errors import QueryError
from ..database._wording import Words
from ._constants import Constants
from ._cover import is_figure
from ._facts import Fact, facts_of, facts_of_query
from ._pieces import OPPOSITES, Piece, phrase_at
from ._pitfalls import check_dates, check_journey
from ._request import options_of, replace_leaves
from ._utterance import Utterance


class Reading(NamedTuple):
    """A stage's form, and the positions of the words that the stage says it used."""

    tree: Tree
    used: frozenset[int]
    is_sql: bool = False
    stage: str = ""


class Operator(NamedTuple):
    """Words that no reading may pass over. A form bears them out with one of `relations`."""

    end: int
    what: str
    relations: tuple[str, ...] = ()


def _is_number(word: str) -> bool:
    return is_figure(word) or word in NUMBER_WORDS


def _operator_at(words: tuple[str, ...], at: int) -> Operator | None:
    word, bounds = words[at], english.BOUNDS if any(map(_is_number, words[at + 1 : at + 3])) else {}
    if found := phrase_at(words, at, english.COMPARISONS) or phrase_at(words, at, bounds):
        loosely = {"either": tuple(OPPOSITES), "<": ("<", "<="), ">": (">", ">=")}
        return Operator(found[0], "the comparison", loosely.get(found[1], found[1:]))
    is_before_figure = any(map(is_figure, words[at + 1 : at + 2]))
    if word in english.APPROXIMATE and is_before_figure and english.ASKING.isdisjoint(words[max(at - 1, 0) : at]):
        return Operator(at + 1, "the comparison")
    if found := phrase_at(words, at, english.NEGATIONS):
        return Operator(found[0], "the negation", ("not",))
    if word in english.FOREIGN_NEGATIONS:
        return Operator(at + 1, "the negation", ("not",))
    is_superlative = word.endswith(english.SUPERLATIVE_ENDING) and word not in english.NOT_SUPERLATIVES
    if (found := phrase_at(words, at, english.SUPERLATIVES)) or (is_superlative and len(word) > 5):
        return Operator(at + 1, "the superlative", found[1:] if found and found[1] != "either" else ("least", "most"))
    if found := phrase_at(words, at, english.AGGREGATES):
        return Operator(found[0], "the word", ("sum", "count") if found[1] == "sum" else found[1:])
    return Operator(at + 1, "the word", ("or",)) if word == "or" else None


def _renamed(tree: Tree, old: str, new: str) -> Tree:
    return replace_leaves(tree, lambda label: Tree(new if label == old else label))


class Checker:
    """`is_known` says whether a model has seen a word."""

    def __init__(
        self, description: Description, constants: Constants, harmless: frozenset[str], is_known: Callable[[str], bool]
    ) -> None:
        self.description, self.constants, self.harmless, self.is_known = description, constants, harmless, is_known

    def options(self, item: Tree, words: Words) -> Iterator[Tree]:
        """An item's options. Where only prepositions stand beside a name, any other thing of that name will do."""
        yield from options_of(item)
        names = [] if self.description.inferred else self.constants.names_in(words)
        others = set(words).difference(*(words[start:end] for start, end, _ in names))
        for start, end, _ in names if others <= english.PREPOSITIONS - {"of"} else ():
            for said, meant in permutations(self.constants.called(words[start:end]), 2):
                yield from (_renamed(option, said, meant) for option in options_of(item) if said in option.leaves())

    def borne_out(self, piece: Piece, words: Words, facts: set[Fact], roles: bool) -> set[Fact] | None:
        """The facts of a form that say what a piece says, or None if it lacks some."""
        matched = set[Fact]()
        for item in piece.items:
            for option in self.options(item, words):
                wanted = [{f for f in facts if f.implies(w, roles)} for w in facts_of(option, self.description)]
                if all(wanted):
                    matched.update(*wanted)
                    break
            else:
                return None
        return matched

    def ignored(self, utterance: Utterance, reading: Reading) -> tuple[str, ...]:
        """The words that are left over. A `QueryError` names one that may not be."""
        check_dates(utterance)
        facts = set(facts_of_query(reading.tree) if reading.is_sql else facts_of(reading.tree, self.description))
        check_journey(self.description, utterance, facts)
        cover, spare, covered = utterance.cover, set(facts), set[int]()
        for piece in cover.pieces if cover and not reading.is_sql else ():
            # After a word that it lacks, or if it skips one, the grammar may have given a value the wrong role.
            nearby = utterance.words[max(piece.start - 2, 0) : piece.start]
            is_sure = bool(cover and not cover.skipped and set(nearby).isdisjoint(cover.unknown))
            words = utterance.words[piece.start : piece.end]
            is_bare = bool(self.constants.called(words)) and not self.description.inferred  # so its role is a guess
            matched = self.borne_out(piece, words, facts, roles=is_sure and not is_bare)
            if matched is None:
                raise QueryError(f"the reading leaves out or contradicts {excerpt(utterance.said(*piece[:2]))}")
            spare -= matched
            covered.update(range(piece.start, piece.end))
        self.check_bounds(utterance, facts)
        operators = (_operator_at(utterance.words, at) for at in range(len(utterance.words)))
        is_unasked = cover and not reading.is_sql and any(fact.relation == "not" for fact in spare)
        if is_unasked and not any(operator and "not" in operator.relations for operator in operators):
            raise QueryError("the reading has a negation that the question lacks")
        loose = [at for at in range(len(utterance.words)) if at not in covered]
        left = list(self.left_over(utterance, loose, reading, spare))
        return tuple(dict.fromkeys(utterance.said(at, at + 1) for at in left))

    def check_bounds(self, utterance: Utterance, facts: set[Fact]) -> None:
        """The grammar may have read a part of a phrase such as "at the latest" as something else."""
        words, relations = utterance.words, {fact.relation for fact in facts}
        named = {at for start, end, _ in self.constants.names_in(words) for at in range(start, end)}
        for at in sorted(set(range(len(words))) - named):
            end, relation = phrase_at(words, at, english.COMPARISONS) or (0, "")
            if relation in ("<=", ">=") and relations.isdisjoint([relation, relation[0]]):
                raise QueryError(f"the reading has no place for the comparison {excerpt(utterance.said(at, end))}")

    def left_over(self, utterance: Utterance, loose: list[int], reading: Reading, spare: set[Fact]) -> Iterator[int]:
        words, relations, reached = utterance.words, {fact.relation for fact in spare}, 0
        names = {start: end for start, end, _ in self.constants.names_in(words, telling=True)}

        def refuse(what: str, start: int, end: int) -> QueryError:
            return QueryError(f"the reading has no place for {what} {excerpt(utterance.said(start, end))}")

        for at in loose:
            word = words[at]
            if at < reached:
                continue
            operator = _operator_at(words, at)
            if operator and at not in names:
                # Where a grammar can speak for the form, a stage's own word is not enough.
                is_used = at in reading.used and operator.relations != ("not",) and operator.end == at + 1
                is_used &= reading.is_sql or not utterance.cover
                is_filler = word in self.harmless and operator.what == "the word"
                if not (relations.intersection(operator.relations) or is_used or is_filler):
                    raise refuse(operator.what, at, operator.end)
                reached = operator.end
            elif self.is_quantity(words, at) and not (at in reading.used and self.is_known(word)):
                raise refuse("the unit", at, at + 1)
            elif word in english.SPANS and word in self.harmless:
                yield at
            elif at in reading.used or word in self.harmless:
                continue
            elif at in names:
                raise refuse("the name", at, names[at])
            elif what := self.kind_of(utterance, at, reading):
                raise refuse(what, at, at + 1)
            else:
                yield at

    def is_quantity(self, words: tuple[str, ...], at: int) -> bool:
        return words[at] in english.UNITS and at > 0 and _is_number(words[at - 1]) and words[at - 1] != english.PRONOUN

    def kind_of(self, utterance: Utterance, at: int, reading: Reading) -> str | None:
        """What a word is, if a question is another question without it."""
        word, cover = utterance.words[at], utterance.cover
        if _is_number(word):
            return "the number"
        if word in english.DAYS or word in english.COMPUTATIONS:
            return "the word"
        # A written grammar has a word only if it matters.
        is_written = not (self.description.inferred or reading.is_sql)
        misfits = {*cover.skipped, *" ".join(cover.unclear).split()} - set(cover.unknown) if cover else set()
        if is_written and word in misfits:
            return "the word"
        # A model of this domain may know a word to be idle. An inferred grammar knows only what the tables say.
        is_trusted = not self.description.inferred or reading.stage == "templates"
        if not cover or word not in cover.unknown or (is_trusted and self.is_known(word)):
            return None
        opens_sentence = at == 0 or utterance.text[utterance.spans[at - 1][1]] in ".?!"
        if utterance.said(at, at + 1).istitle() and not opens_sentence and not utterance.text.istitle():
            return "the name"
        is_modifier = any(
            piece.start == at + 1
            and utterance.words[at + 1] not in self.harmless | english.PREPOSITIONS
            and (piece.has("!noun", "!ask") or (self.description.inferred and piece.is_condition))
            for piece in cover.pieces
        )
        return "the word" if is_modifier else None
