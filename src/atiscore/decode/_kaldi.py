"""Kaldi's lattices as text, and its symbol tables."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from ..core import _limits
from ..core._errors import InputError, StrPath, excerpt, located
from ..lm._base import split_words
from ..sources._account import note
from ..sources._source import Source
from ._lattice import Arc, Lattice, check_arcs
from ._lattice_parts import LatticeParts, whole_number
from ._nbest import possible_cost

_COST = r"(?:[-+.\deE]+|-?Infinity|inf)"
KALDI_ARC = re.compile(rf"\d+\s+\d+\s+\S+\s+(\d+\s+)?{_COST},{_COST}(,[\d_]*)?")
Symbols = dict[str, str]


def read_symbols(beside: Source, words: StrPath | None) -> Symbols | None:
    """From `words`, or else from the words.txt beside the input, if there is one."""
    default = Path(beside.path, "words.txt") if beside.is_folder else Path(beside.path).with_name("words.txt")
    if not words and (beside.path == "-" or not default.is_file()):
        return None
    table, source = {}, beside.other(words or default)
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


def _arc(cells: list[str], symbols: Symbols | None, parts: LatticeParts) -> Arc | None:
    """A line is a final state or an arc, perhaps with a weight: graph cost, acoustic cost, and alignment."""
    graph, acoustic = map(possible_cost, cells.pop().split(",")[:2] if "," in cells[-1] else "00")
    if len(cells) not in (1, 3, 4):
        raise InputError("it is neither an arc nor a final state", "write Kaldi's text lattices")
    word = cells[-1] if len(cells) > 1 and cells[-1] != "0" else None
    word = spelt(word, symbols) if word and word.isdecimal() else word
    target = whole_number(cells[1], "the target") if len(cells) > 1 else -1
    if math.inf in (graph, acoustic):
        parts.impossible += 1
        return None
    return Arc(whole_number(cells[0], "the state"), target, parts.word(word), -acoustic, -graph)


def read_kaldi(parts: LatticeParts, words: StrPath | None) -> Iterator[Lattice]:
    source = parts.source
    symbols = read_symbols(source, words)

    def lattice(name: str, lines: list[tuple[int, str]]) -> Lattice:
        arcs, start = [], 0
        for number, line in lines:
            with located(source.name, number):
                arcs.append(_arc(split_words(line), symbols, parts))
                start = whole_number(split_words(line)[0], "the state") if len(arcs) == 1 else start
        return parts.lattice(name, arcs, start, -1)

    # Lines are counted before they are parsed, so that a lattice over the limit is refused quickly.
    name, last, lines = "", 0, list[tuple[int, str]]()
    for number, line in source.numbered(last=True):
        key, *rest = line.split(None, 1)
        # A key follows a blank line, unless an arc came before; a key that is no number is known without one.
        is_after_end = number > last + 1 and (not lines or len(lines[-1][1].split()) < 3)
        last = number
        if not rest and (not name or not key.isdecimal() or (is_after_end and (lines or line.endswith(" ")))):
            if name:
                yield lattice(name, lines)
            name, lines = key, []
            continue
        name = name or source.stem
        lines.append((number, line))
        if len(lines) > _limits.LATTICE_ARCS:
            with located(source.name, number):
                check_arcs(len(lines))
    yield lattice(name, lines)
