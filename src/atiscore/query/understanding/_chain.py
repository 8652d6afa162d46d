"""The fallback chain: a sentence's interpretations by the translator, by combined fragments, and by slot templates."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...core._errors import InputError, check_choice, excerpt
from ...core._tree import Tree
from ...corpus._tokenizer import normal_forms, tokenize_sentences
from ...grammar._repairs import remove_repairs
from ...slu._parser import SlotModel, knows_word
from ...translate._translator import Translator, recogniser_of
from ...trees._syntax import write_tree
from ..database._database import Database
from ..database._domain import description_of
from ..database._errors import QueryError
from ..database._forms import head, restricts
from ..database._wording import Words
from ._cover import Cover, is_figure
from ._graph import combine
from ._request import Request
from ._resources import constants_of, edges_of, grammar_of
from ._templates import match

STAGES = ("translator", "fragments", "templates")
K_BEST = 8
# A form with less confidence waits until the other stages have had their turn.
SURE = 0.5
_GUESS = 0.05  # and below this, the translator has no answer
Models = Translator | SlotModel | Sequence[Translator | SlotModel]


class Interpretation(NamedTuple):
    """A stage's form for a sentence or, where `tree` is None, its reason for having none."""

    stage: str
    tree: Tree | None
    form: str
    confidence: float = 0.0


class Utterance(NamedTuple):
    """A sentence without its repairs, and its cover if the description has a grammar."""

    text: str
    words: Words
    cover: Cover | None


def _listing(words: Iterable[str]) -> str:
    return ", ".join(map(excerpt, list(dict.fromkeys(words))[:5]))


class Chain:
    def __init__(self, models: Models, database: Database, stages: Sequence[str] = STAGES, k: int = K_BEST) -> None:
        given = list(models) if isinstance(models, Sequence) else [models]
        self.translator = next((model for model in given if isinstance(model, Translator)), None)
        self.parser = next((model for model in given if isinstance(model, SlotModel)), None)
        if len(given) != (self.translator is not None) + (self.parser is not None):
            raise InputError("these models cannot answer questions", "give a translator, a slot model, or one of each")
        for stage in stages:
            check_choice("a stage", stage, STAGES)
        self.database, self.description, self.k = database, description_of(database.domain), k
        wording = self.description.wording
        able = (self.translator, wording.grammar, self.parser and (wording.slots or wording.grammar))
        self.stages = [stage for stage, can in zip(STAGES, able, strict=True) if can and stage in stages]
        if not self.stages:
            needs = "a translator, or in the description a `grammar` or `slots` with a slot model"
            raise InputError(f"none of the stages {', '.join(stages)} can run", f"they need {needs}")

    def prepare(self, text: str) -> Utterance:
        tokenize_sentences([text])  # refuses a sentence over the limit
        text = remove_repairs(remove_repairs(text))  # a restart may hold a repair of its own
        words, grammar = normal_forms([text])[0], grammar_of(self.database)
        return Utterance(text, words, grammar.cover(words) if grammar else None)

    def interpretations(self, utterance: Utterance) -> Iterator[Interpretation]:
        """Best first. The slot model runs only when the interpretations before its own are used up."""
        if rejection := self.rejection(utterance):
            yield Interpretation("", None, rejection)
            return
        translated = []
        if self.translator and "translator" in self.stages:
            found = self.translator.parse_kbest(utterance.text, self.k)
            translated = [Interpretation("translator", t.tree, t.form, t.confidence) for t in found if t.form]
            if found[0].form and found[0].confidence < _GUESS:
                translated = [Interpretation("translator", None, "no form is likely")]
        combined = None
        if utterance.cover and "fragments" in self.stages:
            combined = self._fragments(utterance.cover)
        sure = [
            interpretation
            for interpretation in translated
            if interpretation.confidence >= SURE and self._complete(interpretation, combined)
        ]
        yield from sure
        yield from filter(None, [combined])
        if self.parser and "templates" in self.stages:
            yield self._templates(self.parser, utterance)
        yield from (interpretation for interpretation in translated if interpretation not in sure)

    def _complete(self, translated: Interpretation, combined: Interpretation | None) -> bool:
        """Where the grammar accounts for every word, a form must not leave out what the grammar found."""
        if not (translated.tree and combined and combined.tree and combined.confidence == 1):
            return True
        return self._facts(translated.tree) >= self._facts(combined.tree)

    def _facts(self, form: Tree) -> set[str]:
        """A form's constants, and its predicates that restrict with none."""
        nodes = [node for _, node in form.walk()]
        constants = {head(node) for node in nodes if not node.children and ":" in node.label}
        flags = (head(node) for node in nodes if len(node.children) == 1)
        return constants | {name for name in flags if restricts(self.description, name)}

    def rejection(self, utterance: Utterance, following: bool = False) -> str | None:
        """Why the sentence seems to be about something else. `following` says that it may lean on an earlier one."""
        taggers = [model for model in (self.translator and recogniser_of(self.translator), self.parser) if model]
        words = utterance.cover.unknown if utterance.cover else utterance.words
        unknown_words = [
            word for word in words if not is_figure(word) and not any(knows_word(t, word) for t in taggers)
        ]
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
        return (
            f"{_listing(unknown_words)} is not in this domain" if unknown_words else "it asks nothing of this database"
        )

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
        try:
            tree = combine(request, self.description, edges_of(self.database), topic)
        except QueryError as error:
            return Interpretation(stage, None, str(error))
        return Interpretation(stage, tree, write_tree(tree), confidence)

    def cover_fault(self, cover: Cover) -> str | None:
        """Why the fragments should not be trusted."""
        if cover.skipped or cover.unclear:
            return f"the grammar has no place for {_listing(cover.unclear or cover.skipped)}"
        understood = len(cover.request.conditions) + bool(cover.request.mentioned)
        if len(cover.unknown) >= max(1, min(understood, 3)):
            return f"the grammar lacks {_listing(cover.unknown)}"
        return None

    def _fragments(self, cover: Cover) -> Interpretation:
        if fault := self.cover_fault(cover):
            return Interpretation("fragments", None, fault)
        return self.combined("fragments", cover.request, cover.known)

    def _templates(self, parser: SlotModel, utterance: Utterance) -> Interpretation:
        grammar = grammar_of(self.database)

        def parse(words: Words) -> list[Tree]:
            cover = grammar.cover(words) if grammar else None
            return cover.request.conditions if cover and not self.cover_fault(cover) else []

        frame = parser.parse(utterance.text)
        try:
            request = match(frame, self.description.wording, constants_of(self.database), parse)
        except QueryError as error:
            return Interpretation("templates", None, str(error))
        nouns = utterance.cover.request.asked if utterance.cover else []
        if request.unclear or not frame.confidence or not (request.conditions or request.name or nouns):
            return Interpretation("templates", None, "no template fits")
        if not request.asked and nouns:
            request.asked, request.names_table = nouns, True
        return self.combined("templates", request, frame.confidence)
