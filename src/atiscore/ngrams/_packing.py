"""From the arrays of an NGramTable to those of a PackedTable, whose layout packed.pxi describes."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from .._kernels import pack_bits
from ..core._arrays import Array, offsets_of
from ..core._errors import ModelFileError, check_range
from ._symbols import LOG10_ZERO
from ._trie import BACKOFF, FIRST, SUFFIX, VALUE

PACKED_ARRAYS = ("unigrams", "scores", "backoffs", "rows", "blocks", "distances", "orders")
_BLOCK = 64
_ITERATIONS = 50


def _centres(values: Array, counts: Array, size: int) -> Array:
    """Lloyd's quantiser for sorted values. It starts from the cube root of their density, which is near the best."""
    if len(values) <= size:
        return values
    density, edges = np.histogram(values, 4 * size, weights=counts)
    spread = np.append(0, np.cbrt(density).cumsum())
    centres: Array = np.interp((np.arange(size) + 0.5) * spread[-1] / size, spread, edges)
    weights, moments = np.append(0, counts.cumsum()), np.append(0, (counts * values).cumsum())
    for _ in range(_ITERATIONS):
        cuts = np.concatenate([[0], values.searchsorted((centres[1:] + centres[:-1]) / 2), [len(values)]])
        members = np.diff(weights[cuts])
        centres = np.where(members > 0, np.diff(moments[cuts]) / np.maximum(members, 1), centres)
    return centres


def quantised(values: Array, bits: int) -> tuple[Array, Array]:
    """A table of 2^bits numbers, and each value's code. The logs of one and of zero stay exact."""
    different, counts = np.unique(values.astype(np.float64), return_counts=True)
    free = (different != 0) & (different > LOG10_ZERO)
    table = np.sort(np.append(_centres(different[free], counts[free], (1 << bits) - 2), [0, LOG10_ZERO]))
    codes = ((table[1:] + table[:-1]) / 2).searchsorted(values)
    return np.pad(table, (0, (1 << bits) - len(table))).astype(np.float32), codes.astype(np.uint64)


def _packed_firsts(firsts: Array) -> dict[str, Array]:
    count = (len(firsts) - 1) // _BLOCK + 1
    padded = np.pad(firsts.astype(np.int64), (0, count * _BLOCK + 1 - len(firsts)), "edge")
    starts = padded[::_BLOCK]
    lines = starts[:-1, None] + np.diff(starts)[:, None] * np.arange(_BLOCK) // _BLOCK
    distances = padded[:-1].reshape(count, _BLOCK) - lines
    widths = np.frexp(np.maximum(distances, -1 - distances).max(axis=1))[1].astype(np.int64) + distances.any(axis=1)
    distances += (1 << widths >> 1)[:, None]
    return {
        "blocks": np.column_stack([starts, offsets_of(widths)]).astype(np.int32),
        "distances": pack_bits(distances.view(np.uint64).ravel(), widths.astype(np.uint8).repeat(_BLOCK)),
    }


def packed_arrays(arrays: Mapping[str, Array], bits: int) -> dict[str, Array]:
    """Probabilities get `bits`, and back-off weights two fewer."""
    check_range("bits", bits, 4, 13)
    entries, contexts, orders = arrays["entries"], arrays["contexts"], arrays["orders"].tolist()
    check_range("the order of a compact model", len(orders) - 2, 1, 64)
    scores, backoffs = entries.view(np.float32)[:, VALUE], contexts.view(np.float32)[:-1, BACKOFF]
    unigrams = np.zeros((orders[2] - 1, 2), np.float32)
    unigrams[:, 0], unigrams[: len(backoffs) - 1, 1] = scores[1 : orders[2]], backoffs[1 : orders[2]]
    score_tables, backoff_tables = (np.zeros((len(orders) - 3, 1 << width), np.float32) for width in (bits, bits - 2))
    rows = [np.zeros(0, np.uint8)]
    for k, (first, last) in enumerate(pairwise(orders[2:])):
        below = orders[k + 1]
        values = (entries[first:last, SUFFIX] - below).astype(np.uint64)
        if (values >= first - below).any():
            raise ModelFileError("the model is inconsistent (an n-gram is linked to the wrong order)", "retrain it")
        width = (first - below).bit_length()
        score_tables[k], codes = quantised(scores[first:last], bits)
        values, width = values | codes << np.uint64(width), width + bits
        if k + 4 < len(orders):
            backoff_tables[k], codes = quantised(backoffs[first:last], bits - 2)
            values, width = values | codes << np.uint64(width), width + bits - 2
        rows.append(pack_bits(values, np.full(len(values), width, np.uint8)))
    tables = {"unigrams": unigrams, "scores": score_tables, "backoffs": backoff_tables, "rows": np.concatenate(rows)}
    return tables | _packed_firsts(contexts[:, FIRST]) | {name: arrays[name] for name in ("orders", "vocabulary")}
