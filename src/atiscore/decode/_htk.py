"""Lattices in HTK's Standard Lattice Format."""

import math
import re
from collections.abc import Iterator

from ..core._errors import InputError, excerpt, located
from ._hypotheses import as_score, possible_score
from ._lattice import SILENT, Lattice, check_arcs
from ._lattice_parts import LatticeParts, whole_number

_FIELD = re.compile(r"""(\w+)=("(?:[^"\\]|\\.)*"(?!\S)|'(?:[^'\\\s]|\\.| (?!\s*\w+=))*'(?!\S)|(?:\\.|\S)*)""")
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)", re.DOTALL)
_SHORT_NAMES = {
    "VERSION": "V", "UTTERANCE": "U", "NODES": "N", "LINKS": "L", "START": "S", "END": "E", "WORD": "W",
    "acoustic": "a", "language": "l", "ngram": "n", "time": "t",
}  # fmt: skip
_SCORES = "alnr"  # acoustic, language, n-gram and pronunciation
HTK_LINE = re.compile(r"\s*(VERSION|V|UTTERANCE|U|N|NODES|I|J)=")


def _unquoted(value: str) -> str:
    """A quote without its partner is part of the word, as in 'em. Octal escapes spell bytes."""
    if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'":
        value = value[1:-1]
    if "\\" not in value:
        return value
    spelt = _ESCAPE.sub(lambda found: bytes([int(found[1], 8)]) if len(found[1]) == 3 else found[1], value.encode())
    try:
        return spelt.decode()
    except UnicodeError:
        raise InputError(
            f"the escapes in {excerpt(value)} are not UTF-8", "write the lattice's words in UTF-8"
        ) from None


def _time(text: str) -> float:
    """Times are only written back, so one that is no number does no harm."""
    try:
        return as_score(text)
    except InputError:
        return math.nan


class _Header:
    """The header of the lattice whose nodes and links are in `parts`."""

    def __init__(self, parts: LatticeParts) -> None:
        self.parts, self.fields = parts, dict[str, str]()

    def add(self, number: int, fields: dict[str, str]) -> None:
        is_link, is_node = "J" in fields, "I" in fields
        if "SUBLAT" in fields or ("L" in fields if is_node else "S" in fields and not is_link):
            raise InputError("it has a sub-lattice", "write the lattice with each one expanded in place")
        if not (is_link or is_node):
            self.fields |= fields
            check_arcs(whole_number(fields.get("L", "0"), "L="))
            return
        scores = [possible_score(fields[key]) if key in fields else math.nan for key in _SCORES]
        source = whole_number(fields.get("S"), "S=") if is_link else whole_number(fields["I"], "I=")
        target = whole_number(fields.get("E"), "E=") if is_link else None
        self.parts.draft.add(number, source, target, fields.get("W", ""), scores, _time(fields.get("t", "nan")))

    def is_whole(self) -> bool:
        return "N" in self.fields and (self.parts.draft.link_count > 0 or self.fields.get("L") == "0")

    def _scale(self, name: str) -> float:
        return as_score(self.fields[name]) if name in self.fields else 1.0

    def _end(self, name: str, nodes: list[int]) -> int:
        if name in self.fields:
            return whole_number(self.fields[name], f"{name}=")
        if len(nodes) != 1:
            raise InputError(f"{len(nodes)} nodes could be the {name}", f"say which with {name}=")
        return nodes[0]

    def _check_counts(self, nodes: int, links: int) -> None:
        for name, found in (("N", nodes), ("L", links)):
            if whole_number(self.fields.get(name), f"{name}=") != found:
                cause = f"it says {name}={self.fields[name]} but has {found}"
                raise InputError(cause, "it may be cut short; copy it again")

    def _base(self) -> float:
        base = as_score(self.fields.get("base", math.e))
        if base < 0 or base == 1:
            raise InputError(f"base={self.fields['base']} does not give logarithms", "write log scores")
        return base

    def lattice(self) -> Lattice:
        parts, draft, declared = self.parts, self.parts.draft, whole_number(self.fields.get("N"), "N=")
        self._check_counts(draft.node_count or declared, draft.link_count)
        name, base = self.fields.get("U", parts.source.stem), self._base()
        undefined, starts, ends = draft.join_nodes(declared)
        if undefined:
            raise InputError("the link names a node that is not defined", "add the node", parts.source.name, undefined)
        if not draft.link_count:
            node, label = draft.first_node() if draft.node_count == 1 else (0, -1)
            if label < 0 or parts.meanings()[label] == SILENT:
                return parts.empty(name)
            starts = ends = [node]
        path = draft.open_at(self._end("start", starts)), self._end("end", ends)
        unit = math.log(base) if base else 1
        scales = unit * self._scale("acscale"), unit, unit * self._scale("ngscale"), unit * self._scale("prscale")
        weights = self._scale("lmscale"), as_score(self.fields.get("wdpenalty", 0)) * unit
        return parts.lattice(name, path, scales, base > 0, weights)


def read_htk(parts: LatticeParts) -> Iterator[Lattice]:
    header = _Header(parts)
    for number, line in parts.other_lines():
        if line.lstrip().startswith("#") or line.strip() == ".":
            continue
        with located(parts.source.name, number):
            if _FIELD.sub("", line).strip():
                raise InputError(f"{excerpt(line)} is not a line of a plain HTK lattice", "write fields as NAME=VALUE")
            fields = {_SHORT_NAMES.get(name, name): _unquoted(value) for name, value in _FIELD.findall(line)}
        if not {"I", "J"} & fields.keys() and {"V", "U", "N"} & fields.keys() and header.is_whole():
            yield header.lattice()
            parts.draft.clear()
            header = _Header(parts)
        with located(parts.source.name, number):
            header.add(number, fields)
    yield header.lattice()
