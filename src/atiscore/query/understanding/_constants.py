"""From words to the constants of forms: names that the database holds, numbers and clock times."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from ...core._errors import InputError
from ...corpus._lexicon import Lexicon
from ...language import _questions as english
from ...values._reader import read_text, standard_form
from ...values._words import read_clock, read_number, says_half
from ..database._description import Description, Type
from ..database._errors import QueryError
from ..database._wording import Names, Wording, Words
from ._dates import read_date
from ._signs import name_words, plain

CODE = "code"
_LONGEST_NAME = 12  # words


def _spelling(kind: Type, value: Any) -> str:
    """The inverse of `_forms.constant`."""
    text = str(value).replace(kind.underscore or "_", "_")
    text = text.lower() if kind.upper else text
    # Where a variant gives a name another value, the name is still what was said.
    return text if text in kind.values else next((name for name, meant in kind.values.items() if meant == value), text)


def _ordinary_words(wording: Wording) -> set[str]:
    """Those of the grammar, less the names of tables and columns."""
    of_schema = re.compile(r"TABLE|ROW|NOUN_|COLUMN_|FIELD|MEASURE|FLAG")
    rules = (rule for rule in wording.grammar.splitlines() if not of_schema.match(rule))
    written = " ".join(re.findall(r"'([^']*)'", " ".join(rules)))
    return {*written.split(), *wording.fillers, *english.OPERATOR_WORDS, *english.JOINERS}


def _said(words: Words) -> str | None:
    """What else reads as a number, such as 1,250.50 or "two hundred and five"."""
    value = read_text(" ".join(words), "number", datetime.min, "en", False, True) if words[:1] != ("a",) else None
    return None if value is None else standard_form(value)


class Constants:
    """`categories` has the phrases of each of the description's `names`.

    In an inferred description a value such as "in" or "ME" is also an ordinary word. It is among the `codes`, with its
    spellings and its columns' last words, and its own words start with CODE.
    """

    def __init__(self, description: Description, execute: Callable[[str], list[tuple[Any, ...]]]) -> None:
        self._types, wording = description.types, description.wording
        self._known: dict[str, dict[Words, str]] = {name: {} for name in self._types}
        self._spellings: dict[Words, dict[str, list[str]]] = {}  # by words without accents, and then by type
        self._words: dict[str, Words] = {}  # by constant
        self._untelling: set[Words] = set()
        self.categories: dict[str, list[Words]] = {}
        self.codes: dict[Words, list[tuple[str, str]]] = {}
        self.is_inferred = description.inferred
        self.has_dates = any(kind.date for kind in self._types.values())
        ordinary = _ordinary_words(wording) if description.inferred else set()
        for category, names in wording.names.items():
            pairs = self._pairs(category, names, execute)
            phrases = self.categories[category] = []
            for words, (phrase, text) in zip(name_words(phrase for phrase, _ in pairs), pairs, strict=True):
                if not 0 < len(words) <= _LONGEST_NAME:
                    continue
                if ordinary.issuperset(words):
                    column = wording.says.get(names.type, names.type).replace("_", " ").rpartition(" ")[2]
                    self.codes.setdefault(words, []).append((phrase, column))
                    words = tuple(CODE + word for word in words)
                phrases.append(words)
                self._add(names.type, words, text)
            self._untelling.update(phrases if len(pairs) == 1 and description.inferred else ())
            self.categories[category] = list(dict.fromkeys(phrases))
        repeating = [" ".join(words) for words in self._spellings if any(map(str.__eq__, words, words[1:]))]
        self.repeating = Lexicon({"names": repeating}) if repeating else None  # these are no stutters

    def _pairs(
        self, category: str, names: Names, execute: Callable[[str], list[tuple[Any, ...]]]
    ) -> list[tuple[str, str]]:
        """Each phrase, and the text of its constant."""
        kind = self._types[names.type]
        try:
            rows = execute(names.sql) if names.sql else []
        except QueryError as error:
            raise InputError(f"in names {category}, {error.cause}", "mend its `sql`") from None
        pairs = [*names.aliases.items(), *((str(row[0]), _spelling(kind, row[-1])) for row in rows if None not in row)]
        return pairs + [(text, text) for text in kind.values if not names.sql]

    def _add(self, name: str, words: Words, text: str) -> None:
        self._known[name].setdefault(words, text)
        key = self._words[f"{text}:{name}"] = plain(words)
        self._spellings.setdefault(key, {}).setdefault(name, []).append(f"{text}:{name}")

    def namesakes(self, constant: str) -> dict[str, list[str]]:
        """By type, the constants that are said in the same words, whatever their case and accents."""
        return self._spellings.get(self._words.get(constant, ()), {})

    def spellings(self, phrase: str) -> list[str]:
        """How the data spells a phrase."""
        return [label.rpartition(":")[0] for label in self.called(name_words([phrase])[0])]

    def called(self, words: Words) -> list[str]:
        """The constants that some words name."""
        return [label for labels in self._spellings.get(plain(words), {}).values() for label in labels]

    def names_in(self, words: Words, telling: bool = False) -> list[tuple[int, int, frozenset[str]]]:
        """The start, end and types of the longest names. One that is `telling` is not the only value of its column."""
        found, start, keys = [], 0, plain(words)
        while start < len(words):
            ends = range(min(start + _LONGEST_NAME, len(words)), start, -1)
            end = next((end for end in ends if keys[start:end] in self._spellings), 0)
            if end and not (telling and words[start:end] in self._untelling):
                found.append((start, end, frozenset(self._spellings[keys[start:end]])))
            start = end or start + 1
        return found

    def read(self, name: str, words: Words, following: Words = ()) -> tuple[int, str | None]:
        """The longest stretch of the words that says a constant of type `name`: its length, and the constant."""
        if name not in self._types:
            raise InputError(f"a meaning in the description names the type {name}", "define it under `types`")
        for size in range(min(len(words), _LONGEST_NAME), 0, -1):
            for start in range(len(words) - size + 1):
                part, rest = words[start : start + size], words[start + size :] + following
                text = self._known[name].get(part) or self._number(self._types[name], part, rest)
                if text is not None:
                    return size, f"{text}:{name}"
        return 0, None

    @staticmethod
    def _number(kind: Type, words: Words, following: Words) -> str | None:
        if kind.date:
            return read_date(words[0]) if len(words) == 1 else None
        if kind.clock is None:
            decimal = len(words) == 1 and re.fullmatch(r"[0-9]{1,12}\.[0-9]+", words[0])
            return None if not kind.number else words[0] if decimal else read_number(words) or _said(words)
        if words[1:] == ("hours",) and len(words[0]) < 3:  # a length of time, unlike 1700 hours
            return None
        time = read_clock(words, following)
        early = time is not None and 100 <= int(time) < kind.clock and not says_half((*words, *following[:3]))
        return str(int(time) + 1200) if time and early else time
