"""`atiscore train`, and the options of every kind."""

import time
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from ..core import Model
from ..core._files import check_writable
from ..corpus import Lexicon
from ._common import Command, corpora_argument, encoding_option, output_option, seed_option, threads_option


@click.group()
def train() -> None:
    """Train a model of one of the kinds below."""


def trainer(fit: Callable[..., Model]) -> Command:
    """Add the options of every kind to a function that returns a model, and save what it returns."""

    @corpora_argument
    @output_option
    @click.option("--dev", metavar="CORPUS", help="Held-out data.")
    @click.option("--lexicon", metavar="FILE", help="Lexical classes: a class, a tab and a phrase on each line.")
    @threads_option
    @seed_option
    @encoding_option
    @wraps(fit)
    def command(output: str, lexicon: str | None, **options: Any) -> None:
        check_writable(output)
        began = time.perf_counter()
        classes = Lexicon.read(lexicon, options["encoding"]) if lexicon else None
        model = fit(lexicon=classes, progress=True, **options)
        model.save(output)
        click.echo(f"Wrote {output} ({model.kind}) in {time.perf_counter() - began:.1f} s.", err=True)

    return command
