"""Formats that are known but not read, each named with a way forward."""

import re
from typing import Any, NoReturn

from ..core._errors import InputError, StrPath, warn
from ..sources._source import Source

_TABLE = "as a table with the columns text and intent, marking each slot as [words](name)"
_FROM_SAMPLES = f"fill the slots of its sample utterances with values, and write them {_TABLE}"
_FROM_TEMPLATES = f"write sentences that its templates make {_TABLE}"
_LEX_1 = ("an export of Amazon Lex V1", _FROM_SAMPLES)
_LEX_2 = ("an export of Amazon Lex V2", _FROM_SAMPLES)
_ALEXA = ("an Alexa interaction model", _FROM_SAMPLES)
_WATSON = (
    "an export of IBM Watson Assistant",
    "download its intents as CSV, and read that with --text-column 1 --intent-column 2",
)
_WIT = ("an export of wit.ai", f"write its utterances {_TABLE}")
_HASSIL = ("a file of hassil templates, as Home Assistant has", _FROM_TEMPLATES)
_RHASSPY = ("Rhasspy's sentences.ini", _FROM_TEMPLATES)
_SHOWN_FILES = 5


def _refuse(known: tuple[str, str], name: StrPath) -> NoReturn:
    what, remedy = known
    raise InputError(f"it is {what}, a format that atiscore does not read", remedy, name)


def _first(document: Any, key: str) -> dict[str, Any]:
    """The first object that is listed under `key`, or an empty one."""
    items = document.get(key) if isinstance(document, dict) else None
    return items[0] if isinstance(items, list) and items and isinstance(items[0], dict) else {}


def _document_format(document: dict[str, Any]) -> tuple[str, str] | None:
    metadata = document["metadata"] if isinstance(document.get("metadata"), dict) else {}
    if metadata.get("importType") == "LEX" or "sampleUtterances" in _first(document.get("resource"), "intents"):
        return _LEX_1
    if metadata.get("fileFormat") == "LexJson" or "utterance" in _first(document, "sampleUtterances"):
        return _LEX_2
    if "sampleUtterances" in document:
        return _LEX_1
    if "interactionModel" in document or "languageModel" in document:
        return _ALEXA
    workspace = document["workspace"] if isinstance(document.get("workspace"), dict) else document
    if "dialog_nodes" in workspace or _first(workspace, "intents").keys() >= {"intent", "examples"}:
        return _WATSON
    # Its older exports give the intent as an entity, and each value as JSON within a string.
    entity = _first(_first(document, "data"), "entities")
    return _WIT if "entity" in entity and re.fullmatch(r'".*"', str(entity.get("value"))) else None


def refuse_unread_document(document: dict[str, Any], name: StrPath) -> None:
    if known := _document_format(document):
        _refuse(known, name)
    if "traits" in _first(document, "utterances"):
        warn(f"{name} is part of an export of wit.ai, and is read as plain records, without its keywords and traits")


def _is_hassil(lines: list[str]) -> bool:
    has_sentences = any(re.match(r"(- )?sentences:", line) for line in lines)
    has_parts = any(line in ("lists:", "expansion_rules:") for line in lines)
    return ("intents:" in lines and has_sentences) or (has_parts and any(x.startswith("language:") for x in lines))


def _is_rhasspy(lines: list[str], suffix: str) -> bool:
    first, *others = [line for line in lines if not line.startswith(("#", ";"))] or [""]
    has_syntax = any(re.search(r"\(.*\|.*\)|\{\w+\}|<\w+>|\[.+\] ", line) for line in others)
    has_sentences = suffix == ".ini" and any("=" not in line and not line.startswith("[") for line in others)
    return re.fullmatch(r"\[[\w.-]+\]", first) is not None and (has_syntax or has_sentences)


def _text_format(source: Source) -> tuple[str, str] | None:
    lines = [line.strip() for _, line in source.head]
    return _HASSIL if _is_hassil(lines) else _RHASSPY if _is_rhasspy(lines, source.suffix) else None


def refuse_unread_text(source: Source) -> None:
    if known := _text_format(source):
        _refuse(known, source.name)


def refuse_folder(source: Source) -> NoReturn:
    """For a folder or zip file that has no layout that is read."""
    names = list(source.members)

    def has(pattern: str) -> bool:
        return any(re.search(rf"(^|/){pattern}$", name) for name in names)

    if has(r"BotLocale\.json") or has(r"Intents/[^/]+/Intent\.json"):
        _refuse(_LEX_2, source.name)
    if has(r"app\.json") and has(r"(expressions[^/]*|(utterances|entities)/[^/]+)\.json"):
        _refuse(_WIT, source.name)
    if has(r"interactionModels/custom/[^/]+\.json"):
        _refuse(_ALEXA, source.name)
    templates = [file for file in source.members.values() if file.suffix in (".yaml", ".yml", ".ini")]
    for file in templates[:_SHOWN_FILES]:
        if known := _text_format(file):
            _refuse(known, source.name)
    kind = "folder" if source.is_folder else "zip file"
    if not names:
        raise InputError(f"the {kind} is empty", "name a corpus file instead", source.name)
    cause = f"the {kind} is no Rasa project, Dialogflow agent or Snips dataset, nor seq.in with its labels"
    shown = ", ".join(names[:_SHOWN_FILES]) + (", ..." if len(names) > _SHOWN_FILES else "")
    remedy = f"{'name' if source.is_folder else 'unpack it, and name'} the corpus among its files: {shown}"
    raise InputError(cause, remedy, source.name)
