"""Scoring whole files for `atiscore score`, a block of lines at a time."""

import os
import stat
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from json.encoder import encode_basestring
from typing import NamedTuple

import numpy as np

from .._kernels import count_lines, print_scores
from ..core import AtiscoreError, InputError
from ..core._cluster import ordered_map
from ..core._errors import StrPath, located
from ..lm import Scores, SentenceModel
from ..sources import Source
from ._printing import on_one_line, printable

_TASK_BLOCKS = 8  # in one task on a cluster


class _Block(NamedTuple):
    name: StrPath
    first: int
    lines: bytes


class _Printed(NamedTuple):
    text: bytes
    words: int
    unknown: int
    error: InputError | None = None  # in the line after the text's last


def shown(lines: Sequence[str], scores: Scores, as_json: bool) -> list[str]:
    rows = zip(lines, scores.log10.tolist(), scores.words.tolist(), scores.oov.tolist(), strict=True)
    if as_json:
        return [
            on_one_line(f'{{"text": {encode_basestring(text)}, "log10": {log10!r}, "words": {words}, "oov": {oov}}}')
            for text, log10, words, oov in rows
        ]
    return [f"{log10:10.4f} {words:4} words {oov:3} unknown  {printable(text)}" for text, log10, words, oov in rows]


def _printed(model: SentenceModel, as_json: bool, lines: bytes) -> _Printed:
    scores = model.score_lines(lines)
    if as_json or not (np.abs(scores.log10) < 1e14).all():
        text = ("\n".join(shown(lines[:-1].decode().split("\n"), scores, as_json)) + "\n").encode()
    else:
        counts = (np.ascontiguousarray(column, np.int64) for column in (scores.words, scores.oov))
        text = print_scores(lines, np.ascontiguousarray(scores.log10, np.float64), *counts)
    return _Printed(text, int(scores.words.sum()), int(scores.oov.sum()))


def _scored(model: SentenceModel, as_json: bool, block: _Block) -> _Printed:
    try:
        return _printed(model, as_json, block.lines)
    except InputError as fault:
        # Go again a line at a time, to answer those before the fault and to name its line.
        answers, error = [], fault
        try:
            for number, line in enumerate(block.lines[:-1].split(b"\n"), block.first):
                with located(block.name, number):
                    answers.append(_printed(model, as_json, line + b"\n").text)
        except InputError as found:
            error = found
        return _Printed(b"".join(answers), 0, 0, error)


def _may_wait(source: Source) -> bool:
    """Whether its writer may wait for an answer before it gives the next line."""
    try:
        return not stat.S_ISREG(os.fstat(source.stream.file.fileno()).st_mode)
    except (OSError, AtiscoreError):  # the reading will tell
        return True


def print_scored(
    model: SentenceModel, inputs: list[Source], as_json: bool, threads: int | None, scheduler: str | None
) -> Counter[str]:
    """It uses up `inputs`, to close each when it is read. Returns how many words there were, and how many unknown."""
    totals, faults = Counter[str](), list[AtiscoreError]()
    threads = 1 if threads is None and len(inputs) == 1 and _may_wait(inputs[0]) else threads

    def blocks() -> Iterator[_Block]:
        """A fault waits until the lines before it are answered."""
        try:
            while inputs:
                source, line = inputs.pop(0), 1
                for lines in source.byte_blocks():
                    yield _Block(source.name, line, lines)
                    line += count_lines(lines)
        except AtiscoreError as fault:
            faults.append(fault)

    for printed in ordered_map(partial(_scored, model, as_json), blocks(), threads, scheduler, _TASK_BLOCKS):
        sys.stdout.buffer.write(printed.text)
        sys.stdout.buffer.flush()
        if printed.error:
            raise printed.error
        totals.update(words=printed.words, unknown=printed.unknown)
    if faults:
        raise faults[0]
    return totals
