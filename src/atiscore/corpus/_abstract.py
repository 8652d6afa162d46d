"""He & Young's abstract annotations: a sentence, a tab, and ORDER(DRINK(tea) FOR(DAY(Thursday)))."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple

from ..core import _limits
from ..core._errors import InputError, StrPath, excerpt
from ..core._files import write_lines
from ..core._frame import Frame, Slot
from ..sources._documents import QUOTED, unquoted
from ..sources._source import Source
from ..sources._tables import TEXT_HEADINGS, Header, find_header, tab_cells, tab_quoted, table_rows
from ._tokenizer import normal_forms

_PIECE = re.compile(rf'\s*(?:(?P<open>{QUOTED}|[^\s()"]+)\s*\(|(?P<close>\))|(?P<leaf>{QUOTED}|[^\s()"]+))')
_TREE = re.compile(r"[^\s()]+\(.*\)")
_HEADINGS = ("annotation", "abstract", "semantics", "meaning", "semantic_parse", "parse")
_REMEDY = "write concepts as ORDER(FOR(DAY(Thursday))), with odd values in double quotes"


class _Leaves(NamedTuple):
    """Neighbouring items without brackets, under the concepts of `path`."""

    path: tuple[str, ...]
    items: list[str]
    alone: bool  # nothing else is under the same concept


def _scan(annotation: str) -> tuple[list[_Leaves], int]:
    """The leaves of an annotation, and how many trees it has."""
    found: list[_Leaves] = []
    path: tuple[str, ...] = ()
    items: list[str] = []
    at, roots, just_opened = 0, 0, False
    while at < len(annotation):
        piece = _PIECE.match(annotation, at)
        if piece is None or (piece["close"] and not path):
            raise InputError(f"the annotation goes wrong at {excerpt(annotation[at:])}", _REMEDY)
        at = piece.end()
        if not path:
            roots += 1
        if piece["leaf"]:
            items.append(piece["leaf"])
            continue
        alone = just_opened and bool(piece["close"])
        if items or alone:
            found.append(_Leaves(path, items, alone))
        path = (*path, unquoted(piece["open"])) if piece["open"] else path[:-1]
        items, just_opened = [], bool(piece["open"])
        if len(path) > _limits.NESTING:
            raise InputError(f"the annotation is over {_limits.NESTING} concepts deep", "flatten it")
    if path:
        raise InputError(f"the bracket after {excerpt(path[-1])} is never closed", _REMEDY)
    return found + ([_Leaves((), items, False)] if items else []), roots


def _is_spelt(items: list[str], text: str) -> bool:
    value, words = normal_forms([" ".join(items), text])
    return any(words[at : at + len(value)] == value for at in range(len(words)))


def _looks_like_concepts(items: list[str]) -> bool:
    return all(item.isupper() and not item.startswith('"') for item in items)


def has_tree(line: str) -> bool:
    return "\t" in line and _TREE.fullmatch(tab_cells(line)[1]) is not None


def abstract_header(head: Iterable[tuple[int, str]]) -> Header | None:
    above = takewhile(lambda row: not has_tree(row[1]), head)
    return find_header(above, {"text": TEXT_HEADINGS, "annotation": _HEADINGS}, {})


def _rows(source: Source) -> Iterator[tuple[int, str, str]]:
    header = abstract_header(source.head)
    if header:
        yield from ((number, row["text"], row["annotation"]) for number, row in table_rows(source, header) if row)
        return
    for count, (number, line) in enumerate(source.numbered()):
        text, *rest = tab_cells(line)
        cells = [cell for cell in rest if cell]
        if not count and text.lower() in ("sentence", "text", "utterance") and "(" not in line:
            continue
        if len(cells) != 1 or (_TREE.fullmatch(text) and "(" not in cells[0]):
            remedy = "write it so, or head the columns text and annotation"
            raise InputError("the line is not a sentence, a tab and its annotation", remedy, source.name, number)
        yield number, text, cells[0]


def read_abstract(source: Source) -> Iterator[Frame]:
    """In FOR(DAY) the leaf is a concept with its value left open; in SIZE(XL) it is a value.

    A leaf in capitals is a value if its sentence spells it and the file never uses it as a concept.
    """
    rows: list[tuple[str, list[_Leaves], int]] = []
    concepts: set[str] = set()
    for number, text, annotation in _rows(source):
        with source.line(number):
            if "\uff08" in annotation and "(" not in annotation:
                raise InputError("the annotation has full-width brackets", _REMEDY)
            rows.append((text, *_scan(annotation)))
    for text, leaves, _ in rows:
        for group in leaves:
            concepts.update(group.path)
            if _looks_like_concepts(group.items):
                may_be_value = group.alone and _is_spelt(group.items, text)
                if not may_be_value:
                    concepts.update(group.items)
    for text, leaves, roots in rows:
        yield _frame(text, leaves, roots, concepts)


def _frame(text: str, leaves: list[_Leaves], roots: int, concepts: set[str]) -> Frame:
    pairs: list[tuple[tuple[str, ...], str | None]] = []
    for path, items, alone in leaves:
        if alone and not items:
            pairs.append((path, None))
        elif alone and not (_looks_like_concepts(items) and concepts.issuperset(items)):
            pairs.append((path, " ".join(map(unquoted, items))))
        else:
            pairs += [((*path, unquoted(item)), None) for item in items]
    # A lone root is the intent, unless it holds a value itself.
    intent = None
    if roots == 1 and all(len(path) > 1 or value is None for path, value in pairs):
        intent = pairs[0][0][0]
        pairs = [(path[1:], value) for path, value in pairs if len(path) > 1]
    return Frame(text, intent or None, tuple(Slot(".".join(path), value or "") for path, value in pairs))


def _quote(label: str) -> str:
    return label if re.fullmatch(r'[^\s()"]+', label) else json.dumps(label, ensure_ascii=False)


def _annotation(frame: Frame) -> str:
    terms = []
    for slot in frame.slots:
        if slot.canonical is not None:
            raise InputError(f"{excerpt(frame.text)} has a synonym", "only JSON Lines can hold it")
        plain = re.fullmatch(r'[^\s()"]+( [^\s()"]+)*', slot.value) and not slot.value.isupper()
        term = slot.value if plain or not slot.value else json.dumps(slot.value, ensure_ascii=False)
        for part in reversed(slot.name.split(".")):
            term = f"{_quote(part)}({term})"
        terms.append(term)
    # An empty label stands for no intent.
    return f"{_quote(frame.intent or '')}({' '.join(terms)})"


def write_abstract(path: StrPath, frames: Iterable[Frame]) -> None:
    write_lines(path, (f"{tab_quoted(' '.join(frame.text.split()))}\t{_annotation(frame)}" for frame in frames))
