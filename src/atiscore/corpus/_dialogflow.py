"""An agent exported from Dialogflow, as a folder or a zip file: ES, or CX's JSON package."""

import re
from typing import Any

from ..core._errors import InputError, located, warn
from ..sources._account import counted, note, note_ignored
from ..sources._documents import field, items_in, read_document, strings_in
from ..sources._source import Source
from ._data import CorpusData, joined_frame

_LANGUAGE = r"(?P<language>[a-z]{2,3}(?:-\w+)?)\.json"
_PHRASES = re.compile(rf"(?P<root>.*/)?intents/(?P<name>[^/]+)(?:_usersays_|/trainingPhrases/){_LANGUAGE}")
_ENTRIES = re.compile(rf"(?P<root>.*/)?(?:entities|entityTypes)/(?P<name>[^/]+)(?:_entries_|/entities/){_LANGUAGE}")


def is_dialogflow(source: Source) -> bool:
    return any(map(_PHRASES.fullmatch, source.members))


def is_training_phrases(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else None
    return isinstance(first, dict) and "isTemplate" in first and isinstance(first.get("data"), list)


def _items(document: Any, key: str) -> list[Any]:
    """ES writes a list, and CX an object that has one."""
    return document if isinstance(document, list) else items_in(document, key)


class _Agent:
    def __init__(self, source: Source) -> None:
        self.source, self.data = source, CorpusData()
        self.roles: dict[str, dict[str, None]] = {}  # for each entity, the slots that take it
        self.templates = 0

    def settings(self, *names: str) -> dict[str, Any]:
        member = next(filter(None, map(self.source.members.get, names)), None)
        document = read_document(member) if member else {}
        return document if isinstance(document, dict) else {}

    def add_intent(self, path: re.Match[str]) -> None:
        folder, name = f"{path['root'] or ''}intents", path["name"]
        settings = self.settings(f"{folder}/{name}.json", f"{folder}/{name}/{name}.json")
        intent = field(settings, "displayName" if "displayName" in settings else "name", str, required=False) or name
        types = {field(item, "id", str): field(item, "entityType", str) for item in items_in(settings, "parameters")}
        for phrase in _items(read_document(self.source.members[path[0]]), "trainingPhrases"):
            pieces = field(phrase, "parts" if isinstance(phrase, dict) and "parts" in phrase else "data", list)
            if phrase.get("isTemplate"):
                self.templates += 1
                continue
            parts = []
            for piece in pieces:
                alias, parameter, meta = (field(piece, key, str, False) for key in ("alias", "parameterId", "meta"))
                entity = (meta or types.get(parameter) or "").removeprefix("@")
                slot = None if entity == "sys.ignore" else alias or parameter or entity.replace(".", "_")
                parts.append((field(piece, "text", str), slot))
                if slot:
                    self.roles.setdefault(entity, {})[slot] = None
            self.data.frames.append(joined_frame(parts, intent))

    def add_entity(self, path: re.Match[str]) -> None:
        root, name = path["root"] or "", path["name"]
        settings = self.settings(f"{root}entities/{name}.json", f"{root}entityTypes/{name}/{name}.json")
        slots = list(self.roles.get(name, [name]))
        for entry in _items(read_document(self.source.members[path[0]]), "entities"):
            value = field(entry, "value", str)
            if settings.get("isRegexp") or settings.get("kind") == "KIND_REGEXP":
                for slot in slots:
                    self.data.patterns.setdefault(slot, []).append(value)
            elif re.search(r"(^|\s)@[\w.-]+", value):
                warn(f"{self.source.name}: the entry {value!r} of {name} is made of other entities, and is not used")
            else:
                self.data.add_values(slots, value, strings_in(entry, "synonyms"))


def read_dialogflow(source: Source) -> CorpusData:
    agent = _Agent(source)
    phrases, entries = (list(filter(None, map(kind.fullmatch, source.members))) for kind in (_PHRASES, _ENTRIES))
    if not phrases:
        raise InputError("it has no training phrases under intents/", "name an agent's folder or zip file", source.name)
    languages = sorted({path["language"] for path in phrases})
    settings = agent.settings(f"{phrases[0]['root'] or ''}agent.json")
    language = str(settings.get("language") or settings.get("defaultLanguageCode")).lower()
    language = language if language in languages else languages[0]
    if len(languages) > 1:
        warn(f"{source.name} has the languages {', '.join(languages)}, and only {language} is read")
    for paths, add in ((phrases, agent.add_intent), (entries, agent.add_entity)):
        note_ignored(source.name, "file", [path[0] for path in paths if path["language"] != language])
        for path in paths:
            if path["language"] == language:
                with located(source.members[path[0]].name):
                    add(path)
    note(source.name, "Ignored the responses, contexts and events")
    if agent.templates:
        warn(f"{source.name}: {counted(agent.templates, 'template')} without values cannot be used")
    return agent.data.standardised()
