"""An agent exported from Dialogflow, as a folder or a zip file: ES in either of its layouts, or CX's JSON package."""

import re
from typing import Any

from ..core._errors import InputError, excerpt, located, warn
from ..sources._account import counted, listed, note
from ..sources._documents import field, items_in, read_document, strings_in
from ..sources._source import Source
from ._data import CorpusData, base_language, joined_frame
from ._entities import EntityUses, add_pattern

_LANGUAGE = r"(?P<language>[a-z]{2,3}(?:-\w+)?)\.json"
_PHRASES = re.compile(rf"(?P<root>.*/)?intents/(?P<name>[^/]+)(?:_usersays_|/trainingPhrases/){_LANGUAGE}")
_ENTRIES = re.compile(rf"(?P<root>.*/)?(?:entities|entityTypes)/(?P<name>[^/]+)(?:_entries_|/entities/){_LANGUAGE}")
# The older layout has one language, and keeps the phrases and entries among the settings.
_OLDER_INTENT = re.compile(r"(?P<root>.*/)?intents/(?P<name>[^/]+)\.json")
_OLDER_ENTITY = re.compile(r"(?P<root>.*/)?entities/(?P<name>[^/]+)\.json")

Paths = list[re.Match[str]]


def _paths(source: Source, kind: re.Pattern[str]) -> Paths:
    return list(filter(None, map(kind.fullmatch, source.members)))


def _has_older_layout(source: Source) -> bool:
    return any('"userSays"' in source.members[path[0]].text() for path in _paths(source, _OLDER_INTENT))


def is_dialogflow(source: Source) -> bool:
    return bool(_paths(source, _PHRASES)) or _has_older_layout(source)


