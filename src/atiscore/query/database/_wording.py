"""The sections of a description that say how people speak of the domain. docs/dialogue.md defines them."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ...core._errors import InputError, check_choice
from ...core._tree import Tree
from ...corpus._tokenizer import normal_forms
from ...trees._syntax import read_tree
from ._fields import mapping_of, names_of, text_of

SECTIONS = ("names", "grammar", "fillers", "bridges", "slots", "intents", "dialogue", "naming", "says")
Words = tuple[str, ...]
# Keywords, and the meaning if one of them is there. Without keywords the meaning always applies.
Choices = list[tuple[list[Words], tuple[Tree, ...]]]


class Names(NamedTuple):
    """A category of the grammar whose phrases are constants of one type."""

    type: str
    sql: str | None
    aliases: dict[str, str]


class Dialogue(NamedTuple):
    """What a leg is, and which conditions displace which."""

    table: str | None
    ends: tuple[str, ...]
    alone: tuple[str, ...]
    kinds: list[tuple[str, ...]]
    scales: list[tuple[str, ...]]


def read_meaning(text: str) -> tuple[Tree, ...]:
    """Any number of S-expressions."""
    return read_tree(f"(meaning {text})", "sexpr").children


def _names(category: str, entry: Any, types: Collection[str]) -> Names:
    place = f"names {category}"
    entry = mapping_of(entry, place, Names._fields)
    check_choice(f"the type of {place}", entry.get("type"), tuple(types))
    if not re.fullmatch(r"\w+", category):
        raise InputError(f"{place} cannot be a category of the grammar", "use letters, digits and underscores")
    aliases = {phrase: text_of(value, place) for phrase, value in mapping_of(entry.get("aliases"), place).items()}
    return Names(entry["type"], text_of(entry["sql"], place) if "sql" in entry else None, aliases)


def _choices(entry: Any, place: str) -> Choices:
    choices = []
    for keywords, meaning in ({"else": entry} if isinstance(entry, str) else mapping_of(entry, place)).items():
        try:
            items = read_meaning(text_of(meaning, place))
        except InputError as error:
            raise InputError(f"in {place}, {error.cause}", error.remedy) from None
        choices.append(([] if keywords == "else" else normal_forms(keywords.split("|")), items))
    return choices


def _dialogue(entry: Any, tables: Collection[str], predicates: Collection[str]) -> Dialogue:
    entry = mapping_of(entry, "dialogue", Dialogue._fields)
    ends, alone = (names_of(entry.get(key), f"dialogue's {key}") for key in ("ends", "alone"))
    if "table" in entry or ends:
        check_choice("dialogue's table", entry.get("table"), tuple(tables))
        if len(set(ends)) != 2 or len(ends) != 2:
            raise InputError("a leg needs two ends", "name two predicates under dialogue's `ends`")
    for name in (*ends, *alone):
        check_choice("a predicate under dialogue", name, tuple(predicates))
    kinds, scales = (
        [names_of(group, name) for name, group in mapping_of(entry.get(key), f"dialogue's {key}").items()]
        for key in ("kinds", "scales")
    )
    return Dialogue(entry.get("table"), ends, alone, kinds, scales)


class Wording:
    def __init__(
        self, top: Mapping[str, Any], tables: Collection[str], types: Collection[str], predicates: Collection[str]
    ) -> None:
        self.names = {name: _names(name, entry, types) for name, entry in mapping_of(top.get("names"), "names").items()}
        self.grammar = text_of(top.get("grammar", ""), "grammar")
        self.fillers = names_of(top.get("fillers"), "fillers")
        self.bridges = frozenset(
            word for words in normal_forms(names_of(top.get("bridges"), "bridges")) for word in words
        )
        self.slots, self.intents = (
            {name: _choices(entry, f"{key[:-1]} {name}") for name, entry in mapping_of(top.get(key), key).items()}
            for key in ("slots", "intents")
        )
        self.naming = frozenset(names_of(top.get("naming"), "naming"))
        self.says = {name: text_of(text, f"says {name}") for name, text in mapping_of(top.get("says"), "says").items()}
        self.dialogue = _dialogue(top.get("dialogue"), tables, predicates)
