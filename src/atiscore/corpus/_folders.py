"""Folders of three parallel files: seq.in (words), seq.out (tags) and label (intents)."""

import os
from collections.abc import Iterable, Iterator

from ..core._errors import InputError, StrPath, located
from ..core._file_sets import replacing_files
from ..core._files import write_lines
from ..core._frame import Frame
from ..sources._account import note_ignored
from ..sources._source import Source
from ._tags import frame_tags, tagged_frame

_NAMES = ("seq.in", "seq.out", "label")
_ENDS = ("", ".txt", ".gz", ".bz2", ".xz", ".zst")


def _member(folder: Source, name: str) -> Source | None:
    return next((folder.members[name + end] for end in _ENDS if name + end in folder.members), None)


def read_folder(folder: Source) -> Iterator[Frame]:
    files = words_file, tags_file, labels_file = [_member(folder, name) for name in _NAMES]
    if words_file is None:
        inner = [name.rpartition("/")[0] for name in folder.members if name.endswith("/seq.in")]
        remedy = f"name one of its folders: {', '.join(inner)}" if inner else "name a corpus file instead"
        raise InputError("the folder has no seq.in", remedy, folder.name)
    if tags_file is None and labels_file is None:
        raise InputError("the folder has neither seq.out nor label", "add tags or intents", folder.name)
    others = [name for name, file in folder.members.items() if file not in files]
    note_ignored(folder.name, "file", others, may_annotate=True)
    sentences = list(words_file.numbered())
    tags, labels = (_parallel(file, sentences) for file in (tags_file, labels_file))
    for (_, text), (number, tag_line), (_, label) in zip(sentences, tags, labels, strict=True):
        words = text.split()
        with located((tags_file or words_file).name, number):
            frame = tagged_frame(words, tag_line.split() or ["O"] * len(words), label.strip() or None)
        yield frame


def _parallel(file: Source | None, sentences: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """A line for each sentence. Blank lines are skipped, unless they stand for missing labels."""
    if file is None:
        return [(number, "") for number, _ in sentences]
    lines = list(file.numbered())
    if len(lines) == len(sentences):
        return lines
    by_number = dict(lines)
    wanted = {number for number, _ in sentences}
    complete = sum(1 for _ in file.lines()) >= max(wanted, default=0)
    if file.stem.startswith("label") and complete and by_number.keys() <= wanted:
        return [(number, by_number.get(number, "")) for number, _ in sentences]
    unmatched = min(wanted ^ by_number.keys())
    cause = f"it has {len(lines)} lines but seq.in has {len(sentences)}"
    raise InputError(cause, "give each sentence one line", file.name, unmatched)


def files_to_replace(folder: StrPath) -> tuple[list[str], bool]:
    """The names that writing takes over, with seq.in first, and whether the folder holds a corpus now.

    An old corpus's files go with it, under whichever ending they are read.
    """
    present = [[name + end for end in _ENDS if os.path.isfile(os.path.join(folder, name + end))] for name in _NAMES]
    if not present[0]:
        return list(_NAMES), False
    old = [names[0] for names in present if names]
    return list(dict.fromkeys([_NAMES[0], *old, *_NAMES])), True


def write_folder(folder: StrPath, frames: Iterable[Frame]) -> None:
    """All three files are replaced, or none."""
    files: dict[str, list[str]] = {"seq.in": [], "seq.out": [], "label": []}
    for frame in frames:
        words, tags = frame_tags(frame)
        if not words:
            raise InputError("a sentence is blank", "a folder cannot hold it, so write JSON Lines")
        files["seq.in"].append(" ".join(words))
        files["seq.out"].append(" ".join(tags))
        files["label"].append(" ".join((frame.intent or "").splitlines()))
    with replacing_files(folder, files_to_replace(folder)[0]) as draft:
        for name, lines in files.items():
            write_lines(draft / name, lines)
