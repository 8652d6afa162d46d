"""`atiscore train` for the slot models."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import click

from ..core import Frame, InputError, Model
from ..core._errors import excerpt
from ..corpus._data import CorpusData
from ..corpus._formats import read_texts
from ..metrics import score_frames
from ..slu import FST, HVS, SlotModel, Tagger
from ..sources import Options, Source
from ..values import KINDS
from . import _options as shared
from ._guard import INPUT
from ._inputs import load_as, read_corpora
from ._printing import say
from ._slot_scores import frame_summary
from ._train import train, trainer

_ENOUGH_TO_CALIBRATE = 100


def _train_slots(
    fit: Callable[[CorpusData, list[Frame]], SlotModel], corpora: list[Source], dev: Source | None, format: str | None
) -> Model:
    """Train on the corpora and the dev corpus, then show the scores on the latter."""
    data = read_corpora(corpora, "train", format)
    held_out = read_corpora([dev], "dev", format).frames if dev else []
    model = fit(data, held_out)
    if dev and held_out:
        scores = score_frames(held_out, model.parse_corpus(held_out))
        say(f"On {dev.name}:\n{frame_summary(scores)}")
    return model


def _train_markov(
    kind: type[HVS | FST], corpora: list[Source], dev: Source | None, format: str | None, **options: Any
) -> Model:
    """These tune nothing on the dev corpus."""
    return _train_slots(lambda data, _: kind.train(data, **options), corpora, dev, format)


tagger_options = shared.together(
    click.option("--passes", type=int, metavar="N", help="Passes over the corpus.  [default: by its size]"),
    click.option("--pattern", "patterns", multiple=True, metavar="SLOT=REGEX", help="What a slot's values look like."),
    click.option("--slot-type", "slot_types", multiple=True, metavar="SLOT=KIND", help=f"One of {', '.join(KINDS)}."),
    click.option("--day-first/--month-first", default=None, help="In 03/04.  [default: month first in English]"),
    click.option("--out-of-scope", type=INPUT, metavar="FILE", help="Sentences that should get no intent."),
    click.option(
        "--vectors", type=INPUT, metavar="PATH", help="Word vectors: a model2vec folder, a text file, or wordllama."
    ),
    click.option("--encoder", type=INPUT, metavar="FOLDER", help="A transformer in ONNX, with its tokenizer.json."),
)


def _pairs(option: str, form: str, given: Iterable[str]) -> Iterator[tuple[str, str]]:
    for pair in given:
        name, _, value = pair.partition("=")
        if not (name and value):
            raise InputError(f"{option} is {excerpt(pair)}", f"write {form}")
        yield name, value


def tagger_arguments(options: dict[str, Any], reading: Options) -> dict[str, Any]:
    """A command's options as `Tagger.train` takes them."""
    patterns: dict[str, list[str]] = {}
    for name, expression in _pairs("--pattern", "SLOT=REGEX", options["patterns"]):
        patterns.setdefault(name, []).append(expression)
    types, others = dict(_pairs("--slot-type", "SLOT=KIND", options["slot_types"])), options["out_of_scope"]
    texts = read_texts(Source(others, Options(reading.encoding, language=reading.language))) if others else None
    language = {"language": reading.language} if reading.language else {}
    vectors = options["vectors"] and Source(options["vectors"], Options(skip_bad=reading.skip_bad))
    return options | language | {"vectors": vectors, "patterns": patterns, "slot_types": types, "out_of_scope": texts}


@train.command()
@trainer
@shared.format_option
@tagger_options
@click.option("--update", type=INPUT, metavar="MODEL", help="Add the corpus to this tagger, as corrections.")
def tagger(corpora: list[Source], dev: Source | None, format: str | None, update: str | None, **options: Any) -> Model:
    """A discriminative slot and intent model: the one to try first."""
    if update and any(options[name] for name in ("out_of_scope", "vectors", "encoder", "slot_types")):
        raise InputError("--update cannot add types, vectors, an encoder or out-of-scope sentences", "train afresh")
    arguments = tagger_arguments(options, corpora[0].options)

    def fit(data: CorpusData, held_out: list[Frame]) -> Tagger:
        if update:
            own = {name: arguments[name] for name in ("lexicon", "patterns", "seed")}
            return load_as(update, Tagger, "be updated").update(data, **own)
        model = Tagger.train(data, dev=held_out or None, **arguments)
        say(_about_confidence(model))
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
@shared.format_option
@click.option("--depth", type=int, metavar="N", help="Limit the stack.  [default: what the annotations need]")
@click.option("--one-push", is_flag=True, help="Push exactly one concept for each word, as the paper does.")
@iterations_option
@click.option("--discriminative/--generative", default=True, help="Go on from EM, or stop there as the paper does.")
def hvs(**options: Any) -> Model:
    """A Hidden Vector State parser, from unaligned slots and values."""
    return _train_markov(HVS, **options)


@train.command()
@trainer
@shared.format_option
@click.option("--state-order", type=click.IntRange(2, 3), default=2, help="Concept bigrams or trigrams.")
@click.option("--output-order", type=click.IntRange(1, 2), default=1, help="Word unigrams or bigrams.")
@iterations_option
def fst(seed: int, **options: Any) -> Model:
    """The flat finite-state baseline of the HVS model."""
    return _train_markov(FST, **options)
