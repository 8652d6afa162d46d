"""Rasa's training data: YAML, JSON, Markdown, or a project's folder."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..core._errors import InputError, StrPath, excerpt, located, warn
from ..core._files import write_lines
from ..core._frame import Frame, Slot
from ..sources._account import counted, listed, note, note_ignored
from ..sources._documents import field, items_in, read_document
from ..sources._source import Source
from ._data import CorpusData, scopes_of
from ._markup import rasa_frame, with_marks
from ._objects import as_frames

_HEADING = re.compile(r"##\s*(intent|synonym|lookup|regex)\s*:(.*)")
_OPENING = re.compile(rf"""["']?nlu["']?\s*:|.*?"rasa_nlu_data"\s*:|\s*\{{?\s*"nlu"\s*:\s*\[|{_HEADING.pattern}""")
_SUFFIXES = (".yml", ".yaml", ".json", ".md")
_HELD_OUT = re.compile(r"(^|/)(tests?|results|train_test_split)/")
_KINDS = ("intent", "synonym", "lookup", "regex")
# What a line of a YAML block cannot hold: line breaks, control characters and non-characters.
_UNWRITABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")


def is_rasa_line(line: str) -> bool:
    return _OPENING.match(line) is not None


def rasa_files(folder: Source) -> dict[str, Source]:
    """The files that hold NLU data, and not stories, rules or settings."""
    shown = {name: file for name, file in folder.members.items() if file.suffix in _SUFFIXES}
    return {name: file for name, file in shown.items() if any(map(is_rasa_line, _unfenced(file)))}


def _unfenced(file: Source) -> Iterator[str]:
    """A README may quote training data."""
    is_quoted = False
    head = [line for _, line in file.head]
    for line in head if file.is_abridged else file.lines():
        is_quoted ^= line.startswith("```")
        if not is_quoted and (file.suffix != ".md" or line.startswith("##")):
            yield line


def _block_lines(block: str) -> list[str]:
    return [line for line in map(str.strip, block.split("\n")) if line and not line.startswith("#")]


def _strings(record: Any, key: str) -> list[str]:
    """The lines of a block that start with a dash, a list of strings, or a list of objects with a text."""
    items = record.get(key) or []
    if isinstance(items, str):
        items = [line[1:] for line in _block_lines(items) if line.startswith("-")]
    elif not isinstance(items, list):
        raise InputError(f'"{key}" is {excerpt(items)}', "it must be a list")
    texts = (field(item if isinstance(item, dict) else {"text": item}, "text", str).strip() for item in items)
    return [text for text in texts if text]


def _warn_of_dashless(blocks: list[Any], source: Source) -> None:
    """Rasa passes over such lines too."""
    lines = (line for block in blocks if isinstance(block, str) for line in _block_lines(block))
    if strays := [line for line in lines if not line.startswith("-")]:
        number = next((number for number, line in source.numbered() if line.strip() == strays[0]), None)
        place = f"{source.name}, line {number}" if number else source.name
        count = counted(len(strays), "example")
        warn(f'{place}: left out {count} with no dash, such as {excerpt(strays[0])}; start each with "- "')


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
    _warn_of_dashless([item.get("examples") for item in items], source)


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
        _warn_of_dashless([item.get("synonyms")], source)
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
    fits = text == text.strip() and not _UNWRITABLE.search(text) and frame.expected is None
    if not (fits and text and frame.intent and again.text == frame.text and list(again.slots) == slots):
        cause = f"{excerpt(frame.text)} has no intent, odd spacing, or unaligned, nested or requested slots"
        raise InputError(cause, "Rasa's format cannot hold these, so write JSON Lines")
    return text


def _meanings(data: CorpusData) -> dict[str, set[str]]:
    """Each phrase in lower case, with the standard forms that it has in the corpus's slots and lists."""
    meanings: dict[str, set[str]] = {}
    for synonyms in (data.synonyms, *data.entity_synonyms.values()):
        for variant, standard in synonyms.items():
            meanings.setdefault(variant, set()).add(standard.lower())
    for slot in (slot for frame in data.frames for slot in frame.slots):
        meanings.setdefault(slot.value.lower(), set()).add((slot.canonical or slot.value).lower())
    variants: dict[str, set[str]] = {}
    for scope, synonyms in data.entity_synonyms.items():
        variants.setdefault(scope.slot, set()).update(synonyms)
    for name, phrases in data.lookups.items():
        own = [variants.get(scope.slot, set()) for scope in scopes_of(name, None)]
        for phrase in map(str.lower, phrases):
            if not any(phrase in known for known in own):
                meanings.setdefault(phrase, set()).add(data.synonyms.get(phrase, phrase).lower())
    return meanings


def _global_synonyms(data: CorpusData) -> dict[str, str]:
    """Rasa's synonyms hold in every slot, so an entity's is written only if no slot means something else by it."""
    if not data.entity_synonyms:
        return data.synonyms
    meanings = _meanings(data)
    pairs = [pair for synonyms in data.entity_synonyms.values() for pair in synonyms.items()]
    kept = {variant: standard for variant, standard in pairs if len(meanings[variant]) == 1}
    if disputed := list(dict.fromkeys(variant for variant, _ in pairs if variant not in kept)):
        warn(
            f"Rasa's synonyms hold in every slot, so {counted(len(disputed), 'synonym')} whose meaning depends on the "
            f"slot, such as {excerpt(disputed[0])}, cannot be listed. The examples keep their own values, though Rasa "
            "itself will take one of them for all slots"
        )
    slots = {slot.name for frame in data.frames for slot in frame.slots}.union(data.lookups, data.patterns)
    if kept and len(slots) > 1:
        warn(f"Rasa's synonyms hold in every slot, so no entity now owns {counted(len(kept), 'synonym')}")
    return kept | data.synonyms


def _listed_line(example: str) -> str:
    line = " ".join(example.splitlines())
    if _UNWRITABLE.search(line.replace("\t", " ")):
        raise InputError(f"the listed phrase {excerpt(example)} holds a control character", "YAML cannot, so remove it")
    return line


def write_rasa(path: StrPath, data: CorpusData) -> None:
    sections: dict[tuple[str, str], list[str]] = {}
    for frame in data.frames:
        sections.setdefault(("intent", frame.intent or ""), []).append(_marked(frame))
    for variant, standard in _global_synonyms(data).items():
        sections.setdefault(("synonym", standard), []).append(variant)
    sections |= {("lookup", name): phrases for name, phrases in data.lookups.items()}
    sections |= {("regex", name): expressions for name, expressions in data.patterns.items()}
    lines = ['version: "3.1"', "nlu:"]
    for (kind, name), examples in sections.items():
        quoted = _UNWRITABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(name, ensure_ascii=False))
        lines += [f"- {kind}: {quoted}", "  examples: |"]
        lines += [f"    - {_listed_line(example)}" for example in examples]
    write_lines(path, lines)
