"""Options, input and output that several commands share."""

import io
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import Any, TypeVar, cast

import click

from .._loading import load
from ..core import Frame, InputError, Model
from ..core._errors import located
from ..corpus import FORMATS, read_corpus
from ..corpus._formats import read_split
from ..corpus._text import stream_blocks

M = TypeVar("M", bound=Model)
R = TypeVar("R")
Command = Callable[..., None]

model_argument = click.argument("model_path", metavar="MODEL")
texts_argument = click.argument("texts", metavar="[TEXT]...", nargs=-1)
corpora_argument = click.argument("corpora", metavar="CORPUS...", nargs=-1, required=True)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
output_option = click.option("-o", "--output", required=True, metavar="FILE", help="The file to write.")
encoding_option = click.option("--encoding", metavar="NAME", help="The input's code page, if it is not Unicode.")
format_option = click.option("--format", type=click.Choice(FORMATS), help="Override the detected format.")
text_format_option = click.option(
    "--format", type=click.Choice(["text", *FORMATS]), help="Override the detected format."
)
seed_option = click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="For random choices.")
threshold_option = click.option(
    "--threshold", type=click.FloatRange(0, 1), default=0.0, help="Give no intent and no slots under this confidence."
)
threads_option = click.option("--threads", type=click.IntRange(1, 1024), metavar="N", help="[default: all cores]")


def load_as(path: str, kind: Callable[..., M], purpose: str) -> M:
    model = load(path)
    if not isinstance(model, cast(type, kind)):
        raise InputError(f"a model of kind {model.kind} cannot {purpose}", "use another kind", path)
    return cast(M, model)


def read_corpora(paths: Iterable[str], role: str | None, format: str | None, encoding: str | None) -> list[Frame]:
    """Of a file with several partitions, only that of `role` is read."""
    if role is None:
        return [frame for path in paths for frame in read_corpus(path, format=format, encoding=encoding)]
    return [frame for path in paths for frame in read_split(path, role, format, encoding)]


def answer_lines(
    texts: Sequence[str], encoding: str | None, work: Callable[[list[str]], Iterable[R]], show: Callable[[R], str]
) -> None:
    """Print an answer for each argument or else, as they arrive, for each line of standard input."""
    number = 1
    for lines in [list(texts)] if texts else input_batches(encoding):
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


def input_batches(encoding: str | None) -> Iterator[list[str]]:
    stream = cast(io.BufferedReader, sys.stdin.buffer)
    return (block[:-1].split("\n") for block in stream_blocks(stream, "standard input", encoding))


def json_line(record: dict[str, Any]) -> str:
    line = json.dumps(record, ensure_ascii=False, allow_nan=False)
    # Some readers take these three for line ends.
    return line if line.isascii() else line.translate({c: f"\\u{c:04x}" for c in (0x85, 0x2028, 0x2029)})


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c == "\n" or not (c < " " or "\x7f" <= c <= "\x9f") else " " for c in text)


def table(rows: Sequence[Sequence[object]], align: str, indent: str = "") -> str:
    """Rows in columns; `align` has < or > for each."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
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
