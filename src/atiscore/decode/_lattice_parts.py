"""What the readers of lattices share: lines in two speeds, silence, and lattices that have no path."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._kernels import LatticeDraft
from ..core._arrays import Array
from ..core._errors import InputError, excerpt, located, warn
from ..sources._source import Source
from ._lattice import SILENT, Arc, Graph, Lattice, Timing, check_arcs, lattice_of, worded_faults

_SILENCE = re.compile(
    r"!NULL|!?SENT[-_](START|END)|!ENTER|!EXIT|!SIL|</?s>|<eps>|<sil>|\[.*\]|\+\+.*\+\+", re.IGNORECASE
)
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")


def whole_number(text: str | None, what: str) -> int:
    if text is None or not (text.isdecimal() and len(text) < 19):
        raise InputError(f"{what} is {excerpt(text)}", "it must be a whole number")
    return int(text)


class LatticeParts:
    """A file's words, and the `draft` of its lattice at hand."""

    def __init__(self, source: Source, silence: Iterable[str], is_kaldi: bool) -> None:
        self.source, self._silence = source, frozenset([silence] if isinstance(silence, str) else silence)
        self.draft, self._is_kaldi = LatticeDraft(is_kaldi), is_kaldi
        self._numbers, self._words, self._meanings = dict[str, int](), list[str](), np.zeros(0, np.int32)

    def other_lines(self) -> Iterator[tuple[int, str]]:
        """The lines, blank ones aside, that the kernel leaves to the reader. It has taken all those before each."""
        number = 1
        for block in self.source.byte_blocks():
            self._check_size()
            at = 0
            while at < len(block):
                at, number = self.draft.read(block, at, number)
                if at < len(block):
                    end = block.index(b"\n", at)
                    if (line := block[at:end].decode()).strip():
                        yield number, line
                    number, at = number + 1, end + 1

    def _check_size(self) -> None:
        with located(self.source.name, self.draft.last_line):
            check_arcs(max(self.draft.link_count, self.draft.node_count // 2))

    def _number(self, label: str) -> int:
        """Of the word without the number of its pronunciation."""
        word = _VARIANT.sub("", label) if label.endswith(")") else label
        if not word or word in self._silence or _SILENCE.fullmatch(word):
            return SILENT
        if word not in self._numbers:
            self._numbers[word] = len(self._words)
            self._words.append(word)
        return self._numbers[word]

    def meanings(self, spell: Callable[[str], str] = str) -> Array:
        """Each label's word, as its number in the file."""
        if new := self.draft.labels.words(len(self._meanings)):
            numbers = np.array([self._number(spell(label)) for label in new], np.int32)
            self._meanings = np.append(self._meanings, numbers)
        return self._meanings

    def empty(self, name: str) -> Lattice:
        warn(f"{self.source.name}: the lattice {excerpt(name)} has no path, so its answer is empty")
        return Lattice(name, [Arc(0, 1, None)], 0, 1)

    def lattice(
        self,
        name: str,
        ends: tuple[int, int | None],
        scales: tuple[float, ...] = (1, 1, 1, 1),
        are_logs: bool = True,
        weights: tuple[float, float] = (1.0, 0.0),
    ) -> Lattice:
        """Impossible arcs are dropped. A lattice that is broken otherwise is an error."""
        self._check_size()
        with worded_faults(name):
            arcs, words, timings = self.draft.arcs(self.meanings(), self._words, scales, are_logs, *ends)
        if arcs is None:
            return self.empty(name)
        timing = Timing(None, timings, self.draft.alignments.words()) if self._is_kaldi else Timing(timings)
        return lattice_of(name, Graph(arcs, words, timing), *weights)
