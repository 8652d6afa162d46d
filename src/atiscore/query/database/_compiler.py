"""Lambda-calculus forms to SQL.

Conjunctions and existentials become one flat join. Negations and superlatives become subqueries that do not refer to
the outer rows, so that SQLite runs each once.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...core._errors import excerpt
from ...core._tree import Tree
from ._description import HOLE, Description, SqlRule
from ._errors import QueryError
from ._forms import (
    COMPARISONS,
    EQUALS,
    TOTALS,
    arguments,
    check_size,
    conjuncts,
    constant,
    free_variables,
    head,
    holds_numbers,
    is_variable,
    table_of,
)
from ._sql import Query, Row, Select, Value

_MOST_ROWS = 500
_CHOOSERS = ("the", "argmin", "argmax", "min", "max")


class Term(NamedTuple):
    """An entity, a value, or both. A constant that names entities has a `value` to match and as yet no row."""

    table: str | None = None
    row: Row | None = None
    value: str | None = None
    name: str = "value"
    type: str | None = None  # of a constant
    owner: Row | None = None  # of a number that an answer gives once for each row, even where some are equal


@dataclass
class Scope:
    select: Select = field(default_factory=Select)
    # A variable is a term or, until it is first needed, the expression that the form equates it with.
    variables: dict[str, Term | Tree] = field(default_factory=dict)
    beside: tuple[Tree, ...] = ()  # the enclosing conjuncts, nearest first
    optional: bool = False  # under a disjunction


def compile_form(form: Tree, description: Description) -> Query:
    """The query for a form, or a `QueryError` that says why there is none."""
    check_size(form)
    # A rule's `also` depends on the links that the whole form follows, which a first pass finds.
    first = _Compiler(description, set())
    query = first.query(form)
    return _Compiler(description, first.followed).query(form) if first.followed & first.awaited else query


class _Compiler:
    def __init__(self, description: Description, joined: set[str]) -> None:
        self.description, self.joined = description, joined
        self.followed: set[str] = set()
        self.awaited: set[str] = set()
        self.names: dict[Value, str] = {}
        self.rows, self.is_negating = 0, False
        self.ranking: list[tuple[Select, str]] = []  # what a SELECT's rows are to be sorted by

    def query(self, form: Tree) -> Query:
        scope, name = Scope(), head(form)
        if name == "lambda":
            variables = []
            while head(form) == "lambda":
                variables.append(arguments(form, 2, 3)[0])
                form = form.children[-1]
            scope = self.bind(variables, form, scope)
            terms = [self.term(variable, scope) for variable in variables]
        elif not form.children or name in (*_CHOOSERS, *TOTALS) or self.calls(form):
            terms = [self.term(form, scope)]
        else:
            scope.select.conditions.append(self.condition(form, scope))
            terms, scope = [Term(value=f"EXISTS ({scope.select.sql('1')})", name="answer")], Scope()
        columns: dict[str, str] = {}
        for term in terms:
            if term.table:
                row, table = self.row(term, scope), self.description.tables[term.table]
                if not table.key:
                    raise QueryError(f"the description gives {term.table} no key")
                columns |= {row.column(column): column for column in (*table.key, *table.show)}
            if term.value and not (term.table and term.type):
                columns.setdefault(term.value, term.name)
        keys = len(self.description.tables[terms[0].table].key) if terms[0].table else 0
        # The plus keeps SQLite from scanning a whole table in key order to save a sort.
        ranking = [text for select, text in self.ranking if select is scope.select]
        order = ", ".join([*ranking, *("+" + column for column in columns)])
        if owners := [term.owner.identity for term in terms if term.owner]:
            sql = f"{scope.select.sql(', '.join(columns))} GROUP BY {', '.join([*columns, *owners])} ORDER BY {order}"
        else:
            sql = f"{scope.select.sql('DISTINCT ' + ', '.join(columns))} ORDER BY {order}"
        return Query(sql, {n: value for value, n in self.names.items()}, tuple(columns.values()), terms[0].table, keys)

    def calls(self, node: Tree) -> bool:
        return any(len(rule.args) == len(node.children) for rule in self.description.functions.get(head(node), ()))

    def parameter(self, value: Value) -> str:
        return ":" + self.names.setdefault(value, f"p{len(self.names) + 1}")

    def add(self, table: str, scope: Scope) -> Row:
        self.rows += 1
        if self.rows > _MOST_ROWS:
            raise QueryError("the form needs too many joins")
        entry = self.description.tables.get(table)
        scope.select.rows.append(Row(table, f"t{self.rows}", key=entry.key if entry and not entry.rowid else ()))
        return scope.select.rows[-1]

    def row(self, term: Term, scope: Scope) -> Row:
        """The row of an entity. A constant's is joined now."""
        if term.row:
            return term.row
        assert term.table
        assert term.type
        row = self.add(term.table, scope)
        terms = [Term(term.table, row), Term(value=term.value)]
        match = self.fill(self.description.types[term.type].match, terms, scope)
        if scope.optional:
            row.on, row.optional = match, True
        else:
            scope.select.conditions.append(match)
        return row

    def follow(self, row: Row, path: Sequence[str], scope: Scope, own: dict[tuple[Row, str], Row]) -> Row:
        """The row at the end of some links. `own` holds those that one use of a rule has followed."""
        for step in path:
            link = self.description.tables[row.table].links[step]
            self.followed.add(step)
            target = row.shared.get(step) or own.get((row, step))
            if target is None:
                target = own[row, step] = self.add(link.table, scope)
                target.on, target.optional = f"{target.column(link.other)} = {row.column(link.column)}", True
                if link.shared:
                    row.shared[step] = target
            target.optional &= scope.optional
            row = target
        return row

    def key(self, row: Row) -> list[str]:
        return [row.column(column) for column in self.description.tables[row.table].key] or [row.identity]

    def fill(self, sql: str, terms: Sequence[Term], scope: Scope, beside: dict[str, Tree] | None = None) -> str:
        """Fill the holes of a rule's SQL."""
        own: dict[tuple[Row, str], Row] = {}
        rows: dict[str, Row] = {}

        def hole(member: str, text: str) -> str:
            first, *path = text.split(".")
            term = self.term(beside[first].children[-1], scope) if beside and first in beside else terms[int(first)]
            if path:
                rows[first] = rows.get(first) or self.row(term, scope)
                return member + self.follow(rows[first], path[:-1], scope, own).column(path[-1])
            if term.table and not term.row:
                inner = Scope()
                key = self.key(self.row(term, inner))[0]
                return f"{member}({inner.select.sql(key)})"
            return ("= " if member else "") + (self.key(term.row)[0] if term.row else term.value or "")

        filled = HOLE.sub(lambda found: hole(found[1] or "", found[2]), sql)
        return filled if HOLE.fullmatch(sql) else f"({filled})"

    def bind(self, variables: Sequence[Tree], body: Tree, scope: Scope, measures: Sequence[Tree] = ()) -> Scope:
        """Add variables, and the condition on them, to a scope's SELECT."""
        ranges = {variable.label: [body, *measures] for variable in variables}
        parts, pending = [], conjuncts(body)
        while pending:
            part = pending.pop(0)
            taken = {*ranges, *scope.variables}
            if head(part) == "exists" and arguments(part, 2)[0].label not in taken:
                ranges[part.children[0].label] = [part.children[1]]
                pending += conjuncts(part.children[1])
            else:
                parts.append(part)
        scope = replace(scope, variables=dict(scope.variables), beside=(*parts, *scope.beside))
        defined: dict[str, Tree] = {}
        for part in list(parts):
            for a, b in (part.children, part.children[::-1]) if head(part) in EQUALS and arguments(part, 2) else ():
                fresh = a.label in ranges and a.label not in defined and a.label not in free_variables(b)
                if fresh and (self.calls(b) or head(b) in TOTALS):
                    defined[a.label] = b
                    parts.remove(part)
                    break
        for name, places in ranges.items():
            if name not in defined:
                table = table_of(self.description, name, places)
                scope.variables[name] = Term(table, self.add(table, scope))
        scope.variables |= defined
        for name in defined:
            self.term(Tree(name), scope)
        scope.select.conditions += [self.condition(part, scope) for part in parts]
        return scope

    def borrow(self, variable: str, scope: Scope) -> Term:
        """An outer variable for a subquery, which must follow its links anew."""
        term = self.term(Tree(variable), scope)
        return term._replace(row=term.row and replace(term.row, shared={}))

    def apart(self, node: Tree, scope: Scope) -> tuple[Scope, list[Row], list[Row]]:
        """A new SELECT with its own copies of a node's free variables; then their outer and their inner rows."""
        inner, outer = Scope(), []
        for name in sorted(free_variables(node)):
            term = self.term(Tree(name), scope)
            if term.row and not term.value:
                outer.append(term.row)
                inner.variables[name] = Term(term.table, self.add(term.row.table, inner))
            else:
                inner.variables[name] = self.borrow(name, scope)
        return inner, outer, list(inner.select.rows)

    def holds(self, node: Tree, scope: Scope) -> str:
        """A condition that adds no row to the outer SELECT and is never NULL."""
        inner, outer, copies = self.apart(node, scope)
        self.bind([], node, inner)
        if not outer:
            return f"EXISTS ({inner.select.sql('1')})"
        ours, theirs = (", ".join(row.identity for row in rows) for rows in (outer, copies))
        return f"({ours}) IN ({inner.select.sql(theirs)})"

    def condition(self, node: Tree, scope: Scope) -> str:
        name = head(node)
        if not node.children:
            raise QueryError(f"{excerpt(node.label)} stands where a condition should")
        if name in ("and", "or"):
            if name == "and":
                scope = replace(scope, beside=(*conjuncts(node), *scope.beside))
            else:
                scope = replace(scope, optional=True)
            return "(" + f" {name.upper()} ".join(self.condition(child, scope) for child in node.children) + ")"
        if name == "not":
            self.is_negating = not self.is_negating
            holds = self.holds(arguments(node, 1)[0], scope)
            self.is_negating = not self.is_negating
            return f"NOT ({holds})"
        if name == "exists" or (scope.optional and any(head(c) in _CHOOSERS for c in node.children)):
            return self.holds(node, scope)
        if name == "among":
            return self.among(node, scope)
        if name in COMPARISONS:
            left, right = arguments(node, 2)
            return self.compare(name, self.term(left, scope), self.term(right, scope), scope)
        rule, terms, beside = self.choose(self.description.predicates, node, scope)
        self.awaited.update(rule.also)
        own = rule.negated if rule.negated and self.is_negating else rule.sql
        parts = filter(None, [own, *(sql for link, sql in rule.also.items() if link in self.joined)])
        return " AND ".join(self.fill(sql, terms, scope, beside) for sql in parts) or "1"

    def compare(self, name: str, a: Term, b: Term, scope: Scope) -> str:
        if name in EQUALS and a.table and a.table == b.table:
            return f"{self.row(a, scope).identity} = {self.row(b, scope).identity}"
        if not (a.value and b.value):
            raise QueryError(f"{name} cannot compare {a.table or 'a value'} with {b.table or 'a value'}")
        return f"{a.value} {'=' if name in EQUALS else name} {b.value}"

    def among(self, node: Tree, scope: Scope) -> str:
        """(among $0 k1 k2 ...), where a key of several columns is (key a b ...)."""
        term = self.term(node.children[0], scope)
        if not term.table:
            raise QueryError("among must start with an entity")
        columns = self.key(self.row(term, scope))
        keys = [[part.label for part in child.children or [child]] for child in node.children[1:]]
        if any(len(key) != len(columns) for key in keys):
            raise QueryError(f"a key of {term.table} has {len(columns)} parts")
        parts = ", ".join(f"json_extract(value, '$[{n}]')" for n in range(len(columns)))
        return f"({', '.join(columns)}) IN (SELECT {parts} FROM json_each({self.parameter(json.dumps(keys))}))"

    def choose(
        self, section: dict[str, list[SqlRule]], node: Tree, scope: Scope
    ) -> tuple[SqlRule, list[Term], dict[str, Tree]]:
        """The first rule that suits a node's arguments and the conjuncts beside it."""
        name = head(node)
        if name not in section:
            role = "predicate" if section is self.description.predicates else "function"
            raise QueryError(f"the description has no {role} {excerpt(name)}")
        terms = [self.term(child, scope) for child in node.children]
        beside: dict[str, Tree] = {}
        for other in reversed(scope.beside):
            if other.children[:1] == node.children[:1]:
                beside[head(other)] = beside[f"{head(other)}={head(other.children[-1])}"] = other
        for rule in section[name]:
            if len(rule.args) == len(terms) and beside.keys() >= set(rule.beside):
                suits = zip(rule.args, terms, node.children, strict=True)
                if all(arg in (term.table, term.type, head(child)) for arg, term, child in suits):
                    return rule, terms, {key: beside[key] for key in rule.beside}
        given = ", ".join(t.table or c.label for t, c in zip(terms, node.children, strict=True))
        raise QueryError(f"the description does not define {name} for ({given})")

    def term(self, node: Tree, scope: Scope) -> Term:
        name = head(node)
        if is_variable(node):
            # It is out of the scope while it is worked out, which stops a circular definition.
            bound = scope.variables.pop(node.label, None)
            if bound is None:
                raise QueryError(f"the variable {node.label} is not bound")
            term = scope.variables[node.label] = self.term(bound, scope) if isinstance(bound, Tree) else bound
            return term
        if not node.children:
            name, kind, value = constant(self.description, node.label)
            return Term(kind.table, None, self.parameter(value), type=name)
        if name in _CHOOSERS and scope.optional:
            raise QueryError(f"{name} lies too deep in a disjunction", "make it an argument of the condition itself")
        if name == "the":
            variable, body = arguments(node, 2)
            return self.term(variable, self.bind([variable], body, scope))
        if name in ("argmin", "argmax", "min", "max"):
            return self.best(node, scope)
        if name in TOTALS:
            return self.total(node, scope)
        rule, terms, beside = self.choose(self.description.functions, node, scope)
        row = None
        if rule.entity:
            first, *path = rule.entity.split(".")
            start = self.row(terms[int(first)], scope)
            terms[int(first)] = Term(start.table, start)
            row = self.follow(start, path, scope, {})
        sql = rule.sql and self.fill(rule.sql, terms, scope, beside)
        is_amount = self.description.inferred and holds_numbers(self.description, name)
        owner = terms[0].row if is_amount and head(node.children[0]) not in _CHOOSERS else None
        return Term(row.table if row else None, row, sql, name, owner=owner)

    def measure(self, node: Tree, scope: Scope) -> str:
        value = self.term(node, scope).value
        if not value:
            raise QueryError(f"{excerpt(head(node))} has no value to order or add")
        return value

    def best(self, node: Tree, scope: Scope) -> Term:
        """All that tie for the least or greatest measure."""
        name = head(node)
        if name.startswith("arg") and len(node.children) == 4:
            return self.ranked(node, scope)
        variable, body, *measures = arguments(node, 3 if name.startswith("arg") else 2)
        extremes = Scope(variables={label: self.borrow(label, scope) for label in sorted(free_variables(node))})
        ours, theirs = (self.bind([variable], body, each, measures) for each in (scope, extremes))
        value, rival = (self.measure((measures or [variable])[0], each) for each in (ours, theirs))
        scope.select.conditions.append(f"{value} = ({theirs.select.sql(f'{name[-3:]}({rival})')})")
        return self.term(variable, ours)

    def ranked(self, node: Tree, scope: Scope) -> Term:
        """(top n) gives the first n entities by their best measures, and (rank n) all with the nth best."""
        variable, body, measure, wanted = arguments(node, 4)
        count = arguments(wanted, 1)[0].label
        if wanted.label not in ("top", "rank") or not re.fullmatch("[1-9][0-9]{0,8}", count) or free_variables(node):
            raise QueryError(f"{head(node)} must end in (top N) or (rank N), and use no outer variable")
        extreme, direction = ("min", "ASC") if head(node) == "argmin" else ("max", "DESC")
        ours, theirs = (self.bind([variable], body, each, [measure]) for each in (scope, Scope()))
        term, rival, value = self.term(variable, ours), self.term(variable, theirs), self.measure(measure, theirs)
        if not (term.row and rival.row):
            raise QueryError("only the rows of a table can be ranked")
        theirs.select.conditions.append(f"{value} IS NOT NULL")
        bests = theirs.select.sql(f"{rival.row.identity} g, {extreme}({value}) n") + " GROUP BY g"
        if wanted.label == "top":
            chosen = f"{bests} ORDER BY n {direction}, g LIMIT {count}"
        else:
            nth = f"SELECT DISTINCT n FROM ({bests}) ORDER BY n {direction} LIMIT 1 OFFSET {int(count) - 1}"
            chosen = f"SELECT g, n FROM ({bests}) WHERE n = ({nth})"
        own = self.measure(measure, ours)
        row = self.add("", scope)
        row.source, row.on = f"({chosen})", f"{row.alias}.g = {term.row.identity}"
        scope.select.conditions.append(f"{own} = {row.alias}.n")
        self.ranking.append((scope.select, f"{row.alias}.n {direction}"))
        return term

    def total(self, node: Tree, scope: Scope) -> Term:
        """A count, sum or average over distinct entities. It is grouped by any free variables, and joined once."""
        name = head(node)
        variable, body, *measures = arguments(node, 2 if name == "count" else 3)
        inner, outer, copies = self.apart(node, scope)
        inner = self.bind([variable], body, inner, measures)
        term = self.term(variable, inner)
        columns = [f"{row.identity} g{n}" for n, row in enumerate(copies)]
        columns += self.key(term.row) if term.row else [self.measure(variable, inner)]
        if not term.row:
            inner.select.conditions.append(f"{columns[-1]} IS NOT NULL")
        columns += [self.measure(measure, inner) + " m" for measure in measures]
        aggregate, empty = f"{name}(m)" if measures else "count(*)", "NULL" if name == "avg" else "0"
        source = f"({inner.select.sql('DISTINCT ' + ', '.join(columns))})"
        if not outer:
            return Term(value=f"coalesce((SELECT {aggregate} FROM {source}), {empty})", name=name)
        groups, row = ", ".join(f"g{n}" for n in range(len(outer))), self.add("", scope)
        row.source, row.optional = f"(SELECT {groups}, {aggregate} n FROM {source} GROUP BY {groups})", True
        row.on = " AND ".join(f"{row.alias}.g{n} = {other.identity}" for n, other in enumerate(outer))
        return Term(value=f"coalesce({row.alias}.n, {empty})", name=name)
