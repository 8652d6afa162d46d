"""A SQL query as a tree, by sqlglot. `_sql_writing.py` defines the trees."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

from ..core._errors import InputError, excerpt, optional
from ..core._tree import Tree
from ._sql_spelling import NUMERIC, respelt
from ._sql_writing import BEST, NUMBER, QUERY, value_type

Node = Any  # of sqlglot, which is an extra
_HOLE = re.compile(r"__hole_(\d+)__")
_REMEDY = "write one SELECT, in SQLite's dialect"
_LONGEST = 100_000


def _argument(select: Node, name: str) -> Node:
    """Newer versions of sqlglot put an underscore after a keyword of Python."""
    return select.args.get(name) or select.args.get(f"{name}_")


def _sources(select: Node) -> list[Node]:
    return [part.this for part in (_argument(select, "from"), *select.args.get("joins", ())) if part]


class _Reader:
    def __init__(self, columns: Collection[str] | None) -> None:
        self.exp, self.columns = optional("sqlglot.expressions", "sql"), columns

    def keep_numeric(self, query: Node) -> None:
        """sqlglot would write this type as REAL, which does not keep an integer whole."""
        types = self.exp.DataType
        for cast in query.find_all(self.exp.Cast):
            if cast.to.is_type("decimal"):
                cast.set("to", types(this=types.Type.USERDEFINED, kind=NUMERIC))

    def find_strings(self, query: Node) -> None:
        """SQLite reads a name in double quotes as a string, if no column has it."""
        exp = self.exp
        aliases = {alias.alias.lower() for alias in query.find_all(exp.Alias)}
        for column in list(query.find_all(exp.Column)):
            if column.table or not column.this.args.get("quoted") or column.name.lower() in aliases:
                continue
            if self.columns is None:
                is_string = isinstance(column.parent, exp.Predicate) and column.arg_key != "this"
            else:
                is_string = column.name.lower() not in self.columns
            if is_string:
                column.replace(exp.Literal.string(column.name))

    def owner(self, column: Node) -> tuple[Node, Node] | None:
        """The SELECT and the source that a column's qualifier names."""
        select = column.find_ancestor(self.exp.Select)
        while select:
            for source in _sources(select):
                if source.alias_or_name.lower() == column.table.lower():
                    return select, source
            select = select.find_ancestor(self.exp.Select)
        return None

    def rename(self, query: Node) -> None:
        """Aliases become their tables' names, and go where there is one table, so that like clauses are equal."""
        exp = self.exp
        owned = [(c, found) for c in query.find_all(exp.Column) if c.table and (found := self.owner(c))]
        is_correlated = any(column.find_ancestor(exp.Select) is not select for column, (select, _) in owned)
        for name in query.find_all(exp.Identifier):
            name.set("this", name.this if name.quoted else re.sub("[A-Z]+", lambda found: found[0].lower(), name.this))
        names, uses = {}, Counter[str]()
        for select in query.find_all(exp.Select):
            uses = uses if is_correlated else Counter()
            for source in _sources(select):
                is_table = isinstance(source, exp.Table) and source.name
                stem = source.name if is_table else "derived"
                uses[stem] += 1
                is_plain = is_table and uses[stem] == 1
                name = source.this.copy() if is_plain else exp.to_identifier(f"{stem}_{uses[stem]}")
                source.set("alias", None if is_plain else exp.TableAlias(this=name))
                names[id(source)] = name
        for column, (select, source) in owned:
            is_hidden = column.name in [part.alias for part in select.expressions]
            is_needed = is_correlated or is_hidden or len(_sources(select)) > 1
            column.set("table", names[id(source)].copy() if is_needed else None)

    def type_of(self, literal: Node) -> str:
        """A string's type is the column that it is compared with."""
        test = literal.find_ancestor(self.exp.Predicate)
        column = test.find(self.exp.Column)
        return value_type(column.name if column else "text")

    def value(self, node: Node) -> tuple[Tree, str] | None:
        """What a question may vary, and the SQL around it. Other literals, such as a date's format, stay in labels."""
        exp = self.exp
        literal = node.this if isinstance(node, exp.Neg) else node
        is_limit = isinstance(node.parent, exp.Limit) and literal.name != "1"
        if not isinstance(literal, exp.Literal) or not (is_limit or isinstance(node.parent, exp.Predicate)):
            return None
        if not literal.is_string:
            return Tree(f"{node.sql()}:{NUMBER}"), "{}"
        text = literal.this
        pattern = isinstance(node.parent, exp.Like) and re.fullmatch(r"(%?)([^%_]+)(%?)", text)
        if not pattern:
            return Tree(f"{text}:{self.type_of(node)}"), "{}"
        before = "'%' || " if pattern[1] else ""
        after = " || '%'" if pattern[3] else ""
        return Tree(f"{pattern[2]}:{self.type_of(node)}"), before + "{}" + after

    def template(self, prefix: str, nodes: list[Node], between: str = " ") -> Tree:
        """The SQL of some nodes as a label, with a question mark and a child for each value or subquery."""
        children: list[Tree] = []

        def pierce(node: Node) -> None:
            for child in list(node.iter_expressions()):
                is_query = isinstance(child, self.exp.Select | self.exp.SetOperation)
                found = (self.query(child), "{}") if is_query else self.value(child)
                if found:
                    child.replace(self.exp.Var(this=found[1].format(f"__hole_{len(children)}__")))
                    children.append(found[0])
                else:
                    pierce(child)

        for node in nodes:
            pierce(node)
        text = prefix + between.join(node.sql("sqlite", comments=False).strip() for node in nodes)
        return Tree(_HOLE.sub("?", text).replace(" CROSS JOIN ", ", "), [children[int(n)] for n in _HOLE.findall(text)])

    def conjuncts(self, node: Node) -> list[Node]:
        bare = node.unnest() if isinstance(node, self.exp.Paren) else node
        if isinstance(bare, self.exp.And):
            return self.conjuncts(bare.this) + self.conjuncts(bare.expression)
        return [self.exp.Paren(this=bare) if isinstance(bare, self.exp.Or) else bare]

    def query(self, node: Node) -> Tree:
        if not isinstance(node, self.exp.Select):
            return self.template("", [node])
        parts = {name.strip("_"): part for name, part in node.args.items() if part}
        start = "SELECT DISTINCT " if parts.pop("distinct", None) else "SELECT "
        clauses = [self.template(start, parts.pop("expressions", []), ", ")]
        where = self.conjuncts(parts.pop("where").this) if "where" in parts else []
        clauses += [self.template("WHERE ", [condition]) for condition in where]
        label = QUERY
        if "from" in parts:
            source = self.template("", [parts.pop("from"), *parts.pop("joins", ())])
            if source.children:
                clauses.append(source)
            else:
                label += source.label.removeprefix("FROM")
        others = ("with", "group", "having", "order", "limit", "offset")
        clauses += [self.template("", [parts.pop(name)]) for name in others if name in parts]
        if parts:
            raise InputError(f"the query has a clause that cannot be learnt ({min(parts)})", "rewrite it")
        return Tree(label, [_as_best(label, clause, clauses) for clause in clauses])


