"""`atiscore info`, `export` and `convert`."""

from typing import Any

import click

from .._loading import load
from ..core import InputError
from ..corpus._data import warn_of_doubtful_labels
from ..corpus._formats import WRITABLE, write_data
from ..lm import Multigram, NGram
from ..lm._phrase_models import PhraseLanguageModel
from ..slu import HVS
from ._common import (
    corpora_argument,
    describe,
    encoding_option,
    format_option,
    json_line,
    json_option,
    model_argument,
    output_option,
    printable,
    read_corpora,
    reporting,
    skip_bad_option,
    sources,
    take_options,
)


@click.command()
@model_argument
@json_option
@click.option("--list", "listing", is_flag=True, help="Add a language model's phrases and classes.")
@encoding_option
def info(model_path: str, as_json: bool, listing: bool, encoding: str | None) -> None:
    """Describe a model: its kind, size, options and training."""
    model = load(model_path, encoding=encoding)
    lists = {"phrases": model.phrases()} if listing and isinstance(model, Multigram) else {}
    lists |= model.classes() if listing and isinstance(model, PhraseLanguageModel) else {}
    if as_json:
        print(json_line(model.info() | ({"lists": lists} if listing else {})))
    else:
        print(
            describe(model.info()),
            *(printable(f"{name}: {'; '.join(items)}") for name, items in lists.items()),
            sep="\n",
        )


@click.command()
@model_argument
@output_option
@encoding_option
def export(model_path: str, output: str, encoding: str | None) -> None:
    """Write an n-gram model as ARPA, or an HVS model as the paper's text definition."""
    model = load(model_path, encoding=encoding)
    if isinstance(model, HVS):
        model.write_definition(output)
    elif isinstance(model, NGram):
        model.write_arpa(output)
    else:
        cause = f"neither ARPA nor the HVS definition can hold a model of kind {model.kind} exactly"
        raise InputError(cause, "for an approximation, train an ngram on the output of `atiscore sample`", model_path)


@click.command()
@corpora_argument
@output_option
@click.option("--to", type=click.Choice(WRITABLE), help="The format to write.  [default: by the file's suffix]")
@click.option("--unaligned", is_flag=True, help="Drop the slots' positions.")
@format_option
@encoding_option
@skip_bad_option
def convert(
    corpora: tuple[str, ...], output: str, to: str | None, unaligned: bool, format: str | None, **reading: Any
) -> None:
    """Rewrite corpora as one corpus in another format."""
    with reporting():
        data = read_corpora(sources(corpora, take_options(reading)), None, format)
    warn_of_doubtful_labels(data.frames)
    data.frames = [frame.unaligned() for frame in data.frames] if unaligned else data.frames
    write_data(output, data, to)
    click.echo(f"Wrote {len(data.frames)} sentences to {output}.", err=True)
