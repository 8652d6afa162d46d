"""Training text for language models: files or iterables, streamed as word numbers."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .._kernels import Vocabulary, number_text
from ..core._arrays import Array
from ..core._errors import InputError, StrPath, excerpt, warn
from ..core._folds import every_tenth
from ..core._frame import Frame
from ..core._work import batches
from ..sources._account import counted, note_read
from ..sources._source import Source, split_blocks
from ._symbols import BEGIN, END, SPECIAL_WORDS, split_words, unmarked
from ._text_files import TextFile, file_blocks, joined, text_file

_SYMBOL = re.compile(r"\s*(\S+)[ \t]+\d+\s*")
_NO_WORD = re.compile(r"<eps>|#\d+|!SIL")


@dataclass(frozen=True)
class Rewritten:
    """A text whose every line passes through a function as it is read."""

    text: "Text"
    rewrite: Callable[[str], str]

    def block(self, lines: str) -> str:
        return "".join(self.rewrite(line) + "\n" for line in lines[:-1].split("\n"))


Text = StrPath | TextFile | Rewritten | Iterable[str | Frame | os.PathLike[str] | TextFile]


def _sources(text: Text) -> Iterator[tuple[Source | None, Iterable[str], bool]]:
    """Blocks of lines, with any file that they come from and whether the lines are its own.

    In an iterable, a str is a sentence.
    """
    if isinstance(text, Rewritten):
        yield from ((source, map(text.block, blocks), is_own) for source, blocks, is_own in _sources(text.text))
        return
    items = [text_file(text)] if isinstance(text, str | os.PathLike | TextFile) else text
    for batch in batches(items, 4096):
        sentences = []
        for item in batch:
            if isinstance(item, str | Frame):
                sentences.append(item if isinstance(item, str) else item.text)
            elif isinstance(item, TextFile | os.PathLike):
                file = text_file(item)
                yield file.source, *file_blocks(file)
            else:
                raise InputError(f"{excerpt(item)} is not a sentence", "give each sentence as one string")
        yield None, joined(sentences), False


def sentences_of(text: Text) -> Iterator[str]:
    """The sentences that are not blank, without the <s> and </s> that a line may spell."""
    for source, blocks, _ in _sources(text):
        count = 0
        for line in map(unmarked, split_blocks(blocks)):
            if line.strip():
                count += 1
                yield line
        if source:
            note_read(source.name, counted(count, "sentence"))


def listed_words(lines: Iterable[str]) -> list[str]:
    """Of a file of words. Kaldi's symbol table also has their numbers, and symbols that are no words."""
    given = [line for line in lines if line.strip()]
    symbols = list(map(_SYMBOL.fullmatch, given))
    if len(given) < 2 or not all(symbols):
        return given
    warn("each line of the vocabulary has a word and a number, so the numbers are left out, as are <eps>, !SIL and #0")
    return [symbol[1] for symbol in symbols if symbol and not _NO_WORD.fullmatch(symbol[1])]


def new_vocabulary(words: Iterable[str] = ()) -> Vocabulary:
    return Vocabulary(dict.fromkeys([*SPECIAL_WORDS, *(word for item in words for word in split_words(item))]))


def _without_inner_marks(block: str, source: Source | None, first: int | None) -> str:
    """A line with <s> or </s> in its middle is refused or, if the user allows that, left out."""
    lines = block.split("\n")
    for at, line in enumerate(lines):
        if "s>" in line and {"<s>", "</s>"} & set(split_words(unmarked(line))):
            cause = f"{excerpt(line)} has <s> or </s> in its middle"
            if source is None or (first is None and not source.options.skip_bad):
                raise InputError(cause, "put one sentence on each line", source.name if source else None)
            remedy = "put one sentence on each line, or pass over such lines with --skip-bad"
            source.skip((first or 1) + at, InputError(cause, remedy))
            lines[at] = ""
    return "\n".join(lines)


def numbered_blocks(text: Text, vocabulary: Vocabulary, grow: bool) -> Iterator[Array]:
    """Whole sentences as word numbers, each between <s> and </s>."""
    for source, blocks, has_own_lines in _sources(text):
        line, sentences, tokens = 1, 0, 0
        for block in blocks:
            skips = source is not None and source.options.skip_bad
            first = line if has_own_lines or skips else None
            try:
                # The words of a line that is left out must not reach the vocabulary.
                sound = _without_inner_marks(block, source, first) if skips and "s>" in block else block
                ids, bad = number_text(vocabulary, sound, grow)
            except UnicodeEncodeError:
                raise InputError("a sentence is not valid Unicode", "check its encoding") from None
            if bad >= 0:
                _without_inner_marks(block, source, first)
            line += block.count("\n")
            sentences, tokens = sentences + int(np.count_nonzero(ids == END)), tokens + len(ids)
            yield ids
        if source:
            note_read(source.name, f"{counted(sentences, 'sentence')}, {counted(tokens - 2 * sentences, 'word')}")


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
    """Nine sentences in ten, and the tenth."""
    offsets = sentence_offsets(ids)
    held = every_tenth(len(offsets) - 1).repeat(np.diff(offsets))
    return ids[~held], ids[held]


def with_starts(tokens: Array) -> Array:
    """Sentences that end in </s>, as training text."""
    return np.insert(tokens, sentence_offsets(tokens)[:-1], BEGIN).astype(np.int32)
