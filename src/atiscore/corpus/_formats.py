"""The table of corpus formats, and the choice of a partition."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from ..core._errors import InputError, StrPath, check_choice, warn
from ..core._frame import Frame
from ._abstract import read_abstract, write_abstract
from ._acts import read_acts
from ._conll import read_conll, read_iob, write_conll
from ._detect import detect
from ._folders import read_folder, write_folder
from ._jsonl import as_frames, read_jsonl, write_jsonl
from ._massive import partitioned_frames, read_massive
from ._rasa import RasaData, load_rasa, read_rasa
from ._spreadsheets import read_spreadsheet
from ._text import numbered_lines
from ._top import read_top

_READERS: dict[str, Callable[[StrPath, str | None], Iterator[Frame]]] = {
    "jsonl": read_jsonl,
    "folder": read_folder,
    "abstract": read_abstract,
    "conll": read_conll,
    "iob": read_iob,
    "massive": read_massive,
    "top": read_top,
    "acts": read_acts,
    "rasa": read_rasa,
    "table": read_spreadsheet,
}
_WRITERS: dict[str, Callable[[StrPath, Iterable[Frame]], None]] = {
    "jsonl": write_jsonl,
    "folder": write_folder,
    "abstract": write_abstract,
    "conll": write_conll,
}
_SUFFIXES = {".jsonl": "jsonl", ".json": "jsonl", ".tsv": "abstract", ".conll": "conll", ".bio": "conll", "": "folder"}
_ROLES = ("train", "dev", "test")
FORMATS = tuple(_READERS)
WRITABLE = tuple(_WRITERS)

Corpus = Iterable[Frame | Mapping[str, Any]] | StrPath


def named_partition(path: StrPath) -> tuple[StrPath, str | None]:
    """FILE#test means a partition of FILE, unless a file has that very name."""
    file, _, name = os.fspath(path).rpartition("#")
    return (file, name) if file and name in _ROLES and not os.path.exists(path) else (path, None)


def _partition(path: StrPath, encoding: str | None, name: str | None, role: str | None) -> list[Frame]:
    rows = list(partitioned_frames(path, encoding))
    present = sorted({partition for partition, _ in rows if partition})
    chosen = name or (role if len(present) > 1 else None)
    if chosen and chosen not in present:
        remedy = f"choose from {', '.join(present)}" if present else "name the file alone"
        raise InputError(f"it has no {chosen} partition", remedy, path)
    frames = [frame for partition, frame in rows if chosen in (None, partition)]
    if chosen and not name:
        warn(f"{path} has several partitions, so only {chosen} is read ({len(frames):,} of {len(rows):,} sentences)")
    elif not name and role == "train" and present == ["test"]:
        warn(f"{path} is read for training, but it is marked as the test partition")
    return frames


def _read(
    path: StrPath, format: str | None, encoding: str | None, partition: str | None, role: str | None
) -> list[Frame]:
    path, named = named_partition(path)
    if named and partition and named != partition:
        raise InputError(f"both the {named} and the {partition} partition are asked for", "name one", path)
    partition, format = named or partition, format or detect(path, encoding)
    if format is None:
        remedy = f"head a table's columns text and intent, or name one of {', '.join(FORMATS)} with --format"
        raise InputError("the format of the corpus is not recognised", remedy, path)
    check_choice("the format", format, FORMATS)
    if format == "massive":
        frames = _partition(path, encoding, partition, role)
    elif partition:
        raise InputError(f"the {format} format has no partitions", "name the file alone", path)
    elif format == "rasa" and role:
        frames, *lists = load_rasa(path, encoding)
        if any(lists):
            return frames
    else:
        frames = list(_READERS[format](path, encoding))
    if not frames:
        raise InputError("the corpus is empty", "add annotated sentences", path)
    return frames


def read_corpus(
    path: StrPath, *, format: str | None = None, encoding: str | None = None, partition: str | None = None
) -> list[Frame]:
    """Read annotated sentences.

    Args:
        path: A file or a folder. FILE#train, FILE#dev and FILE#test name the partitions of a MASSIVE file.
        format: One of `FORMATS`. By default it is detected.
        encoding: The file's code page, such as cp1252. Unicode is detected without it.
        partition: The part of a MASSIVE file to read: train, dev or test. By default all are read.
    """
    return _read(path, format, encoding, partition, None)


def read_split(path: StrPath, role: str, format: str | None = None, encoding: str | None = None) -> list[Frame]:
    """The sentences for a role: train, dev or test. A file of lookups or synonyms alone has none."""
    check_choice("the role", role, _ROLES)
    return _read(path, format, encoding, None, role)


def read_resources(path: StrPath, encoding: str | None = None) -> RasaData:
    """A corpus's lookup tables, synonyms and patterns. Only Rasa's format has them."""
    path, _ = named_partition(path)
    return load_rasa(path, encoding) if detect(path, encoding) == "rasa" else RasaData([], {}, {}, {})


def read_texts(path: StrPath, encoding: str | None = None) -> list[str]:
    """The sentences of a corpus without their annotation, or else the lines of a plain file."""
    if detect(named_partition(path)[0], encoding):
        return [frame.text for frame in read_split(path, "train", None, encoding)]
    if texts := [line.strip() for _, line in numbered_lines(path, encoding)]:
        return texts
    raise InputError("it is empty", "write a sentence on each line", path)


def write_corpus(path: StrPath, frames: Iterable[Frame], *, format: str | None = None) -> None:
    """Write annotated sentences.

    Args:
        path: The file or folder to write. A file whose name ends in .gz is compressed.
        frames: The sentences. One that the format cannot hold exactly is an error.
        format: jsonl, folder, abstract or conll. By default it is what the suffix of `path` suggests.
    """
    suffix = os.path.splitext(os.fspath(path).removesuffix(".gz"))[1].lower()
    format = format or ("folder" if os.path.isdir(path) else _SUFFIXES.get(suffix))
    if format is None:
        raise InputError(f"{suffix} names no format", f"choose one of {', '.join(WRITABLE)} with --to", path)
    check_choice("the format", format, WRITABLE)
    _WRITERS[format](path, frames)


def corpus_frames(corpus: Corpus, may_be_empty: bool = False) -> list[Frame]:
    """What a `corpus` argument means: a path, or any iterable of frames or native records."""
    frames = read_split(corpus, "train") if isinstance(corpus, str | os.PathLike) else as_frames(corpus)
    if not frames and not may_be_empty:
        raise InputError("the corpus is empty", "add annotated sentences")
    return frames
