"""What the readers of lattices share: silence, and lattices that have no path."""

import re
from collections.abc import Iterable

from ..core._errors import InputError, excerpt, warn
from ..sources._source import Source
from ._lattice import Arc, Lattice, has_path

_SILENCE = re.compile(
    r"!NULL|!?SENT[-_](START|END)|!ENTER|!EXIT|!SIL|</?s>|<eps>|<sil>|\[.*\]|\+\+.*\+\+", re.IGNORECASE
)


def whole_number(text: str | None, what: str) -> int:
    if text is None or not (text.isdecimal() and len(text) < 19):
        raise InputError(f"{what} is {excerpt(text)}", "it must be a whole number")
    return int(text)


class LatticeParts:
    def __init__(self, source: Source, silence: Iterable[str]) -> None:
        self.source, self._silence = source, frozenset([silence] if isinstance(silence, str) else silence)
        self.impossible = 0  # arcs of the lattice at hand

    def word(self, text: str | None) -> str | None:
        """Without the number of its pronunciation. None for silence."""
        word = text and re.sub(r"(?<=.)\(\d+\)$", "", text)
        return None if not word or word in self._silence or _SILENCE.fullmatch(word) else word

    def empty(self, name: str) -> Lattice:
        warn(f"{self.source.name}: the lattice {excerpt(name)} has no path, so its answer is empty")
        return Lattice(name, [Arc(0, 1, None)], 0, 1)

    def lattice(
        self, name: str, arcs: Iterable[Arc | None], start: int, end: int, lm_scale: float = 1, word_penalty: float = 0
    ) -> Lattice:
        """None stands for an impossible arc. A lattice that is broken otherwise is an error."""
        possible = [arc for arc in arcs if arc]
        impossible, self.impossible = self.impossible, 0
        if (impossible or not possible) and not has_path(possible, start, end):
            return self.empty(name)
        return Lattice(name, possible, start, end, lm_scale=lm_scale, word_penalty=word_penalty)
