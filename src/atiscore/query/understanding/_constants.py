"""From words to the constants of forms: names that the database holds, numbers and clock times."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from ...core._errors import InputError
from ...corpus._tokenizer import normal_forms
from ...values._reader import read_text, standard_form
from ...values._words import read_clock, read_number, says_half
from ..database._description import Description, Type
from ..database._errors import QueryError
from ..database._wording import Words

_LONGEST_NAME = 12  # words


def _spelling(kind: Type, value: Any) -> str:
    """The inverse of `_forms.constant`."""
    for text, meant in kind.values.items():
        if meant == value:
            return text
    text = str(value).replace(kind.underscore or "_", "_")
    return text.lower() if kind.upper else text


def _said(words: Words) -> str | None:
    """What else reads as a number, such as 1,250.50 or "two hundred and five"."""
    value = read_text(" ".join(words), "number", datetime.min, "en", False, True) if words[:1] != ("a",) else None
    return None if value is None else standard_form(value)


class Constants:
    """`categories` has the phrases of each of the description's `names`."""

    def __init__(self, description: Description, execute: Callable[[str], list[tuple[Any, ...]]]) -> None:
        self._types = description.types
        self._known: dict[str, dict[Words, str]] = {name: {} for name in self._types}
        self.categories: dict[str, list[Words]] = {}
        for category, names in description.wording.names.items():
            kind, pairs = self._types[names.type], list(names.aliases.items())
            try:
                rows = execute(names.sql) if names.sql else []
            except QueryError as error:
                raise InputError(f"in names {category}, {error.cause}", "mend its `sql`") from None
            pairs += [(str(row[0]), _spelling(kind, row[-1])) for row in rows if None not in row]
            pairs += [(text, text) for text in kind.values if not names.sql]
            found = zip(normal_forms(phrase for phrase, _ in pairs), (text for _, text in pairs), strict=True)
            usable = [(words, text) for words, text in found if 0 < len(words) <= _LONGEST_NAME]
            for words, text in usable:
                self._known[names.type].setdefault(words, text)
            self.categories[category] = list(dict.fromkeys(words for words, _ in usable))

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
        if kind.clock is None:
            decimal = len(words) == 1 and re.fullmatch(r"[0-9]{1,12}\.[0-9]+", words[0])
            return None if not kind.number else words[0] if decimal else read_number(words) or _said(words)
        time = read_clock(words, following)
        early = time is not None and 100 <= int(time) < kind.clock and not says_half((*words, *following[:3]))
        return str(int(time) + 1200) if time and early else time
