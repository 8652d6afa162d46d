"""The fallback chain: a sentence's interpretations by the translator, by combined fragments, and by slot templates."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...core._errors import InputError, check_choice, excerpt
from ...core._tree import Tree
from ...corpus._tokenizer import normal_forms
from ...language._questions import HARMLESS
from ...slu import SlotModel
from ...translate._translator import Translator, translate_aligned
from ...trees._sql_writing import NUMBER, value_leaves, write_sql
from ...trees._syntax import write_tree
from ..database._database import Database
from ..database._errors import QueryError
from ..database._wording import Words
from ._check import Checker, Reading
from ._columns import is_look_up, with_columns
from ._cover import Cover, is_figure
from ._derived import constants_of, edges_of, grammar_of
from ._graph import Edge, combine
from ._request import Request, replace_leaves
from ._templates import match
from ._utterance import Utterance, prepare

STAGES = ("translator", "fragments", "templates")
K_BEST = 8
# A form with less confidence waits until the other stages have had their turn.
SURE = 0.8
_GUESS = 0.3  # and below this, the translator has no answer
Models = Translator | SlotModel | Sequence[Translator | SlotModel] | None


class Interpretation(NamedTuple):
    """A stage's form for a sentence or, where `tree` is None, its reason for having none.

    `used` has the positions of the words that the stage read, and `ignored` those words that the check let pass.
    """

    stage: str
    tree: Tree | None
    form: str
    confidence: float = 0.0
    used: frozenset[int] = frozenset()
    is_sql: bool = False
    ignored: tuple[str, ...] = ()


def _listing(words: Iterable[str]) -> str:
    return ", ".join(map(excerpt, list(dict.fromkeys(words))[:5]))


class Chain:
    def __init__(self, models: Models, database: Database, stages: Sequence[str] = STAGES, k: int = K_BEST) -> None:
        given = list(models) if isinstance(models, Sequence) else [models] if models is not None else []
        self.translator = next((model for model in given if isinstance(model, Translator)), None)
        self.parser = next((model for model in given if isinstance(model, SlotModel)), None)
        if len(given) != (self.translator is not None) + (self.parser is not None):
            raise InputError("these models cannot answer questions", "give a translator, a slot model, or one of each")
        for stage in stages:
            check_choice("a stage", stage, STAGES)
        self.database, self.description, self.k = database, database.domain._description, k
        wording = self.description.wording
        able = (self.translator, wording.grammar, self.parser and (wording.slots or wording.grammar))
        self.stages = [stage for stage, can in zip(STAGES, able, strict=True) if can and stage in stages]
        if not self.stages:
            needs = "a translator, or in the description a `grammar` or `slots` with a slot model"
            raise InputError(f"none of the stages {', '.join(stages)} can run", f"they need {needs}")
        self._taggers = [model for model in (self.translator and self.translator.recogniser, self.parser) if model]
        harmless = HARMLESS.union(*normal_forms(wording.fillers))
        self._checker = Checker(self.description, constants_of(database), harmless, self.knows)

    def knows(self, word: str) -> bool:
        return any(tagger.knows(word) for tagger in self._taggers)

    def prepare(self, text: str) -> Utterance:
        return prepare(text, constants_of(self.database), grammar_of(self.database), self.knows)

    def interpretations(self, utterance: Utterance) -> Iterator[Interpretation]:
        """Best first, and checked. The slot model runs only when the interpretations before its own are used up."""
        if rejection := self.rejection(utterance):
            yield Interpretation("", None, rejection)
            return
        for interpretation in self._candidates(utterance):
            yield self.checked(utterance, interpretation)

    def _candidates(self, utterance: Utterance) -> Iterator[Interpretation]:
        translated = list(self._translations(self.translator, utterance)) if self.translator else []
        yield from (interpretation for interpretation in translated if interpretation.confidence >= SURE)
        if utterance.cover and "fragments" in self.stages:
            yield self._fragments(utterance.cover)
        if self.parser and "templates" in self.stages:
            yield self._templates(self.parser, utterance)
        yield from (interpretation for interpretation in translated if interpretation.confidence < SURE)

    def checked(self, utterance: Utterance, interpretation: Interpretation) -> Interpretation:
        """No stage's form is answered without passing here."""
        if interpretation.tree is None:
            return interpretation
        try:
            reading = Reading(interpretation.tree, interpretation.used, interpretation.is_sql, interpretation.stage)
            return interpretation._replace(ignored=self._checker.ignored(utterance, reading))
        except QueryError as error:
            return Interpretation(interpretation.stage, None, str(error))

    def _translations(self, translator: Translator, utterance: Utterance) -> Iterator[Interpretation]:
        found = translate_aligned(translator, utterance.text, self.k) if "translator" in self.stages else []
        if found and found[0][0].confidence < _GUESS:
            yield Interpretation("translator", None, "no form is likely")
        for (_, form, confidence, tree), used in found:
            if tree and form and confidence >= _GUESS:
                reading = Interpretation("translator", tree, form, confidence, used)
                is_sql = translator.syntax == "sql"
                yield (self._with_stored_values if is_sql else self._with_known_names)(translator, tree, reading)

    def _with_known_names(self, translator: Translator, tree: Tree, reading: Interpretation) -> Interpretation:
        """The translator takes new words for a name where it expects one, so the description must list it."""
        listed = {names.type for names in self.description.wording.names.values()}
        for label in tree.leaves():
            text, _, kind = label.replace(":_", ":").rpartition(":")
            is_new = kind in listed and not translator.knows_entity(label)
            if is_new and not constants_of(self.database).spellings(said := text.replace("_", " ")):
                return Interpretation("translator", None, f"{excerpt(said)} names nothing in the database")
        return reading

    def _with_stored_values(self, translator: Translator, tree: Tree, reading: Interpretation) -> Interpretation:
        """A name that is new to the translator is only its guess at a spelling, so the database must have it."""
        labels = {}
        patterns = {child for _, node in tree.walk() if " LIKE " in node.label for child in node.children}
        for leaf in value_leaves(tree):
            text, _, kind = leaf.label.rpartition(":")
            if kind != NUMBER and not translator.knows_entity(leaf.label):
                said = text.replace("_", " ")
                spellings = [said] if leaf in patterns else constants_of(self.database).spellings(said)
                if not spellings:
                    return Interpretation("translator", None, f"{excerpt(said)} names nothing in the database")
                labels[leaf.label] = f"{spellings[0]}:{kind}"
        tree = replace_leaves(tree, lambda label: Tree(labels.get(label, label)))
        return reading._replace(tree=tree, form=write_sql(tree), is_sql=True)

    def rejection(self, utterance: Utterance, following: bool = False) -> str | None:
        """Why the sentence seems to be about something else. `following` says that it may lean on an earlier one."""
        taggers = self._taggers
        words = utterance.cover.unknown if utterance.cover else utterance.words
        unknown_words = [word for word in words if not is_figure(word) and not self.knows(word)]
        if not utterance.words:
            return "it has no words"
        if 2 * len(unknown_words) > len(utterance.words):
            return f"the words {_listing(unknown_words)} are unknown"
        if not utterance.cover or self.description.inferred:
            return None
        if unknown_words and utterance.cover.unclear:
            values = normal_forms(slot.value for slot in taggers[0].parse(utterance.text).slots) if taggers else []
            for phrase in utterance.cover.unclear:
                if (word := phrase.split()[-1]) in unknown_words and any(word in value for value in values):
                    return f"{excerpt(phrase)} names nothing in the database"
        if self._on_topic(utterance.cover, len(unknown_words), following):
            return None
        if unknown_words:
            return f"{_listing(unknown_words)} is not in this domain"
        return "it asks nothing of this database"

    def _on_topic(self, cover: Cover, unknown: int, following: bool) -> bool:
        """Dates and times suit any topic, so the evidence is the nouns for tables and the names of their rows."""
        request, types = cover.request, self.description.types
        naming = {name for name, kind in types.items() if kind.table} or types.keys()
        names = sum(any(leaf.rpartition(":")[2] in naming for leaf in c.leaves()) for c in request.conditions)
        details = len(request.conditions) + bool(request.order)
        named = bool(request.name or request.names_table)
        if unknown and named:
            return unknown <= details + bool(request.name)
        if unknown:
            return names > 1 and unknown < details
        if following:
            return bool(request.has_question or details or request.cues)
        clean = not (cover.unknown or cover.skipped)
        return named or names > 1 or bool(names and (request.has_question or (clean and details > 1)))

    def combined(self, stage: str, request: Request, confidence: float, topic: str | None = None) -> Interpretation:
        edges: Sequence[Edge] = edges_of(self.database)
        try:
            if self.description.inferred and self.description.wording.says:
                request, edges = with_columns(request, self.description, edges, topic)
            if stage == "fragments" and confidence < 1 and is_look_up(request, self.description):
                raise QueryError("its unknown words may relate the row that it names to others")
            tree = combine(request, self.description, edges, topic)
        except QueryError as error:
            return Interpretation(stage, None, str(error))
        return Interpretation(stage, tree, write_tree(tree), confidence)

    def cover_fault(self, cover: Cover) -> str | None:
        """Why the fragments should not be trusted."""
        if cover.skipped or cover.unclear:
            return f"the grammar has no place for {_listing(cover.unclear or cover.skipped)}"
        if cover.unknown and self.description.inferred and not cover.request.asked:
            return f"the tables have nothing called {_listing(cover.unknown)}"
        understood = len(cover.request.conditions) + bool(cover.request.mentioned)
        if len(cover.unknown) >= max(1, min(understood, 3)):
            return f"the grammar lacks {_listing(cover.unknown)}"
        return None

    def _fragments(self, cover: Cover) -> Interpretation:
        if fault := self.cover_fault(cover):
            return Interpretation("fragments", None, fault)
        return self.combined("fragments", cover.request, cover.known)._replace(used=cover.used)

    def _templates(self, parser: SlotModel, utterance: Utterance) -> Interpretation:
        grammar = grammar_of(self.database)

        def parse(words: Words) -> list[Tree]:
            cover = grammar.cover(words) if grammar else None
            return cover.request.conditions if cover and not self.cover_fault(cover) else []

        frame = parser.parse(utterance.text)
        try:
            request, spans = match(frame, self.description.wording, constants_of(self.database), parse)
        except QueryError as error:
            return Interpretation("templates", None, str(error))
        nouns = utterance.cover.request.asked if utterance.cover else []
        if request.unclear or not frame.confidence or not (request.conditions or request.name or nouns):
            return Interpretation("templates", None, "no template fits")
        if not request.asked and nouns:
            request.asked, request.names_table = nouns, True
        used = frozenset(at for span in spans for at in utterance.positions(*span))
        return self.combined("templates", request, frame.confidence)._replace(used=used)
