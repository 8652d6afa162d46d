"""The one lattice type: exact rescoring, the k best word strings, and posteriors."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from .._kernels import ArcTable, LatticeFault, arc_posteriors, best_strings, rescored_arcs, sorted_arcs
from ..core import _limits
from ..core._arrays import Array
from ..core._errors import InputError, check_range, excerpt, warn
from ..lm import LanguageModel
from ..lm._base import word_stepper
from ._consensus import Aligner, Consensus
from ._hypotheses import Hypothesis, NBest, as_score

SILENT = -1
_MBR_STARTS = 3


class Arc(NamedTuple):
    """A link of a lattice.

    Attributes:
        source: The node that it leaves.
        target: The node that it reaches.
        word: None for silence.
        acoustic: The acoustic score, as a natural log.
        language: The language model's score, as a natural log.
    """

    source: int
    target: int
    word: str | None
    acoustic: float = 0.0
    language: float = 0.0


class Timing(NamedTuple):
    """What a file said of when its arcs were spoken, by each arc's origin. It is kept only to be written back."""

    end_times: Array | None = None  # HTK's, or NaN
    alignments: Array | None = None  # Kaldi's, as places in `spellings`, or -1
    spellings: Sequence[str] = ()


class Graph(NamedTuple):
    arcs: ArcTable
    words: list[str]
    timing: Timing = Timing()


def check_arcs(arcs: int) -> None:
    if arcs > _limits.LATTICE_ARCS:
        raise _too_large()


def _too_large() -> InputError:
    return InputError(f"the lattice has over {_limits.LATTICE_ARCS:,} arcs", "prune it, or narrow the beam")


@contextmanager
def worded_faults(id: str) -> Iterator[None]:
    try:
        yield
    except LatticeFault as fault:
        if fault.args[0] == "probability":
            _, line, score = fault.args
            cause = f"with base=0 the score {score:g} is no probability"
            raise InputError(cause, "mend it", line=line or None) from None
        lattice = f"the lattice {excerpt(id)}"
        errors = {
            "no path": InputError(f"{lattice} has no path from its start to its end", "check its links"),
            "cycle": InputError(f"{lattice} has a cycle", "check its links"),
            "score": InputError(f"a score of {lattice} is not a finite number", "mend it"),
            "size": _too_large(),
        }
        raise errors[fault.args[0]] from None


def _graph_of_arcs(arcs: Sequence[Arc], start: int, end: int) -> Graph:
    nodes, words = {start: 0}, dict[str, int]()
    ends = np.array([nodes.setdefault(node, len(nodes)) for arc in arcs for node in arc[:2]], np.int64).reshape(-1, 2)
    numbers = np.array(
        [SILENT if arc.word is None else words.setdefault(arc.word, len(words)) for arc in arcs], np.int32
    )
    scores = np.array([score for arc in arcs for score in arc[3:]], np.float64).reshape(-1, 2)
    origins = np.arange(len(arcs), dtype=np.int32)
    return Graph(sorted_arcs(ends, numbers, origins, scores, 0, nodes.get(end, len(nodes))), list(words))


