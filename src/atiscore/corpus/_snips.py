"""Snips' datasets, in JSON and in YAML. A slot has the name of its role, and takes its entity's values."""

import re
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any, NamedTuple

from ..core._errors import InputError, excerpt, located, warn
from ..sources._account import counted, listed, note, note_ignored
from ..sources._documents import field, items_in, parse_yaml, strings_in
from ..sources._source import Source
from ._data import CorpusData, Scope, joined_frame
from ._entities import EntityUses

_MARK = re.compile(r"\[([^\[\]:]+)(?::([^\[\]]+))?\](?:\(([^()]*)\))?")
_TYPE = re.compile(r"type:\s*(intent|entity)\s*(#.*)?$")
_BUILT_IN = "snips/"
# As YAML 1.1 spells them, which is what Snips reads.
_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


class _Entity(NamedTuple):
    name: str
    entries: list[list[str]]  # a standard form, and then its synonyms
    uses_synonyms: bool
    is_extensible: bool


class _Part(NamedTuple):
    text: str  # empty in a mark that is still to be filled
    slot: str | None = None
    entity: str = ""


class _Utterance(NamedTuple):
    intent: str
    parts: list[_Part]


def is_snips_yaml(lines: Sequence[str]) -> bool:
    return any(map(_TYPE.match, lines)) and any(line.startswith("name:") for line in lines)


def _flag(entity: dict[str, Any], key: str) -> bool:
    value = entity.get(key)
    if value in (None, ""):
        return True
    if str(value).lower() not in _FLAGS:
        raise InputError(f'"{key}" is {excerpt(value)}', "write true or false")
    return _FLAGS[str(value).lower()]


def _entity(name: str, settings: dict[str, Any], entries: list[list[str]]) -> _Entity:
    entries = [entry for entry in entries if entry]
    return _Entity(name, entries, _flag(settings, "use_synonyms"), _flag(settings, "automatically_extensible"))


def _dataset(utterances: list[_Utterance], entities: list[_Entity], uses: EntityUses, source: Source) -> CorpusData:
    """A file of entities alone is meant for another file's intents, so each is for the slot of its own name."""
    data = CorpusData()
    for intent, parts in utterances:
        data.frames.append(joined_frame([(part.text, part.slot) for part in parts], intent or None))
        for part in parts:
            if part.slot:
                uses.add(part.entity, part.slot, intent)
    closed = []
    for entity in entities:
        scopes = uses.scopes(entity.name) if utterances else [Scope(entity.name)]
        for entry in entity.entries:
            for standard, *variants in [entry] if entity.uses_synonyms else ([phrase] for phrase in entry):
                data.add_entry(scopes, standard, variants)
        if not entity.is_extensible:
            closed += [scope.slot for scope in scopes]
    uses.account(source.name)
    if closed:
        warn(
            f"{source.name}: `automatically_extensible: false` is not kept, "
            f"so {listed('slot', closed)} may also get values that are not listed"
        )
    return data.standardised()


def _json_part(part: Any) -> _Part:
    text, slot, entity = (field(part, key, str, key == "text") for key in ("text", "slot_name", "entity"))
    return _Part(text, slot or entity, entity or slot or "")


def read_snips_json(document: dict[str, Any], source: Source) -> CorpusData:
    utterances = [
        _Utterance(name, list(map(_json_part, field(utterance, "data", list))))
        for name, intent in document["intents"].items()
        for utterance in field(intent, "utterances", list)
    ]
    entities = []
    for name, entity in (field(document, "entities", dict, required=False) or {}).items():
        entries = [[field(entry, "value", str), *strings_in(entry, "synonyms")] for entry in items_in(entity, "data")]
        entities.append(_entity(name, entity, entries))
    data = _dataset(utterances, entities, EntityUses(), source)
    data.language = field(document, "language", str, required=False)
    note_ignored(source.name, "key", [key for key in document if key not in ("intents", "entities", "language")])
    return data


