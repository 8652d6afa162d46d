"""Which table's column a word means, where a description is inferred and so ranks none above another."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...core._errors import excerpt
from ...core._tree import Tree
from ..database._description import Description
from ..database._errors import QueryError
from ..database._forms import COMPARISONS, holds_numbers, joined
from ._graph import Edge, connect, tables_for
from ._request import Request, options_of, symbol_of


def _is_table(noun: Tree) -> bool:
    return not any(option.children for option in options_of(noun))


def _is_equation(condition: Tree) -> bool:
    return condition.label not in ("not", "and", "<", ">", "<=", ">=") and len(condition.children) > 1


class _Resolver:
    """A doubt that the question does not settle is a `QueryError`, never a guess."""

    def __init__(self, request: Request, description: Description, edges: Sequence[Edge], topic: str | None) -> None:
        self.request, self.description, self.edges, self.topic = request, description, edges, topic
        self.named = [options_of(noun)[0].label for noun in request.mentioned if _is_table(noun)]
        self.columns = [noun for noun in request.mentioned if not _is_table(noun)]

    def table_of(self, option: Tree) -> str:
        tables = tables_for(self.description, option) or tables_for(self.description, option, True)
        if not tables:
            raise QueryError(f"{excerpt(symbol_of(option))} applies to no table")
        return tables[0]

    def is_name(self, option: Tree) -> bool:
        return symbol_of(option) in self.description.wording.naming

    def says(self, symbol: str) -> str:
        return self.description.wording.says.get(symbol, symbol)

    def doubt(self, options: Sequence[Tree]) -> QueryError:
        places = (f"the {self.says(symbol_of(o))} of {self.says(self.table_of(o))}" for o in options[:4])
        return QueryError(f"it may be about {' or '.join(places)}", "name the table or the column")

    def home(self) -> str:
        """The table that the question names first, or else the one that its columns and values point to."""
        if self.named:
            return self.named[0]
        measures = [self.request.order[1]] if self.request.order else []
        items = [options_of(item) for item in (*self.columns, *measures, *self.request.conditions)]
        if not items:
            raise QueryError("it asks for nothing")

        def merit(table: str) -> tuple[int, int, bool]:
            own = [[option for option in options if self.table_of(option) == table] for options in items]
            return sum(map(bool, own)), sum(any(map(self.is_name, options)) for options in own), table == self.topic

        merits = {table: merit(table) for table in map(self.table_of, items[0])}
        best = [table for table in merits if merits[table] == max(merits.values())]
        if len(best) > 1:
            raise self.doubt([option for option in items[0] if self.table_of(option) in best])
        return best[0]

    def distance(self, home: str, option: Tree) -> int:
        table = self.table_of(option)
        if table == home or table in self.named:
            return -1 - (table == home)
        try:
            return len(connect(self.edges, [{home: 0}, {table: 0}])[1])
        except QueryError:
            return len(self.description.tables)

    def column(self, item: Tree, home: str) -> Tree:
        options = options_of(item)
        nearest = min(self.distance(home, option) for option in options)
        best = [option for option in options if self.distance(home, option) == nearest]
        if len(best) > 1:
            raise self.doubt(best)
        return best[0]

    def condition(self, item: Tree, home: str, asked: Sequence[Tree]) -> Tree:
        options, said = list(options_of(item)), {symbol_of(o) for noun in self.columns for o in options_of(noun)}
        if any(map(self.is_name, options)):
            # A name stands for its row. Another column that holds it serves only in a table that the question names.
            tables = self.named or ([home] if item.label == "!any" else [])
            options = [option for option in options if self.is_name(option) or self.table_of(option) in tables]
        if item.label == "!any" and asked[0] == Tree(home):  # nothing is in itself
            options = [o for o in options if not (self.is_name(o) and self.table_of(o) == home)]
        if not options:
            raise QueryError(f"nothing says how {self.says(home)} can be in that")
        # Nobody asks for a value that they have just given, but they may for one that they have bounded.
        unasked = [o for o in options if o.label in COMPARISONS or symbol_of(o) not in map(symbol_of, asked)]
        elsewhere = said | {symbol_of(options_of(c)[0]) for c in self.request.conditions if len(options_of(c)) == 1}
        for preferred in (unasked, [o for o in unasked if symbol_of(o) in elsewhere]):
            options = preferred or options
        at_home = [option for option in options if self.table_of(option) == home]
        names = [option for option in at_home or options if self.is_name(option)]
        is_place = item.label == "!any" and len(names) < len(at_home)
        options = [option for option in at_home if option not in names] if is_place else names or options
        return self.column(Tree("!either", options), home)

    def measure(self, item: Tree, home: str) -> Tree:
        """A superlative that stands before the last noun is about that noun."""
        last = self.request.mentioned[-1] if self.request.order_leads else None
        about = self.named[-1] if last and self.named else home
        measure = self.column(item, about)
        if self.table_of(measure) not in (self.named or [home]):
            raise QueryError(f"{self.says(about)} have no such measure")
        if last and not _is_table(last) and measure not in options_of(last):
            raise QueryError(f"nothing says how to rank by {self.says(symbol_of(options_of(last)[0]))}")
        return measure

    def merged(self, conditions: Sequence[Tree]) -> list[Tree]:
        """No row is in both Leeds and York, so two values of one column are alternatives."""
        groups: dict[str | Tree, list[Tree]] = {}
        for condition in conditions:
            groups.setdefault(symbol_of(condition) if _is_equation(condition) else condition, []).append(condition)
        return [joined("or", group) for group in groups.values()]

    def only_link(self, edge: Edge, conditions: Sequence[Tree]) -> Edge:
        """Of several links to one table, those whose columns have a condition are taken."""
        taken = {
            self.description.functions[symbol_of(c)][0].sql
            for c in conditions
            if self.table_of(c) == edge.source and symbol_of(c) in self.description.functions
        }
        source = self.description.tables[edge.source]
        links = {name: link for name, link in source.links.items() if link.table == edge.target}
        free = [name for name, link in links.items() if not (len(links) > 1 and f"{{0.{link.column}}}" in taken)]
        if len(free) != 1:
            raise QueryError(f"{self.says(edge.source)} are linked to {self.says(edge.target)} in several ways")
        return edge._replace(function=f"{edge.source}.{free[0]}")

    def check_joins(self, home: str, asked: Sequence[Tree], chosen: Sequence[Tree], measure: Tree | None) -> None:
        conditions = self.merged(chosen)
        parts = [*filter(None, [measure]), *conditions, *(noun for noun in asked if noun.children)]
        wanted = {home, *self.named, *map(self.table_of, parts)}
        _, tree = connect(self.edges, [{table: 0} for table in sorted(wanted)])
        self.edges = [self.only_link(edge, conditions) for edge in tree]
        for table, count in Counter(edge.target for edge in tree).items():
            if count > 1 and table not in wanted:
                raise QueryError(f"its parts have only their {self.says(table)} in common")
        single = {home}  # the tables in which a row of `home` has one row
        for _ in tree:
            single |= {edge.target for edge in tree if edge.source in single}
        for condition in conditions:
            is_merged = condition not in chosen  # from values joined by "and"
            if (condition.label == "not" or is_merged) and self.table_of(condition) not in single:
                raise QueryError(f"it may be said of some {self.says(self.table_of(condition))} or of all")
        ranked = self.table_of(measure) if measure else home
        if ranked != home and any(self.table_of(condition) != ranked for condition in conditions):
            raise QueryError("it is unclear which conditions the superlative is under")
        if self.request.aggregate and (summed := self.table_of(asked[0])) != home:
            raise QueryError(f"it is unclear whether that is over {self.says(home)} or {self.says(summed)}")

    def resolved(self) -> Request:
        request, home = self.request, self.home()
        if len(set(self.named)) < len(self.named):
            raise QueryError(f"it speaks of {self.says(home)} twice, and two rows of one table cannot be related")
        asked = [options_of(n)[0] if _is_table(n) else self.column(n, home) for n in request.asked] or [Tree(home)]
        chosen = [self.condition(item, home, asked) for item in request.conditions]
        conditions = self.merged(chosen)
        for item, own in zip(request.conditions, chosen, strict=True):
            rivals = [option for option in options_of(item) if self.table_of(option) == self.table_of(own)]
            if own not in conditions and rivals[1:]:  # the two values may be for two columns
                raise self.doubt(rivals)
        measure = self.measure(request.order[1], home) if request.order else None
        used = {symbol_of(part) for part in (*asked, *conditions, *filter(None, [measure]))}
        for noun in self.columns:
            if used.isdisjoint(map(symbol_of, options_of(noun))):
                raise QueryError(f"nothing is said of the {self.says(symbol_of(options_of(noun)[0]))}")
        is_number = holds_numbers(self.description, asked[0].label)
        if request.aggregate and not is_number:
            raise QueryError("only a column of numbers has a sum or an average")
        self.check_joins(home, asked, chosen, measure)
        is_sum = bool(request.count and is_number)  # as in "how many seats"
        return replace(
            request,
            asked=asked,
            mentioned=[Tree(table) for table in dict.fromkeys([home, *self.named])],
            conditions=conditions,
            order=(request.order[0], measure) if request.order and measure else None,
            count=request.count and not is_sum,
            aggregate="sum" if is_sum else request.aggregate,
        )


def with_columns(
    request: Request, description: Description, edges: Sequence[Edge], topic: str | None
) -> tuple[Request, Sequence[Edge]]:
    """The request with one option left of each choice, and the links that join its tables."""
    resolver = _Resolver(request, description, edges, topic)
    return resolver.resolved(), resolver.edges


def is_look_up(request: Request, description: Description) -> bool:
    """Whether it asks for the very row that it names, which it hardly does if some of its words are unknown."""
    named = (c for c in request.conditions if symbol_of(c) in description.wording.naming)
    return any(Tree(table) in request.asked for c in named for table in tables_for(description, c))
