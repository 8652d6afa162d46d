"""`atiscore info`, `export` and `convert`."""


import click

from .._loading import load
from ..core import InputError
from ..corpus import write_corpus
from ..corpus._formats import WRITABLE
from ..lm import NGram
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
    read_corpora,
)


@click.command()
@model_argument
@json_option
def info(model_path: str, as_json: bool) -> None:
    """Describe a model: its kind, size, options and training."""
    facts = load(model_path).info()
    print(json_line(facts) if as_json else describe(facts))


@click.command()
@model_argument
@output_option
def export(model_path: str, output: str) -> None:
    """Write an n-gram model as ARPA, or an HVS model as the paper's text definition."""
    model = load(model_path)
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
def convert(
    corpora: tuple[str, ...], output: str, to: str | None, unaligned: bool, format: str | None, encoding: str | None
) -> None:
    """Rewrite corpora as one corpus in another format."""
    frames = read_corpora(corpora, None, format, encoding)
    write_corpus(output, [frame.unaligned() for frame in frames] if unaligned else frames, format=to)
    click.echo(f"Wrote {len(frames)} sentences to {output}.", err=True)
