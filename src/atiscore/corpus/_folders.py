"""Folders of three parallel files: seq.in (words), seq.out (tags) and label (intents)."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..core._errors import InputError, StrPath, file_errors, located
from ..core._files import write_lines
from ..core._frame import Frame
from ._tags import frame_tags, tagged_frame
from ._text import numbered_lines, read_lines


def _member(folder: StrPath, name: str) -> Path | None:
    return next((path for end in ("", ".gz", ".txt") if (path := Path(folder, name + end)).is_file()), None)


def read_folder(folder: StrPath, encoding: str | None) -> Iterator[Frame]:
    words_path, tags_path, labels_path = (_member(folder, name) for name in ("seq.in", "seq.out", "label"))
    if words_path is None:
        inner = sorted(path.parent.name for path in Path(folder).glob("*/seq.in"))
        remedy = f"name one of its folders: {', '.join(inner)}" if inner else "name a corpus file instead"
        raise InputError("the folder has no seq.in", remedy, folder)
    if tags_path is None and labels_path is None:
        raise InputError("the folder has neither seq.out nor label", "add tags or intents", folder)
    sentences = list(numbered_lines(words_path, encoding))
    tags, labels = (_parallel(path, sentences, encoding) for path in (tags_path, labels_path))
    for (_, text), (number, tag_line), (_, label) in zip(sentences, tags, labels, strict=True):
        words = text.split()
        with located(tags_path or words_path, number):
            frame = tagged_frame(words, tag_line.split() or ["O"] * len(words), label.strip() or None)
        yield frame


def _parallel(path: Path | None, sentences: list[tuple[int, str]], encoding: str | None) -> list[tuple[int, str]]:
    """A line for each sentence. Blank lines are skipped, unless they stand for missing labels."""
    if path is None:
        return [(number, "") for number, _ in sentences]
    lines = list(numbered_lines(path, encoding))
    if len(lines) == len(sentences):
        return lines
    by_number = dict(lines)
    wanted = {number for number, _ in sentences}
    complete = sum(1 for _ in read_lines(path, encoding)) >= max(wanted, default=0)
    if path.name.startswith("label") and complete and by_number.keys() <= wanted:
        return [(number, by_number.get(number, "")) for number, _ in sentences]
    unmatched = min(wanted ^ by_number.keys())
    cause = f"it has {len(lines)} lines but seq.in has {len(sentences)}"
    raise InputError(cause, "give each sentence one line", path, unmatched)


def write_folder(folder: StrPath, frames: Iterable[Frame]) -> None:
    """All three files are made up before any is written."""
    files: dict[str, list[str]] = {"seq.in": [], "seq.out": [], "label": []}
    for frame in frames:
        words, tags = frame_tags(frame)
        if not words:
            raise InputError("a sentence is blank", "a folder cannot hold it, so write JSON Lines")
        files["seq.in"].append(" ".join(words))
        files["seq.out"].append(" ".join(tags))
        files["label"].append(" ".join((frame.intent or "").splitlines()))
    with file_errors("write", folder):
        os.makedirs(folder, exist_ok=True)
    for name, lines in files.items():
        write_lines(Path(folder, name), lines)
