"""Rasa's training data: YAML, JSON, or a folder of them."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..core._errors import InputError, StrPath, excerpt, located
from ..core._frame import Frame, Slot
from ._documents import field, parse_json, read_document
from ._jsonl import check_slot, grouped
from ._text import numbered_lines, read_lines

_OPENING = re.compile(r"""["']?nlu["']?\s*:|.*?"rasa_nlu_data"\s*:|\s*\{?\s*"nlu"\s*:\s*\[""")
_ENTITY = re.compile(r"\[([^\[\]]+)\](?:\(([^:()]+)(?::([^)]+))?\)|(\{[^}]*\}|\[\s*\{[^\]]*\]))")


class RasaData(NamedTuple):
    frames: list[Frame]
    lookups: dict[str, list[str]]
    synonyms: dict[str, str]  # from a variant, in lower case, to its standard form
    patterns: dict[str, list[str]]


def is_rasa_line(line: str) -> bool:
    return _OPENING.match(line) is not None


def rasa_files(folder: StrPath, encoding: str | None) -> list[Path]:
    """The files that hold training data, and not stories, rules or settings."""
    names = sorted(path for path in Path(folder).rglob("*") if path.suffix.lower() in (".yml", ".yaml", ".json"))
    shown = (path for path in names if not any(part.startswith(".") for part in path.relative_to(folder).parts))
    return [path for path in shown if path.is_file() and any(map(is_rasa_line, read_lines(path, encoding)))]


def _slot(text: str, start: int, end: int, entity: Any) -> Slot:
    name, role = field(entity, "entity", str).strip(), field(entity, "role", str, required=False)
    value = entity.get("value")
    value = json.dumps(value) if isinstance(value, int | float) else field(entity, "value", str, required=False)
    slot = check_slot(text, grouped(Slot(f"{role}.{name}" if role else name, text[start:end], start, end), entity))
    return slot._replace(canonical=value.strip()) if value and value.strip() != slot.value else slot


def _marked_frame(marked: str, intent: str, path: StrPath) -> Frame:
    text, at, slots = "", 0, list[Slot]()
    for mark in _ENTITY.finditer(marked):
        text, at = text + marked[at : mark.start()] + mark[1], mark.end()
        try:
            entities = parse_json(mark[4], path) if mark[4] else {"entity": mark[2], "value": mark[3]}
        except InputError:
            raise InputError(f"{excerpt(mark[4])} is not JSON", 'write [words]{"entity": "name"}') from None
        for entity in entities if isinstance(entities, list) else [entities]:
            slots.append(_slot(text, len(text) - len(mark[1]), len(text), entity))
    return Frame(text + marked[at:], intent or None, tuple(slots))


def _strings(record: Any, key: str) -> list[str]:
    """A block of lines that start with a dash, a list of strings, or a list of objects with a text."""
    items = record.get(key) or []
    if isinstance(items, str):
        lines = [line.strip() for line in items.split("\n") if line.strip()]
        if stray := next((line for line in lines if not line.startswith(("-", "#"))), None):
            raise InputError(f"the example {excerpt(stray)} has no dash", 'start each with "- "')
        items = [line[1:] for line in lines if line.startswith("-")]
    elif not isinstance(items, list):
        raise InputError(f'"{key}" is {excerpt(items)}', "it must be a list")
    texts = (field(item if isinstance(item, dict) else {"text": item}, "text", str).strip() for item in items)
    return [text for text in texts if text]


def _add_yaml(data: RasaData, items: list[Any], path: StrPath, encoding: str | None) -> None:
    for item in items:
        intent, synonym, lookup = (field(item, key, str, required=False) for key in ("intent", "synonym", "lookup"))
        if intent is not None:
            for marked in _strings(item, "examples"):
                try:
                    data.frames.append(_marked_frame(marked, intent.strip(), path))
                except InputError as error:
                    line = next((number for number, line in numbered_lines(path, encoding) if marked in line), None)
                    raise InputError(error.cause, error.remedy, path, line) from None
        elif synonym is not None:
            data.synonyms.update((variant.lower(), synonym.strip()) for variant in _strings(item, "examples"))
        elif lookup is not None:
            data.lookups.setdefault(lookup.strip(), []).extend(_strings(item, "examples"))
        elif "regex" in item:
            data.patterns.setdefault(field(item, "regex", str).strip(), []).extend(_strings(item, "examples"))
        else:
            raise InputError(f"{excerpt(item)} is of no known kind", "start it with intent, synonym, lookup or regex")


def _add_json(data: RasaData, body: dict[str, Any], path: StrPath, encoding: str | None) -> None:
    for number, example in enumerate(field(body, "common_examples", list, required=False) or (), 1):
        try:
            text, intent = field(example, "text", str), field(example, "intent", str, required=False) or ""
            entities = field(example, "entities", list, required=False) or ()
            slots = [_slot(text, field(item, "start", int), field(item, "end", int), item) for item in entities]
        except InputError as error:
            raise InputError(f"example {number}: {error.cause}", error.remedy) from None
        data.frames.append(Frame(text, intent.strip() or None, tuple(sorted(slots, key=lambda slot: slot.start or 0))))
    for item in field(body, "entity_synonyms", list, required=False) or ():
        standard = field(item, "value", str).strip()
        data.synonyms.update((variant.lower(), standard) for variant in _strings(item, "synonyms"))
    for item in field(body, "lookup_tables", list, required=False) or ():
        name = field(item, "name", str)
        elements = item.get("elements")
        phrases = _lookup_file(elements, path, encoding) if isinstance(elements, str) else _strings(item, "elements")
        data.lookups.setdefault(name, []).extend(phrases)
    for item in field(body, "regex_features", list, required=False) or ():
        data.patterns.setdefault(field(item, "name", str), []).append(field(item, "pattern", str))


def _lookup_file(name: str, corpus: StrPath, encoding: str | None) -> list[str]:
    """A phrase a line. The name is relative to the corpus, or to the project's folder one level above."""
    folder = Path(corpus).resolve().parent
    for base in (folder, folder.parent):
        path = (base / name).resolve()
        if path.is_relative_to(base) and path.is_file():
            return [line.strip() for _, line in numbered_lines(path, encoding)]
    raise InputError(f"the lookup file {excerpt(name)} is not in the project", "put it beside this file")


def is_rasa_document(document: Any) -> bool:
    """A lexicon may have a class named nlu, but its members are strings."""
    if not isinstance(document, dict):
        return False
    items = document.get("nlu")
    phrases = isinstance(items, list) and items and all(isinstance(item, str) for item in items)
    return "rasa_nlu_data" in document or ("nlu" in document and not phrases)


def load_rasa(path: StrPath, encoding: str | None) -> RasaData:
    """The synonyms of every file apply to the examples of all."""
    data = RasaData([], {}, {}, {})
    files: list[StrPath] = [*rasa_files(path, encoding)] if os.path.isdir(path) else [path]
    for file in files:
        document = read_document(file, encoding)
        with located(file):
            if not is_rasa_document(document):
                raise InputError("it is not Rasa training data", 'list the examples under "nlu" or "rasa_nlu_data"')
            if "rasa_nlu_data" in document:
                _add_json(data, field(document, "rasa_nlu_data", dict), file, encoding)
            elif document["nlu"]:
                _add_yaml(data, field(document, "nlu", list), file, encoding)

    def standard(slot: Slot) -> Slot:
        canonical = slot.canonical or data.synonyms.get(slot.value.lower())
        return slot._replace(canonical=None if canonical == slot.value else canonical)

    return data._replace(frames=[frame._replace(slots=tuple(map(standard, frame.slots))) for frame in data.frames])


def read_rasa(path: StrPath, encoding: str | None) -> Iterator[Frame]:
    return iter(load_rasa(path, encoding).frames)
