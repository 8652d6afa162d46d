"""Questions that lean on those before them (Moore et al., section 4)."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ...core._errors import StrPath, located
from ...core._files import write_lines
from ...core._tree import Tree
from ...sources._documents import parse_json
from ...sources._source import Source
from ...trees._syntax import write_tree
from ..database._database import Database
from ..database._errors import QueryError
from ..database._forms import joined, pruned
from ..understanding._answers import Answer, first_answer
from ..understanding._chain import STAGES, SURE, Chain, Interpretation, Models
from ..understanding._cover import Cover
from ..understanding._derived import edges_of
from ..understanding._graph import meanings_by_table
from ..understanding._request import THING, Request, options_of, symbol_of
from ..understanding._utterance import Utterance
from ._conditions import Conditions, group_of, merge
from ._context import Context, Shown
from ._itinerary import Leg
from ._references import beyond_shown, nth_row, with_places
from ._subjects import Subject, subject_of

Cues = Mapping[str, Sequence[Tree]]
_MOVES = {"back", "leg"}  # cues that pick a leg with no place named


class Turn(NamedTuple):
    """An interpretation and its cues. If it goes on from an earlier turn, that turn's conditions and leg."""

    interpretation: Interpretation
    cues: Cues
    earlier: Conditions | None = None
    leg: int | None = None


def _referent(nouns: Sequence[Tree], choices: Sequence[Mapping[str, Tree]], context: Context) -> str | None:
    """The table of the latest rows that the nouns allow, and if possible one that the conditions apply to."""
    named = [option.label for noun in nouns for option in options_of(noun)]
    tables = [table for table in reversed(list(context.shown)) if table in named or not named]
    return min(tables, key=lambda table: not all(table in choice for choice in choices), default=None)


def _own(conditions: Conditions) -> Conditions:
    """Explicit rows restrict only the question that refers to them."""
    return tuple(condition for condition in conditions if condition.label != "among")


