"""Words that point at an earlier answer: "the second one", "later", "there"."""

from dataclasses import replace

from ...core._tree import Tree
from ..database._database import Database
from ..database._errors import QueryError
from ..understanding._graph import meanings_by_table
from ..understanding._request import THING, Request, about, replace_leaves, symbol_of
from ._context import Context, Shown

_THERE = "!end"


def nth_row(shown: Shown, place: Tree) -> Shown:
    if not place.label.isdecimal() or not 0 < int(place.label) <= len(shown.keys):
        raise QueryError(f"the last answer has no row {place.label}")
    return shown._replace(keys=(shown.keys[int(place.label) - 1],))


def with_places(request: Request, context: Context) -> Request:
    """`!end` is where the present leg ends."""
    end = context.itinerary.leg.end if context.itinerary.legs else None
    if end is None or end.children:
        return request
    conditions = [replace_leaves(c, lambda label: end if label == _THERE else Tree(label)) for c in request.conditions]
    return replace(request, conditions=conditions)


def beyond_shown(request: Request, context: Context, database: Database) -> Request:
    """`(!above F type)` asks for an F above that of all the rows just shown, in place of other bounds."""
    name = next(name for name in ("above", "below") if name in request.cues)
    if not context.topic or context.topic.table not in context.shown or len(request.cues[name]) != 2:
        raise QueryError("there is no earlier answer to compare with")
    (function, kind), table = request.cues[name], context.topic.table
    measure = meanings_by_table(database.domain._description, function, True).get(table)
    if measure is None:
        raise QueryError(f"the rows of {table} cannot be compared by that")
    row, value, shown = Tree("$0"), Tree("$1"), context.shown[table]
    parts = [Tree(table, [THING]), Tree("among", [THING, *shown.keys]), *shown.conditions, Tree("=", [measure, value])]
    body = Tree("exists", [row, about(Tree("and", parts), row)])
    query = database.compile(Tree("max" if name == "above" else "min", [value, body]))
    rows = database.execute(query.sql, query.parameters) if not query.table else []
    if not rows:
        raise QueryError("the rows just shown have no such value")
    bound = Tree(">" if name == "above" else "<", [measure, Tree(f"{rows[0][0]}:{kind.label}")])
    cues = request.cues | {"drop": [Tree(symbol_of(measure))]}
    return replace(request, conditions=[*request.conditions, bound], asked=[Tree(table)], cues=cues)
