"""Training text for language models: files or iterables, streamed as word numbers."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._kernels import Vocabulary, number_text
from ..core._arrays import Array, take_rows
from ..core._errors import InputError, StrPath, excerpt
from ..core._frame import Frame
from ..core._work import batches
from ..corpus._detect import detect
from ..corpus._formats import named_partition, read_split
from ..corpus._text import head_lines, read_blocks, read_lines, split_blocks
from ._base import BEGIN, END, SPECIAL_WORDS, split_words


class TextFile(NamedTuple):
    """A file of sentences, or an annotated corpus whose sentences are wanted."""

    path: StrPath
    role: str = "train"
    format: str | None = None
    encoding: str | None = None


Text = StrPath | TextFile | Iterable[str | Frame | os.PathLike[str] | TextFile]


def format_of(file: TextFile) -> str:
    if file.format is not None:
        return file.format
    if os.path.exists(file.path) and not (os.path.isfile(file.path) or os.path.isdir(file.path)):
        return "text"  # a pipe can be read only once
    if os.path.isfile(file.path) and not head_lines(file.path, file.encoding):
        return "text"
    found = detect(named_partition(file.path)[0], file.encoding) or "text"
    # In plain text a tab is a space.
    return "text" if found == "abstract" and ".tsv" not in os.path.basename(file.path).lower() else found


def _joined(sentences: Iterable[str]) -> Iterator[str]:
    return ("\n".join(s.replace("\n", " ") for s in batch) + "\n" for batch in batches(sentences, 4096))


def _sources(text: Text) -> Iterator[tuple[StrPath | None, Iterable[str]]]:
    """Blocks of lines, with the file whose lines they are. In an iterable, a str is a sentence."""
    items = [TextFile(text)] if isinstance(text, str) else [text] if isinstance(text, os.PathLike | TextFile) else text
    for batch in batches(items, 4096):
        sentences = []
        for item in batch:
            if isinstance(item, str | Frame):
                sentences.append(item if isinstance(item, str) else item.text)
                continue
            if not isinstance(item, TextFile | os.PathLike):
                raise InputError(f"{excerpt(item)} is not a sentence", "give each sentence as one string")
            file = item if isinstance(item, TextFile) else TextFile(item)
            if (format := format_of(file)) == "text":
                yield file.path, read_blocks(file.path, file.encoding)
            elif format == "abstract":
                yield file.path, _joined(line.partition("\t")[0] for line in read_lines(file.path, file.encoding))
            else:
                yield None, _joined(frame.text for frame in read_split(*file))
        yield None, _joined(sentences)


def sentences_of(text: Text) -> Iterator[str]:
    """The sentences that are not blank."""
    return (line for _, blocks in _sources(text) for line in split_blocks(blocks) if line.strip())


def new_vocabulary(words: Iterable[str] = ()) -> Vocabulary:
    return Vocabulary(dict.fromkeys([*SPECIAL_WORDS, *(word for item in words for word in split_words(item))]))


def numbered_blocks(text: Text, vocabulary: Vocabulary, grow: bool) -> Iterator[Array]:
    """Whole sentences as word numbers, each between <s> and </s>."""
    for path, blocks in _sources(text):
        line = 1
        for block in blocks:
            try:
                ids, bad = number_text(vocabulary, block, grow)
            except UnicodeEncodeError:
                raise InputError("a sentence is not valid Unicode", "check its encoding") from None
            if bad >= 0:
                cause = f"{excerpt(block.splitlines()[bad])} has <s> or </s> in its middle"
                raise InputError(cause, "put one sentence on each line", path, line + bad if path else None)
            line += block.count("\n")
            yield ids


def numbered_text(text: Text, vocabulary: Vocabulary, grow: bool) -> Array:
    ids = np.concatenate([np.zeros(0, np.int32), *numbered_blocks(text, vocabulary, grow)])
    if not len(ids):
        raise InputError("the text is empty", "give it a sentence on each line")
    return ids


def sentence_offsets(ids: Array) -> Array:
    return np.append(0, np.flatnonzero(ids == END) + 1)


def without_starts(ids: Array) -> tuple[Array, Array]:
    """Training text in the form in which sentences are scored."""
    return (ids := ids[ids != BEGIN]), sentence_offsets(ids)


def hold_out(ids: Array) -> tuple[Array, Array]:
    """Nine sentences in ten, and the tenth. A text of under ten gives its last."""
    offsets = sentence_offsets(ids)
    numbers = np.arange(len(offsets) - 1)
    held = (numbers % 10 == 9) | ((numbers == len(numbers) - 1) & (1 < len(numbers) < 10))
    return ids[take_rows(offsets, numbers[~held])[0]], ids[take_rows(offsets, numbers[held])[0]]


def with_starts(tokens: Array) -> Array:
    """Sentences that end in </s>, as training text."""
    return np.insert(tokens, sentence_offsets(tokens)[:-1], BEGIN).astype(np.int32)