class Conversation:
    """One user's questions, each answered in the light of the earlier ones.

    A question that is not understood changes nothing. Conversations may share models and a database.

    Args:
        model: A translator, a slot model, a list of one of each, or None for the description's grammar alone.
        database: What to answer from.
        stages: Those of translator, fragments and templates that may serve.
    """

    def __init__(self, model: Models, database: Database, *, stages: Sequence[str] = STAGES) -> None:
        self._chain = Chain(model, database, stages)
        self._database, self._description = database, database.domain._description
        self._dialogue = self._description.wording.dialogue
        self._context = Context()

    @property
    def legs(self) -> list[list[str]]:
        """The conditions of each leg of the itinerary."""
        return [list(map(write_tree, leg.stated(self._dialogue.ends))) for leg in self._context.itinerary.legs]

    @property
    def current_leg(self) -> int | None:
        """An index into `legs`."""
        return self._context.itinerary.current if self._context.itinerary.legs else None

    def reset(self) -> None:
        self._context = Context()

    def state(self) -> dict[str, Any]:
        """All that the conversation remembers, as plain data for JSON."""
        return self._context.to_dict(self._description)

    def restore(self, state: Mapping[str, Any] | StrPath) -> None:
        """Go back to `state`: what `state()` returned, or the path of a file from `save`."""
        if isinstance(state, Mapping):
            self._context = Context.from_dict(state, self._description)
        else:
            with located(state):
                self._context = Context.from_dict(parse_json(Source(state).text(), state), self._description)

    def save(self, path: StrPath) -> None:
        """Write `state()` at `path`, as JSON."""
        write_lines(path, [json.dumps(self.state())])

    def ask(self, text: str) -> Answer:
        """Answer the question `text`, and remember it.

        The answer's `form` includes what was taken from the context. A request to start over has the stage reset.
        """
        utterance = self._chain.prepare(text)
        request = utterance.cover.request if utterance.cover else Request()
        context = Context() if "reset" in request.cues else self._context
        if "reset" in request.cues and not (request.has_question or request.conditions):
            self.reset()
            return Answer(text, None, 1.0, None, [], (), "reset")
        contexts = []

        def interpretations() -> Iterator[Interpretation]:
            for turn in self._interpretations(utterance, context):
                try:
                    interpretation, after = self._placed(turn, context)
                except QueryError as error:
                    yield Interpretation("", None, str(error))
                    return
                contexts.append(after)
                yield interpretation

        found = first_answer(text, interpretations(), self._database, utterance.respelt)
        if found.query:
            self._context = self._remembering(found, contexts[-1])
        return found

    def _has_route(self, request: Request) -> bool:
        symbols = {symbol_of(options_of(condition)[0]) for condition in request.conditions}
        return bool(self._dialogue.ends) and symbols >= set(self._dialogue.ends)

    def _interpretations(self, utterance: Utterance, context: Context) -> Iterator[Turn]:
        """The models have learnt from whole questions. So for one that leans on the context the grammar goes first,
        and they serve only if they are sure."""
        cover = utterance.cover
        cues = dict(cover.request.cues) if cover else {}
        whole = cover is None or self._has_route(cover.request)
        if whole or context.topic is None:
            cues.pop("refer", None)
        leaning = cover is not None and not (whole and cover.request.has_question) and bool(context.topic or cues)
        if cover and leaning and "fragments" in self._chain.stages:
            if rejection := self._chain.rejection(utterance, context.topic is not None):
                yield Turn(Interpretation("", None, rejection), cues)
                return
            try:
                turn = self._follow_up(cover, cues, context)
                checked = self._chain.checked(utterance, turn.interpretation._replace(used=cover.used))
                yield turn._replace(interpretation=checked)
            except QueryError as error:
                yield Turn(Interpretation("fragments", None, str(error)), cues)
        if cues.pop("refer", None):  # the models cannot speak of particular rows
            return
        for interpretation in self._chain.interpretations(utterance):
            if not (leaning and not whole and interpretation.tree and interpretation.confidence < SURE):
                yield Turn(interpretation, cues)

    def _follow_up(self, cover: Cover, cues: Cues, context: Context) -> Turn:
        if fault := self._chain.cover_fault(cover):
            raise QueryError(fault)
        request, topic, earlier, leg = with_places(cover.request, context), context.topic, None, None
        if topic and "definite" in cues and not (request.conditions or request.order):
            cues = {**cues, "refer": []}
        if "nth" in cues:
            cues = {"refer": [], **cues}
        if "above" in cues or "below" in cues:
            request = beyond_shown(request, context, self._database)
            cues, earlier = request.cues, topic.conditions if topic else None
        choices = [meanings_by_table(self._description, condition) for condition in request.conditions]
        again = topic and not request.has_question and (self._plans(topic) or _MOVES.isdisjoint(cues))
        if "refer" in cues and "back" not in cues and (table := _referent(cues["refer"], choices, context)):
            shown = context.shown[table]
            keys, earlier, leg = nth_row(shown, cues["nth"][0]) if "nth" in cues else shown
            rows = Tree("and", [Tree(table, [THING]), Tree("among", [THING, *keys])])
            request = replace(request, conditions=[*request.conditions, rows], asked=request.asked or [Tree(table)])
        elif topic and again and all(topic.table in choice for choice in choices):
            tree = pruned(topic.restricted([choice[topic.table] for choice in choices]), "among")
            return Turn(Interpretation("fragments", tree, "", cover.known), cues, topic.conditions)
        legs = self._dialogue.table if context.itinerary.legs or cues.keys() & _MOVES else None
        focus = topic.table if topic and (not legs or request.has_question) else legs
        if focus and not request.name:
            request = self._connected(request, focus, legs)
        if topic and earlier is None and not request.conditions and not request.name:
            earlier = topic.conditions
        return Turn(self._chain.combined("fragments", request, cover.known, focus), cues, earlier, leg)

    def _connected(self, request: Request, focus: str, legs: str | None) -> Request:
        """A bare noun, such as "which owners", is asked of the matter in hand if one relation leads there."""
        tables = {table for noun in request.asked for table in meanings_by_table(self._description, noun, True)}
        near = {edge.target for edge in edges_of(self._database) if edge.source == focus and not edge.bare}
        if focus in tables:
            return request
        if not request.asked or tables & near:
            return replace(request, mentioned=[*request.mentioned, Tree(focus)])
        return self._connected(request, legs, None) if legs and legs != focus else request

    def _plans(self, subject: Subject) -> bool:
        """Whether a question is about a journey, and not a plain look-up."""
        alone = any(symbol_of(condition) in self._dialogue.alone for condition in subject.conditions)
        return subject.table == self._dialogue.table and not alone

    def _placed(self, turn: Turn, context: Context) -> tuple[Interpretation, Context]:
        """An interpretation with what it takes from the context, and the context after it."""
        interpretation, cues, earlier, leg = turn
        if interpretation.is_sql:  # its conditions cannot be told apart, so nothing can lean on it
            return interpretation, Context()
        subject = interpretation.tree and subject_of(interpretation.tree, self._description, self._dialogue.table)
        if not subject:
            return interpretation, context
        itinerary, ends = context.itinerary, self._dialogue.ends
        said = Leg.of(subject.conditions, ends)
        after_look_up = earlier is not None and leg is None and context.topic and not self._plans(context.topic)
        moves = said.start or said.end or cues.keys() & _MOVES
        if self._plans(subject) and (moves or (itinerary.legs and not after_look_up)):
            if leg is not None:
                itinerary = itinerary._replace(current=leg)
            itinerary = itinerary.turn_to(said.start, said.end, cues)
            kept = self._merged(subject.table, itinerary.leg.conditions, said.conditions, cues)
            conditions = itinerary.leg._replace(conditions=kept).stated(ends)
            itinerary = itinerary.replaced(itinerary.leg._replace(conditions=_own(kept)))
        else:
            same = context.topic is not None and context.topic.table == subject.table
            conditions = self._merged(subject.table, _own(earlier or ()) if same else (), subject.conditions, cues)
        tree = subject.restricted(conditions)
        after = context._replace(itinerary=itinerary, topic=subject_of(tree, self._description, subject.table))
        return interpretation._replace(tree=tree, form=write_tree(tree)), after

    def _merged(self, table: str, old: Conditions, new: Conditions, cues: Cues) -> Conditions:
        if "drop" in cues:
            groups = self._dialogue.kinds + self._dialogue.scales
            dropped = set[str]().union(*(group_of(symbol.label, groups) for symbol in cues["drop"]))
            old = tuple(condition for condition in old if dropped and symbol_of(condition) not in dropped)
        return merge(self._database, table, old, new)

    def _remembering(self, found: Answer, context: Context) -> Context:
        """Keep the rows of an answer. Older rows of its subject are no longer the ones in mind, unless it used them."""
        assert found.query
        topic, table = context.topic, found.query.table
        conditions = topic.conditions if topic else ()
        stale = {table, topic.table if topic and conditions == _own(conditions) else None}
        shown = {other: rows for other, rows in context.shown.items() if other not in stale}
        if table and found.rows:
            keys = dict.fromkeys(tuple(map(str, row[: found.query.keys])) for row in found.rows)
            trees = tuple(joined("key", [Tree(part) for part in key]) for key in keys)
            planning = topic and self._plans(topic) and context.itinerary.legs
            shown[table] = Shown(trees, _own(conditions), context.itinerary.current if planning else None)
        return context._replace(shown=shown)
