"""Kaldi's lattices as text, and its symbol tables."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..core._errors import InputError, StrPath, excerpt, located
from ..ngrams._symbols import split_words
from ..sources._account import note
from ..sources._source import Source
from ._hypotheses import possible_cost
from ._lattice import Lattice
from ._lattice_parts import LatticeParts, whole_number

_COST = r"(?:[-+.\deE]+|-?Infinity|inf)"
KALDI_ARC = re.compile(rf"\d+\s+\d+\s+\S+\s+(\d+\s+)?{_COST},{_COST}(,[\d_]*)?")
# OpenFst prints one number as a weight, and that is no word.
_BARE_ARC = re.compile(r"\d+\s+\d+\s+(\S+|\d+\s+(\d+|[^-+.\d\s]\S*))")
_FINAL_STATE = re.compile(rf"\d+(\s+{_COST},{_COST}(,[\d_]*)?)?")
Symbols = dict[str, str]


def is_unweighted(lines: Sequence[str], is_whole: bool) -> bool:
    """Kaldi omits a weight of one. Bare arcs look like much else, so all lines must fit, and one be a final state."""
    others = [line for line in lines if not _BARE_ARC.fullmatch(line)]
    if len(others) == len(lines) or not all(len(line.split()) == 1 or _FINAL_STATE.fullmatch(line) for line in others):
        return False
    return any(map(_FINAL_STATE.fullmatch, others)) or not is_whole


def symbols_beside(source: Source) -> Path | None:
    """The words.txt in a folder, or beside a file."""
    path = Path(source.path, "words.txt") if source.is_folder else Path(source.path).with_name("words.txt")
    return path if source.path != "-" and path.is_file() else None


def read_symbols(beside: Source, words: StrPath | None) -> Symbols | None:
    """From `words`, or else from the words.txt beside the input, if there is one."""
    if not (path := words or symbols_beside(beside)):
        return None
    table, source = {}, beside.other(path)
    for number, line in enumerate(source.lines(), 1):
        if cells := split_words(line):
            if len(cells) != 2 or not cells[1].isdecimal():
                raise InputError(f"{excerpt(line)} is not a symbol", "write a word and its number", source.name, number)
            table[cells[1]] = cells[0]
    note(beside.name, f"Took its words from {source.name}")
    return table


def spelt(number: str, symbols: Symbols | None) -> str:
    if symbols is None or number not in symbols:
        raise InputError(f"the word number {number} is not in a symbol table", "name words.txt with --words")
    return symbols[number]


def _add_line(number: int, cells: list[str], parts: LatticeParts) -> None:
    """A line is a final state or an arc, perhaps with a weight: graph cost, acoustic cost, and alignment."""
    graph, acoustic, *rest = cells.pop().split(",", 2) if "," in cells[-1] else ["0", "0"]
    if len(cells) not in (1, 3, 4):
        raise InputError("it is neither an arc nor a final state", "write Kaldi's text lattices")
    source = whole_number(cells[0], "the state")
    target, label = (whole_number(cells[1], "the target"), cells[-1]) if len(cells) > 1 else (None, "")
    alignment = cells[2] if len(cells) == 4 and cells[2] != "0" else "".join(rest)
    parts.draft.add(number, source, target, label, [possible_cost(acoustic), possible_cost(graph)], alignment)


def _lattice(name: str, parts: LatticeParts, symbols: Symbols | None) -> Lattice:
    draft = parts.draft

    def spell(label: str) -> str:
        try:
            return "" if label == "0" else spelt(label, symbols) if label.isdecimal() else label
        except InputError as error:
            error.line = draft.line_of(draft.labels.index(label))
            raise

    parts.meanings(spell)
    return parts.lattice(name, (draft.first_node()[0], None)) if draft.link_count else parts.empty(name)


def read_kaldi(parts: LatticeParts, words: StrPath | None) -> Iterator[Lattice]:
    source, draft = parts.source, parts.draft
    symbols, name, key_line = read_symbols(source, words), "", 0
    for number, line in parts.other_lines():
        key, *rest = line.split(None, 1)
        # A key follows a blank line, unless an arc came before; a key that is no number is known without one.
        if draft.link_count:
            is_next = number > draft.last_line + 1 and draft.ends_in_final_state
        else:
            is_next = not name or (number > key_line + 1 and line.endswith(" "))
        if not rest and (is_next or not key.isdecimal()):
            if name or draft.link_count:
                yield _lattice(name or source.stem, parts, symbols)
            name, key_line = key, number
            draft.clear()
        else:
            with located(source.name, number):
                _add_line(number, split_words(line), parts)
    yield _lattice(name or source.stem, parts, symbols)
