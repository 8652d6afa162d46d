"""Lattices in HTK's Standard Lattice Format."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..core._errors import InputError, excerpt, located
from ..sources._source import Source
from ._lattice import Arc, Lattice, check_arcs
from ._lattice_parts import LatticeParts, whole_number
from ._nbest import as_score, possible_score

_FIELD = re.compile(r"""(\w+)=("(?:[^"\\]|\\.)*"(?!\S)|'(?:[^'\\\s]|\\.| (?!\s*\w+=))*'(?!\S)|(?:\\.|\S)*)""")
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)", re.DOTALL)
_SHORT_NAMES = {
    "VERSION": "V", "UTTERANCE": "U", "NODES": "N", "LINKS": "L", "START": "S", "END": "E", "WORD": "W",
    "acoustic": "a", "language": "l", "ngram": "n",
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


@dataclass
class _Item:
    """A node or a link."""

    line: int
    word: str | None
    scores: dict[str, float]
    ends: tuple[int, int] = (0, 0)


@dataclass
class _Draft:
    header: dict[str, str] = field(default_factory=dict)
    nodes: dict[int, _Item] = field(default_factory=dict)
    links: list[_Item] = field(default_factory=list)

    def add(self, number: int, fields: dict[str, str]) -> None:
        check_arcs(len(self.links) + len(self.nodes) // 2)
        is_link, is_node = "J" in fields, "I" in fields
        if "SUBLAT" in fields or ("L" in fields if is_node else "S" in fields and not is_link):
            raise InputError("it has a sub-lattice", "write the lattice with each one expanded in place")
        if not (is_link or is_node):
            self.header |= fields
            check_arcs(whole_number(fields.get("L", "0"), "L="))
            return
        item = _Item(number, fields.get("W"), {key: possible_score(fields[key]) for key in _SCORES if key in fields})
        if is_link:
            item.ends = whole_number(fields.get("S"), "S="), whole_number(fields.get("E"), "E=")
            self.links.append(item)
        else:
            self.nodes[whole_number(fields["I"], "I=")] = item

    def _scale(self, name: str) -> float:
        return as_score(self.header.get(name, 1))

    def _natural_log(self, value: float, base: float) -> float:
        """With base=0 the scores are plain probabilities."""
        if base:
            return value * math.log(base)
        if value < 0:
            raise InputError(f"with base=0 the score {value:g} is no probability", "mend it")
        return math.log(value) if value else -math.inf

    def _arc(self, source: int, target: int, link: _Item, base: float, parts: LatticeParts) -> Arc | None:
        """A link takes the word and the scores that it lacks from the node that it reaches."""
        node = self.nodes.get(target, link)
        logs = {key: self._natural_log(value, base) for key, value in (node.scores | link.scores).items()}
        if -math.inf in logs.values():
            parts.impossible += 1
            return None
        acoustic = self._scale("acscale") * logs.get("a", 0) + self._scale("prscale") * logs.get("r", 0)
        language = logs.get("l", 0) + self._scale("ngscale") * logs.get("n", 0)
        return Arc(source, target, parts.word(link.word or node.word), acoustic, language)

    def _end(self, name: str, nodes: set[int]) -> int:
        if name in self.header:
            return whole_number(self.header[name], f"{name}=")
        if len(nodes) != 1:
            raise InputError(f"{len(nodes)} nodes could be the {name}", f"say which with {name}=")
        return nodes.pop()

    def lattice(self, parts: LatticeParts) -> Lattice:
        header, nodes = self.header, whole_number(self.header.get("N"), "N=")
        for name, found in (("N", len(self.nodes) or nodes), ("L", len(self.links))):
            if whole_number(header.get(name), f"{name}=") != found:
                raise InputError(f"it says {name}={header[name]} but has {found}", "it may be cut short; copy it again")
        base = as_score(header.get("base", math.e))
        if base < 0 or base == 1:
            raise InputError(f"base={header['base']} does not give logarithms", "write log scores")
        arcs, name = [], header.get("U", parts.source.stem)
        for link in self.links:
            with located(parts.source.name, link.line):
                if not all(end in self.nodes if self.nodes else end <= nodes for end in link.ends):
                    raise InputError("the link names a node that is not defined", "add the node")
                arcs.append(self._arc(*link.ends, link, base, parts))
        sources, targets = ({link.ends[side] for link in self.links} for side in (0, 1))
        lone_words = [parts.word(node.word) for node in self.nodes.values()] if not self.links else []
        if not self.links and not (len(lone_words) == 1 and lone_words[0]):
            return parts.empty(name)
        start = self._end("start", sources - targets if self.links else set(self.nodes))
        end = self._end("end", targets - sources if self.links else set(self.nodes))
        arcs.append(self._arc(-1, start, _Item(0, None, {}), base, parts))
        penalty = as_score(header.get("wdpenalty", 0)) * (math.log(base) if base else 1)
        return parts.lattice(name, arcs[-1:] + arcs[:-1], -1, end, self._scale("lmscale"), penalty)


def read_htk(parts: LatticeParts) -> Iterator[Lattice]:
    source: Source = parts.source
    draft = _Draft()
    for number, line in source.numbered(last=True):
        if line.lstrip().startswith("#") or line.strip() == ".":
            continue
        with located(source.name, number):
            if _FIELD.sub("", line).strip():
                raise InputError(f"{excerpt(line)} is not a line of a plain HTK lattice", "write fields as NAME=VALUE")
            fields = {_SHORT_NAMES.get(name, name): _unquoted(value) for name, value in _FIELD.findall(line)}
        is_whole = draft.links or draft.header.get("L") == "0"
        if is_whole and not {"I", "J"} & fields.keys() and {"V", "U", "N"} & fields.keys() and "N" in draft.header:
            yield draft.lattice(parts)
            draft = _Draft()
        with located(source.name, number):
            draft.add(number, fields)
    yield draft.lattice(parts)
