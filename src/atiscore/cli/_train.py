"""`atiscore train KIND`."""

import time
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from ..core import Frame, Model
from ..core._files import check_writable
from ..corpus import Lexicon
from ..corpus._formats import read_resources
from ..slu import FST, HVS, SlotModel, Tagger
from ._common import (
    Command,
    corpora_argument,
    encoding_option,
    format_option,
    load_as,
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


def _train_slots(
    fit: Callable[[list[Frame], list[Frame]], SlotModel],
    corpora: tuple[str, ...],
    dev: str | None,
    format: str | None,
    encoding: str | None,
) -> Model:
    """Train on the corpora and the dev corpus, then show the scores on the latter."""
    held_out = read_corpora([dev] if dev else [], "dev", format, encoding)
    model = fit(read_corpora(corpora, "train", format, encoding), held_out)
    if held_out:
        click.echo(f"On {dev}:\n{frame_summary(score_corpus(model, held_out, None))}", err=True)
    return model


def _train_generative(
    kind: type[HVS | FST],
    corpora: tuple[str, ...],
    dev: str | None,
    format: str | None,
    encoding: str | None,
    seed: int,
    **options: Any,
) -> Model:
    """EM from a flat start draws nothing at random and tunes nothing."""
    return _train_slots(lambda frames, _: kind.train(frames, **options), corpora, dev, format, encoding)


@train.command()
@trainer
@format_option
@click.option("--passes", type=int, metavar="N", help="Passes over the corpus.  [default: by its size]")
@click.option("--update", metavar="MODEL", help="Add the corpus to this tagger, as corrections.")
def tagger(
    corpora: tuple[str, ...],
    dev: str | None,
    format: str | None,
    encoding: str | None,
    lexicon: Lexicon | None,
    update: str | None,
    **options: Any,
) -> Model:
    """A discriminative slot and intent model: the one to try first."""
    classes = dict(lexicon or {})
    synonyms: dict[str, str] = {}
    for path in corpora if format in (None, "rasa") else ():
        lookups, more = read_resources(path, encoding)
        classes |= {name: (*classes.get(name, ()), *phrases) for name, phrases in lookups.items()}
        synonyms |= more

    def fit(frames: list[Frame], held_out: list[Frame]) -> Tagger:
        if update:
            return load_as(update, Tagger, "be updated").update(frames, lexicon=classes, seed=options["seed"])
        return Tagger.train(frames, dev=held_out or None, lexicon=classes, synonyms=synonyms, **options)

    return _train_slots(fit, corpora, dev, format, encoding)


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
