"""Rasa's training data: YAML, JSON, Markdown, or a project's folder."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..core._errors import InputError, StrPath, excerpt, located, warn
from ..core._files import write_lines
from ..core._frame import Frame, Slot
from ..sources._account import listed, note, note_ignored
from ..sources._documents import field, items_in, read_document
from ..sources._source import Source
from ._data import CorpusData
from ._markup import rasa_frame, with_marks
from ._objects import as_frames

_HEADING = re.compile(r"##\s*(intent|synonym|lookup|regex)\s*:(.*)")
_OPENING = re.compile(rf"""["']?nlu["']?\s*:|.*?"rasa_nlu_data"\s*:|\s*\{{?\s*"nlu"\s*:\s*\[|{_HEADING.pattern}""")
_SUFFIXES = (".yml", ".yaml", ".json", ".md")
_HELD_OUT = re.compile(r"(^|/)(tests?|results|train_test_split)/")
_KINDS = ("intent", "synonym", "lookup", "regex")


def is_rasa_line(line: str) -> bool:
    return _OPENING.match(line) is not None


def rasa_files(folder: Source) -> dict[str, Source]:
    """The files that hold NLU data, and not stories, rules or settings."""
    shown = {name: file for name, file in folder.members.items() if file.suffix in _SUFFIXES}
    return {name: file for name, file in shown.items() if any(map(is_rasa_line, _unfenced(file)))}


def _unfenced(file: Source) -> Iterator[str]:
    """A README may quote training data."""
    is_quoted = False
    for line in file.lines():
        is_quoted ^= line.startswith("```")
        if not is_quoted and (file.suffix != ".md" or line.startswith("##")):
            yield line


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


def _add(data: CorpusData, kind: str, name: str, examples: list[str], source: Source) -> None:
    if kind == "synonym":
        data.synonyms.update((variant.lower(), name) for variant in examples)
    elif kind != "intent":
        (data.lookups if kind == "lookup" else data.patterns).setdefault(name, []).extend(examples)
    for marked in examples if kind == "intent" else ():
        try:
            data.frames.append(rasa_frame(marked, name))
        except InputError as error:
            line = next((number for number, line in source.numbered() if marked in line), None)
            raise InputError(error.cause, error.remedy, source.name, line) from None


def _add_yaml(data: CorpusData, items: list[Any], source: Source) -> None:
    for item in items:
        kind = next((kind for kind in _KINDS if field(item, kind, str, required=False) is not None), None)
        if kind is None:
            raise InputError(f"{excerpt(item)} is of no known kind", "start it with intent, synonym, lookup or regex")
        _add(data, kind, item[kind].strip(), _strings(item, "examples"), source)
        if others := [key for key in item if key not in (kind, "examples", "metadata")]:
            warn(f"{source.name}: the {kind} {item[kind]} has {listed('key', others)}, which cannot be used")


def _add_markdown(data: CorpusData, source: Source) -> None:
    text = re.sub(r"(?s)<!--.*?-->", lambda comment: "\n" * comment[0].count("\n"), source.text())
    kind = name = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        with source.line(number):
            if heading := _HEADING.fullmatch(line):
                kind, name = heading[1], heading[2].strip()
            elif kind and line[:1] in ("-", "*", "+"):
                _add(data, kind, name, list(filter(None, [line[1:].strip()])), source)
            elif kind == "lookup" and line and not line.startswith("#"):
                _add(data, kind, name, _lookup_file(line, source), source)
            elif line and not line.startswith("# "):
                raise InputError(f"{excerpt(line)} is not an example", 'start it with "- ", under "## intent:NAME"')


def _add_json(data: CorpusData, body: dict[str, Any], source: Source) -> None:
    frames = as_frames(items_in(body, "common_examples"), name=str(source.name))
    data.frames += [f._replace(slots=tuple(sorted(f.slots, key=lambda slot: slot.start or 0))) for f in frames]
    for item in items_in(body, "entity_synonyms"):
        _add(data, "synonym", field(item, "value", str).strip(), _strings(item, "synonyms"), source)
    for item in items_in(body, "lookup_tables"):
        name, elements = field(item, "name", str), item.get("elements")
        phrases = _lookup_file(elements, source) if isinstance(elements, str) else _strings(item, "elements")
        _add(data, "lookup", name, phrases, source)
    for item in items_in(body, "regex_features"):
        _add(data, "regex", field(item, "name", str), [field(item, "pattern", str)], source)
    known = ("common_examples", "entity_synonyms", "lookup_tables", "regex_features")
    note_ignored(source.name, "key", [key for key in body if body[key] and key not in known], may_annotate=True)


def _lookup_file(name: str, corpus: Source) -> list[str]:
    """A phrase a line. The name is relative to the corpus, or to the project's folder one level above."""
    folder = Path(corpus.path).resolve().parent
    for base in (folder, folder.parent) if "\0" not in name and len(name) < 250 else ():
        path = (base / name).resolve()
        if path.is_relative_to(base) and path.is_file():
            note(corpus.name, f"Took a lookup from {name}")
            return [line.strip() for _, line in corpus.other(path).numbered()]
    raise InputError(f"the lookup file {excerpt(name)} is not in the project", "put it beside this file")


def is_rasa_document(document: Any) -> bool:
    """A lexicon may have a class named nlu, but its members are strings."""
    if not isinstance(document, dict):
        return False
    items = document.get("nlu")
    phrases = isinstance(items, list) and items and all(isinstance(item, str) for item in items)
    return "rasa_nlu_data" in document or ("nlu" in document and not phrases)


def _add_file(data: CorpusData, source: Source) -> None:
    if source.suffix == ".md" or (source.suffix not in _SUFFIXES and any(_HEADING.match(x) for _, x in source.head)):
        _add_markdown(data, source)
        return
    document = read_document(source)
    if not is_rasa_document(document):
        raise InputError("it is not Rasa training data", 'list the examples under "nlu" or "rasa_nlu_data"')
    if "rasa_nlu_data" in document:
        _add_json(data, field(document, "rasa_nlu_data", dict), source)
    elif document["nlu"]:
        _add_yaml(data, field(document, "nlu", list), source)
    note_ignored(source.name, "key", [key for key in document if key not in ("nlu", "rasa_nlu_data", "version")])


def read_rasa(source: Source) -> CorpusData:
    """The synonyms of every file apply to the examples of all. A project's tests are left out."""
    data, files = CorpusData(), {"": source}
    if source.members:
        files = {name: file for name, file in rasa_files(source).items() if not _HELD_OUT.search(name)}
        if not files:
            raise InputError("it has no training data outside its tests", "name the file or folder itself", source.name)
        note(source.name, f"Took {listed('file', files)}")
        others = [name for name, file in source.members.items() if name not in files]
        note_ignored(source.name, "file", [name for name in others if not name.endswith((".py", ".pyc"))])
    for file in files.values():
        with located(file.name):
            _add_file(data, file)
    return data.standardised()


def _mark(slot: Slot) -> str:
    role, _, entity = slot.name.rpartition(".")
    details = {"entity": entity, "role": role, "group": slot.group, "value": slot.canonical}
    if not any(list(details.values())[1:]) and re.fullmatch(r"[\w-]+", entity):
        return f"[{slot.value}]({entity})"
    return f"[{slot.value}]" + json.dumps({key: value for key, value in details.items() if value}, ensure_ascii=False)


def _marked(frame: Frame) -> str:
    slots = sorted(frame.slots, key=lambda slot: slot.start or 0)
    text = with_marks(frame.text, slots, _mark)
    again = rasa_frame(text, frame.intent)
    fits = text == text.strip() and text.isprintable() and frame.expected is None
    if not (fits and text and frame.intent and again.text == frame.text and list(again.slots) == slots):
        cause = f"{excerpt(frame.text)} has no intent, odd spacing, or unaligned, nested or requested slots"
        raise InputError(cause, "Rasa's format cannot hold these, so write JSON Lines")
    return text


def write_rasa(path: StrPath, data: CorpusData) -> None:
    sections: dict[tuple[str, str], list[str]] = {}
    for frame in data.frames:
        sections.setdefault(("intent", frame.intent or ""), []).append(_marked(frame))
    for variant, standard in data.synonyms.items():
        sections.setdefault(("synonym", standard), []).append(variant)
    sections |= {("lookup", name): phrases for name, phrases in data.lookups.items()}
    sections |= {("regex", name): expressions for name, expressions in data.patterns.items()}
    lines = ['version: "3.1"', "nlu:"]
    for (kind, name), examples in sections.items():
        lines += [f"- {kind}: {json.dumps(name, ensure_ascii=False)}", "  examples: |"]
        lines += [f"    - {' '.join(example.splitlines())}" for example in examples]
    write_lines(path, lines)
