"""Azure's conversational language understanding (CLU): an exported project, or a file of utterances."""

from typing import Any

from ..core._errors import InputError, excerpt, warn
from ..sources._account import listed, note, note_ignored
from ..sources._documents import field, items_in, strings_in
from ..sources._source import Source
from ._data import CorpusData, base_language
from ._entities import add_pattern
from ._objects import as_frames
from ._partitions import Wanted, partition_of

_UTTERANCE_KEYS = frozenset(("text", "intent", "entities", "language", "dataset"))


def _is_telling(utterance: dict[str, Any]) -> bool:
    """Whether it has more of CLU than any record with a language might."""
    entities = utterance.get("entities")
    first = entities[0] if isinstance(entities, list) and entities else None
    has_entity = isinstance(first, dict) and first.keys() >= {"category", "offset", "length"}
    return has_entity or utterance.get("dataset") in ("Train", "Test")


def is_clu(document: Any) -> bool:
    if isinstance(document, dict):
        return "assets" in document and ("projectFileVersion" in document or "stringIndexType" in document)
    return (
        isinstance(document, list)
        and all(isinstance(item, dict) and "language" in item and item.keys() <= _UTTERANCE_KEYS for item in document)
        and any(map(_is_telling, document))
    )


def _language(item: Any, default: str) -> str:
    language: str = field(item, "language", str, required=False) or default
    return language.lower()


def _chosen_languages(utterances: list[Any], default: str, source: Source) -> set[str] | None:
    """None for all, since a multilingual project is one model. "en" chooses "en-us" too."""
    present = sorted({_language(utterance, default) for utterance in utterances} - {""})
    if source.options.language is None or not present:
        if len(present) > 1:
            note(source.name, f"Took {listed('language', present)}; --language chooses one")
        return None
    wanted = source.options.language.lower().replace("_", "-")
    chosen = {language for language in present if wanted in (language, base_language(language))}
    if not chosen:
        raise InputError(f"it has no utterances in {excerpt(wanted)}", f"choose from {', '.join(present)}")
    note_ignored(source.name, "language", [language for language in present if language not in chosen])
    return chosen


def _add_entity(data: CorpusData, entity: Any, languages: set[str] | None, default: str) -> None:
    def in_language(items: list[Any]) -> list[Any]:
        return [item for item in items if languages is None or _language(item, default) in languages]

    name = field(entity, "category", str)
    for entry in items_in(field(entity, "list", dict, required=False) or {}, "sublists"):
        variants = [value for own in in_language(items_in(entry, "synonyms")) for value in strings_in(own, "values")]
        data.add_values([name], field(entry, "listKey", str), variants)
    for expression in in_language(items_in(field(entity, "regex", dict, required=False) or {}, "expressions")):
        add_pattern(data, [name], field(expression, "regexPattern", str))


def read_clu(document: Any, source: Source, wanted: Wanted) -> CorpusData:
    project = document if isinstance(document, dict) else {"assets": {"utterances": document}}
    assets, metadata = field(project, "assets", dict), field(project, "metadata", dict, required=False) or {}
    if "documents" in assets:
        cause = f"it is an Azure project of the kind {excerpt(metadata.get('projectKind'))}, whose texts are elsewhere"
        raise InputError(cause, "export a Conversation project")
    default, utterances = _language(metadata, ""), items_in(assets, "utterances")
    languages = _chosen_languages(utterances, default, source)
    utterances = [item for item in utterances if languages is None or _language(item, default) in languages]
    records = [{key: item[key] for key in item if key not in ("language", "dataset")} for item in utterances]
    frames = as_frames(records, name=str(source.name), utf16=project.get("stringIndexType") == "Utf16CodeUnit")
    partitions = [(field(item, "dataset", str, required=False) or "train").lower() for item in utterances]
    data = CorpusData(partition_of(list(zip(partitions, frames, strict=True)), wanted, source.name))
    spoken = {_language(item, default) for item in utterances}
    data.language = (spoken.pop() if len(spoken) == 1 else default) or None
    entities = items_in(assets, "entities")
    for entity in entities:
        _add_entity(data, entity, languages, default)
    if prebuilt := [entity["category"] for entity in entities if entity.get("prebuilts")]:
        warn(f"{source.name}: prebuilt components cannot be used, so only examples teach {listed('slot', prebuilt)}")
    settings = ("compositionSetting", "requiredComponents")
    note_ignored(source.name, "key", [key for key in settings if any(entity.get(key) for entity in entities)])
    return data.standardised()
