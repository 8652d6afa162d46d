"""Discounting, for whole or expected counts.

Each method takes the events' contexts and counts, and returns each event's own probability and the mass that
each context leaves over. A context with no counts leaves everything over.
"""

from collections.abc import Callable

import numpy as np

from ..core._arrays import Array, ratio, sum_by

Discount = Callable[[Array, Array, int], tuple[Array, Array]]
_GOOD_TURING_RANGE = 5
_FALLBACK_DISCOUNTS = np.array([0, 0.5, 1, 1.5])


def _share(contexts: Array, kept: Array, totals: Array) -> tuple[Array, Array]:
    own = ratio(kept, totals[contexts])
    return own, np.maximum(1 - sum_by(contexts, own, len(totals)), 0)


def witten_bell(contexts: Array, counts: Array, size: int) -> tuple[Array, Array]:
    """Leave T / (N + T) for a context with N tokens of T types. An event under 1 is that much of a type.

    A context whose counts add up to less than 1 is weighed against a whole type, so that a trace of an
    expected count cannot take half of the mass.
    """
    types = np.maximum(sum_by(contexts, np.minimum(counts, 1), size), 1)
    return _share(contexts, counts, sum_by(contexts, counts, size) + types)


def linear(contexts: Array, counts: Array, size: int) -> tuple[Array, Array]:
    """Ney's linear discounting: every context leaves the share of all tokens that are singletons."""
    singletons = np.minimum(counts, np.maximum(2 - counts, 0)).sum()
    left = (singletons + 1) / (counts.sum() + 2)
    return _share(contexts, counts * (1 - left), np.maximum(sum_by(contexts, counts, size), 1))


def counts_of_counts(counts: Array) -> Array:
    """How many are nearest to 0, to 1, and so on. The last is for all that are too large to be discounted."""
    return np.bincount(_nearest(counts), minlength=_GOOD_TURING_RANGE + 3)


def _nearest(counts: Array) -> Array:
    nearest: Array = np.clip(np.rint(counts), 0, _GOOD_TURING_RANGE + 2).astype(np.intp)
    return nearest


def good_turing(contexts: Array, counts: Array, size: int, frequency: Array | None = None) -> tuple[Array, Array]:
    """Katz's Good-Turing discounts on counts up to 5, by the nearest whole count.

    Where the counts of counts give no ratio between 0 and 1, half a count is taken instead. A context whose
    events are all too frequent to be discounted still leaves the mass of one token. If these are only some of the
    events, `frequency` has the counts of counts of all.
    """
    top, bins = _GOOD_TURING_RANGE, _nearest(counts)
    frequency = (counts_of_counts(counts) if frequency is None else frequency).astype(np.float64)
    r = np.arange(1, top + 1)
    common = ratio((top + 1) * frequency[top + 1 : top + 2], frequency[1:2], 1)
    katz = ratio(ratio((r + 1) * frequency[2 : top + 2], r * frequency[1 : top + 1]) - common, 1 - common)
    factors = np.where((katz > 0) & (katz < 1), katz, 1 - 0.5 / r)
    kept = counts * np.concatenate([factors[:1], factors, [1, 1]])[bins]
    totals = sum_by(contexts, counts, size)
    undiscounted = totals - sum_by(contexts, kept, size) < 1e-9 * totals
    return _share(contexts, kept, np.maximum(totals + undiscounted, 1))


def kneser_ney_frequency(counts: Array) -> Array:
    """The counts of counts that Kneser-Ney takes, in which half a count is rounded up."""
    return np.bincount(np.minimum(counts + 0.5, 5).astype(np.intp), minlength=6)


def kneser_ney_discounts(frequency: Array) -> Array | None:
    """Chen & Goodman's discounts for counts of 0, 1, 2, and 3 or more; None if `frequency` cannot give them."""
    frequency = frequency[1:5]
    if not frequency[:3].all():
        return None
    r = np.arange(1, 4)
    discounts = r - (r + 1) * frequency[0] / (frequency[0] + 2 * frequency[1]) * frequency[1:] / frequency[:3]
    return np.append(0, discounts) if ((discounts > 0) & (discounts <= r)).all() else None


def absolute(contexts: Array, counts: Array, size: int, discounts: Array | None) -> tuple[Array, Array]:
    """Take `discounts[count]` from each count, by default 0.5, 1 and 1.5. Between whole counts it is interpolated."""
    discounts = _FALLBACK_DISCOUNTS if discounts is None else discounts
    kept = counts - np.interp(counts, np.arange(len(discounts)), discounts)
    return _share(contexts, kept, sum_by(contexts, counts, size))


def by_buckets(contexts: Array, counts: Array, size: int, edges: Array, weights: Array) -> tuple[Array, Array]:
    """Deleted interpolation as a discount: the bucket that a context's total falls in gives its weight."""
    totals = sum_by(contexts, counts, size)
    shares = weights[edges.searchsorted(totals, "right")] * (totals > 0)
    return counts * ratio(shares, totals)[contexts], 1 - shares
