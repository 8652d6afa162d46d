"""The features that patterns yield on a corpus, and their table for the scoring kernel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._kernels import TreeEvents, TreePrior, TreeScorer
from ..core._arrays import Array, offsets_of, row_numbers, sum_by
from ._labels import Labels
from ._patterns import Pattern, accepted, matcher


@dataclass(frozen=True, eq=False)
class Features:
    """Feature i is the context `contexts[i]`, a node of `trie`, with the future `futures[i]`. That is -1 where the
    pattern's own future has no star."""

    patterns: Sequence[Pattern]
    labels: Labels
    trie: Array
    contexts: Array
    futures: Array

    @classmethod
    def collect(
        cls, patterns: Sequence[Pattern], labels: Labels, forests: Sequence[tuple[TreeEvents, Array]], minimum: float
    ) -> "Features":
        """Those that fire at least `minimum` times, given a weight for each event."""
        kernel, size = matcher(patterns, labels), len(labels)
        keys, counts = [], []
        for forest, weights in forests:
            contexts, offsets = kernel.contexts(forest, True)
            events = row_numbers(offsets)
            found, inverse = np.unique(contexts.astype(np.int64) * size + forest.dump()[events, 4], return_inverse=True)
            keys.append(found)
            counts.append(sum_by(inverse, weights[events], len(found)))
        trie = kernel.table()
        contexts, futures = np.divmod(np.concatenate(keys), size)
        owners = _owners(trie)[contexts]
        tests = [pattern.tokens[pattern.future] for pattern in patterns]
        fires = np.array([accepted(test, labels) for test in tests], bool).reshape(-1, size)[owners, futures]
        futures = np.where(np.array([test == "*" for test in tests], bool)[owners], futures, -1)
        found, inverse = np.unique((contexts * (size + 1) + futures + 1)[fires], return_inverse=True)
        totals = sum_by(inverse, np.concatenate(counts)[fires], len(found))
        contexts, futures = np.divmod(found, size + 1)
        return cls(patterns, labels, trie, contexts, futures - 1).only(np.flatnonzero(totals >= minimum))

    def only(self, chosen: Array) -> "Features":
        """Some of the features, with no more of the trie than they need."""
        parents, nodes = self.trie[:, 0], self.contexts[chosen]
        needed = parents < 0
        while len(nodes := nodes[nodes >= 0]):
            needed[nodes] = True
            nodes = parents[nodes]
        numbers = np.append(np.cumsum(needed) - 1, -1).astype(np.int32)
        trie = np.column_stack([numbers[parents[needed]], self.trie[needed, 1]])
        futures = self.futures[chosen].astype(np.int32)
        return Features(self.patterns, self.labels, trie, numbers[self.contexts[chosen]], futures)

    def __len__(self) -> int:
        return len(self.contexts)

    def scorer(self, prior: TreePrior, weights: Array) -> TreeScorer:
        kernel = matcher(self.patterns, self.labels, self.trie)
        if len(self) and not 0 <= self.contexts.min() <= self.contexts.max() < len(self.trie):
            raise ValueError("a feature has no context")
        features = [np.flatnonzero(self.futures >= 0)]
        futures, owners = [self.futures[features[0]]], _owners(self.trie)[self.contexts]
        for number, pattern in enumerate(self.patterns):
            shared = np.flatnonzero((self.futures < 0) & (owners == number))
            passing = np.flatnonzero(accepted(pattern.tokens[pattern.future], self.labels))
            features.append(np.repeat(shared, len(passing)))
            futures.append(np.tile(passing, len(shared)))
        ids, targets = (np.concatenate(parts).astype(np.int32) for parts in (features, futures))
        order = np.argsort(self.contexts[ids], kind="stable")
        offsets = offsets_of(np.bincount(self.contexts[ids], minlength=len(self.trie)))
        return TreeScorer(prior, kernel, offsets, targets[order], ids[order], weights)

    def text(self, feature: int) -> str:
        """The feature in the pattern language."""
        values, node = list[int](), int(self.contexts[feature])
        while node >= 0:
            node, value = self.trie[node].tolist()
            values.append(value)
        return self.patterns[values.pop()].text(values[::-1], int(self.futures[feature]), self.labels.names)


def _owners(trie: Array) -> Array:
    """The pattern of each context."""
    nodes = np.arange(len(trie))
    while (trie[nodes, 0] >= 0).any():
        nodes = np.where(trie[nodes, 0] >= 0, trie[nodes, 0], nodes)
    return nodes
