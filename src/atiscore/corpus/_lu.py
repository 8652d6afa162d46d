"""The Bot Framework's .lu files: intents with labelled utterances, entities, and imports of other such files."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..core import _limits
from ..core._errors import InputError, StrPath, excerpt, warn
from ..core._frame import Frame, Slot
from ..sources._account import counted, listed, note
from ..sources._source import Source
from ._data import CorpusData, check_slot
from ._entities import add_pattern

_LINK = re.compile(r"\[[^\[\]]*\]\(([^()|]+)\)")
_PIECE = re.compile(r"\\(?P<escaped>[\\{}\[\]()|^])|\{\s*@?(?P<name>[^={}]+)=\s*|(?P<close>\})|(?P<text>[^\\{}]+|.)")
_PATTERN = re.compile(r"\{[^={}]*\}|\[[^\[\]]*\]|\([^()|]*\|[^()]*\)|^\^|\^$")
_WORD = re.compile(r""""([^"]*)"|'([^']*)'|([^\s,]+)""")
_TELLING = re.compile(r"[-*+]\s.*\{@?[\w :.]+=[^{}]+\}|@\s*(ml|list|prebuilt|regex|phraselist)\s|>\s*!#\s*@")
_CULTURE = re.compile(r">\s*!#\s*@app\.culture\s*=\s*([\w-]+)")
_KINDS = ("ml", "list", "regex", "prebuilt", "phraselist", "composite", "patternany", "intent", "simple")
_BULLETS = ("-", "*", "+")


def is_lu(lines: Sequence[str], suffix: str) -> bool:
    """Any Markdown list has the same outline, so it takes the suffix or a sign of entities too."""
    if suffix != ".lu" and not any(map(_TELLING.match, lines)):
        return False
    return 2 * sum(line.startswith((*_BULLETS, "#", "@", "$", ">", "[")) for line in lines) > len(lines)


class _Label(NamedTuple):
    path: tuple[str, ...]  # the names as they are written, the outermost first
    start: int
    end: int


def _labelled(utterance: str) -> tuple[str, list[_Label]]:
    """The text of "a {@order={@size=small} tea}", and its labels, outer ones first."""
    text, labels, unclosed = "", list[_Label](), list[int]()
    for piece in _PIECE.finditer(utterance):
        if piece["name"]:
            outer = labels[unclosed[-1]].path if unclosed else ()
            if len(outer) >= _limits.NESTING:
                raise InputError(f"the labels are over {_limits.NESTING} deep", "flatten them")
            unclosed.append(len(labels))
            labels.append(_Label((*outer, piece["name"].strip()), len(text), len(text)))
        elif piece["close"] and unclosed:
            at = unclosed.pop()
            text = text[: labels[at].start] + text[labels[at].start :].rstrip()
            labels[at] = labels[at]._replace(end=len(text))
        elif piece["close"] or piece["text"] == "{":
            raise InputError(f"{excerpt(utterance)} has a stray brace", r"write {@name=words}, or \{ for a brace")
        else:
            text += piece["escaped"] or piece["text"]
    if unclosed or any(label.start >= label.end for label in labels):
        raise InputError(f"{excerpt(utterance)} has a label that is empty or never closed", "write {@name=words}")
    return text, labels


