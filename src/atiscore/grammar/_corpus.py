"""Training data for grammars: frames where there is annotation, and bare sentences where there is none."""

import os
from collections.abc import Iterable

from ..core._errors import InputError, StrPath, excerpt
from ..core._frame import Frame
from ..corpus._abstract import has_tree
from ..corpus._formats import read_data
from ..corpus._spreadsheets import spreadsheet_header
from ..ngrams._numbering import sentences_of
from ..ngrams._text_files import TextFile, format_of, text_file

TextCorpus = StrPath | TextFile | Iterable[str | Frame | os.PathLike[str] | TextFile]


def _file_frames(file: TextFile) -> Iterable[Frame]:
    """A table may have trees, other annotation, or only sentences."""
    format = format_of(file)
    if format == "table" and spreadsheet_header(file.source) is None:
        format = "abstract" if any(has_tree(line) for _, line in file.source.head) else "text"
    return map(Frame, sentences_of(file)) if format == "text" else read_data(file.source, file.role, format).frames


def read_frames(corpus: TextCorpus, role: str) -> list[Frame]:
    """In an iterable, a str is a sentence."""
    items = [text_file(corpus, role)] if isinstance(corpus, str | os.PathLike) else corpus
    frames = []
    for item in [items] if isinstance(items, TextFile) else items:
        if isinstance(item, str | Frame):
            frames.append(Frame(item) if isinstance(item, str) else item)
        elif isinstance(item, TextFile | os.PathLike):
            frames += _file_frames(text_file(item, role))
        else:
            raise InputError(f"{excerpt(item)} is not a sentence", "give strings or frames")
    if not frames:
        raise InputError("the text is empty", "give it a sentence on each line")
    return frames
