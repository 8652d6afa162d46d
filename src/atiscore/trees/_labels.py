"""Labels as numbers, and trees as sequences of them: preorder, with a stop after each node's children."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .._kernels import TreeEvents, with_stops
from ..core._arrays import Array, flatten
from ..core._tree import Tree

RESERVED = ("<stop>", "<unk>", "<none>")
STOP, UNKNOWN, NONE = range(3)
Symbols = tuple[int, ...]


class Labels:
    """A model's labels. In a tree, the reserved names are labels like any other."""

    def __init__(self, names: Sequence[str], scopes: Iterable[str]) -> None:
        self.names = (*RESERVED, *names)
        self.numbers = {name: number for number, name in enumerate(names, len(RESERVED))}
        self.opens = np.zeros(len(self.names), np.uint8)
        self.opens[[self.numbers[name] for name in scopes if name in self.numbers]] = 1

    def __len__(self) -> int:
        return len(self.names)

    def outlines(self, trees: Sequence[Tree]) -> tuple[Array, Array, Array]:
        """The preorder labels and depths, and the trees' offsets."""
        outlines = [tree.outline() for tree in trees]
        ids, offsets = flatten([[self.numbers.get(label, UNKNOWN) for _, label in nodes] for nodes in outlines])
        return ids, flatten([[depth for depth, _ in nodes] for nodes in outlines])[0], offsets

    def symbols(self, trees: Sequence[Tree]) -> tuple[Array, Array]:
        ids, depths, offsets = self.outlines(trees)
        return with_stops(ids, depths, offsets), 2 * offsets

    def forest(self, trees: Sequence[Tree]) -> tuple[TreeEvents, Array]:
        symbols, offsets = self.symbols(trees)
        return TreeEvents(symbols, offsets, self.opens), offsets

    def tree(self, symbols: Iterable[int]) -> Tree:
        outline, depth = [], 0
        for symbol in symbols:
            if symbol != STOP:
                outline.append((depth, self.names[symbol]))
            depth += 1 if symbol != STOP else -1
        return Tree.from_outline(outline)

    def unknown(self, tree: Tree) -> list[str]:
        return [node.label for _, node in tree.walk() if node.label not in self.numbers]


def spelling(label: str) -> float:
    """The log10 probability of an unknown label's bytes and their end, which every model pays alike."""
    return -(len(label.encode("utf-8", "replace")) + 1) * math.log10(257)