class _App:
    """What the files say. An entity may be defined after its use, so slots get their names at the end."""

    def __init__(self) -> None:
        self.utterances: list[tuple[str, str, list[_Label]]] = []  # intent, text and labels
        self.kinds: dict[str, str] = {}  # of each entity
        self.children: dict[tuple[str, str], str] = {}  # for an entity's descendant, the entity that it takes
        self.roles: dict[str, str] = {}  # for each, its entity
        self.lists: dict[str, list[list[str]]] = {}  # each entry is a standard form and its synonyms
        self.expressions: dict[str, str] = {}
        self.language: str | None = None
        self.unused: dict[str, list[str]] = {}

    def pass_over(self, kind: str, example: str) -> None:
        self.unused.setdefault(kind, []).append(example)

    def add_utterance(self, intent: str, utterance: str) -> None:
        if _LINK.fullmatch(utterance):
            self.pass_over("reference", utterance)
        elif _PATTERN.search(re.sub(r"\\.", "", utterance)):
            self.pass_over("pattern", utterance)
        else:
            text, labels = _labelled(utterance)
            for label in labels:
                check_slot(text, Slot(".".join(label.path), ""))
            self.utterances.append((intent, text, labels))

    def _add_entry(self, entity: str, item: str) -> None:
        entries = self.lists.setdefault(entity, [])
        if item.endswith(":"):
            entries.append([item[:-1].strip()])
        elif entries:
            entries[-1] += re.split("[,;]", item)
        else:
            raise InputError(f"the synonym {excerpt(item)} has no value above it", 'write "- value :" first')

    def _add_part(self, entity: str, item: str) -> None:
        """An item under an entity's definition."""
        kind = self.kinds.get(entity)
        if kind == "list":
            self._add_entry(entity, item)
        elif kind == "regex":
            self.expressions[entity] = item.removeprefix("/").removesuffix("/")
        elif item.startswith("@"):
            self.define(item[1:], parent=entity)
        elif kind not in ("phraselist", "composite"):
            cause = f"{excerpt(item)} is under the entity {excerpt(entity)}, which is no list"
            raise InputError(cause, "put utterances under # INTENT")

    def define(self, definition: str, parent: str | None = None) -> Callable[[str], None]:
        """From "KIND NAME ROLES = VALUE", where all but the name may be absent. Returns what takes the items below."""
        head, _, value = definition.partition("=")
        words = ["".join(word) for word in _WORD.findall(head.replace("(interchangeable)", ""))]
        if not words:
            raise InputError("the entity has no name", "write @ ml NAME or @ list NAME =")
        if len(words) > 1 and parent:
            self.children[parent, words[1]] = words[0]
            del words[0]
        elif len(words) > 1 and words[0].lower() in _KINDS:
            self._declare(words[1], words[0].lower())
            del words[0]
        name, *rest = words
        for word in rest:
            if re.fullmatch("(uses|has)Features?", word, re.IGNORECASE):
                self.pass_over("feature", definition.strip())
                break
            if not re.fullmatch("hasRoles?", word, re.IGNORECASE):
                self.roles[word] = name
        if value.strip() and self.kinds.get(name) == "regex":
            self._add_part(name, value.strip())
        return partial(self._add_part, name)

    def _declare(self, name: str, kind: str) -> None:
        if kind in ("prebuilt", "phraselist") and self.kinds.get(name) != kind:
            self.pass_over("prebuilt type" if kind == "prebuilt" else "phrase list", name)
        if kind != "intent":
            self.kinds[name] = kind

    def define_in_old_style(self, definition: str) -> Callable[[str], None]:
        """From "$NAME:KIND", "$NAME:/REGEX/", "$NAME:VALUE=" over its synonyms, or "$PREBUILT:NAME"."""
        name, _, rest = (part.strip() for part in definition.partition(":"))
        rest, *roles = re.split(r"(?i)\broles?\s*=", rest, maxsplit=1)
        rest = rest.strip()
        if name.lower() == "prebuilt":
            name, rest = rest, "prebuilt"
        self.roles |= dict.fromkeys(re.findall(r"[^\s,\[\]]+", "".join(roles)), name)
        if rest.endswith("="):
            self._declare(name, "list")
            self._add_entry(name, f"{rest[:-1]}:")
        elif rest.startswith("/"):
            self._declare(name, "regex")
            self._add_part(name, rest)
        else:
            self._declare(name, "composite" if rest.startswith("[") else rest.lower().partition(" ")[0])
        return partial(self._add_part, name)

    def _role_and_entity(self, written: str) -> tuple[str, str]:
        """A label names an entity, an entity and its role, or a declared role alone."""
        entity, _, role = (part.strip() for part in written.partition(":"))
        is_role = not role and entity in self.roles and entity not in self.kinds
        return (entity, self.roles[entity]) if is_role else (role, entity)

    def data(self) -> CorpusData:
        data = CorpusData(language=self.language)
        takers: dict[str, dict[str, None]] = {}  # for each entity, the slots that take it
        for intent, text, labels in self.utterances:
            slots = []
            for path, start, end in labels:
                parts = list(map(self._role_and_entity, path))
                name = ".".join(word for part in parts for word in part if word)
                slots.append(check_slot(text, Slot(name, text[start:end], start, end)))
                root, entity = parts[0][1], parts[-1][1]
                taken = self.children.get((root, entity))
                takers.setdefault(taken if taken in self.kinds else entity, {})[name] = None
            data.frames.append(Frame(text, intent, tuple(slots)))
        for entity, entries in self.lists.items():
            for standard, *variants in entries:
                data.add_values(list(takers.get(entity, [entity])), standard, variants)
        for entity, expression in self.expressions.items():
            # LUIS matches in lower case.
            add_pattern(data, list(takers.get(entity, [entity])), f"(?i:{expression})")
        return data.standardised()

    def account(self, name: StrPath) -> None:
        if self.unused:
            parts = [f"{counted(len(own), kind)} ({excerpt(own[0])})" for kind, own in self.unused.items()]
            warn(f"{name}: these cannot be used: {', '.join(parts)}; write labelled utterances in their place")


