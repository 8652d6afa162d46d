"""`atiscore train` for the language models."""

import os
from collections.abc import Sequence
from typing import Any, TypeVar

import click

from ..core import InputError, Model
from ..core._errors import excerpt
from ..core._modelfile import is_model_file
from ..core._streams import STANDARD
from ..corpus import Lexicon
from ..corpus._formats import named_partition
from ..lm import (
    CLUSTERINGS,
    SMOOTHINGS,
    ClassNGram,
    LanguageModel,
    Mixture,
    Multigram,
    NGram,
    SentenceMixture,
    SentenceModel,
    train_mixture,
)
from ..ngrams._estimator import NGramEstimator
from ..ngrams._numbering import Text, listed_words, sentences_of
from ..ngrams._spoken import as_tokens, language_of, spoken_text
from ..ngrams._text_files import TextFile
from ..ngrams._training import Budget, TrainedNGram, train_ngram
from ..ngrams.arpa._reading import is_arpa
from ..sources import Source
from . import _options as shared
from ._guard import INPUT
from ._inputs import load_as
from ._printing import say
from ._train import train, trainer

M = TypeVar("M", bound=SentenceModel)

classes_option = click.option("--classes", type=int, metavar="N", help="Cluster into this many classes.")
clustering_option = click.option("--clustering", type=click.Choice(CLUSTERINGS), default=CLUSTERINGS[0])
spoken_options = shared.together(
    click.option("--spoken", is_flag=True, help="Write the text as a recogniser spells it, and remember that."),
    click.option("--language", metavar="CODE", help="For --spoken.  [default: en]"),
)


def _take_spoken(options: dict[str, Any], text: list[TextFile]) -> bool | str:
    spoken, language = options.pop("spoken"), text[0].source.options.language
    if language and not spoken:
        raise InputError("--language serves only --spoken", "add that")
    return bool(spoken) and (language or True)


def take_texts(options: dict[str, Any]) -> tuple[list[TextFile], TextFile | None]:
    """Take the training and dev text out of the options."""
    corpora, dev, format = (options.pop(name) for name in ("corpora", "dev", "format"))
    return [TextFile(source, "train", format) for source in corpora], TextFile(dev, "dev", format) if dev else None


def with_perplexity_shown(model: M, dev: TextFile | None, rewritten: Text | None = None) -> M:
    if dev:
        say(f"Perplexity on {dev.source.name}: {model.evaluate(sentences_of(rewritten or dev)).perplexity:.2f}")
    return model


def _output_folder() -> str | None:
    """The system's temporary folder is often in memory, and the model must fit here anyway."""
    output = click.get_current_context().params["output"]
    is_file = output != STANDARD and (os.path.isfile(output) or not os.path.exists(output))
    return os.path.dirname(os.path.realpath(output)) if is_file else None


@train.command()
@trainer
@shared.text_format_option
@spoken_options
@click.option("--order", type=int, default=3, metavar="N")
@click.option("--smoothing", type=click.Choice(SMOOTHINGS), default=SMOOTHINGS[0])
@click.option("--vocabulary", type=INPUT, metavar="FILE", help="Read all other words as <unk>.")
@click.option("--closed", is_flag=True, help="Give unknown words no probability.")
@click.option(
    "--min-count", "min_counts", type=float, multiple=True, metavar="N", help="A cut-off; repeat it by order from 2."
)
@click.option("--prune", type=float, default=0.0, metavar="X", help="An entropy threshold, such as 1e-7.")
@click.option(
    "--members", type=click.Choice(["estimated", "uniform"]), default="estimated", help="Of the lexicon's classes."
)
@classes_option
@clustering_option
@click.option("--memory", metavar="SIZE", help="Work on disk, and hold no more than this, such as 200M.")
@click.option(
    "--scratch", type=INPUT, metavar="FOLDER", help="For the files of --memory.  [default: the output's folder]"
)
@click.option("--tokenizer", type=INPUT, metavar="NAME|FILE", help="Train on the tokens of this Hugging Face model.")
@shared.scheduler_option
def ngram(
    classes: int | None,
    clustering: str,
    lexicon: Lexicon | None,
    members: str,
    vocabulary: str | None,
    closed: bool,
    tokenizer: str | None,
    seed: int,
    **options: Any,
) -> Model | TrainedNGram:
    """A back-off n-gram model; with --lexicon or --classes, over classes."""
    words = listed_words(options["corpora"][0].other(vocabulary).lines()) if vocabulary else None
    text, dev = take_texts(options)
    spoken = _take_spoken(options, text)
    options["folder"] = options.pop("scratch") or _output_folder()
    budget = Budget(**{name: options.pop(name) for name in Budget._fields})
    if budget.memory is not None and dev:
        raise InputError("--dev would load the whole model", "leave it out, and run `atiscore eval` afterwards")
    if lexicon is None and classes is None:
        trained = train_ngram(NGramEstimator(closed=closed, **options), text, dev, words, budget, spoken, tokenizer)
        if dev:
            tokens = as_tokens(spoken_text(dev, language_of(spoken)), tokenizer) if tokenizer else None
            with_perplexity_shown(NGram(trained.settings, trained.arrays()), dev, tokens)
        return trained
    if budget.memory is not None or budget.scheduler is not None:
        raise InputError("a class n-gram is trained in memory", "leave out --memory and --scheduler")
    if tokenizer:
        raise InputError("a class n-gram is over words", "leave out --tokenizer")
    if vocabulary or closed:
        raise InputError("a class n-gram has an open vocabulary", "leave out --vocabulary and --closed")
    options |= {"lexicon": lexicon, "classes": classes, "clustering": clustering, "members": members}
    return with_perplexity_shown(ClassNGram.train(text, dev=dev, spoken=spoken, **options), dev)


