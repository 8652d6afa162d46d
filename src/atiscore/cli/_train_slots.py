"""`atiscore train` for the slot models."""

from collections.abc import Callable
from typing import Any

import click

from ..core import Frame, InputError, Model
from ..core._errors import excerpt
from ..corpus import Lexicon
from ..corpus._data import CorpusData
from ..corpus._formats import read_texts
from ..slu import FST, HVS, SlotModel, Tagger
from ..sources._source import Options, Source
from ._common import format_option, load_as, read_corpora
from ._evaluate import frame_summary, score_corpus
from ._train import train, trainer

_ENOUGH_TO_CALIBRATE = 100


def _train_slots(
    fit: Callable[[CorpusData, list[Frame]], SlotModel], corpora: list[Source], dev: Source | None, format: str | None
) -> Model:
    """Train on the corpora and the dev corpus, then show the scores on the latter."""
    data, held_out = read_corpora(corpora, "train", format), read_corpora([dev] if dev else [], "dev", format).frames
    model = fit(data, held_out)
    if dev and held_out:
        click.echo(f"On {dev.name}:\n{frame_summary(score_corpus(model, held_out, None))}", err=True)
    return model


def _train_generative(
    kind: type[HVS | FST], corpora: list[Source], dev: Source | None, format: str | None, seed: int, **options: Any
) -> Model:
    """EM from a flat start draws nothing at random and tunes nothing."""
    return _train_slots(lambda data, _: kind.train(data, **options), corpora, dev, format)


@train.command()
@trainer
@format_option
@click.option("--passes", type=int, metavar="N", help="Passes over the corpus.  [default: by its size]")
@click.option("--update", metavar="MODEL", help="Add the corpus to this tagger, as corrections.")
@click.option("--pattern", "patterns", multiple=True, metavar="SLOT=REGEX", help="What a slot's values look like.")
@click.option("--out-of-scope", metavar="FILE", help="Sentences that should get no intent.")
@click.option("--vectors", metavar="PATH", help="Word vectors: a model2vec folder, a text file, or wordllama.")
@click.option("--encoder", metavar="FOLDER", help="A transformer in ONNX, with its tokenizer.json.")
def tagger(
    corpora: list[Source],
    dev: Source | None,
    format: str | None,
    lexicon: Lexicon | None,
    update: str | None,
    patterns: tuple[str, ...],
    out_of_scope: str | None,
    **options: Any,
) -> Model:
    """A discriminative slot and intent model: the one to try first."""
    if update and (out_of_scope or options["vectors"] or options["encoder"]):
        raise InputError("--update cannot add vectors, an encoder or out-of-scope sentences", "train afresh")
    lists: dict[str, Any] = {"lexicon": lexicon, "patterns": {}}
    for given in patterns:
        name, _, expression = given.partition("=")
        if not (name and expression):
            raise InputError(f"--pattern is {excerpt(given)}", "write SLOT=REGEX")
        lists["patterns"].setdefault(name, []).append(expression)
    others = read_texts(Source(out_of_scope, Options(corpora[0].options.encoding))) if out_of_scope else None

    def fit(data: CorpusData, held_out: list[Frame]) -> Tagger:
        if update:
            return load_as(update, Tagger, "be updated").update(data, seed=options["seed"], **lists)
        model = Tagger.train(data, dev=held_out or None, out_of_scope=others, **lists, **options)
        click.echo(_about_confidence(model), err=True)
        return model

    return _train_slots(fit, corpora, dev, format)


def _about_confidence(model: Tagger) -> str:
    count = model.info()["calibrated_on"]
    advice = f"To refuse doubtful text, parse with --threshold {model.suggested_threshold:g}."
    if count < _ENOUGH_TO_CALIBRATE:
        return f"Confidence is only roughly calibrated, on {count} held-out sentences. {advice}"
    return f"Confidence is calibrated on {count:,} held-out sentences. {advice}"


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