def _no_section(item: str) -> None:
    raise InputError(f"{excerpt(item)} is under no intent", 'put "# NAME" above it')


def _read_file(app: _App, source: Source) -> list[str]:
    """Returns the targets of its imports."""
    add_item: Callable[[str], None] = _no_section
    imports, is_question, is_fenced = [], False, False
    for number, written in source.numbered():
        line = written.strip()
        is_fenced ^= line.count("```") == 1 and is_question
        if culture := _CULTURE.match(line):
            app.language = app.language or culture[1]
        if is_fenced or line.startswith(">"):
            continue
        with source.line(number):
            if line.startswith("#"):
                heading = line.lstrip("#").strip()
                add_item, is_question = partial(app.add_utterance, heading), heading.startswith("?")
                if is_question:
                    app.pass_over("QnA pair", heading)
                elif not heading:
                    add_item = _no_section
                    raise InputError("the intent has no name", 'write "# NAME"')
            elif line.startswith(("@", "$")):
                add_item, is_question = _no_section, False
                add_item = (app.define if line[0] == "@" else app.define_in_old_style)(line[1:])
            elif link := _LINK.fullmatch(line):
                imports.append(link[1].strip())
            elif is_question:
                continue
            elif not line.startswith(_BULLETS):
                raise InputError(f"{excerpt(line)} is not an utterance", 'start it with "- ", or a comment with ">"')
            elif item := line[1:].strip():
                add_item(item)
    source.report_faults()
    return imports


def _imported(target: str, source: Source) -> list[Path]:
    """The .lu files at a relative path. A wildcard reaches no higher than the folder above the file's own."""
    here, relative = Path(source.path), Path(target.replace("\\", "/"))
    try:
        if not here.is_file() or relative.is_absolute() or "://" in target:
            return []
        folder = here.resolve().parent
        paths = [folder / relative]
        if relative.name in ("*", "**"):
            base = (folder / relative.parent).resolve()
            pattern = "*.lu" if relative.name == "*" else "**/*.lu"
            paths = sorted(base.glob(pattern)) if base.is_relative_to(folder.parent) else []
        return [path.resolve() for path in paths if path.suffix == ".lu" and path.is_file()]
    except (OSError, ValueError):  # a name that no file can have
        return []


def read_lu(source: Source) -> CorpusData:
    app, files, seen = _App(), [source], {Path(source.path).resolve()}
    for file in files:  # which grows by the imports
        for target in _read_file(app, file):
            if not (paths := _imported(target, file)):
                warn(f"{file.name}: the import {excerpt(target)} is not read, as it names no .lu file nearby")
            files += [source.other(path) for path in paths if path not in seen]
            seen.update(paths)
    if files[1:]:
        note(source.name, f"Imported {listed('file', (file.name for file in files[1:]))}")
    app.account(source.name)
    return app.data()
