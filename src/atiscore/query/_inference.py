"""What a schema says by itself: the links between its tables, and a whole description where there is none."""

import re
import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

from ._sql import quote

_MOST_NAMES = 20_000  # in one column; beyond that its values are not names that people say
_PLAIN = re.compile(r"[^\W\d_]\w*")
_GRAMMAR = """\
MODIFIER -> 'how' 'many' {!count} | 'those' {!refer} | 'these' {!refer} | 'them' {!refer} | 'their' {!refer}
MODIFIER -> 'start' 'over' {!reset} | NEGATION {!unclear} | NEGATION CONDITION {(not $2)} | CONDITION
MODIFIER -> CONDITION 'or' CONDITION {(or $1 $3)} | 'or' {!unclear} | PREPOSITION UNKNOWN {!unclear}
NOMINAL -> NOUN {(!noun $1)} | 'which' NOUN {(!ask $2)} | 'what' NOUN {(!ask $2)}
NEGATION -> 'not' | 'no' | 'except' | 'without'
PREPOSITION -> 'in' | 'by' | 'from' | 'at' | 'on' | 'near'
UNDER -> 'under' | 'below' | 'before' | 'less' 'than'
OVER -> 'over' | 'above' | 'after' | 'more' 'than'
LEAST -> 'lowest' | 'least' | 'smallest' | 'earliest'
MOST -> 'highest' | 'most' | 'largest' | 'latest'
AMOUNT -> FIGURE {@number}
"""
_FILLERS = """a about all an and any are at by can could do does find for from get give has have how i in is like list
looking me need near of on one ones only please show some tell that the there to want what which with would you"""


def key_links(keys: Mapping[str, Sequence[str]], columns: Mapping[str, Sequence[str]]) -> list[tuple[str, str, str]]:
    """Table, column and other table, wherever the column is named as that table's key or after the table."""
    found = []
    for other, key in keys.items():
        stems = {other.lower(), other.lower().removesuffix("s")}
        names = {*stems, *(f"{stem}_{key[0].lower()}" for stem in stems), key[0].lower()} if len(key) == 1 else set()
        for table in keys:
            # Two tables whose keys share a name, such as id, are not linked by it.
            own = {column.lower() for column in keys[table] if len(keys[table]) == 1} & {part.lower() for part in key}
            found += [(table, c, other) for c in columns[table] if table != other and c.lower() in names - own]
    return found


def _phrases(name: str) -> str:
    """A name as a category's alternatives, singular and plural."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower().strip()
    stem = words[:-3] + "y" if words.endswith("ies") else words.removesuffix("s") or words
    forms = [words, stem, stem[:-1] + "ies" if stem.endswith("y") else stem + "s"]
    return " | ".join(f"'{form}'" for form in dict.fromkeys(forms))


def infer_description(connection: sqlite3.Connection, tables: Sequence[str]) -> str | None:
    """A predicate for each column, its values as names, and a small English grammar.

    Tables and columns whose names are not plain words are left out. It is None if no table remains.
    """
    import yaml

    def one(sql: str) -> Any:
        return connection.execute(sql).fetchone()[0]

    listing = "SELECT name, type FROM pragma_table_info(?)"
    schema = {t: {c: kind for c, kind in connection.execute(listing, [t]) if _PLAIN.fullmatch(c)} for t in tables}
    schema = {table: columns for table, columns in schema.items() if columns and _PLAIN.fullmatch(table)}
    if not schema:
        return None
    keys = {}
    for table, columns in schema.items():
        first = next(iter(columns))
        unique = one(f"SELECT count(DISTINCT {quote(first)}) = count(*) FROM {quote(table)}")
        keys[table] = [first] if unique else list(columns)
    top: dict[str, Any] = {"inferred": True, "tables": {}, "types": {"number": {"number": True}}}
    top |= {"predicates": {}, "functions": {}, "names": {}, "slots": {}}
    rules, slots, bare = [], dict[str, list[str]](), []
    links = {(table, column): other for table, column, other in key_links(keys, {t: list(schema[t]) for t in schema})}
    for table, columns in schema.items():
        top["tables"][table] = {"key": keys[table], "show": [c for c in columns if c not in keys[table]]}
        rules += [f"NOUN -> NOUN_{table} {{{table}}}", f"NOUN_{table} -> {_phrases(table)}"]
        for column, kind in columns.items():
            if (table, column) in links:
                continue
            name, hole = f"{table}_{column}", f"{{0.{column}}}"
            named = kind == "TEXT" and one(f"SELECT count(DISTINCT {quote(column)}) FROM {quote(table)}") <= _MOST_NAMES
            top["functions"][name] = {"args": table, "sql": hole}
            rules += [f"NOUN -> COLUMN_{name} [0.5] {{({name} _)}}", f"COLUMN_{name} -> {_phrases(column)}"]
            if kind == "TEXT" and not named:
                continue
            top["predicates"][name] = {"args": [table, name if named else "number"], "sql": f"{hole} = {{1}}"}
            condition = f"({name} _ @{name if named else 'number'})"
            for slot in [column, name, *([table, table.removesuffix("s")] if column.lower() == "name" else [])]:
                slots.setdefault(slot.lower(), []).append(condition)
            if named:
                top["types"][name] = {"underscore": "_"}
                top["names"][f"NAME_{name}"] = {
                    "type": name,
                    "sql": f"SELECT DISTINCT {quote(column)} FROM {quote(table)}",
                }
                rules.append(f"CONDITION -> COLUMN_{name} NAME_{name} {{({name} _ $2)}}")
                bare.append((table, column, name))
                continue
            rules += [
                f"CONDITION -> COLUMN_{name} AMOUNT {{({name} _ $2)}} | COLUMN_{name} 'of' AMOUNT {{({name} _ $3)}}",
                f"CONDITION -> COLUMN_{name} UNDER AMOUNT {{(< ({name} _) $3)}}",
                f"CONDITION -> COLUMN_{name} OVER AMOUNT {{(> ({name} _) $3)}}",
                f"MODIFIER -> LEAST COLUMN_{name} {{(!least ({name} _))}} | MOST COLUMN_{name} {{(!most ({name} _))}}",
            ]
    for table, column, name in bare:
        # A value alone does not say which of two columns is meant, where they share it.
        shared = "SELECT EXISTS (SELECT 1 FROM {} WHERE {} IN (SELECT {} FROM {}))"
        rivals = ((t, c) for t, c, other in bare if other != name)
        if not any(one(shared.format(*map(quote, (table, column, c, t)))) for t, c in rivals):
            rules.append(f"CONDITION -> NAME_{name} {{({name} _ $1)}}")
    for slot, conditions in slots.items():
        conditions = list(dict.fromkeys(conditions))
        top["slots"][slot] = conditions[0] if len(conditions) == 1 else f"(!either {' '.join(conditions)})"
    top["fillers"] = " ".join(_FILLERS.split())
    text: str = yaml.safe_dump(top, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
    return text + "grammar: |\n" + "".join(f"  {line}\n" for line in [*_GRAMMAR.splitlines(), *rules])