def is_training_phrases(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else None
    return isinstance(first, dict) and "isTemplate" in first and isinstance(first.get("data"), list)


def _items(document: Any, key: str, older_key: str) -> list[Any]:
    """ES writes a list, and CX and the older layout an object that has one."""
    return document if isinstance(document, list) else items_in(document, key) or items_in(document, older_key)


def _parameters(intent: dict[str, Any]) -> dict[str, str]:
    """The entity of each. CX lists them with the intent, and ES with its responses."""
    entities = {field(item, "id", str): field(item, "entityType", str) for item in items_in(intent, "parameters")}
    for response in items_in(intent, "responses"):
        for item in items_in(response, "parameters"):
            name, entity = (field(item, key, str, required=False) for key in ("name", "dataType"))
            if name and entity:
                entities[name] = entity
    return {name: entity.removeprefix("@") for name, entity in entities.items()}


class _Agent:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.data = CorpusData()
        self.uses = EntityUses()
        self.disabled: list[str] = []
        self.templates = 0

    def settings(self, *names: str) -> dict[str, Any]:
        member = next(filter(None, map(self.source.members.get, names)), None)
        document = read_document(member) if member else {}
        return document if isinstance(document, dict) else {}

    def add_intent(self, path: re.Match[str]) -> None:
        folder, name = f"{path['root'] or ''}intents", path["name"]
        settings = self.settings(f"{folder}/{name}.json", f"{folder}/{name}/{name}.json")
        intent = field(settings, "displayName" if "displayName" in settings else "name", str, required=False) or name
        if str(settings.get("priority")).startswith("-"):
            self.disabled.append(intent)
            return
        parameters = _parameters(settings)
        for slot, entity in parameters.items():
            self.uses.add(entity, slot, intent, is_shown=False)
        for phrase in _items(read_document(self.source.members[path[0]]), "trainingPhrases", "userSays"):
            pieces = field(phrase, "parts" if isinstance(phrase, dict) and "parts" in phrase else "data", list)
            if phrase.get("isTemplate"):
                self.templates += 1
            else:
                self.data.frames.append(joined_frame([self._part(p, intent, parameters) for p in pieces], intent))

    def _part(self, piece: Any, intent: str, parameters: dict[str, str]) -> tuple[str, str | None]:
        alias, parameter, meta = (field(piece, key, str, False) for key in ("alias", "parameterId", "meta"))
        entity = (meta or parameters.get(parameter or alias) or "").removeprefix("@")
        slot = None if entity == "sys.ignore" else alias or parameter or entity.replace(".", "_")
        if slot:
            self.uses.add(entity or slot, slot, intent)
        return field(piece, "text", str), slot

    def add_entity(self, path: re.Match[str]) -> None:
        root, name = path["root"] or "", path["name"]
        settings = self.settings(f"{root}entities/{name}.json", f"{root}entityTypes/{name}/{name}.json")
        name = field(settings, "displayName" if "displayName" in settings else "name", str, required=False) or name
        if not (scopes := self.uses.scopes(name)):
            return
        for entry in _items(read_document(self.source.members[path[0]]), "entities", "entries"):
            value = field(entry, "value", str)
            if settings.get("isRegexp") or settings.get("kind") == "KIND_REGEXP":
                add_pattern(self.data, (scope.slot for scope in scopes), value)
            elif re.search(r"(^|\s)@[\w.-]+", value):
                warn(f"{self.source.name}: the entry {value!r} of {name} is made of other entities, and is not used")
            else:
                self.data.add_entry(scopes, value, strings_in(entry, "synonyms"))


def _chosen_language(source: Source, languages: list[str], default: str | None) -> str:
    """The user's, or else the agent's default. A code may leave out a region, or add one that the agent lacks."""
    asked = source.options.language
    wanted = (asked or default or "").lower().replace("_", "-")
    fitting = (
        [code for code in languages if code.lower() == wanted]
        or [code for code in languages if code == base_language(wanted)]
        or [code for code in languages if base_language(code) == wanted]
    )
    if asked and len(fitting) != 1:
        cause = f"it has no training phrases in the language {excerpt(asked)}"
        raise InputError(cause, f"choose one of {', '.join(languages)} with --language", source.name)
    language = (fitting or languages)[0]
    if others := [code for code in languages if code != language]:
        note(source.name, f"Took the language {language}, and ignored {', '.join(others)}")
        if not asked:
            warn(
                f"{source.name} has the languages {', '.join(languages)}, and only {language} is read; "
                "choose another with --language"
            )
    return language


def read_dialogflow(source: Source) -> CorpusData:
    agent = _Agent(source)
    intents, entities = _paths(source, _PHRASES), _paths(source, _ENTRIES)
    is_older = not intents and _has_older_layout(source)
    if is_older:
        intents, entities = _paths(source, _OLDER_INTENT), _paths(source, _OLDER_ENTITY)
    if not intents:
        raise InputError("it has no training phrases under intents/", "name an agent's folder or zip file", source.name)
    settings = agent.settings(f"{intents[0]['root'] or ''}agent.json")
    with located(source.name):
        default = field(settings, "language", str, False) or field(settings, "defaultLanguageCode", str, False)
    if is_older:
        agent.data.language = _chosen_language(source, [default], default) if default else None
    else:
        language = _chosen_language(source, sorted({path["language"] for path in intents}), default)
        intents = [path for path in intents if path["language"] == language]
        entities = [path for path in entities if path["language"] == language]
        agent.data.language = language
    for paths, add in ((intents, agent.add_intent), (entities, agent.add_entity)):
        for path in paths:
            with located(source.members[path[0]].name):
                add(path)
    if agent.disabled and not agent.data.frames:
        raise InputError("all its intents with phrases are disabled", "give some a priority above 0", source.name)
    if agent.disabled:
        note(source.name, f"Left out what a negative priority disables: {listed('intent', agent.disabled)}")
    agent.uses.account(source.name)
    note(source.name, "Ignored the responses, contexts and events")
    if agent.templates:
        warn(f"{source.name}: {counted(agent.templates, 'template')} without values cannot be used")
    return agent.data.standardised()