def _as_best(label: str, clause: Tree, clauses: list[Tree]) -> Tree:
    """`x = (SELECT MAX(x) ...)` over the same rows becomes one leaf, so that their conditions are said once."""
    compared = re.fullmatch(r"WHERE (.+) = \(\?\)", clause.label)
    if compared and label != QUERY and [child.label for child in clause.children] == [label]:
        others = {other for other in clauses if other is not clause and other.label.startswith("WHERE ")}
        for extreme in (f"MAX({compared[1]})", f"MIN({compared[1]})"):
            if set(clause.children[0].children) == {Tree(f"SELECT {extreme}"), *others}:
                return Tree(f"{BEST} {extreme}")
    return clause


def read_sql(text: str, columns: Collection[str] | None = None) -> Tree:
    """`columns` has the database's column names in lower case, which tells them from strings in double quotes."""
    sqlglot, reader = optional("sqlglot", "sql"), _Reader(columns)
    if len(text) > _LONGEST or not re.match(r"(?i)[\s(]*(SELECT|WITH)\b", text):
        raise InputError(f"{excerpt(text)} is not a query", _REMEDY)
    try:
        query, *others = filter(None, sqlglot.parse(respelt(text), "sqlite"))
        query = query.unnest()
        if others or not isinstance(query, reader.exp.Select | reader.exp.SetOperation):
            raise InputError(f"{excerpt(text)} is not one query", _REMEDY)
        if query.find(reader.exp.Placeholder, reader.exp.Parameter):
            raise InputError("the query has a parameter", "write its value")
        reader.keep_numeric(query)
        reader.find_strings(query)
        reader.rename(query)
        return reader.query(query)
    except sqlglot.errors.SqlglotError as error:
        place = getattr(error, "errors", None) and error.errors[0].get("highlight")
        raise InputError(f"the SQL goes wrong at {excerpt(place or text)}", _REMEDY) from None
    except RecursionError:
        raise InputError("the query is nested too deeply", "flatten it") from None


def looks_like_sql(text: str) -> bool:
    """A form may have the labels `select` and `from` too, but there a bracket comes just before or after them."""
    return re.match(r"[\s(]*(SELECT|WITH)\s.*[^(\s]\s+FROM\s", text, re.IGNORECASE | re.DOTALL) is not None
