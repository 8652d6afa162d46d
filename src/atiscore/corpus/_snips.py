"""Snips' datasets, in JSON and in YAML. A slot has the name of its role, and takes its entity's values."""

import re
from collections.abc import Sequence
from typing import Any

from ..core._errors import InputError, excerpt, located
from ..core._frame import Frame
from ..sources._account import note_ignored
from ..sources._documents import field, items_in, parse_yaml, strings_in
from ..sources._source import Source
from ._data import CorpusData, joined_frame

_MARK = re.compile(r"\[([^\[\]:]+)(?::([^\[\]]+))?\](?:\(([^()]*)\))?")
_TYPE = re.compile(r"type:\s*(intent|entity)\s*(#.*)?$")
Roles = dict[str, dict[str, None]]  # for each entity, the slots that take it


def is_snips_yaml(lines: Sequence[str]) -> bool:
    return any(map(_TYPE.match, lines)) and any(line.startswith("name:") for line in lines)


def _add_entity(data: CorpusData, entity: Any, slots: list[str], values: list[list[str]]) -> None:
    uses_synonyms = str(entity.get("use_synonyms")).lower() != "false"
    for value in filter(None, values):
        for standard, *variants in [value] if uses_synonyms else ([phrase] for phrase in value):
            data.add_values(slots, standard, variants)


def read_snips_json(document: dict[str, Any], source: Source) -> CorpusData:
    data, roles = CorpusData(), Roles()
    for name, intent in document["intents"].items():
        for utterance in field(intent, "utterances", list):
            parts = []
            for part in field(utterance, "data", list):
                text, slot, entity = (field(part, key, str, key == "text") for key in ("text", "slot_name", "entity"))
                parts.append((text, slot or entity))
                roles.setdefault(entity, {})[slot or entity] = None
            data.frames.append(joined_frame(parts, name))
    for name, entity in (field(document, "entities", dict, required=False) or {}).items():
        values = [[field(entry, "value", str), *strings_in(entry, "synonyms")] for entry in items_in(entity, "data")]
        _add_entity(data, entity, list(roles.get(name, [name])), values)
    note_ignored(source.name, "key", [key for key in document if key not in ("intents", "entities")])
    return data.standardised()


def _values(entity: Any) -> list[list[str]]:
    given = items_in(entity, "values")
    return [strings_in({"values": value if isinstance(value, list) else [value]}, "values") for value in given]


def _intent_frames(intent: Any, examples: dict[str, list[str]], roles: Roles) -> list[Frame]:
    """A mark without words gets its entity's values in turn."""
    entities = {field(s, "name", str): field(s, "entity", str) for s in items_in(intent, "slots")}
    frames: list[Frame] = []
    for utterance in strings_in(intent, "utterances"):
        first, *pieces = _MARK.split(utterance)
        parts: list[tuple[str, str | None]] = [(first, None)]
        for slot, entity, words, after in zip(*(pieces[at::4] for at in range(4)), strict=True):
            entity = entities[slot] = entity or entities.get(slot, slot)
            roles.setdefault(entity, {})[slot] = None
            if not words and not examples.get(entity):
                cause = f"the slot {excerpt(slot)} in {excerpt(utterance)} has no value"
                raise InputError(cause, "write [slot](words)")
            parts += [(words or examples[entity][len(frames) % len(examples[entity])], slot), (after, None)]
        frames.append(joined_frame(parts, field(intent, "name", str)))
    return frames


def read_snips_yaml(source: Source) -> CorpusData:
    data, roles = CorpusData(), Roles()
    with located(source.name):
        documents = parse_yaml(source.text(), source.name)
        kinds = [field(document, "type", str) for document in documents]
        if odd := set(kinds) - {"intent", "entity"}:
            raise InputError(f"a document has the type {excerpt(min(odd))}", "write intent or entity")
        entities = {field(d, "name", str): d for d, kind in zip(documents, kinds, strict=True) if kind == "entity"}
        examples = {name: [value[0] for value in _values(entity) if value] for name, entity in entities.items()}
        for document, kind in zip(documents, kinds, strict=True):
            if kind == "intent":
                data.frames += _intent_frames(document, examples, roles)
        for name, entity in entities.items():
            _add_entity(data, entity, list(roles.get(name, [name])), _values(entity))
    return data.standardised()
