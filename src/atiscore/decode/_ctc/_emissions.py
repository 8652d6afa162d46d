"""An acoustic model's output: its check, its files, and the references that go with them."""

import io
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...core._arrays import Array
from ...core._errors import InputError, excerpt, located
from ...sources import Input, Source, as_source
from ...sources._documents import field, parse_json

_NPY, _NPZ = b"\x93NUMPY", b"PK"


def checked_emissions(given: Any, columns: int, may_lack_last: bool) -> Array:
    """As [frames, columns] of logits or log probabilities. With `may_lack_last`, that column is added if need be."""
    if hasattr(given, "detach"):  # a torch tensor
        given = given.detach().float().cpu().numpy()
    try:
        with np.errstate(over="ignore"):
            rows = np.ascontiguousarray(np.asarray(given).astype(np.float32, casting="same_kind", copy=False))
    except (TypeError, ValueError):
        raise InputError("the emissions are not an array of numbers", "give frames x labels") from None
    rows = rows[0] if rows.ndim == 3 and len(rows) == 1 else rows
    widths = (columns, columns - 1) if may_lack_last else (columns,)
    if rows.ndim != 2:
        raise InputError(f"the emissions have the shape {rows.shape}", "give frames x labels, for one utterance")
    if rows.shape[1] not in widths and len(rows) in widths:
        raise InputError(f"the emissions are {len(rows)} x {rows.shape[1]}, which is labels x frames", "transpose them")
    if rows.shape[1] not in widths:
        cause = f"the emissions have {rows.shape[1]} columns, but the labels and the blank make {columns}"
        raise InputError(cause, "give the labels of the acoustic model that made them")
    is_finite = np.isfinite(rows.max(axis=1))
    if not is_finite.all():
        frame = int(is_finite.argmin())
        fault = "NaN" if np.isnan(rows[frame]).any() else "infinity" if rows[frame].max() > 0 else "no possible label"
        raise InputError(f"frame {frame} of the emissions has {fault}", "check the audio and the acoustic model")
    if len(rows) and rows.min() >= 0 and np.allclose(rows.sum(axis=1), 1, atol=0.02):
        with np.errstate(divide="ignore"):
            rows = np.log(rows)
    return rows if rows.shape[1] == columns else np.pad(rows, ((0, 0), (0, 1)), constant_values=-np.inf)


def is_emissions(source: Source) -> bool:
    head = b"" if source.is_folder else source.stream.head
    return head.startswith(_NPY) or (head.startswith(_NPZ) and (b".npy" in head or source.suffix == ".npz"))


def read_emissions(path: Input) -> Iterator[tuple[str, Array]]:
    """Each utterance's id and emissions. The id is the name of a .npy file, or the key in a .npz file.

    Args:
        path: A file, a pipe, or "-".
    """
    source = as_source(path)
    with located(source.name):
        if not is_emissions(source):
            raise InputError("it is not a .npy or .npz file", "save emissions with NumPy; audio needs --acoustic")
        stream = source.stream
        file = stream.file if stream.is_regular and not stream.compression else io.BytesIO(b"".join(stream.chunks()))
        file.seek(0)
        try:
            stored = np.load(file, allow_pickle=False)
            if isinstance(stored, np.ndarray):
                yield source.stem, stored
            elif not stored.files:
                raise InputError("it has no arrays", "save one for each utterance")
            else:
                yield from ((key, stored[key]) for key in stored.files)
        except InputError:
            raise
        except Exception as error:  # a damaged header fails in Python's parser, zipfile or zlib
            raise InputError(
                f"NumPy cannot read it ({excerpt(str(error), 100)})", "save plain arrays of numbers again"
            ) from None


def read_references(path: Input, *, beside: bool = False) -> dict[str, str]:
    """What was said, by id: from JSON Lines with `id` and `reference`, or from lines of an id and its words.

    Args:
        path: The file.
        beside: Read the .jsonl file that lies beside it and has its name.
    """
    source = as_source(path)
    if beside:
        path = os.path.join(os.path.dirname(source.path), source.stem + ".jsonl")
        if not os.path.isfile(path):
            raise InputError("it has no references", f"put them in {path}, or name them with --references", source.name)
        source = source.other(path)
    references: dict[str, str] = {}
    is_json = any(line.lstrip().startswith("{") for _, line in source.head)
    for number, line in source.numbered():
        with source.line(number):
            if is_json:
                record = parse_json(line, source.name, number)
                has_number = isinstance(record, dict) and isinstance(record.get("id"), int)
                name = str(record["id"]) if has_number else field(record, "id", str)
                text = field(record, "reference" if "reference" in record or "text" not in record else "text", str)
            else:
                name, *words = line.split()
                text = " ".join(words)
            if references.setdefault(name, text) != text:
                raise InputError(f"{excerpt(name)} has two references", "give each id once")
    return references


def with_references(utterances: Iterable[tuple[str, Array]], references: dict[str, str]) -> Iterator[tuple[Array, str]]:
    for name, emissions in utterances:
        if name not in references:
            raise InputError(f"{excerpt(name)} has no reference", "add one under that id")
        yield emissions, references[name]
