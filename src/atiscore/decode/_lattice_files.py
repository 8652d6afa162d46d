"""Lattices in HTK's Standard Lattice Format and in Kaldi's text form."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..core import _limits
from ..core._errors import InputError, StrPath, excerpt, located
from ..corpus._text import head_lines, numbered_lines
from ._lattice import Arc, Lattice, check_arcs
from ._nbest import as_score

_SILENCE = re.compile(r"!NULL|!SENT_(START|END)|!ENTER|!EXIT|!SIL|</?s>|<eps>|<sil>|\[.*\]|\+\+.*\+\+", re.IGNORECASE)
_FIELD = re.compile(r'(\w+)=("(?:[^"\\]|\\.)*"|\S*)')
_LONG_NAMES = {"NODES": "N", "LINKS": "L", "START": "S", "END": "E", "WORD": "W", "acoustic": "a", "language": "l"}
_HTK_LINE = re.compile(r"\s*(VERSION|UTTERANCE|N|NODES|I|J)=").match
_KALDI_ARC = re.compile(r"\d+\s+\d+\s+\S+\s+(\d+\s+)?[-+.\deE]+,[-+.\deE]+(,[\d_]*)?").fullmatch


def _word(text: str | None) -> str | None:
    """Without the number of its pronunciation."""
    return None if not text or _SILENCE.fullmatch(text) else re.sub(r"(?<=.)\(\d+\)$", "", text)


def _whole(text: str | None, what: str) -> int:
    if text is None or not (text.isdecimal() and len(text) < 19):
        raise InputError(f"{what} is {excerpt(text)}", "it must be a whole number")
    return int(text)


def _only(nodes: set[int], what: str) -> int:
    if len(nodes) != 1:
        raise InputError(f"{len(nodes)} nodes could be the {what}", f"say which with {what}=")
    return nodes.pop()


def _htk_lattice(
    path: StrPath, header: dict[str, str], words: dict[int, str | None], links: list[tuple[int, Arc]]
) -> Lattice:
    for name, found in (("N", len(words)), ("L", len(links))):
        if _whole(header.get(name), f"{name}=") != found:
            raise InputError(f"it says {name}={header[name]} but has {found}", "it may be cut short; copy it again")
    base = as_score(header.get("base", math.e))
    if base <= 0 or base == 1:
        raise InputError(f"base={header['base']} does not give logarithms", "write log scores")
    unit, scale = math.log(base), as_score(header.get("acscale", 1))
    arcs = []
    for number, (source, target, word, acoustic, language) in links:
        if source not in words or target not in words:
            raise InputError("the link names a node that is not defined", "add the node", path, number)
        arcs.append(Arc(source, target, _word(word or words[target]), unit * scale * acoustic, unit * language))
    sources, targets = {arc.source for arc in arcs}, {arc.target for arc in arcs}
    start, end = (
        _whole(header[name], f"{name}=") if name in header else _only(nodes, name)
        for name, nodes in (("start", sources - targets), ("end", targets - sources))
    )
    name = header.get("UTTERANCE", Path(path).name.removesuffix(".gz").rsplit(".", 1)[0])
    weights = {
        "lm_scale": as_score(header.get("lmscale", 1)),
        "word_penalty": unit * as_score(header.get("wdpenalty", 0)),
    }
    return Lattice(name, [Arc(-1, start, _word(words.get(start))), *arcs], -1, end, **weights)


def _read_htk(path: StrPath, encoding: str | None) -> Iterator[Lattice]:
    header: dict[str, str] = {}
    words: dict[int, str | None] = {}
    links: list[tuple[int, Arc]] = []
    for number, line in numbered_lines(path, encoding):
        if line.lstrip().startswith("#") or line.strip() == ".":
            continue
        fields = {_LONG_NAMES.get(name, name): value.strip('"') for name, value in _FIELD.findall(line)}
        if links and not {"I", "J"} & fields.keys() and {"VERSION", "UTTERANCE", "N"} & fields.keys():
            yield _htk_lattice(path, header, words, links)
            header, words, links = {}, {}, []
        with located(path, number):
            check_arcs(len(links) + len(words) // 2)
            if _FIELD.sub("", line).strip() or "SUBLAT" in fields:
                raise InputError(f"{excerpt(line)} is not a line of a plain HTK lattice", "write fields as NAME=VALUE")
            if "J" in fields:
                ends = _whole(fields.get("S"), "S="), _whole(fields.get("E"), "E=")
                links.append(
                    (number, Arc(*ends, fields.get("W"), as_score(fields.get("a", 0)), as_score(fields.get("l", 0))))
                )
            elif "I" in fields:
                words[_whole(fields["I"], "I=")] = fields.get("W")
            else:
                header |= fields
                check_arcs(_whole(fields.get("L", "0"), "L="))
    yield _htk_lattice(path, header, words, links)


def _symbols(path: StrPath, encoding: str | None) -> dict[str, str]:
    table = {}
    for number, line in numbered_lines(path, encoding):
        if len(cells := line.split()) != 2 or not cells[1].isdecimal():
            raise InputError(f"{excerpt(line)} is not a symbol", "write a word and its number", path, number)
        table[cells[1]] = cells[0]
    return table


def _kaldi_arc(cells: list[str], symbols: dict[str, str] | None) -> Arc:
    """A line is a final state or an arc, perhaps with a weight: graph cost, acoustic cost, and alignment."""
    graph, acoustic = cells.pop().split(",")[:2] if "," in cells[-1] else ("0", "0")
    if len(cells) not in (1, 3, 4):
        raise InputError("it is neither an arc nor a final state", "write Kaldi's text lattices")
    word = cells[-1] if len(cells) > 1 and cells[-1] != "0" else None
    if word and word.isdecimal():
        if word not in (symbols or ()):
            raise InputError(f"the word number {word} is not in a symbol table", "name words.txt with --words")
        word = (symbols or {})[word]
    target = _whole(cells[1], "the target") if len(cells) > 1 else -1
    return Arc(_whole(cells[0], "the state"), target, _word(word), -as_score(acoustic), -as_score(graph))


def _read_kaldi(path: StrPath, words: StrPath | None, encoding: str | None) -> Iterator[Lattice]:
    beside = Path(path).with_name("words.txt")
    symbols = _symbols(words or beside, encoding) if words or beside.is_file() else None

    def lattice(name: str, lines: list[tuple[int, str]]) -> Lattice:
        arcs = []
        for number, line in lines:
            with located(path, number):
                arcs.append(_kaldi_arc(line.split(), symbols))
        return Lattice(name, arcs, arcs[0].source if arcs else 0, -1)

    # Lines are counted before they are parsed, so that a lattice over the limit is refused quickly.
    name, lines = "", list[tuple[int, str]]()
    for number, line in numbered_lines(path, encoding):
        key, *rest = line.split(None, 1)
        # A key follows a final state and a blank line; a key that is no number is known without them.
        if not rest and (
            not name or not key.isdecimal() or (lines and number > lines[-1][0] + 1 and len(lines[-1][1].split()) < 3)
        ):
            if name:
                yield lattice(name, lines)
            name, lines = key, []
            continue
        name = name or Path(path).stem
        lines.append((number, line))
        if len(lines) > _limits.LATTICE_ARCS:
            with located(path, number):
                check_arcs(len(lines))
    yield lattice(name, lines)


def lattice_format(path: StrPath, encoding: str | None) -> str | None:
    lines = [] if os.path.isdir(path) else [line.strip() for _, line in head_lines(path, encoding)]
    return "htk" if any(map(_HTK_LINE, lines)) else "kaldi" if any(map(_KALDI_ARC, lines)) else None


def read_lattices(path: StrPath, *, words: StrPath | None = None, encoding: str | None = None) -> Iterator[Lattice]:
    """Read each lattice of a file.

    Args:
        path: A file in HTK's Standard Lattice Format or Kaldi's text form.
        words: Kaldi's symbol table. By default, the words.txt beside the file.
        encoding: The file's code page, such as cp1252. Unicode is detected without it.
    """
    format = lattice_format(path, encoding)
    if format is None:
        raise InputError("it is not a lattice", "write HTK's format or Kaldi's text", path)
    with located(path):
        yield from _read_htk(path, encoding) if format == "htk" else _read_kaldi(path, words, encoding)
