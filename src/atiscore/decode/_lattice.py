"""The one lattice type: exact rescoring, and the k best word strings."""

import heapq
import math
from collections.abc import Hashable, Iterable
from itertools import count
from typing import NamedTuple

from ..core import _limits
from ..core._errors import InputError, check_range, excerpt, warn
from ..lm import LanguageModel
from ._nbest import Hypothesis, NBest, as_score

_LN10 = math.log(10)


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


def check_arcs(arcs: int) -> None:
    if arcs > _limits.LATTICE_ARCS:
        raise InputError(f"the lattice has over {_limits.LATTICE_ARCS:,} arcs", "prune it, or narrow the beam")


def _reached(start: int, links: Iterable[tuple[int, int]]) -> set[int]:
    following: dict[int, list[int]] = {}
    for source, target in links:
        following.setdefault(source, []).append(target)
    seen, pending = {start}, [start]
    while pending:
        fresh = set(following.get(pending.pop(), ())) - seen
        seen |= fresh
        pending += fresh
    return seen


def has_path(arcs: Iterable[Arc], start: int, end: int) -> bool:
    return end in _reached(start, (arc[:2] for arc in arcs))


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
        useful = _reached(start, (arc[:2] for arc in arcs)) & _reached(end, ((a.target, a.source) for a in arcs))
        if not useful:
            raise InputError(f"the lattice {excerpt(id)} has no path from its start to its end", "check its links")
        leaving: dict[int, list[Arc]] = {node: [] for node in useful}
        waiting = dict.fromkeys(useful, 0)
        for arc in arcs:
            if arc.source in useful and arc.target in useful:
                as_score(arc.acoustic + arc.language)
                leaving[arc.source].append(arc)
                waiting[arc.target] += 1
        order = [] if waiting[start] else [start]
        for node in order:
            for arc in leaving[node]:
                waiting[arc.target] -= 1
                order += [] if waiting[arc.target] else [arc.target]
        if len(order) < len(useful):
            raise InputError(f"the lattice {excerpt(id)} has a cycle", "check its links")
        numbers = {node: number for number, node in enumerate(order)}
        self._leaving = [[Arc(numbers[node], numbers[a.target], *a[2:]) for a in leaving[node]] for node in order]

    @property
    def arcs(self) -> list[Arc]:
        """In order of source. The start is node 0, and the end is the last."""
        return [arc for arcs in self._leaving for arc in arcs]

    def _score(self, arc: Arc) -> float:
        return arc.acoustic + self.lm_scale * arc.language + self.word_penalty * (arc.word is not None)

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
        fresh, arcs, pruned = count(2), list[Arc](), False
        # By node and state: the new node, and the best score that reaches it. New nodes 0 and 1 are the ends.
        states: list[dict[Hashable, tuple[int, float]]] = [{} for _ in self._leaving]
        states[0][model.start()] = 0, 0.0
        for here, leaving in zip(states, self._leaving, strict=True):
            pruned |= len(here) > beam and bool(leaving)
            survivors = heapq.nlargest(beam if leaving else len(here), here.items(), key=lambda item: item[1][1])
            for state, (node, best) in survivors:
                if not leaving:
                    arcs.append(Arc(node, 1, None, 0.0, _LN10 * model.finish(state)))
                for arc in leaving:
                    log10, after = (0.0, state) if arc.word is None else model.step(state, arc.word)
                    score = best + arc.acoustic + scale * _LN10 * log10 + penalty * (arc.word is not None)
                    target, rival = states[arc.target].get(after) or (next(fresh), score)
                    states[arc.target][after] = target, max(score, rival)
                    arcs.append(Arc(node, target, arc.word, arc.acoustic, _LN10 * log10))
            here.clear()
            check_arcs(len(arcs))
        if pruned:
            warn(f"the lattice {excerpt(self.id)} was rescored within a beam of {beam} states a node")
        return Lattice(self.id, arcs, 0, 1, lm_scale=scale, word_penalty=penalty)

    def nbest(self, k: int) -> NBest:
        """The `k` best different word strings, each with the score of its best path. The search is A*."""
        check_range("k", k, 1, _limits.K_BEST)
        ahead = [0.0] * len(self._leaving)
        for node in reversed(range(len(ahead) - 1)):
            ahead[node] = max(self._score(arc) + ahead[arc.target] for arc in self._leaving[node])
        # A string is a number: that of the string before its last word, and that word. Ties go to the deepest
        # node, and losses are sums of exact zeros along a best path, so equal paths are not explored breadth first.
        strings: dict[tuple[int, str], int] = {}
        spelling: list[tuple[int, str]] = [(0, "")]
        queue, done, found = [(0.0, 0, 0)], set[tuple[int, int]](), list[Hypothesis]()
        while queue and len(found) < k:
            loss, back, string = heapq.heappop(queue)
            if (back, string) in done:
                continue
            done.add((back, string))
            for arc in self._leaving[-back]:
                longer = string if arc.word is None else strings.setdefault((string, arc.word), len(spelling))
                spelling += [(string, arc.word or "")] if longer == len(spelling) else []
                behind_best = ahead[-back] - (self._score(arc) + ahead[arc.target])
                heapq.heappush(queue, (loss + behind_best, -arc.target, longer))
            if not self._leaving[-back]:
                words = []
                while string:
                    string, word = spelling[string]
                    words.append(word)
                found.append(Hypothesis(" ".join(reversed(words)), ahead[0] - loss))
        return NBest(self.id, tuple(found))
