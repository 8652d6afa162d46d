"""Lexical classes: named sets of phrases."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from .._kernels import PhraseTrie, Tokens, Vocabulary
from ..core._errors import InputError, StrPath, excerpt
from ..core._frame import Frame
from ..sources._account import counted, note_read
from ..sources._documents import read_document
from ..sources._source import Input, Source, as_source
from ..sources._tables import Header, find_header, tab_cells, table_rows
from ._data import warn_of_like_names
from ._rasa import is_rasa_document, read_rasa
from ._tokenizer import many

_CATEGORIAL = re.compile(r"(.+?)\s+:-\s+\S+\s+:\s+(\S+):(\S+)")
_CLASS_HEADINGS = ("class", "type", "slot", "entity", "category", "label")
_PHRASE_HEADINGS = ("phrase", "value", "word", "member", "text")


class Match(NamedTuple):
    """The characters of a text from `start` up to `end` are a member of the class `name`."""

    name: str
    start: int
    end: int


class Lexicon(Mapping[str, tuple[str, ...]]):
    """An immutable mapping from class names to phrases. A phrase may be in several classes.

    Args:
        classes: Each class's name with its phrases.
        referents: For a (class, phrase), the name of the entity that it means in a formal language.
    """

    def __init__(
        self, classes: Mapping[str, Iterable[str]], referents: Mapping[tuple[str, str], str] | None = None
    ) -> None:
        self._referents = dict(referents or {})
        self._classes = {name: tuple(sorted(set(many(classes[name])))) for name in sorted(classes)}
        self._names = [name for name, phrases in self._classes.items() for _ in phrases]
        phrases = Tokens(phrase for phrases in self._classes.values() for phrase in phrases)
        self._vocabulary = Vocabulary()
        self._trie = PhraseTrie(phrases.ids(self._vocabulary, grow=True), phrases.offsets())

    @classmethod
    def read(cls, path: Input, encoding: str | None = None) -> "Lexicon":
        """Read `class TAB phrase` lines, `phrase :- NP : entity:class` lines, JSON or YAML, or Rasa lookups.

        Args:
            path: The file. It is read as YAML if its name ends in .yml or .yaml.
            encoding: The file's code page, such as cp1252. By default it is detected, with a warning.
        """
        referents: dict[tuple[str, str], str] = {}
        source = as_source(path, encoding)
        if source.suffix in (".json", ".yml", ".yaml") or (source.head and source.head[0][1].startswith(("{", "nlu:"))):
            classes = _from_document(source)
        elif phrases := _plain_list(source):
            classes = {source.stem.partition(".")[0] or "phrases": phrases}
        else:
            classes = {}
            for name, phrase, *entity in _entries(source):
                if entity:
                    referents.setdefault((name, phrase), entity[0])
                classes.setdefault(name, []).append(phrase)
        if not any(classes.values()):
            raise InputError("the lexicon is empty", "write a class, a tab and a phrase on each line", source.name)
        warn_of_like_names(f"classes of {source.name}", classes)
        phrases_read = counted(sum(map(len, classes.values())), "phrase")
        note_read(source.name, f"{phrases_read} in {counted(len(classes), 'class')}")
        return cls(classes, referents)

    @classmethod
    def induce(cls, frames: Iterable[Frame]) -> "Lexicon":
        """The slot values of `frames`, in a class for each last part of a slot's name."""
        classes: dict[str, list[str]] = {}
        for frame in frames:
            for slot in frame.slots:
                if slot.value:
                    classes.setdefault(slot.name.rpartition(".")[2], []).append(slot.value)
        return cls(classes)

    @property
    def referents(self) -> Mapping[tuple[str, str], str]:
        """For each (class, phrase) that has one, the entity that it means."""
        return MappingProxyType(self._referents)

    def find(self, text: str) -> list[Match]:
        """The members in `text`. Of two that overlap the longer wins; a phrase matches once for each class."""
        tokens = Tokens([text])
        spans = tokens.spans().tolist()
        rows = self._trie.longest_matches(tokens.ids(self._vocabulary), tokens.offsets()).tolist()
        found = {Match(self._names[phrase], spans[start][0], spans[end - 1][1]) for _, start, end, phrase in rows}
        return sorted(found, key=lambda match: (match.start, match.name))

    def __getitem__(self, name: str) -> tuple[str, ...]:
        return self._classes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._classes)

    def __len__(self) -> int:
        return len(self._classes)

    def __reduce__(self) -> tuple[object, ...]:
        return Lexicon, (self._classes, self._referents)


