"""Options, input and output that several commands share."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat
from typing import Any, TypeVar, cast

import click

from .._loading import load
from ..core import InputError, Model
from ..core._errors import located
from ..core._streams import STANDARD
from ..corpus import FORMATS
from ..corpus._data import CorpusData
from ..corpus._formats import read_data
from ..sources._account import accounting
from ..sources._source import Input, Options, Source, as_source

M = TypeVar("M", bound=Model)
R = TypeVar("R")
Command = Callable[..., None]

model_argument = click.argument("model_path", metavar="MODEL")
texts_argument = click.argument("texts", metavar="[TEXT]...", nargs=-1)
corpora_argument = click.argument("corpora", metavar="CORPUS...", nargs=-1, required=True)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
output_option = click.option("-o", "--output", required=True, metavar="FILE", help="The file to write.")
encoding_option = click.option("--encoding", metavar="NAME", help="The input's code page, if it is not Unicode.")
skip_bad_option = click.option("--skip-bad", is_flag=True, help="Count broken lines in a warning, and go on.")
mapped_option = click.option("--mapped", is_flag=True, help="Map the model file. Nothing may then write over it.")
_text_column_option = click.option("--text-column", metavar="NAME|N", help="The sentences' heading, key or number.")
_intent_column_option = click.option("--intent-column", metavar="NAME|N", help="Likewise for the intents.")
seed_option = click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="For random choices.")
threshold_option = click.option(
    "--threshold", type=click.FloatRange(0, 1), default=0.0, help="Give no intent and no slots under this confidence."
)
now_option = click.option("--now", metavar="DATETIME", help="When typed slots are said, as 2030-01-31T09:00.")
threads_option = click.option("--threads", type=click.IntRange(1, 1024), metavar="N", help="[default: all cores]")
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster.")


def _with_format(choices: Sequence[str], command: Callable[..., R]) -> Callable[..., R]:
    option = click.option("--format", type=click.Choice(choices), help="Override the detected format.")
    return option(_text_column_option(command))


def format_option(command: Callable[..., R]) -> Callable[..., R]:
    """The options that say how to read an annotated corpus."""
    return _with_format(FORMATS, _intent_column_option(command))


def text_format_option(command: Callable[..., R]) -> Callable[..., R]:
    """The same for a text."""
    return _with_format(["text", *FORMATS], command)


def any_format_option(command: Callable[..., R]) -> Callable[..., R]:
    return text_format_option(_intent_column_option(command))


def take_options(given: dict[str, Any]) -> Options:
    """Take out of a command's options those that say how to read."""
    names = ("encoding", "skip_bad", "text_column", "intent_column")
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
        click.echo(printable(line), err=True)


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


def json_line(record: dict[str, Any]) -> str:
    return on_one_line(json.dumps(record, ensure_ascii=False, allow_nan=False))


def on_one_line(line: str) -> str:
    """JSON without the three characters that some readers take for line ends."""
    return line if line.isascii() else line.translate({c: f"\\u{c:04x}" for c in (0x85, 0x2028, 0x2029)})


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c == "\n" or not (c < " " or "\x7f" <= c <= "\x9f") else " " for c in text)


def table(rows: Sequence[Sequence[object]], align: str, indent: str = "") -> str:
    """Rows in columns; `align` has < or > for each."""
    cells = [[printable(str(cell)).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        indent
        + "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)).rstrip()
        for row in cells
    )


_LISTED = 8


def _brief(value: Any) -> str:
    if isinstance(value, list):
        more = f", ... ({len(value)} in all)" if len(value) > _LISTED else ""
        return ", ".join(map(_brief, value[:_LISTED])) + more or "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else "-" if value is None else str(value)


def _rows(facts: dict[str, Any], indent: str = "") -> Iterator[tuple[str, str]]:
    for key, value in facts.items():
        if key.startswith("heaviest") and isinstance(value, list):
            yield from zip(chain([indent + key.replace("_", " ")], repeat("")), map(str, value), strict=False)
            continue
        yield indent + key.replace("_", " "), "" if isinstance(value, dict) else _brief(value)
        if isinstance(value, dict):
            yield from _rows(value, indent + "  ")


def describe(facts: dict[str, Any]) -> str:
    """Nested facts as an indented table."""
    return table(list(_rows(facts)), "<<")
