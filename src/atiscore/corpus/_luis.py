"""An app exported from LUIS as JSON."""

from typing import Any

from ..core._errors import InputError, warn
from ..sources._account import listed, note_ignored
from ..sources._documents import field, items_in, strings_in
from ..sources._source import Source
from ._data import CorpusData
from ._objects import as_frames

_READ = ("utterances", "closedLists", "regex_entities", "intents", "entities")
_TEACHING = ("patterns", "phraselists", "model_features", "regex_features", "prebuiltEntities", "patternAnyEntities")


def read_luis(app: dict[str, Any], source: Source) -> CorpusData:
    if str(app["luis_schema_version"]).startswith("1."):
        raise InputError("it has LUIS's first schema, which counts in words", "export the app again")
    data = CorpusData(as_frames(items_in(app, "utterances"), name=str(source.name)))
    for entity in items_in(app, "closedLists"):
        for entry in items_in(entity, "subLists"):
            data.add_values([field(entity, "name", str)], field(entry, "canonicalForm", str), strings_in(entry, "list"))
    for entity in items_in(app, "regex_entities"):
        # LUIS matches in lower case.
        data.patterns.setdefault(field(entity, "name", str), []).append(f"(?i:{field(entity, 'regexPattern', str)})")
    note_ignored(source.name, "key", [key for key, value in app.items() if value and key not in _READ])
    if unused := [key for key in _TEACHING if app.get(key)]:
        warn(f"{source.name}: {listed('section', unused)} cannot be used; write examples in their place")
    return data.standardised()
