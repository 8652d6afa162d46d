"""`atiscore info`, `export` and `convert`."""

from collections.abc import Iterator
from typing import Any

import click

from .._loading import load
from ..corpus import write_corpus
from ..corpus._formats import WRITABLE
from ..slu import HVS
from ._common import (
    corpora_argument,
    encoding_option,
    format_option,
    json_line,
    json_option,
    load_as,
    model_argument,
    output_option,
    read_corpora,
    table,
)

_LISTED = 8


def _brief(value: Any) -> str:
    if isinstance(value, list):
        more = f", ... ({len(value)} in all)" if len(value) > _LISTED else ""
        return ", ".join(map(_brief, value[:_LISTED])) + more or "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else "-" if value is None else str(value)


def _rows(facts: dict[str, Any], indent: str = "") -> Iterator[tuple[str, str]]:
    for key, value in facts.items():
        yield indent + key.replace("_", " "), "" if isinstance(value, dict) else _brief(value)
        if isinstance(value, dict):
            yield from _rows(value, indent + "  ")


@click.command()
@model_argument
@json_option
def info(model_path: str, as_json: bool) -> None:
    """Describe a model: its kind, size, options and training."""
    facts = load(model_path).info()
    print(json_line(facts) if as_json else table(list(_rows(facts)), "<<"))


@click.command()
@model_argument
@output_option
def export(model_path: str, output: str) -> None:
    """Write an HVS model as the paper's text definition."""
    load_as(model_path, HVS, "be exported").write_definition(output)


@click.command()
@corpora_argument
@output_option
@click.option("--to", type=click.Choice(WRITABLE), help="The format to write.  [default: by the file's suffix]")
@click.option("--unaligned", is_flag=True, help="Drop the slots' positions.")
@format_option
@encoding_option
def convert(
    corpora: tuple[str, ...], output: str, to: str | None, unaligned: bool, format: str | None, encoding: str | None
) -> None:
    """Rewrite corpora as one corpus in another format."""
    frames = read_corpora(corpora, None, format, encoding)
    write_corpus(output, [frame.unaligned() for frame in frames] if unaligned else frames, format=to)
    click.echo(f"Wrote {len(frames)} sentences to {output}.", err=True)
