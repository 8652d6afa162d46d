"""Training data for grammars: frames where there is annotation, and bare sentences where there is none."""

import os
from collections.abc import Iterable

from ..core._errors import InputError, StrPath, excerpt
from ..core._frame import Frame
from ..corpus._formats import read_split
from ..lm._texts import TextFile, format_of, sentences_of

TextCorpus = StrPath | TextFile | Iterable[str | Frame | os.PathLike[str] | TextFile]


def read_frames(corpus: TextCorpus, role: str) -> list[Frame]:
    """In an iterable, a str is a sentence."""
    items = [TextFile(corpus, role)] if isinstance(corpus, str | os.PathLike) else corpus
    frames = []
    for item in [items] if isinstance(items, TextFile) else items:
        if isinstance(item, str | Frame):
            frames.append(Frame(item) if isinstance(item, str) else item)
        elif isinstance(item, TextFile | os.PathLike):
            file = item if isinstance(item, TextFile) else TextFile(item, role)
            frames += map(Frame, sentences_of(file)) if format_of(file) == "text" else read_split(*file)
        else:
            raise InputError(f"{excerpt(item)} is not a sentence", "give strings or frames")
    if not frames:
        raise InputError("the text is empty", "give it a sentence on each line")
    return frames
