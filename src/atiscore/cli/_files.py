"""`atiscore info`, `export` and `convert`."""

from typing import Any

import click

from .. import load
from ..core import InputError
from ..corpus import WRITABLE
from ..corpus._data import warn_of_doubtful_labels
from ..corpus._formats import write_data
from ..lm import ClassNGram, LanguageModel, Multigram, NGram
from ..slu import HVS
from . import _options as shared
from ._contents import Content
from ._guard import Command, Output
from ._inputs import read_corpora, reporting, sources, take_options
from ._lm import dev_option, held_out, limit_options, report
from ._printing import describe, json_line, printable, say


@click.command(cls=Command)
@shared.model_argument
@shared.json_option
@click.option("--list", "listing", is_flag=True, help="Add a language model's phrases and classes.")
@shared.encoding_option
def info(model_path: str, as_json: bool, listing: bool, encoding: str | None) -> None:
    """Describe a model: its kind, size, options and training."""
    model = load(model_path, encoding=encoding)
    lists = {"phrases": model.phrases()} if listing and isinstance(model, Multigram) else {}
    lists |= model.classes() if listing and isinstance(model, ClassNGram | Multigram) else {}
    if as_json:
        print(json_line(model.info() | ({"lists": lists} if listing else {})))
        return
    print(describe(model.info()))
    for name, items in lists.items():
        print(printable(f"{name}: {'; '.join(items)}"))


@click.command(cls=Command)
@shared.model_argument
@shared.output_option(Output(Content.MODEL))
@click.option("--approximate", is_flag=True, help="Write any left-to-right model as ARPA.")
@limit_options
@dev_option
@shared.threads_option
@shared.encoding_option
def export(
    model_path: str,
    output: str,
    approximate: bool,
    dev: str | None,
    threads: int | None,
    encoding: str | None,
    **limits: Any,
) -> None:
    """Write an n-gram model as ARPA, or an HVS model as the paper's text definition.

    A mixture, class model or multigram needs --approximate, as do the options that prune.
    """
    if not approximate and (dev or limits != {"order": None, "size": None, "threshold": 0}):
        raise InputError("--order, --size, --threshold and --dev are for an approximation", "add --approximate")
    sentences, model = held_out(dev, model_path, encoding), load(model_path, encoding=encoding)
    if approximate and isinstance(model, LanguageModel):
        ngram = model.approximate(threads=threads, **limits)
        ngram.write_arpa(output)
        report(output, model, ngram, sentences)
    elif approximate:
        raise InputError(f"a model of kind {model.kind} does not score word by word", "use another kind", model_path)
    elif isinstance(model, HVS):
        model.write_definition(output)
    elif isinstance(model, NGram):
        model.write_arpa(output)
    else:
        cause = f"neither ARPA nor the HVS definition can hold a model of kind {model.kind} exactly"
        remedy = "add --approximate" if isinstance(model, LanguageModel) else "use it as it is"
        raise InputError(cause, remedy, model_path)


@click.command(cls=Command)
@shared.corpora_argument
@shared.output_option(Output(Content.CORPUS, Content.ERRORS, renews="corpora", format="to"))
@click.option("--to", type=click.Choice(WRITABLE), help="The format to write.  [default: by the file's suffix]")
@click.option("--unaligned", is_flag=True, help="Drop the slots' positions.")
@shared.format_option
@shared.encoding_option
@shared.skip_bad_option
def convert(
    corpora: tuple[str, ...], output: str, to: str | None, unaligned: bool, format: str | None, **reading: Any
) -> None:
    """Rewrite corpora as one corpus in another format."""
    with reporting():
        data = read_corpora(sources(corpora, take_options(reading)), None, format)
    warn_of_doubtful_labels(data.frames)
    data.frames = [frame.unaligned() for frame in data.frames] if unaligned else data.frames
    write_data(output, data, to)
    say(f"Wrote {len(data.frames)} sentences to {output}.")
