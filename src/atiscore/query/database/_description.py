"""The declarative description that ties a formal language to a database. docs/answering.md defines it."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from ...core._errors import InputError, check_choice, excerpt
from ...sources._yaml_size import check_yaml_size
from ._fields import mapping_of, names_of, text_of
from ._schema import ROWID, key_links
from ._sql import Value, folded
from ._wording import SECTIONS, Wording

HOLE = re.compile(r"(\bIN )?\{([^{}]*)\}")
_VARIABLE = ("types", "macros", "predicates", "functions")
_SECTIONS = ("name", "inferred", "include", "tables", "ignore", *_VARIABLE, "variants", *SECTIONS)


class Link(NamedTuple):
    """A relation: `column` equals `other` in `table`. All of a form's uses of a shared link mean the same row."""

    column: str
    table: str
    other: str
    shared: bool


class Table(NamedTuple):
    """A kind of entity. `file` and `columns` serve files that have no header."""

    key: tuple[str, ...]
    show: tuple[str, ...]
    links: dict[str, Link]
    file: str
    columns: tuple[str, ...]
    indexes: tuple[str, ...]
    rowid: bool


class Type(NamedTuple):
    """How to read constants such as `name:type`. With a `table`, they name the rows that `match` finds."""

    table: str | None
    match: str
    number: bool
    upper: bool
    underscore: str
    values: dict[str, Value]
    otherwise: str | None
    clock: int | None  # for times of day: the earliest that is taken for the morning if no half is said
    date: bool


class SqlRule(NamedTuple):
    """What a predicate or a function means for one list of argument types."""

    args: tuple[str, ...]
    sql: str | None
    entity: str | None
    beside: tuple[str, ...]
    also: dict[str, str]
    negated: str | None = None  # what is ruled out under `not`, where that is more than `sql`


def _table(name: str, entry: Any) -> Table:
    place = f"table {name}"
    entry = mapping_of(entry, place, ("key", "show", "links", "file", "columns", "indexes", "rowid"))
    links = {}
    for label, text in mapping_of(entry.get("links"), f"links of {place}").items():
        parts = re.fullmatch(r"(shared )?(.+?) = (.+?)\.(.+)", text_of(text, f"link {label}"))
        if parts is None:
            raise InputError(f"link {label} of {place} is {excerpt(text)}", "write `column = table.column`")
        links[label] = Link(parts[2], parts[3], parts[4], bool(parts[1]))
    key, show, columns, indexes = (names_of(entry.get(k), place) for k in ("key", "show", "columns", "indexes"))
    file = text_of(entry.get("file", name), place)
    return Table(key, show, links, file, columns, indexes, bool(entry.get("rowid", True)))


def _type(name: str, entry: Any) -> Type:
    place = f"type {name}"
    entry = mapping_of(entry, place, Type._fields)
    values = mapping_of(entry.get("values"), f"values of {place}")
    values = {key: value if type(value) in (int, float) else text_of(value, place) for key, value in values.items()}
    table, otherwise = (text_of(entry[key], place) if key in entry else None for key in ("table", "otherwise"))
    match, underscore = text_of(entry.get("match", ""), place), text_of(entry.get("underscore", " "), place)
    if table and not match:
        raise InputError(f"{place} has a table but no match", 'add one such as "{0.name} = {1}"')
    if type(clock := entry.get("clock")) not in (int, type(None)):
        raise InputError(f"the clock of {place} is {excerpt(clock)}", "give a time such as 700")
    number = bool(entry.get("number")) or clock is not None
    return Type(
        table, match, number, bool(entry.get("upper")), underscore, values, otherwise, clock, bool(entry.get("date"))
    )


def read_sections(text: str) -> dict[str, Any]:
    import yaml

    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        check_yaml_size(yaml.parse(text, loader), len(text))
        return mapping_of(yaml.load(text, loader), "the description", _SECTIONS)
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", "a character is illegal")
        raise InputError(f"it is not YAML: {problem}", "mend it", line=mark.line + 1 if mark else None) from None


