"""What a schema says by itself: the links between its tables, and a whole description where there is none."""

import re
import sqlite3
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ...core._errors import excerpt, warn
from ...language._english import ENGLISH, noun_forms, question_rules, without_plural_ending
from ._sql import quote

ROW_NUMBER = "row_number"  # the column that the loader adds where rows are alike
_MOST_NAMES = 20_000  # in one column; beyond that its values are not names that people say
_UNIT = r"\s*(?:\([\w $€£¥%°²³/-]*\)|\[[\w $€£¥%°²³/-]*\]|[%#$€£])"  # as in "Weight (kg)"
_PLAIN = re.compile(rf"[^\W\d_][\w -]*(?:{_UNIT})?")


def key_links(keys: Mapping[str, Sequence[str]], columns: Mapping[str, Sequence[str]]) -> list[tuple[str, str, str]]:
    """Table, column and other table, wherever the column is named as that table's key or after the table."""
    found = []
    for other, key in keys.items():
        stems = {other.lower(), without_plural_ending(other.lower())}
        names = {*stems, *(f"{stem}_{key[0].lower()}" for stem in stems), key[0].lower()} if len(key) == 1 else set()
        for table in keys:
            # Two tables whose keys share a name, such as id, are not linked by it.
            own = {column.lower() for column in keys[table] if len(keys[table]) == 1} & {part.lower() for part in key}
            found += [(table, c, other) for c in columns[table] if table != other and c.lower() in names - own]
    return found


