"""The database graph, and the combination of fragments over it (Moore et al., section 3)."""

import heapq
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from ...core._errors import excerpt
from ...core._tree import Tree
from ...trees._syntax import write_tree
from ..database._description import Description
from ..database._errors import QueryError
from ..database._forms import COMPARISONS, head, joined
from ._request import THING, Request, about, options_of

_MOST_GROUPS = 8
# A function of the description is a more salient relation than a bare link. An earlier option is the likelier: for
# what is asked, by more than one relation.
_FUNCTION, _LINK, _LATER_OPTION, _LATER_NOUN = 1000, 1100, 1, 1500


class Edge(NamedTuple):
    """`function` leads from a row of `source` to one of `target`."""

    source: str
    target: str
    function: str
    cost: int

    @property
    def bare(self) -> bool:
        """Whether it is only a link, with no function of the description."""
        return self.cost == _LINK

    def other(self, table: str) -> str:
        return self.target if table == self.source else self.source


def relations_of(description: Description) -> list[Edge]:
    """The cheapest relation between each two tables; of equals, the first."""
    found: dict[frozenset[str], Edge] = {}
    for name, rules in description.functions.items():
        for rule in rules:
            if rule.entity and len(rule.args) == 1 and rule.args[0] in description.tables and not rule.beside:
                table = rule.args[0]
                for step in rule.entity.split(".")[1:]:
                    table = description.tables[table].links[step].table
                if table != rule.args[0]:
                    edge = Edge(rule.args[0], table, name, _LINK if "." in name else _FUNCTION)
                    found.setdefault(frozenset(edge[:2]), edge)
    return list(found.values())


def connect(edges: Sequence[Edge], groups: Sequence[Mapping[str, int]]) -> tuple[set[str], list[Edge]]:
    """The tables and edges of the cheapest tree that touches every group, where each table has its price.

    It is a best-first search over (table, set of groups) that grows a tree by an edge or merges two at a table.
    """
    certain = {table for group in groups if len(group) == 1 for table in group}
    doubtful = [g for g in groups if len(g) > 1 and all(price or table not in certain for table, price in g.items())]
    groups = [{table: 0} for table in sorted(certain)] + [g for n, g in enumerate(doubtful) if g not in doubtful[:n]]
    if len(groups) > _MOST_GROUPS:
        raise QueryError("the question speaks of too many kinds of thing")
    turn = count()
    heap: list[tuple[int, int, str, int, tuple[Edge, ...]]] = [
        (price, next(turn), table, 1 << number, ())
        for number, group in enumerate(groups)
        for table, price in group.items()
    ]
    heapq.heapify(heap)
    settled: dict[str, dict[int, tuple[int, tuple[Edge, ...]]]] = {}
    while heap:
        cost, _, table, touched, tree = heapq.heappop(heap)
        if touched == (1 << len(groups)) - 1:
            return {table}.union(*(edge[:2] for edge in tree)), list(dict.fromkeys(tree))
        if touched in settled.setdefault(table, {}):
            continue
        settled[table][touched] = cost, tree
        for edge in edges:
            if table in edge[:2]:
                heapq.heappush(heap, (cost + edge.cost, next(turn), edge.other(table), touched, (*tree, edge)))
        for others, (more, branch) in settled[table].items():
            if not others & touched:
                heapq.heappush(heap, (cost + more, next(turn), table, touched | others, tree + branch))
    raise QueryError(f"nothing in the database connects {' with '.join(' or '.join(group) for group in groups)}")


def tables_for(description: Description, node: Tree, function: bool = False) -> list[str]:
    """The tables that `_` may range over in a condition or a function."""
    name = head(node)
    options = list(description.tables)
    if THING in node.children:
        rules = (description.functions if function else description.predicates).get(name, [])
        at = node.children.index(THING)
        if name != "among":
            suited = [rule.args[at] for rule in rules if len(rule.args) == len(node.children)]
            options = [table for table in dict.fromkeys(suited) if table in description.tables]
    for child in node.children:
        if child.children:
            inner = tables_for(description, child, function or name in COMPARISONS)
            options = [table for table in inner if table in options]
    return options


def meanings_by_table(description: Description, item: Tree, noun: bool = False) -> dict[str, Tree]:
    """What an item says of each table that it suits. A table's own name says `_`."""
    found: dict[str, Tree] = {}
    for option in options_of(item):
        if option.children:
            for table in tables_for(description, option, noun):
                found.setdefault(table, option)
        elif option.label in description.tables:
            found.setdefault(option.label, THING)
    if not found:
        raise QueryError(f"{excerpt(write_tree(item))} applies to no table")
    return found