LexiconSource = Mapping[str, Iterable[str]] | StrPath | None


def as_lexicon(source: LexiconSource) -> Lexicon:
    """What a `lexicon` argument means: a mapping, a file, or nothing."""
    if isinstance(source, str | os.PathLike):
        return Lexicon.read(source)
    if isinstance(source, Lexicon):
        return source
    warn_of_like_names("classes of the lexicon", source or ())
    return Lexicon(source or {})


def _from_document(source: Source) -> dict[str, list[str]]:
    document = read_document(source)
    if is_rasa_document(document):
        return read_rasa(source).lookups
    remedy = "map each class name to a list of phrases"
    if not isinstance(document, dict):
        raise InputError("it is not a mapping", remedy, source.name)
    for name, phrases in document.items():
        if not isinstance(phrases, list) or not all(isinstance(phrase, str) for phrase in phrases):
            raise InputError(f"the class {excerpt(name)} is not a list of strings", remedy, source.name)
    return document


def _table_header(source: Source) -> Header | None:
    """The header of a table, unless it is the plain pair that may stand over lines of several phrases."""
    head = [row for row in source.head if not row[1].lstrip().startswith(("#", "//"))]
    header = find_header(head, {"class": _CLASS_HEADINGS, "phrase": _PHRASE_HEADINGS}, {})
    if header is None or header.delimiter != "\t":
        return header
    *above, own = (sum(map(bool, tab_cells(line))) for number, line in head if number <= header.line)
    return header if (above or own > 2) and all(cells < 2 for cells in above) else None


def _plain_list(source: Source) -> list[str]:
    """The lines of a .txt file that has only a phrase on each, or else nothing. Its name is then their class."""
    if source.suffix != ".txt":
        return []
    lines = [line.strip() for _, line in source.numbered() if not line.lstrip().startswith(("#", "//"))]
    is_plain = not any("\t" in line or ":-" in line for line in lines)
    return lines if is_plain and _table_header(source) is None else []


def _entries(source: Source) -> Iterator[tuple[str, ...]]:
    header = _table_header(source)
    if header is None:
        yield from _line_entries(source)
        return
    for number, row in table_rows(source, header, may_annotate=False):
        if not all(row.values()):
            raise InputError("the row lacks a class or a phrase", "fill it in or delete it", source.name, number)
        if row:
            yield row["class"], row["phrase"]


def _line_entries(source: Source) -> Iterator[tuple[str, ...]]:
    first, flipped = True, False
    for number, line in source.numbered():
        line = line.strip()
        if line.startswith(("#", "//")):
            continue
        cells = [cell for cell in tab_cells(line) if cell]
        if entry := _CATEGORIAL.fullmatch(line):
            yield entry[3], entry[1], entry[2]
        elif len(cells) < 2:
            cause = f"{excerpt(line)} is not a lexicon entry"
            raise InputError(cause, "write a class, a tab and a phrase", source.name, number)
        elif first and cells[0].lower() in _PHRASE_HEADINGS and cells[1].lower() in _CLASS_HEADINGS:
            flipped = True
        elif flipped:
            yield from ((name, cells[0]) for name in cells[1:])
        elif not (first and cells[0].lower() in _CLASS_HEADINGS and cells[1].lower() in _PHRASE_HEADINGS):
            yield from ((cells[0], phrase) for phrase in cells[1:])
        first = False
