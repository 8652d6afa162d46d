"""Questions that lean on those before them (Moore et al., section 4)."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..core._errors import StrPath, located
from ..core._files import write_lines
from ..core._tree import Tree
from ..corpus._documents import parse_json
from ..corpus._text import read_blocks
from ..trees._syntax import write_tree
from ._answers import Answer, first_answer
from ._chain import STAGES, Chain, Heard, Models, Reading
from ._conditions import Conditions, group_of, merge, symbol_of
from ._context import Context, Shown
from ._database import Database
from ._errors import QueryError
from ._graph import readings_of
from ._itinerary import Leg
from ._phrases import Cover
from ._request import THING, Request, options_of
from ._subjects import Subject, subject_of

Cues = Mapping[str, Sequence[Tree]]
_MOVES = {"back", "leg"}  # cues that pick a leg with no place named


def _own(conditions: Conditions) -> Conditions:
    """Explicit rows restrict only the question that refers to them."""
    return tuple(condition for condition in conditions if condition.label != "among")


class Conversation:
    """One user's questions, each answered in the light of the earlier ones. The arguments are those of `answer`.

    A question that is not understood changes nothing. Conversations may share models and a database.
    """

    def __init__(self, model: Models, database: Database, *, stages: Sequence[str] = STAGES) -> None:
        self._chain = Chain(model, database, stages)
        self._database, self._domain = database, database.domain
        self._dialogue = self._domain._wording.dialogue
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
        return self._context.to_dict(self._domain)

    def restore(self, state: Mapping[str, Any] | StrPath) -> None:
        """Go back to a `state()`, or to a file from `save`."""
        if isinstance(state, Mapping):
            self._context = Context.from_dict(state, self._domain)
        else:
            with located(state):
                self._context = Context.from_dict(parse_json("".join(read_blocks(state)), state), self._domain)

    def save(self, path: StrPath) -> None:
        write_lines(path, [json.dumps(self.state())])

    def ask(self, text: str) -> Answer:
        """The answer's `form` includes what was taken from the context. A request to start over has the stage reset."""
        heard = self._chain.hear(text)
        request = heard.cover.request if heard.cover else Request()
        context = Context() if "reset" in request.cues else self._context
        if "reset" in request.cues and not (request.has_question or request.conditions):
            self.reset()
            return Answer(text, None, 1.0, None, [], (), "reset")
        contexts = []

        def readings() -> Iterator[Reading]:
            for reading, cues, follows in self._readings(heard, context):
                try:
                    reading, after = self._placed(reading, cues, follows, context)
                except QueryError as error:
                    yield Reading("", None, str(error))
                    return
                contexts.append(after)
                yield reading

        found = first_answer(text, readings(), self._database)
        if found.query:
            self._context = self._remembering(found, contexts[-1])
        return found

    def _has_route(self, request: Request) -> bool:
        symbols = {symbol_of(options_of(condition)[0]) for condition in request.conditions}
        return bool(self._dialogue.ends) and symbols >= set(self._dialogue.ends)

    def _readings(self, heard: Heard, context: Context) -> Iterator[tuple[Reading, Cues, Conditions | None]]:
        """Each with its cues and, if it goes on from an earlier question, that question's conditions.

        The models have learnt from whole questions, so for one that leans on the context the grammar goes first.
        """
        cover, cues = heard.cover, dict(heard.cover.request.cues) if heard.cover else {}
        whole = cover is None or self._has_route(cover.request)
        referring = not whole and "refer" in cues and context.topic is not None
        if not referring:
            cues.pop("refer", None)
        if cover and (not whole or not cover.request.has_question) and (context.topic or cues):
            if "fragments" in self._chain.stages:
                yield self._follow_up(heard, cover, cues, context)
            if referring and any(cues["refer"]):
                return
        cues.pop("refer", None)
        yield from ((reading, cues, None) for reading in self._chain.readings(heard))

    def _follow_up(
        self, heard: Heard, cover: Cover, cues: Cues, context: Context
    ) -> tuple[Reading, Cues, Conditions | None]:
        request, topic, earlier = cover.request, context.topic, None
        if fault := self._chain.doubt(heard, context.topic is not None) or self._chain.fault(cover):
            return Reading("fragments", None, fault), cues, None
        named = [option.label for noun in cues.get("refer", ()) for option in options_of(noun)]
        table = next((t for t in reversed(list(context.shown)) if t in named or not named), None)
        if "refer" in cues and table and "back" not in cues:
            shown = context.shown[table]
            rows = Tree("and", [Tree(table, [THING]), Tree("among", [THING, *shown.keys])])
            request = replace(request, conditions=[*request.conditions, rows], asked=request.asked or [Tree(table)])
            if shown.leg is not None:
                cues = {**cues, "at": [Tree(str(shown.leg))]}
            earlier = shown.conditions
        elif topic and not request.has_question and (self._plans(topic) or _MOVES.isdisjoint(cues)):
            suited = [readings_of(self._domain, condition).get(topic.table) for condition in request.conditions]
            if all(suited):
                tree = topic.restricted(list(filter(None, suited)))
                return Reading("fragments", tree, "", 1 - len(cover.unknown) / len(cover.words)), cues, topic.conditions
        legs = self._dialogue.table if context.itinerary.legs or cues.keys() & _MOVES else None
        focus = topic.table if topic and (not legs or request.has_question) else legs
        if focus and not request.name:
            request = self._connected(request, focus, legs)
        if topic and earlier is None and not request.conditions and not request.name:
            earlier = topic.conditions
        return self._chain.fragments(cover, request, focus), cues, earlier

    def _connected(self, request: Request, focus: str, legs: str | None) -> Request:
        """A bare noun, such as "which owners", is asked of the matter in hand if one relation leads there."""
        tables = {table for noun in request.asked for table in readings_of(self._domain, noun, True)}
        near = {edge.target for edge in self._database._edges if edge.source == focus and "." not in edge.function}
        if focus in tables:
            return request
        if not request.asked or tables & near:
            return replace(request, mentioned=[*request.mentioned, Tree(focus)])
        return self._connected(request, legs, None) if legs and legs != focus else request

    def _plans(self, subject: Subject) -> bool:
        """Whether a question is about a journey, and not a plain look-up."""
        alone = any(symbol_of(condition) in self._dialogue.alone for condition in subject.conditions)
        return subject.table == self._dialogue.table and not alone

    def _placed(
        self, reading: Reading, cues: Cues, earlier: Conditions | None, context: Context
    ) -> tuple[Reading, Context]:
        """A reading with what it takes from the context, and the context after it."""
        subject = reading.tree and subject_of(reading.tree, self._domain, self._dialogue.table)
        if not subject:
            return reading, context
        itinerary, ends = context.itinerary, self._dialogue.ends
        said = Leg.of(subject.conditions, ends)
        after_look_up = earlier is not None and "at" not in cues and context.topic and not self._plans(context.topic)
        moves = said.start or said.end or cues.keys() & _MOVES
        if self._plans(subject) and (moves or (itinerary.legs and not after_look_up)):
            if "at" in cues:
                itinerary = itinerary._replace(current=int(cues["at"][0].label))
            itinerary = itinerary.turn_to(said.start, said.end, cues)
            kept = self._merged(subject.table, itinerary.leg.conditions, said.conditions, cues)
            conditions = itinerary.leg._replace(conditions=kept).stated(ends)
            itinerary = itinerary.replaced(itinerary.leg._replace(conditions=_own(kept)))
        else:
            same = context.topic is not None and context.topic.table == subject.table
            conditions = self._merged(subject.table, _own(earlier or ()) if same else (), subject.conditions, cues)
        tree = subject.restricted(conditions)
        after = context._replace(itinerary=itinerary, topic=subject_of(tree, self._domain, subject.table))
        return reading._replace(tree=tree, form=write_tree(tree)), after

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
            trees = tuple(Tree("key", map(Tree, key)) if len(key) > 1 else Tree(key[0]) for key in keys)
            planning = topic and self._plans(topic) and context.itinerary.legs
            shown[table] = Shown(trees, _own(conditions), context.itinerary.current if planning else None)
        return context._replace(shown=shown)