def _yaml_entity(entity: dict[str, Any]) -> _Entity:
    values = [value if isinstance(value, list) else [value] for value in items_in(entity, "values")]
    return _entity(field(entity, "name", str), entity, [strings_in({"values": value}, "values") for value in values])


def _yaml_utterances(intent: dict[str, Any], uses: EntityUses) -> Iterator[_Utterance]:
    """A slot's entity is the mark's own, or that under `slots`, or the first that a mark gives it, or its namesake."""
    name, texts = field(intent, "name", str), strings_in(intent, "utterances")
    entities = {field(slot, "name", str): field(slot, "entity", str) for slot in items_in(intent, "slots")}
    for slot, entity in entities.items():
        uses.add(entity, slot, name, is_shown=False)
    for text in texts:
        for slot, entity, _ in _MARK.findall(text):
            if entity:
                entities.setdefault(slot, entity)
    for text in texts:
        first, *pieces = _MARK.split(text)
        parts = [_Part(first)]
        for slot, entity, words, after in zip(*(pieces[at::4] for at in range(4)), strict=True):
            parts += [_Part(words or "", slot, entity or entities.get(slot, slot)), _Part(after)]
        yield _Utterance(name, parts)


def _filled(utterances: list[_Utterance], entities: list[_Entity], source: Source) -> list[_Utterance]:
    """A mark without words gets in turn its entity's listed phrases, and then those that other marks give it."""
    known: dict[str, dict[str, None]] = {}
    for entity in entities:
        known.setdefault(entity.name, {}).update((phrase, None) for entry in entity.entries for phrase in entry)
    for part in (part for utterance in utterances for part in utterance.parts if part.slot and part.text):
        known.setdefault(part.entity, {})[part.text] = None
    values = {name: cycle(phrases) for name, phrases in known.items() if phrases}
    filled, unfilled = [], list[_Part]()
    for intent, parts in utterances:
        lacking = [part for part in parts if part.slot and part.entity not in values]
        if own := next((part for part in lacking if not part.entity.startswith(_BUILT_IN)), None):
            cause = f"the slot {excerpt(own.slot)} of the intent {excerpt(intent)} has no value"
            raise InputError(cause, f"write [slot](words), or list values of the entity {own.entity}", source.name)
        if lacking:
            unfilled.append(lacking[0])
        else:
            parts = [p._replace(text=next(values[p.entity])) if p.slot and not p.text else p for p in parts]
            filled.append(_Utterance(intent, parts))
    if unfilled:
        cause = f"no mark gives words for {listed('built-in type', (part.entity for part in unfilled))}"
        remedy = f"write [{unfilled[0].slot}](words) at least once"
        if not filled:
            raise InputError(cause, remedy, source.name)
        warn(f"{source.name}: left out {counted(len(unfilled), 'utterance')}, as {cause}; {remedy}")
    return filled


def _yaml_files(source: Source) -> list[Source]:
    if not (source.is_folder or source.members):
        return [source]
    files = {
        name: file
        for name, file in source.members.items()
        if file.suffix in (".yml", ".yaml") and re.search(r"""(?m)^\W*type\W*:\s*["']?(intent|entity)\b""", file.text())
    }
    if not files:
        raise InputError("it has no YAML file of intents or entities", "name a folder of Snips' files", source.name)
    note(source.name, f"Took {listed('file', files)}")
    note_ignored(source.name, "file", [name for name in source.members if name not in files])
    return list(files.values())


def read_snips_yaml(source: Source) -> CorpusData:
    """A file, or a folder or zip archive whose files make one dataset."""
    uses = EntityUses()
    utterances: list[_Utterance] = []
    entities: list[_Entity] = []
    for file in _yaml_files(source):
        with located(file.name):
            for document in parse_yaml(file.text(), file.name):
                kind = field(document, "type", str)
                if kind == "intent":
                    utterances += _yaml_utterances(document, uses)
                elif kind == "entity":
                    entities.append(_yaml_entity(document))
                else:
                    raise InputError(f"a document has the type {excerpt(kind)}", "write intent or entity")
    with located(source.name):
        return _dataset(_filled(utterances, entities, source), entities, uses, source)
