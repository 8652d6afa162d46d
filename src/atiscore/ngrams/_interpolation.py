"""Interpolation weights by EM on held-out data, and their buckets (Koppelman, section 2.3)."""

import numpy as np

from ..core._arrays import Array, ratio, sum_by


def fit_weights(probabilities: Array, buckets: Array | None = None, count: int = 1, iterations: int = 200) -> Array:
    """The weights, [buckets, components], that best mix `probabilities`, which is [events, components].

    Each bucket also gets one event shared evenly, so that no weight is 0 and an empty bucket is uniform.
    """
    buckets = np.zeros(len(probabilities), np.intp) if buckets is None else buckets
    columns = np.ascontiguousarray(probabilities.T)
    weights = np.full((len(columns), count), 1 / len(columns))
    for _ in range(iterations):
        shares = columns * (weights if count == 1 else weights[:, buckets])
        shares = ratio(shares, shares.sum(axis=0))
        totals = np.array([sum_by(buckets, share, count) for share in shares]) + 1 / len(columns)
        before, weights = weights, totals / totals.sum(axis=0)
        if np.abs(weights - before).max() < 1e-4:
            break
    return weights.T


def wall_of_bricks(keys: Array, least: int) -> Array:
    """Cut the sorted keys of the held-out events into buckets of at least `least` events, keeping equal keys
    together. Returns the first key of each bucket but the first, for `searchsorted(key, "right")`."""
    values, counts = np.unique(keys, return_counts=True)
    edges, filled, left = [], 0, len(keys)
    for value, count in zip(values.tolist(), counts.tolist(), strict=True):
        if filled >= least and left >= least:
            edges.append(value)
            filled = 0
        filled, left = filled + count, left - count
    return np.array(edges, keys.dtype)
