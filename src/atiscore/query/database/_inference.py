"""A whole description, for tables that came without one."""

import re
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...corpus._tokenizer import normal_forms
from ...language import _questions as english
from ...language._english import grammar_rules, noun_forms, singular_of, without_plural_ending
from ._schema import ROW_NUMBER, Column, Schema, inspect
from ._sql import quote

_UNIT = re.compile(r"\s*(?:[(\[]([\w $€£¥%°²³/-]*)[)\]]|([%#$€£]))")  # as in "Weight (kg)"
_HUMPS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_")
DATE_PARTS = {4: "year", 7: "month", 10: "day"}  # by the characters of an ISO date that each takes


def _slug(name: str) -> str:
    return re.sub(r"\W+", "_", _UNIT.sub("", name)).strip("_") or "column"


def _words(name: str) -> tuple[list[str], str]:
    """A name as it is said, and its unit."""
    words = list(normal_forms([_HUMPS.sub(" ", _UNIT.sub("", name) or name)])[0])
    if marked := _UNIT.search(name):
        return words, (marked[1] or marked[2] or "").lower()
    if words and words[-1] in english.UNIT_NAMES:
        return words[:-1] or words, words[-1]
    return words, ""


def _either(options: Iterable[str]) -> str:
    return f"(!either {' '.join(dict.fromkeys(options))})"


