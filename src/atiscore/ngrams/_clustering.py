"""Classes of words or phrases that keep the most mutual information between neighbours (Brown et al. 1992)."""

import numpy as np

from .._kernels import BrownClustering, ExchangeClustering
from ..core._arrays import Array, sum_by
from ..core._errors import InputError, check_choice, check_range
from ._symbols import SPECIAL_WORDS

CLUSTERINGS = ("exchange", "brown")
FIXED = len(SPECIAL_WORDS)  # <unk>, <s> and </s> each keep a class of their own
MOST_CLASSES = 5000
_MOST_MERGED = 5000
_SWEEPS = 12


def _merge(left: Array, right: Array, counts: Array, size: int, classes: int) -> Array:
    if size > _MOST_MERGED:
        raise InputError(f"Brown's merges are limited to {_MOST_MERGED:,} items, not {size:,}", "use exchange")
    merger = BrownClustering(left, right, counts, size, FIXED)
    for done in range(0, size - FIXED - classes, 10):
        owners = merger.merge(min(10, size - FIXED - classes - done))
    return owners


def _exchange(left: Array, right: Array, counts: Array, size: int, classes: int, start: Array | None) -> Array:
    """Without `start`, the commonest items begin in classes of their own and the rest share the last."""
    items = (FIXED + np.argsort(-sum_by(right, counts, size)[FIXED:], kind="stable")).astype(np.int32)
    if start is None:
        start = np.arange(size, dtype=np.int32)
        start[items] = FIXED + np.minimum(np.arange(len(items)), classes - 1)
    # Expected counts are kept to the nearest quarter.
    whole = np.rint(counts if (counts == np.rint(counts)).all() else 4 * counts).astype(np.int64)
    exchanger = ExchangeClustering(left, right, whole, start, FIXED + classes, FIXED)
    for _ in range(_SWEEPS):
        if sum(map(exchanger.sweep, np.array_split(items, 1 + len(items) // 100))) <= len(items) // 100:
            break
    return exchanger.assignment()


def cluster(
    left: Array, right: Array, counts: Array, size: int, classes: int, method: str, start: Array | None = None
) -> Array:
    """Each item's class, numbered without gaps, from the counts of neighbouring pairs.

    `start` is a clustering for the exchange algorithm to improve.
    """
    check_range("classes", classes, 1, MOST_CLASSES)
    check_choice("the clustering", method, CLUSTERINGS)
    if size - FIXED <= classes:
        return np.arange(size, dtype=np.int32)
    pairs = left.astype(np.int32), right.astype(np.int32), counts
    found = _merge(*pairs, size, classes) if method == "brown" else _exchange(*pairs, size, classes, start)
    return np.unique(found, return_inverse=True)[1].astype(np.int32)
