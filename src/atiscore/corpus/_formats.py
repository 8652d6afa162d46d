"""The table of corpus formats, and their detection."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from ..core._errors import InputError, StrPath, check_choice
from ..core._frame import Frame
from ._abstract import read_abstract, write_abstract
from ._folders import read_folder, write_folder
from ._jsonl import as_frames, read_jsonl, write_jsonl
from ._text import numbered_lines

_READERS: dict[str, Callable[[StrPath, str | None], Iterator[Frame]]] = {
    "jsonl": read_jsonl,
    "folder": read_folder,
    "abstract": read_abstract,
}
_WRITERS: dict[str, Callable[[StrPath, Iterable[Frame]], None]] = {
    "jsonl": write_jsonl,
    "folder": write_folder,
    "abstract": write_abstract,
}
_SUFFIXES = {".jsonl": "jsonl", ".json": "jsonl", ".tsv": "abstract", "": "folder"}
FORMATS = tuple(_READERS)
WRITABLE = tuple(_WRITERS)

Corpus = Iterable[Frame | Mapping[str, Any]] | StrPath


def _detect(path: StrPath, encoding: str | None) -> str:
    if os.path.isdir(path):
        return "folder"
    head = list(islice(numbered_lines(path, encoding), 50))
    if not head:
        raise InputError("the corpus is empty", "add annotated sentences", path)
    lines = [line.strip() for _, line in head]
    if lines[0].startswith("{"):
        return "jsonl"
    if any("\t" in line for line in lines):
        return "abstract"
    remedy = f"write one of {', '.join(FORMATS)}, or name it with --format"
    raise InputError("the format of the corpus is not recognised", remedy, path, head[0][0])


def read_corpus(path: StrPath, *, format: str | None = None, encoding: str | None = None) -> list[Frame]:
    """Read annotated sentences. The format, one of `FORMATS`, is detected unless it is given."""
    format = format or _detect(path, encoding)
    check_choice("the format", format, FORMATS)
    frames = list(_READERS[format](path, encoding))
    if not frames:
        raise InputError("the corpus is empty", "add annotated sentences", path)
    return frames


def write_corpus(path: StrPath, frames: Iterable[Frame], *, format: str | None = None) -> None:
    """Write annotated sentences, by default in the format that the name's suffix suggests."""
    suffix = os.path.splitext(os.fspath(path).removesuffix(".gz"))[1].lower()
    format = format or ("folder" if os.path.isdir(path) else _SUFFIXES.get(suffix))
    if format is None:
        raise InputError(f"{suffix} names no format", f"choose one of {', '.join(WRITABLE)} with --to", path)
    check_choice("the format", format, WRITABLE)
    _WRITERS[format](path, frames)


def corpus_frames(corpus: Corpus) -> list[Frame]:
    """What a `corpus` argument means: a path, or any iterable of frames or native records."""
    frames = read_corpus(corpus) if isinstance(corpus, str | os.PathLike) else as_frames(corpus)
    if not frames:
        raise InputError("the corpus is empty", "add annotated sentences")
    return frames
