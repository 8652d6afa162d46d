"""`atiscore info`, `export` and `convert`."""

import click

from .._loading import load
from ..core import InputError
from ..corpus import write_corpus
from ..corpus._formats import WRITABLE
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
)


@click.command()
@model_argument
@json_option
@click.option("--list", "listing", is_flag=True, help="Add a language model's phrases and classes.")
def info(model_path: str, as_json: bool, listing: bool) -> None:
    """Describe a model: its kind, size, options and training."""
    model = load(model_path)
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