class Lattice:
    """An acyclic graph of words. A path scores acoustic + lm_scale * language + word_penalty for each word.

    Arcs on no path from `start` to `end` are dropped, and the nodes are numbered afresh in order.

    Args:
        id: The utterance's name.
        arcs: In any order.
        start: The node where every path begins.
        end: The node where every path ends.
        lm_scale: The weight of the language scores.
        word_penalty: Added for each word.
    """

    def __init__(
        self, id: str, arcs: Iterable[Arc], start: int, end: int, *, lm_scale: float = 1.0, word_penalty: float = 0.0
    ) -> None:
        self.id, self.lm_scale, self.word_penalty = id, as_score(lm_scale), as_score(word_penalty)
        arcs = list(arcs)
        check_arcs(len(arcs))
        with worded_faults(id):
            self._graph = _graph_of_arcs(arcs, start, end)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_leaving" in state:  # release 251f67a kept a list of arcs for each node
            leaving = state.pop("_leaving")
            state["_graph"] = _graph_of_arcs([arc for arcs in leaving for arc in arcs], 0, len(leaving) - 1)
        vars(self).update(state)

    @property
    def arcs(self) -> list[Arc]:
        """In order of source. The start is node 0, and the end is the last."""
        words = [*self._graph.words, None]
        rows = self._graph.arcs.rows().tolist()
        return [Arc(source, target, words[word], *scores) for source, target, word, _, *scores in rows]

    def rescore(
        self, model: LanguageModel, *, lm_scale: float | None = None, word_penalty: float | None = None, beam: int = 50
    ) -> "Lattice":
        """The lattice with a model's scores in place of its language scores.

        Args:
            model: Any left-to-right model. Each node is split by its states.
            lm_scale: By default, this lattice's.
            word_penalty: By default, this lattice's.
            beam: The result is exact unless more states than this meet at a node. Then the best are kept, with a
                warning.
        """
        check_range("beam", beam, 1)
        scale = self.lm_scale if lm_scale is None else as_score(lm_scale)
        penalty = self.word_penalty if word_penalty is None else as_score(word_penalty)
        kernel, numbers = word_stepper(model, self._graph.words)
        most = _limits.LATTICE_ARCS
        with worded_faults(self.id):
            arcs, is_cut = rescored_arcs(self._graph.arcs, kernel, numbers, scale, penalty, int(min(beam, most)), most)
        if is_cut:
            warn(f"the lattice {excerpt(self.id)} was rescored within a beam of {beam} states a node")
        return lattice_of(self.id, self._graph._replace(arcs=arcs), scale, penalty)

    @classmethod
    def from_nbest(cls, nbest: NBest, *, lm_scale: float = 1.0) -> "Lattice":
        """A path for each hypothesis of `nbest`. `lm_scale` is the lattice's."""
        arcs: list[Arc] = []
        for text, score in nbest.hypotheses or [Hypothesis("", 0)]:
            source = 0
            for word in text.split():
                arcs.append(Arc(source, len(arcs) + 2, word))
                source = len(arcs) + 1
            arcs.append(Arc(source, 1, None, score))
        return cls(nbest.id, arcs, 0, 1, lm_scale=lm_scale)

    def nbest(self, k: int) -> NBest:
        """The `k` best different word strings, each with the score of its best path. The search is A*."""
        check_range("k", k, 1, _limits.K_BEST)
        arcs, words, _ = self._graph
        found = best_strings(arcs, self.lm_scale, self.word_penalty, k)
        return NBest(self.id, tuple(Hypothesis(" ".join(words[n] for n in string), score) for string, score in found))

    def arc_posteriors(self, *, scale: float | None = None) -> Array:
        """The probability that the path takes each of `arcs`.

        A path's probability is proportional to exp(`scale` * its score). By default `scale` is 1 / lm_scale.
        """
        with worded_faults(self.id):
            return arc_posteriors(self._graph.arcs, self.lm_scale, self.word_penalty, self._scale(scale))

    def word_posteriors(self, text: str | None = None, *, scale: float | None = None) -> Consensus:
        """How far the paths agree with each word of `text`, by default the best path's. `scale` is as for arcs."""
        with worded_faults(self.id):
            return self._aligner(scale).judge(self._best_words(1)[0] if text is None else text)

    def mbr(self, *, scale: float | None = None) -> Consensus:
        """Minimum-Bayes-risk decoding: the words with the fewest expected errors, which may be no path's.

        Searches start at the best few paths and end where no change helps. `scale` is as in `arc_posteriors`.
        """
        with worded_faults(self.id):
            return min(map(self._aligner(scale).improve, self._best_words(_MBR_STARTS)), key=lambda found: found.risk)

    def _best_words(self, k: int) -> list[list[int]]:
        return [words for words, _ in best_strings(self._graph.arcs, self.lm_scale, self.word_penalty, k)]

    def _scale(self, given: float | None) -> float:
        scale = as_score(given) if given is not None else 1 / self.lm_scale if self.lm_scale > 0 else 1.0
        check_range("scale", scale, 0)
        return scale

    def _aligner(self, scale: float | None) -> Aligner:
        return Aligner(self._graph.arcs, self._graph.words, self.lm_scale, self.word_penalty, self._scale(scale))


def lattice_of(id: str, graph: Graph, lm_scale: float = 1.0, word_penalty: float = 0.0) -> Lattice:
    lattice = Lattice.__new__(Lattice)
    lattice.id, lattice.lm_scale, lattice.word_penalty, lattice._graph = id, lm_scale, word_penalty, graph
    return lattice
