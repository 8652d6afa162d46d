"""Tables of weights that are learnt online, between a model's arrays and the kernel's `WeightTable`."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from .._kernels import WeightTable
from ..core._arrays import Array, flatten, offsets_of

_PARTS = ("dense_keys", "dense", "keys", "sizes", "columns", "weights")
# Weights under this are dropped from the file.
_LEAST = 0.05


def _parts(label: str) -> set[str]:
    """What a label may share with others: its concepts, and their words."""
    concepts = re.split(r"[.#+=]", label)
    return {f".{concept}" for concept in concepts} | {f"_{word}" for c in concepts for word in re.split(r"[_ -]", c)}


def extend_columns(columns: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Add a column for each new label, and one for each part that picks out a new set of several labels."""
    holders: dict[str, list[str]] = {}
    for label in labels:
        for part in _parts(label):
            holders.setdefault(part, []).append(label)
    taken = Counter(tuple(holders.get(column, ())) for column in columns)
    shared = []
    for part in sorted(holders):
        if 1 < len(holders[part]) < len(labels) and not taken[tuple(holders[part])]:
            taken[tuple(holders[part])] += 1
            shared.append(part)
    return list(dict.fromkeys(["", *columns, *(f"={label}" for label in labels), *shared]))


def build_weight_table(
    name: str, labels: Sequence[str], columns: Sequence[str], arrays: Mapping[str, Array]
) -> WeightTable:
    """The table called `name`, or an empty one if `arrays` lacks it."""
    numbers = {column: number for number, column in enumerate(columns)}
    own = [[numbers[f"={label}"], *sorted(numbers[p] for p in _parts(label) if p in numbers)] for label in labels]
    table = WeightTable(*flatten(own), len(columns))
    if f"{name}.keys" in arrays:
        dense_keys, dense, keys, sizes, listed, weights = (arrays[f"{name}.{part}"] for part in _PARTS)
        dense, weights = dense.astype(np.float32), weights.astype(np.float32)
        table.load(dense_keys, dense, keys, offsets_of(sizes), listed.astype(np.int32), weights)
    return table


def weight_table_arrays(name: str, table: WeightTable, averaged: bool, scale: float) -> dict[str, Array]:
    dense_keys, dense, keys, offsets, columns, weights = table.arrays(averaged, scale, _LEAST)
    columns = columns.astype(np.uint16) if columns.max(initial=0) < 1 << 16 else columns
    sizes = np.diff(offsets).astype(np.uint8)
    parts: list[Array] = [dense_keys, dense.astype(np.float16), keys, sizes, columns, weights.astype(np.float16)]
    return {f"{name}.{part}": array for part, array in zip(_PARTS, parts, strict=True)}


def relabel(name: str, old: Sequence[str], new: Sequence[str], arrays: Mapping[str, Array]) -> dict[str, Array]:
    """The dense rows over a longer list of labels. A new label starts where a typical old one stands."""
    dense = arrays[f"{name}.dense"]
    typical = np.median(dense, axis=1) if dense.size else np.zeros(len(dense), dense.dtype)
    places = {label: number for number, label in enumerate(old)}
    widened = np.column_stack([dense, typical]).take([places.get(label, len(old)) for label in new], axis=1)
    return {f"{name}.dense": widened}
