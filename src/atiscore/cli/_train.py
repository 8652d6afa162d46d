"""`atiscore train KIND`."""

import time
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from ..core import Model
from ..core._files import check_writable
from ..corpus import Lexicon
from ..slu import FST, HVS
from ._common import (
    Command,
    corpora_argument,
    encoding_option,
    format_option,
    output_option,
    read_corpora,
    threads_option,
)
from ._evaluate import frame_summary, score_corpus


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
    @click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="For kinds that draw at random.")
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


def _train_generative(
    kind: type[HVS | FST],
    corpora: tuple[str, ...],
    dev: str | None,
    format: str | None,
    encoding: str | None,
    seed: int,
    **options: Any,
) -> Model:
    """EM from a flat start draws nothing at random and tunes nothing, so `dev` is only scored."""
    held_out = read_corpora([dev] if dev else [], format, encoding)
    model = kind.train(read_corpora(corpora, format, encoding), **options)
    if held_out:
        click.echo(f"On {dev}:\n{frame_summary(score_corpus(model, held_out, options['threads']))}", err=True)
    return model


iterations_option = click.option(
    "--iterations", type=click.IntRange(1), default=6, metavar="N", help="The most EM iterations."
)


@train.command()
@trainer
@format_option
@click.option("--depth", type=int, metavar="N", help="Limit the stack.  [default: what the annotations need]")
@click.option("--one-push", is_flag=True, help="Push exactly one concept for each word, as the paper does.")
@iterations_option
def hvs(**options: Any) -> Model:
    """A Hidden Vector State parser, from unaligned slots and values."""
    return _train_generative(HVS, **options)


@train.command()
@trainer
@format_option
@click.option("--state-order", type=click.IntRange(2, 3), default=2, help="Concept bigrams or trigrams.")
@click.option("--output-order", type=click.IntRange(1, 2), default=1, help="Word unigrams or bigrams.")
@iterations_option
def fst(**options: Any) -> Model:
    """The flat finite-state baseline of the HVS model."""
    return _train_generative(FST, **options)