def _route(tree: Sequence[Edge], start: str, goal: str) -> list[Edge]:
    routes = {start: list[Edge]()}
    while goal not in routes:
        routes = {e.other(t): [*route, e] for t, route in routes.items() for e in tree if t in e[:2]} | routes
    return routes[goal]


def _bind(binder: str, variables: Sequence[Tree], body: Tree) -> Tree:
    for variable in reversed(variables):
        body = Tree(binder, [variable, body])
    return body


def combine(request: Request, description: Description, edges: Sequence[Edge], topic: str | None = None) -> Tree:
    """One form for a request. Each table of the smallest connecting tree gets a variable.

    Where the request leaves a choice of table, `topic` is preferred.
    """
    if request.name and not request.conditions:
        return request.name
    nouns = [meanings_by_table(description, noun, True) for noun in request.asked]
    conditions = [meanings_by_table(description, condition) for condition in request.conditions]
    measures = [meanings_by_table(description, request.order[1], True)] if request.order else []
    others = [meanings_by_table(description, noun, True) for noun in request.mentioned]
    groups = [
        {table: rank * step for rank, table in enumerate(sorted(group, key=lambda table: table != topic))}
        for step, some in ((_LATER_NOUN, nouns), (_LATER_OPTION, conditions + measures + others))
        for group in some
    ]
    if not groups:
        raise QueryError("it asks for nothing")
    tables, tree = connect(edges, groups)
    if not (request.names_table or description.inferred) and any(edge.bare for edge in tree):
        raise QueryError("its parts are about different things")
    numbers = count()

    def placed(meanings: dict[str, Tree]) -> tuple[str, Tree]:
        return next((table, meaning) for table, meaning in meanings.items() if table in tables)

    def variable() -> Tree:
        return Tree(f"${next(numbers)}")

    def relations(terms: dict[str, Tree], used: Sequence[Edge]) -> list[Tree]:
        reached = {edge.target for edge in used}
        parts = [Tree(table, [term]) for table, term in terms.items() if table not in reached and not term.children]
        return parts + [Tree("=", [Tree(e.function, [terms[e.source]]), terms[e.target]]) for e in used]

    def everything(terms: dict[str, Tree]) -> list[Tree]:
        parts = relations(terms, tree)
        first = len(parts) - len(tree)
        return parts[:first] + [about(c, terms[table]) for table, c in map(placed, conditions)] + parts[first:]

    wanted = list(map(placed, nouns)) or [(placed((measures or conditions or others)[0])[0], THING)]
    named = {table for table, _ in wanted}.union(*(meanings_by_table(description, n, True) for n in request.said))
    for table, condition in () if description.inferred else map(placed, conditions):
        if condition.label == "not" and table not in named:
            raise QueryError(f"the negation may be of some rows of {table} or of all", "name them")
    terms = {table: variable() for table in dict.fromkeys([*(table for table, _ in wanted), *sorted(tables)])}
    parts = everything(terms)
    if request.order:
        # The best rows are chosen under every condition. What is asked is then reached from them.
        table, measure = placed(measures[0])
        body = _bind("exists", [term for other, term in terms.items() if other != table], joined("and", parts))
        best = Tree(request.order[0], [terms[table], body, about(measure, terms[table]), *filter(None, [request.rank])])
        if request.rank and wanted != [(table, THING)] and not description.inferred:
            raise QueryError(f"only rows of {table} can be ranked by that")
        if len(wanted) == 1 and wanted[0][0] == table and not (request.count or request.aggregate):
            return about(wanted[0][1], best)
        used = list(dict.fromkeys(edge for goal, _ in wanted for edge in _route(tree, table, goal)))
        terms = {other: variable() for other in dict.fromkeys([table, *(end for edge in used for end in edge[:2])])}
        if (table, THING) in wanted or not used:
            parts = [Tree("=", [terms[table], best]), *relations(terms, used)]
        else:
            terms[table] = best
            parts = relations(terms, used)
    if request.aggregate:
        table, noun = wanted[0]
        if noun == THING or len(wanted) > 1 or request.count:
            raise QueryError("only one column of numbers can be added up or averaged")
        body = _bind(
            "exists", [t for other, t in terms.items() if other != table and not t.children], joined("and", parts)
        )
        return Tree(request.aggregate, [terms[table], body, about(noun, terms[table])])
    results = [terms[table] if noun == THING else variable() for table, noun in wanted]
    for (table, noun), result in zip(wanted, results, strict=True):
        if noun != THING:
            parts.append(Tree("=", [about(noun, terms[table]), result]))
    body = _bind(
        "exists", [term for term in terms.values() if not term.children and term not in results], joined("and", parts)
    )
    if request.count:
        return Tree("count", [results[0], _bind("exists", results[1:], body)])
    return _bind("lambda", results, body)
