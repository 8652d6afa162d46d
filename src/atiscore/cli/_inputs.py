"""A command's inputs: its files, its model, and the lines that it answers."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from .. import load
from ..core import InputError, Model
from ..core._errors import located
from ..core._streams import STANDARD
from ..corpus._data import CorpusData
from ..corpus._formats import read_data
from ..sources import Input, Options, Source, accounting, as_source
from ._printing import say

M = TypeVar("M", bound=Model)
R = TypeVar("R")


def take_options(given: dict[str, Any]) -> Options:
    """Take out of a command's options those that say how to read."""
    names = ("encoding", "skip_bad", "text_column", "intent_column", "language")
    return Options(**{name: given.pop(name) for name in names if name in given})


def sources(paths: Sequence[str], options: Options, *others: str | None) -> list[Source]:
    """`others` are the command's further inputs."""
    if [*paths, *others].count(STANDARD) > 1:
        raise InputError("standard input is named twice", "save one of the inputs as a file")
    return [Source(path, options) for path in paths]


@contextmanager
def reporting() -> Iterator[None]:
    """Say what was read, once the work is done."""
    with accounting() as account:
        yield
    for line in account.lines():
        say(line)


def load_as(path: Input, kind: Callable[..., M], purpose: str, encoding: str | None = None, mapped: bool = False) -> M:
    model = load(path, encoding=encoding, mapped=mapped)
    if not isinstance(model, cast(type, kind)):
        raise InputError(f"a model of kind {model.kind} cannot {purpose}", "use another kind", as_source(path).name)
    return cast(M, model)


def read_corpora(files: Iterable[Source], role: str | None, format: str | None) -> CorpusData:
    """Of a file with several partitions, only that of `role` is read."""
    data = CorpusData()
    for source in files:
        data.extend(read_data(source, role, format))
    return data


def answer_lines(
    texts: Sequence[str],
    encoding: str | None,
    work: Callable[[list[str]], Iterable[R]],
    show: Callable[[R], str],
    skip_bad: bool = False,
) -> None:
    """Print an answer for each argument or else, as they arrive, for each line of standard input."""
    number = 1
    for lines in [list(texts)] if texts else input_batches(encoding, skip_bad):
        try:
            answers = list(work(lines))
        except InputError:
            # Go again a line at a time, to answer those before the fault and to name its line.
            answers = []
            for offset, line in enumerate(lines):
                with located("the arguments" if texts else "standard input", number + offset):
                    print(*map(show, work([line])))
        sys.stdout.write("".join(show(answer) + "\n" for answer in answers))
        sys.stdout.flush()
        number += len(lines)


def input_batches(encoding: str | None, skip_bad: bool = False) -> Iterator[list[str]]:
    """A line that is skipped comes as a blank one, so that the answers keep their places."""
    source = Source(STANDARD, Options(encoding, skip_bad=skip_bad))
    return (block[:-1].split("\n") for block in source.blocks(last=True))
