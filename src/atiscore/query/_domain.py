"""The declarative description that ties a formal language to a database. docs/answering.md defines it."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ..core._errors import InputError, StrPath, check_choice, excerpt, located
from ..corpus._text import read_blocks

Value = str | int | float
HOLE = re.compile(r"(\bIN )?\{([^{}]*)\}")
_SECTIONS = ("name", "tables", "ignore", "types", "macros", "predicates", "functions", "variants")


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


class Type(NamedTuple):
    """How to read constants such as `name:type`. With a `table`, they name the rows that `match` finds."""

    table: str | None
    match: str
    number: bool
    upper: bool
    underscore: str
    values: dict[str, Value]
    otherwise: str | None


class Rule(NamedTuple):
    """One reading of a predicate or a function."""

    args: tuple[str, ...]
    sql: str | None
    entity: str | None
    beside: tuple[str, ...]
    also: dict[str, str]


def _mapping(value: Any, place: str, allowed: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict | None) or not all(isinstance(key, str) for key in value or {}):
        raise InputError(f"{place} is not a mapping from names", "write `name: value`, and quote numbers, yes and no")
    for key in value or {}:
        if allowed is not None and key not in allowed:
            raise InputError(f"{place} has the unknown key {excerpt(key)}", f"choose from {', '.join(allowed)}")
    return dict(value or {})


def _text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} is {excerpt(value)}, which is not text", "put it in quotes")
    return value


def _names(value: Any, place: str) -> tuple[str, ...]:
    if isinstance(value, list):
        return tuple(_text(item, place) for item in value)
    return () if value is None else tuple(_text(value, place).split())


def _table(name: str, entry: Any) -> Table:
    place = f"table {name}"
    entry = _mapping(entry, place, ("key", "show", "links", "file", "columns", "indexes"))
    links = {}
    for label, text in _mapping(entry.get("links"), f"links of {place}").items():
        parts = re.fullmatch(r"(shared )?(.+?) = (.+?)\.(.+)", _text(text, f"link {label}"))
        if parts is None:
            raise InputError(f"link {label} of {place} is {excerpt(text)}", "write `column = table.column`")
        links[label] = Link(parts[2], parts[3], parts[4], bool(parts[1]))
    key, show, columns, indexes = (_names(entry.get(k), place) for k in ("key", "show", "columns", "indexes"))
    return Table(key, show, links, _text(entry.get("file", name), place), columns, indexes)


def _type(name: str, entry: Any) -> Type:
    place = f"type {name}"
    entry = _mapping(entry, place, Type._fields)
    values = _mapping(entry.get("values"), f"values of {place}")
    values = {key: value if type(value) in (int, float) else _text(value, place) for key, value in values.items()}
    table, otherwise = (_text(entry[key], place) if key in entry else None for key in ("table", "otherwise"))
    match, underscore = _text(entry.get("match", ""), place), _text(entry.get("underscore", " "), place)
    if table and not match:
        raise InputError(f"{place} has a table but no match", 'add one such as "{0.name} = {1}"')
    return Type(table, match, bool(entry.get("number")), bool(entry.get("upper")), underscore, values, otherwise)


class Domain:
    """A checked description. `variant` names a set of overrides within it."""

    def __init__(self, text: str, variant: str | None = None) -> None:
        import yaml

        try:
            top = _mapping(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), "the description", _SECTIONS)
        except yaml.YAMLError as error:
            mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", "a character is illegal")
            raise InputError(f"it is not YAML: {problem}", "mend it", line=mark.line + 1 if mark else None) from None
        variants = _mapping(top.get("variants"), "variants")
        if variant is not None:
            check_choice("the variant", variant, tuple(variants))
            for section, entries in _mapping(variants[variant], f"variant {variant}", _SECTIONS[3:7]).items():
                top[section] = _mapping(top.get(section), section) | _mapping(entries, section)
        self.text, self.name, self.variants = text, str(top.get("name", "")), tuple(variants)
        self._ignored = _names(top.get("ignore"), "ignore")
        self._macros = _mapping(top.get("macros"), "macros")
        self._tables = {name: _table(name, entry) for name, entry in _mapping(top.get("tables"), "tables").items()}
        self._types = {name: _type(name, entry) for name, entry in _mapping(top.get("types"), "types").items()}
        if not self._tables:
            raise InputError("the description has no tables", "list them under `tables`")
        wanted = [link.table for table in self._tables.values() for link in table.links.values()]
        for name in wanted + [kind.table for kind in self._types.values() if kind.table]:
            check_choice("a table", name, tuple(self._tables))
        for kind in self._types.values():
            if kind.otherwise and (kind.otherwise not in self._types or self._types[kind.otherwise].otherwise):
                raise InputError(f"`otherwise` names {kind.otherwise}", "name a type that has no `otherwise`")
        self._predicates, self._functions = (
            {
                name: [self._rule(name, rule, section) for rule in (rules if isinstance(rules, list) else [rules])]
                for name, rules in _mapping(top.get(section), section).items()
            }
            for section in ("predicates", "functions")
        )

    @classmethod
    def read(cls, path: StrPath) -> "Domain":
        """Read a YAML file."""
        with located(path):
            return cls("".join(read_blocks(path)))

    def _expand(self, sql: Any, place: str) -> str:
        text = _text(sql, place)
        for _ in range(4):
            text = re.sub(r"@(\w+)", lambda m: _text(self._macros.get(m[1], m[0]), f"macro {m[1]}"), text)
        if unknown := re.search(r"@\w+", re.sub(r"'[^']*'", "", text)):
            raise InputError(f"{place} uses {unknown[0]}, which is undefined or circular", "see to it under `macros`")
        return text

    def _rule(self, name: str, entry: Any, section: str) -> Rule:
        place = f"{section[:-1]} {name}"
        entry = _mapping(entry, place, Rule._fields)
        args = _names(entry.get("args"), place)
        for arg in args:
            if arg not in self._tables and arg.rpartition(":")[2] not in self._types:
                raise InputError(f"{place} takes {excerpt(arg)}", "name a table, a type or a constant")
        if not args or (section == "functions" and not {"sql", "entity"} & set(entry)):
            raise InputError(f"{place} is incomplete", "give `args` and, for a function, `sql` or `entity`")
        sql = self._expand(entry["sql"], place) if "sql" in entry else None
        also = {link: self._expand(text, place) for link, text in _mapping(entry.get("also"), place).items()}
        entity = _text(entry["entity"], place) if "entity" in entry else None
        return Rule(args, sql, entity, _names(entry.get("beside"), place), also)

    def _columns(self) -> list[tuple[str, str, bool]]:
        """Each table and column that the tables' entries name, and whether it deserves an index."""
        found = []
        for name, table in self._tables.items():
            found += [(name, column, True) for column in (*table.key, *table.indexes)]
            found += [(name, column, False) for column in table.show]
            for link in table.links.values():
                found += [(name, link.column, True), (link.table, link.other, True)]
        return found

    def _check(self, schema: Mapping[str, Collection[str]]) -> None:
        """Every column that is named must exist, and every hole in a rule must lead to one."""

        def need(table: str, column: str, place: str) -> None:
            if column.lower() not in map(str.lower, schema.get(table.lower(), ())):
                raise InputError(f"{place} names {table}.{column}, which the data lacks", "check its spelling")

        for name, columns, _ in self._columns():
            for column in columns.split("+"):
                need(name, column, "the description")
        checks = [(n, Rule((n, ""), kind.match, None, (), {})) for n, kind in self._types.items() if kind.table]
        checks += [(n, r) for rules in (self._predicates, self._functions) for n in rules for r in rules[n]]
        for name, rule in checks:
            holes = [hole for sql in (rule.sql or "", *rule.also.values()) for _, hole in HOLE.findall(sql)]
            for hole in holes + ([rule.entity + ".*"] if rule.entity else []):
                first, *path = hole.split(".")
                if first in rule.beside and not path:
                    continue
                if first not in map(str, range(len(rule.args))):
                    raise InputError(f"{name} has the hole {{{hole}}}", "start it with an argument's number, from 0")
                table = rule.args[int(first)]
                table = self._types[table].table or "" if table in self._types else table
                if path and table not in self._tables:
                    raise InputError(f"in {name}, argument {first} is not an entity", f"write {{{first}}}")
                for step in path[:-1]:
                    check_choice(f"a link of {table} in {name}", step, tuple(self._tables[table].links))
                    table = self._tables[table].links[step].table
                if path and path[-1] != "*":
                    need(table, path[-1], name)
