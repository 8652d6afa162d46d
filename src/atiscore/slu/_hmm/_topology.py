"""The shape of a hidden Markov model, before it has probabilities."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from ...core import _limits
from ...core._arrays import Array, flatten
from ...core._errors import InputError
from ._annotations import Annotations

ConceptPath = tuple[str, ...]


@dataclass(frozen=True)
class Topology:
    """Nodes are numbered as in _native/search/network.pxi, and edges are in order of target."""

    states: Array  # rows (output column, lexical class, slot, intent), -1 where there is none
    owners: Array
    sources: Array
    targets: Array
    needs: list[list[int]]  # by state: the classes of which a sentence must offer one
    shared_edges: list[tuple[Array, Array]]  # back-off levels, coarsest first: (context, event) by edge
    shared_columns: list[Array]  # back-off levels, coarsest first: a group by column
    allowed: Callable[[int, tuple[int, ...]], list[int]]  # an intent and slots -> their states, ascending

    def arrays(self) -> dict[str, Array]:
        needs, need_offsets = flatten(self.needs)
        return {
            "states": self.states,
            "owners": self.owners,
            "sources": self.sources,
            "targets": self.targets,
            "needs": needs,
            "need_offsets": need_offsets,
        }


def numbered(keys: Iterable[Hashable]) -> Array:
    """Number equal keys alike, in order of arrival."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)


def prefixes(path: ConceptPath) -> list[ConceptPath]:
    return [path[:size] for size in range(1, len(path) + 1)]


def classes_below(paths: list[ConceptPath], data: Annotations) -> dict[ConceptPath, list[int]]:
    """For each concept, the lexical classes of the slots at or under it. `paths` is by slot."""
    below: dict[ConceptPath, set[int]] = {}
    for path, lexical_class in zip(paths, data.slot_classes.tolist(), strict=True):
        for prefix in prefixes(path):
            below.setdefault(prefix, set()).update([lexical_class] if lexical_class >= 0 else [])
    return {path: sorted(classes) for path, classes in below.items()}


def check_states(count: int) -> None:
    if count > _limits.STATES:
        cause = f"the annotations need {count:,} states, over the limit of {_limits.STATES:,}"
        raise InputError(cause, "use fewer intents and slots, or a smaller depth or order")