def _phrases(name: str) -> str:
    """A name as a category's alternatives, singular and plural."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_-]", " ", re.sub(_UNIT, "", name)).lower().strip()
    return " | ".join(f"'{form}'" for form in noun_forms(words))


def _slug(name: str) -> str:
    return re.sub(r"\W+", "_", re.sub(_UNIT, "", name))


def _plain_schema(connection: sqlite3.Connection, tables: Sequence[str]) -> dict[str, dict[str, str]]:
    """The type of each column, less the tables and columns whose names are not plain words."""
    listing = "SELECT name, type FROM pragma_table_info(?)"
    schema: dict[str, dict[str, str]] = {}
    odd = []
    for table in tables:
        for column, kind in connection.execute(listing, [table]):
            if _PLAIN.fullmatch(table) and _PLAIN.fullmatch(column):
                schema.setdefault(table, {})[column] = kind
            else:
                odd.append(excerpt(f"{table}.{column}"))
    if odd:
        warn(f"the inferred description leaves out {', '.join(odd[:5])}; name tables and columns with plain words")
    return schema


class _Draft:
    """A description's sections and grammar rules, as tables and columns are added."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        self.top: dict[str, Any] = {"inferred": True, "tables": {}, "types": {"number": {"number": True}}}
        self.top |= {"predicates": {}, "functions": {}, "names": {}}
        self.rules = question_rules()
        self.slots: dict[str, dict[str, None]] = {}
        self.named: dict[str, str] = {}  # for each type of names, the SQL of its values

    def one(self, sql: str) -> Any:
        return self.connection.execute(sql).fetchone()[0]

    def add_table(self, table: str, columns: Sequence[str]) -> None:
        first = next((column for column in columns if column.lower() == "id"), columns[0])
        unique = self.one(f"SELECT count(DISTINCT {quote(first)}) = count(*) FROM {quote(table)}")
        key = [first] if unique else [ROW_NUMBER] if ROW_NUMBER in columns else list(columns)
        self.top["tables"][table] = {"key": key, "show": [column for column in columns if column not in key]}
        self.rules += [f'NOUN -> NOUN_{_slug(table)} {{"{table}"}}', f"NOUN_{_slug(table)} -> {_phrases(table)}"]

    def add_column(self, table: str, column: str, declared: str) -> None:
        text = declared == "TEXT"
        name, hole = _slug(f"{table}_{column}"), f"{{0.{column}}}"
        while name in self.top["functions"]:
            name += "_"
        said, values = f"COLUMN_{name}", f"SELECT DISTINCT {quote(column)} FROM {quote(table)}"
        self.top["functions"][name] = {"args": [table], "sql": hole}
        self.rules += [f"NOUN -> {said} [0.5] {{({name} _)}}", f"{said} -> {_phrases(column)}"]
        if declared.startswith("DATE"):
            self.add_dates(name, table, hole, said)
            return
        if text and self.one(f"SELECT count(*) FROM ({values})") > _MOST_NAMES:
            return
        kind = name if text else "number"
        self.top["predicates"][name] = {"args": [table, kind], "sql": f"{hole} = {{1}}"}
        for slot in [column, name, *([table, without_plural_ending(table)] if column.lower() == "name" else [])]:
            self.slots.setdefault(_slug(slot).lower(), {})[f"({name} _ @{kind})"] = None
        if text:
            self.top["types"][name] = {"underscore": "_"}
            self.top["names"][f"NAME_{name}"] = {"type": name, "sql": values}
            self.rules.append(f"CONDITION -> {said} NAME_{name} {{({name} _ $2)}}")
            self.named[name] = values
            return
        link = ENGLISH["before_amount"]
        self.rules += [
            f"CONDITION -> {said} AMOUNT {{({name} _ $2)}} | {said} '{link}' AMOUNT {{({name} _ $3)}}",
            f"CONDITION -> {said} UNDER AMOUNT {{(< ({name} _) $3)}} | {said} OVER AMOUNT {{(> ({name} _) $3)}}",
            f"MODIFIER -> LEAST {said} {{(!least ({name} _))}} | MOST {said} {{(!most ({name} _))}}",
        ]

    def add_dates(self, name: str, table: str, hole: str, said: str) -> None:
        """A date is asked for as it is stored: year, month and day."""
        for word, operator in ENGLISH["before_date"].items():
            sql = f"date({hole}) {operator} printf('%04d-%02d-%02d', {{1}}, {{2}}, {{3}})"
            self.top["predicates"][f"{name}_{word}"] = {"args": [table, *["number"] * 3], "sql": sql}
            self.rules.append(f"CONDITION -> {said} '{word}' AMOUNT AMOUNT AMOUNT {{({name}_{word} _ $3 $4 $5)}}")
        self.rules.append(f"MODIFIER -> LEAST {said} {{(!least ({name} _))}} | MOST {said} {{(!most ({name} _))}}")

    def written(self) -> str:
        import yaml

        values = {name: {row[0] for row in self.connection.execute(sql)} - {None} for name, sql in self.named.items()}
        columns = Counter(value for own in values.values() for value in own)
        # A value alone does not say which column is meant, where two share it.
        alone = [name for name, own in values.items() if all(columns[value] == 1 for value in own)]
        rules = self.rules + [f"CONDITION -> NAME_{name} {{({name} _ $1)}}" for name in alone]
        slots = {slot: f"(!either {' '.join(own)})" if len(own) > 1 else min(own) for slot, own in self.slots.items()}
        top = self.top | {"slots": slots, "fillers": " ".join(ENGLISH["function_words"])}
        text: str = yaml.safe_dump(top, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
        return text + "grammar: |\n" + "".join(f"  {line}\n" for line in rules)


def infer_description(connection: sqlite3.Connection, tables: Sequence[str]) -> str | None:
    """A predicate for each column, its values as names, and a small English grammar. None if nothing is usable."""
    schema, draft = _plain_schema(connection, tables), _Draft(connection)
    for table, columns in schema.items():
        draft.add_table(table, list(columns))
    keys = {table: entry["key"] for table, entry in draft.top["tables"].items()}
    links = {link[:2] for link in key_links(keys, {table: list(columns) for table, columns in schema.items()})}
    for table, columns in schema.items():
        for column, kind in columns.items():
            if (table, column) not in links:
                draft.add_column(table, column, kind)
    return draft.written() if schema else None