class _Draft:
    """A description's sections, as tables and columns are added."""

    def __init__(self, tables: Mapping[str, Schema]) -> None:
        self.tables = tables
        types = {"number": {"number": True}, "date": {"date": True}}
        self.top: dict[str, Any] = {"inferred": True, "tables": {}, "types": types, "predicates": {}, "functions": {}}
        self.top |= {"names": {}, "naming": [], "says": {}}
        self.rules = grammar_rules("questions")
        self.slots: dict[str, list[str]] = {}
        # The meanings of each category's phrases, apart for those that are only the end of a column's name.
        self.phrases: dict[tuple[str, str], list[str]] = {}
        self.endings: dict[tuple[str, str], list[str]] = {}
        self.dimensions: dict[str, list[str]] = {}

    def add_function(self, wanted: str, table: str, sql: str, says: str) -> str:
        name = _slug(wanted)
        while name in self.top["functions"] or name in self.top["types"] or name in self.tables:
            name += "_"
        self.top["functions"][name] = {"args": [table], "sql": sql}
        self.top["says"][name] = says
        return name

    def add_table(self, name: str, table: Schema) -> None:
        entry: dict[str, Any] = {"key": table.row_key, "show": [c for c in table.columns if c not in table.key]}
        links = {_slug(column): f"{column} = {other}.{key}" for column, (other, key) in table.links.items()}
        if links:
            entry["links"] = links
        if not table.has_rowid:
            entry["rowid"] = False
        self.top["tables"][name] = entry
        phrase, meaning = " ".join(_words(name)[0]), '"{}"'.format(name.replace('"', '\\"'))
        self.top["says"][name] = noun_forms(phrase)[-1]
        for form in noun_forms(phrase):
            self.phrases.setdefault(("TABLE", form), []).append(meaning)
        for form in noun_forms(re.sub(r"^(tbl|\d+) | \d+$", "", phrase)):
            self.endings.setdefault(("TABLE", form), []).append(meaning)
        self.phrases.setdefault(("ROW", singular_of(phrase)), []).append(meaning)
        for column, (other, key) in table.links.items():
            if other != name and [target for target, _ in table.links.values()].count(other) == 1:
                sql = f"SELECT count(*) FROM {quote(name)} WHERE {quote(column)} = {{0.{key}}}"
                counter = self.add_function(f"{other}_{name}_count", other, sql, f"number of {self.top['says'][name]}")
                for form in noun_forms(phrase):
                    self.phrases.setdefault(("ROWS", form), []).append(f"({counter} _)")

    def say(self, category: str, table: str, words: Sequence[str], meaning: str) -> None:
        """ "Unit price" is also "price", and `item_name` in the table `item` is also "name"."""
        for start in range(len(words)):
            is_whole = start == 0 or " ".join(words[:start]) in noun_forms(" ".join(_words(table)[0]))
            if english.OPERATOR_WORDS.intersection(words[:start]):  # "max price" is no price
                break
            for form in noun_forms(" ".join(words[start:])):
                (self.phrases if is_whole else self.endings).setdefault((category, form), []).append(meaning)

    def add_column(self, table: str, column: Column) -> None:
        (words, unit), link = _words(column.name), self.tables[table].links.get(column.name)
        value = column.sql.replace("{}", f"{{0.{column.name}}}")
        if not words or column.name == ROW_NUMBER or (link and link[0] != table and column.kind != "text"):
            return
        if link and link[0] == table and (role := " ".join(w for w in words if w not in english.NOT_MEASURES)):
            self.rules.append(f"MODIFIER -> '{role} of' {{!unclear}} | 's {role}' {{!unclear}}")  # it relates two rows
        name = self.add_function(f"{table}_{column.name}", table, value, " ".join(words))
        if column.truth:
            self.add_flag(table, name, words, f"{value} = {column.truth}")
        if column.kind == "number":
            self.add_predicate(table, column, name, "number", value)
            self.add_measure(table, column, name, words, unit)
        elif column.kind == "date":
            self.add_date(table, name, words, value)
        else:
            self.say("FIELD", table, words, f"({name} _)")
        if column.kind == "text":
            self.add_predicate(table, column, name, name, value)
            self.top["types"][name] = {"underscore": "_"}
            values = f"SELECT DISTINCT {quote(column.name)} FROM {quote(table)}"
            self.top["names"][f"NAME_{name}"] = {"type": name, "sql": values}
            self.rules.append(f"VALUE -> NAME_{name}")
            if column.name in _naming_columns(table, self.tables[table]):
                self.top["naming"].append(name)

    def add_predicate(self, table: str, column: Column, name: str, kind: str, value: str) -> None:
        self.top["predicates"][name] = {"args": [table, kind], "sql": f"{value} = {{1}}"}
        tables = [table, without_plural_ending(table)] if column.name.lower() == "name" else []
        for slot in [column.name, name, *tables]:
            self.slots.setdefault(_slug(slot).lower(), []).append(f"({name} _ @{kind})")

    def add_flag(self, table: str, name: str, words: list[str], sql: str) -> None:
        phrase = " ".join(words[1:] if words[1:] and words[0] in english.FLAG_PREFIXES else words)
        self.top["predicates"][f"{name}_is_set"] = {"args": [table], "sql": sql}
        self.top["says"][f"{name}_is_set"] = phrase
        self.phrases.setdefault(("FLAG", phrase), []).append(f"({name}_is_set _)")

    def add_date(self, table: str, name: str, words: list[str], value: str, parts: int = 3) -> None:
        """A date is compared with a year, a month or a day by as much of its text."""
        for size, part in list(DATE_PARTS.items())[:parts]:
            says = self.top["says"][name] if part == "day" or parts == 1 else f"{self.top['says'][name]} {part}"
            self.top["functions"][f"{name}/{part}"] = {"args": [table], "sql": f"substr({value}, 1, {size})"}
            self.top["says"][f"{name}/{part}"] = says
        self.say("DATED", table, words, f"({name} _)")
        self.dimensions.setdefault("DATED", []).append(f"({name} _)")

    def add_measure(self, table: str, column: Column, name: str, words: list[str], unit: str) -> None:
        meaning = f"({name} _)"
        self.say("MEASURE", table, words, meaning)
        if self.tables[table].key == [column.name] and words[-1] in english.NOT_MEASURES:
            row = singular_of(" ".join(_words(table)[0]))
            self.rules.append(f"CONDITION -> '{row}' AMOUNT [0.5] {{({name} _ $2) (!noun \"{table}\")}}")
        if words[-1] in english.TIME_COLUMNS:
            self.add_date(table, name, words, self.top["functions"][name]["sql"], parts=1)
        elif words[-1] not in english.NOT_MEASURES and not column.truth:
            for dimension in ["MEASURE", *(d for d, nouns in english.DIMENSIONS.items() if words[-1] in nouns)]:
                self.dimensions.setdefault(dimension, []).append(meaning)
            if unit in english.TIME_UNITS:
                self.dimensions.setdefault("LENGTH", []).append(meaning)
        if english.AGGREGATES.get(tuple(words)) == "sum":  # "the total of the bills" is not a list of their totals
            said, asked = f"{words[0]}' OF '{self.top['says'][table]}", f'(!ask {meaning}) (!noun "{table}")'
            self.rules.append(f"NOMINAL -> '{said}' {{!sum {asked}}} | AVERAGE '{said}' {{!avg {asked}}}")
        is_money = not unit and words[-1] in english.MONEY_COLUMNS
        unit_names = english.ANY_CURRENCY if is_money else english.UNIT_NAMES.get(unit, unit)
        for phrase in filter(None, unit_names.split("|")):
            self.phrases.setdefault(("UNIT", " ".join(normal_forms([phrase])[0])), []).append(meaning)

    def add_sole_measures(self) -> None:
        """Where a table has one measure, and that of no known dimension, it is what "largest" or "highest" means."""
        named = {meaning for name in english.DIMENSIONS for meaning in self.dimensions.get(name, ())}
        named |= {meaning for (category, _), own in self.phrases.items() if category == "UNIT" for meaning in own}
        by_table: dict[str, list[str]] = {}
        for meaning in self.dimensions.get("MEASURE", ()):
            by_table.setdefault(self.top["functions"][meaning[1:-3]]["args"][0], []).append(meaning)
        sole = [own[0] for own in by_table.values() if len(own) == 1 and own[0] not in named]
        self.dimensions["ONLY"] = sole + self.dimensions.get("HEIGHT", [])
        self.dimensions["SIZE"] = sole + self.dimensions.get("SIZE", [])

    def grammar(self) -> Iterator[str]:
        yield from self.rules
        for rule in grammar_rules("dimensions"):
            if all(self.dimensions.get(name) for name in re.findall("<([A-Z]+)>", rule)):
                yield re.sub("<([A-Z]+)>", lambda found: _either(self.dimensions[found[1]]), rule)
        taken = {phrase for _, phrase in self.phrases} | english.HARMLESS
        endings = {key: own for key, own in self.endings.items() if key[1] not in taken}
        flags = {phrase for category, phrase in self.phrases if category == "FLAG"}
        for (category, phrase), meanings in (self.phrases | endings).items():
            head = "SWITCH" if phrase in flags and category in ("MEASURE", "FIELD") else category  # and so no noun
            if phrase:
                yield f"{head} -> '{phrase}' {{{_either(meanings)}}}"

    def written(self) -> str:
        import yaml

        self.add_sole_measures()
        slots = {slot: _either(own) if len(set(own)) > 1 else own[0] for slot, own in self.slots.items()}
        top = self.top | {"slots": slots, "fillers": " ".join(sorted(english.HARMLESS))}
        text: str = yaml.safe_dump(top, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
        rules = _defined(list(self.grammar()), self.top["names"])
        return text + "grammar: |\n" + "".join(f"  {rule}\n" for rule in rules)


def _defined(rules: list[str], names: Iterable[str]) -> list[str]:
    """The alternatives whose categories all have rules, as these tables may have no dates or no numbers."""
    alternatives = [
        (head, body.strip(), set(re.findall(r"\b[A-Z]\w*", re.sub(r"'[^']*'|\"[^\"]*\"|\{.*\}", "", body))))
        for head, _, bodies in (rule.partition(" -> ") for rule in rules)
        for body in re.findall(r"(?:[^|{]|\{[^}]*\})+", bodies)
    ]
    known, size = {"FIGURE", "NUMERAL", "UNKNOWN", *names}, 0
    while size < len(known):
        size = len(known)
        known |= {head for head, _, used in alternatives if used <= known}
    return [f"{head} -> {body}" for head, body, used in alternatives if used <= known]


def _naming_columns(name: str, table: Schema) -> list[str]:
    """Those whose values name the table's own rows."""
    texts = [column.name for column in table.columns.values() if column.kind == "text"]
    own = [column for column in texts if column not in table.links]
    named = [column for column in own if english.NAME_COLUMNS.intersection(_words(column)[0][-1:])]
    forms = noun_forms(" ".join(_words(name)[0]))
    plain = [column for column in own if " ".join(_words(column)[0][:-1]) in ("", *forms) and column in named]
    keys = [column for column in texts if table.key == [column]]
    return (plain or named) + keys or [column for column in own if table.columns[column].is_unique][:1]


def infer_description(
    connection: sqlite3.Connection, names: Sequence[str], foreign: Mapping[str, Sequence[str]] | None = None
) -> str | None:
    """A function for each column, its values as names, and a small English grammar. None if nothing is usable."""
    tables = inspect(connection, names, foreign)
    draft = _Draft(tables)
    for name, table in tables.items():
        draft.add_table(name, table)
        for column in table.columns.values():
            draft.add_column(name, column)
    return draft.written() if tables else None