@train.command()
@trainer
@shared.text_format_option
@spoken_options
@click.option("--length", type=int, default=3, metavar="N", help="The most words in a phrase.")
@click.option("--smoothing", type=click.Choice(["kneser-ney", "witten-bell"]), default="kneser-ney")
@click.option("--viterbi", is_flag=True, help="Re-estimate from the best segmentations alone.")
@click.option("--iterations", type=int, default=6, metavar="N")
@click.option("--min-count", type=float, metavar="N", help="Occurrences that a phrase needs at first.")
@click.option("--prune", type=float, metavar="N", help="The count that it needs after each iteration.")
@click.option("--order", type=int, metavar="N", help="Of the n-grams over phrases.  [default: 4; the paper has 2]")
@click.option("--size", type=int, metavar="N", help="The most n-grams.  [default: the text's word trigrams]")
@classes_option
@clustering_option
@click.option("--interpolate/--no-interpolate", default=True, help="Mix the class model with the phrase model.")
def multigram(lexicon: Lexicon | None, seed: int, **options: Any) -> Model:
    """N-grams over phrases that it finds for itself."""
    if lexicon:
        raise InputError("a multigram finds its own phrases", "leave out --lexicon")
    text, dev = take_texts(options)
    spoken = _take_spoken(options, text)
    return with_perplexity_shown(Multigram.train(text, dev=dev, spoken=spoken, **options), dev)


def _is_model(source: Source) -> bool:
    is_file = not source.is_folder and not named_partition(source)[1]
    return is_file and (is_model_file(source.stream) or is_arpa(source))


def _mix(
    models: Sequence[SentenceModel], dev: list[TextFile] | None, weights: list[float] | None = None
) -> SentenceModel:
    stepping = [model for model in models if isinstance(model, LanguageModel)]
    if len(stepping) == len(models):
        return Mixture.train(stepping, dev, weights=weights)
    return SentenceMixture.train(models, dev, weights=weights)


def _numbers(context: click.Context, parameter: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(number) for number in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{excerpt(text)} is not numbers with commas between them") from None


@train.command()
@trainer
@shared.text_format_option
@spoken_options
@click.option("--weights", callback=_numbers, metavar="X,Y,...", help="Of the models, in order, such as 0.7,0.3.")
def mixture(
    weights: list[float] | None, lexicon: Lexicon | None, progress: bool, threads: int | None, seed: int, **options: Any
) -> Model:
    """An interpolation of models.

    Name saved models or ARPA files in place of CORPUS, with --weights, or with held-out text among them or as --dev.
    Given text alone, it trains a set of models on it and mixes those.
    """
    files, dev = take_texts(options)
    text = [file for file in files if not _is_model(file.source)]
    models = [load_as(file.source, SentenceModel, "be mixed") for file in files if file not in text]
    spoken = _take_spoken(options, files)
    if spoken and models:
        raise InputError("--spoken cannot change a model", "train each of them with it")
    if weights is not None:
        if text:
            raise InputError("it is not a model", "with --weights, name only models", text[0].source.name)
        return with_perplexity_shown(_mix(models, None, weights), dev)
    if not models:
        model = train_mixture(text, dev=dev, lexicon=lexicon, spoken=spoken, threads=threads, progress=progress)
        return with_perplexity_shown(model, dev)
    if bool(text) == bool(dev):
        remedy = "give it as --dev, and only models as CORPUS; or give --weights"
        raise InputError("the weights need one held-out text", remedy)
    return with_perplexity_shown(_mix(models, [dev] if dev else text), dev)