class Description:
    """The checked sections of a description, which the public `Domain` wraps."""

    def __init__(self, text: str, variant: str | None = None) -> None:
        top = read_sections(text)
        variants = mapping_of(top.get("variants"), "variants")
        if variant is not None:
            check_choice("the variant", variant, tuple(variants))
            for section, entries in mapping_of(variants[variant], f"variant {variant}", _VARIABLE).items():
                top[section] = mapping_of(top.get(section), section) | mapping_of(entries, section)
        self.name, self.variants = str(top.get("name", "")), tuple(variants)
        self.ignored = names_of(top.get("ignore"), "ignore")
        self._macros = mapping_of(top.get("macros"), "macros")
        self.tables = {name: _table(name, entry) for name, entry in mapping_of(top.get("tables"), "tables").items()}
        self.types = {name: _type(name, entry) for name, entry in mapping_of(top.get("types"), "types").items()}
        if not self.tables:
            raise InputError("the description has no tables", "list them under `tables`")
        wanted = [link.table for table in self.tables.values() for link in table.links.values()]
        for name in wanted + [kind.table for kind in self.types.values() if kind.table]:
            check_choice("a table", name, tuple(self.tables))
        for kind in self.types.values():
            if kind.otherwise and (kind.otherwise not in self.types or self.types[kind.otherwise].otherwise):
                raise InputError(f"`otherwise` names {kind.otherwise}", "name a type that has no `otherwise`")
        self.predicates = self._rules(top, "predicates")
        self.functions = self._rules(top, "functions")
        self.inferred = bool(top.get("inferred"))
        self.wording = Wording(top, self.tables, self.types, self.predicates)

    def _expand(self, sql: Any, place: str) -> str:
        text = text_of(sql, place)
        for _ in range(4):
            text = re.sub(r"@(\w+)", lambda m: text_of(self._macros.get(m[1], m[0]), f"macro {m[1]}"), text)
        if unknown := re.search(r"@\w+", re.sub(r"'[^']*'", "", text)):
            raise InputError(f"{place} uses {unknown[0]}, which is undefined or circular", "see to it under `macros`")
        return text

    def _rules(self, top: Mapping[str, Any], section: str) -> dict[str, list[SqlRule]]:
        return {
            name: [self._rule(name, rule, section) for rule in (rules if isinstance(rules, list) else [rules])]
            for name, rules in mapping_of(top.get(section), section).items()
        }

    def _rule(self, name: str, entry: Any, section: str) -> SqlRule:
        place = f"{section[:-1]} {name}"
        entry = mapping_of(entry, place, SqlRule._fields)
        args = names_of(entry.get("args"), place)
        for arg in args:
            if arg not in self.tables and arg.rpartition(":")[2] not in self.types:
                raise InputError(f"{place} takes {excerpt(arg)}", "name a table, a type or a constant")
        if not args or (section == "functions" and not {"sql", "entity"} & set(entry)):
            raise InputError(f"{place} is incomplete", "give `args` and, for a function, `sql` or `entity`")
        sql = self._expand(entry["sql"], place) if "sql" in entry else None
        also = {link: self._expand(text, place) for link, text in mapping_of(entry.get("also"), place).items()}
        entity = text_of(entry["entity"], place) if "entity" in entry else None
        negated = self._expand(entry["negated"], place) if "negated" in entry else None
        return SqlRule(args, sql, entity, names_of(entry.get("beside"), place), also, negated)

    def columns(self) -> list[tuple[str, str, bool]]:
        """Each table and column that the tables' entries name, and whether it deserves an index."""
        found = []
        for name, table in self.tables.items():
            found += [(name, column, True) for column in (*table.key, *table.indexes)]
            found += [(name, column, False) for column in table.show]
            for link in table.links.values():
                found += [(name, link.column, True), (link.table, link.other, True)]
        return found

    def complete(self, schema: Mapping[str, Sequence[str]]) -> None:
        """Add the links that the keys imply, a predicate for each table, and a function `table.link` for each link."""
        keys = {name: table.key for name, table in self.tables.items()}
        # An inferred description that has `says` lists all its links.
        is_linked = self.inferred and bool(self.wording.says)
        for name, column, other in () if is_linked else key_links(keys, {n: schema[folded(n)] for n in keys}):
            links = self.tables[name].links
            if not any(link.table == other for link in links.values()):
                links.setdefault(other, Link(column, other, keys[other][0], False))
        for name, table in self.tables.items():
            self.predicates.setdefault(name, []).append(SqlRule((name,), None, None, (), {}))
            for link in table.links:
                self.functions.setdefault(f"{name}.{link}", [SqlRule((name,), None, f"0.{link}", (), {})])

    def check(self, schema: Mapping[str, Collection[str]]) -> None:
        """Every column that is named must exist, and every hole in a rule must lead to one."""

        def need(table: str, column: str, place: str) -> None:
            if column != ROWID and folded(column) not in map(folded, schema.get(folded(table), ())):
                raise InputError(f"{place} names {table}.{column}, which the data lacks", "check its spelling")

        for name, columns, _ in self.columns():
            for column in columns.split("+"):
                need(name, column, "the description")
        checks = [(n, SqlRule((n, ""), kind.match, None, (), {})) for n, kind in self.types.items() if kind.table]
        checks += [(n, r) for rules in (self.predicates, self.functions) for n in rules for r in rules[n]]
        for name, rule in checks:
            texts = (rule.sql or "", rule.negated or "", *rule.also.values())
            holes = [hole for sql in texts for _, hole in HOLE.findall(sql)]
            for hole in holes + ([rule.entity + ".*"] if rule.entity else []):
                first, *path = hole.split(".")
                if first in rule.beside and not path:
                    continue
                if first not in map(str, range(len(rule.args))):
                    raise InputError(f"{name} has the hole {{{hole}}}", "start it with an argument's number, from 0")
                table = rule.args[int(first)]
                table = self.types[table].table or "" if table in self.types else table
                if path and table not in self.tables:
                    raise InputError(f"in {name}, argument {first} is not an entity", f"write {{{first}}}")
                for step in path[:-1]:
                    check_choice(f"a link of {table} in {name}", step, tuple(self.tables[table].links))
                    table = self.tables[table].links[step].table
                if path and path[-1] != "*":
                    need(table, path[-1], name)
