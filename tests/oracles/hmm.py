"""Every path of a hidden Markov model over a transition network, by enumeration."""

from collections import namedtuple

import numpy as np

# steps: (start, end, state, is a value); edges: each edge as often as the path takes it
Path = namedtuple("Path", "probability steps edges")


def node_count(arrays):
    return 2 * len(arrays["states"]) + 2 + len(arrays["owners"])


def routes(arrays, node):
    """Each way from a node to entering a state, or to the end: (state or None, probability, edges)."""
    size, end = len(arrays["states"]), node_count(arrays) - 1
    if node >= end - size:
        yield (None if node == end else node - (end - size)), 1.0, []
    for edge in np.flatnonzero(arrays["sources"] == node):
        for state, probability, edges in routes(arrays, arrays["targets"][edge]):
            yield state, arrays["weights"][edge] * probability, [edge, *edges]


def output(arrays, symbols, position, column):
    value = float(arrays["outputs"][symbols[position], column])
    if not len(arrays["output_backoff"]):
        return value
    history = symbols[position - 1] + 1 if position else 0
    bigrams = dict(zip(arrays["bigram_keys"].tolist(), arrays["bigrams"].tolist(), strict=True))
    key = (int(history) << 42) + (int(symbols[position]) << 21) + int(column)
    return value * float(arrays["output_backoff"][history, column]) + bigrams.get(key, 0)


def paths(arrays, symbols, weights, values, allowed):
    """`values` are (start, end, class, slot or -1, weight)."""
    size = len(arrays["states"])
    usable = {*allowed, -1}

    def passable(edges):
        inner = [arrays["targets"][edge] - size - 1 for edge in edges[:-1]]
        return all(arrays["owners"][node] in usable for node in inner)

    moves = {node: [r for r in routes(arrays, node) if passable(r[2])] for node in [*allowed, size]}

    def emissions(at, state):
        column, lexical_class, slot, _ = arrays["states"][state]
        if column >= 0:
            yield at + 1, False, output(arrays, symbols, at, column) * weights[at]
        for start, end, value_class, value_slot, weight in values:
            if start == at and value_class == lexical_class and value_slot in (-1, slot):
                yield end, True, weight

    def extend(node, at, path):
        for state, move, edges in moves[node]:
            if state is None and at == len(symbols):
                yield Path(path.probability * move, path.steps, path.edges + edges)
            elif state in allowed and at < len(symbols):
                for end, is_value, emission in emissions(at, state):
                    steps = [*path.steps, (at, end, state, is_value)]
                    yield from extend(state, end, Path(path.probability * move * emission, steps, path.edges + edges))

    return [path for path in extend(size, 0, Path(1.0, [], [])) if path.probability > 0]


def flatten(arrays, best=False):
    """The plain transition matrix: its last row is the start and its last column the end."""
    size, nodes = len(arrays["states"]), node_count(arrays)
    reach = np.zeros((nodes, size + 1))
    reach[: size + 1] = np.eye(size + 1)
    merge = np.maximum if best else np.add
    for source, target, weight in zip(arrays["sources"], arrays["targets"], arrays["weights"], strict=True):
        reach[target] = merge(reach[target], reach[source] * weight)
    return reach[nodes - 1 - size :].T


def unsmoothed(contexts, counts, size):
    """Relative frequencies in the shape of a smoothing routine: an empty context leaves all its mass over."""
    totals = np.bincount(contexts, counts, size)
    return counts / np.where(totals > 0, totals, 1)[contexts], (totals == 0) * 1.0
