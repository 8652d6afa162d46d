"""`atiscore rescore`, `atiscore train reranker`, and the evaluation of a reranker."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import click

from .._loading import load
from ..core import InputError, Model
from ..core._work import batches
from ..corpus import Lexicon
from ..decode import NBest, Reranker, parse_nbest, read_lattices, read_nbest, rescore_nbest
from ..decode._lattice_files import lattice_format
from ..decode._reranker import SOURCES
from ..decode._understanding import LATTICE_PATHS
from ..lm import LanguageModel, SentenceModel
from ..lm._base import sentence_scores, warn_of_unknown_words
from ..slu import SlotModel
from ..sources._source import Source
from ._common import (
    describe,
    encoding_option,
    json_line,
    json_option,
    load_as,
    model_argument,
    printable,
    skip_bad_option,
    sources,
    take_options,
)
from ._parse import show_frames
from ._train import train, trainer

_JUDGED_LISTS = 200


def read_lists(files: Sequence[Source]) -> Iterator[NBest]:
    return chain.from_iterable(map(read_nbest, files))


@train.command()
@trainer
@click.option("--model", "models", multiple=True, metavar="FILE", help="A further model that scores sentences.")
@click.option("--without", multiple=True, type=click.Choice(SOURCES), help="Leave out one of its own sources.")
def reranker(
    corpora: list[Source],
    dev: Source | None,
    models: tuple[str, ...],
    without: tuple[str, ...],
    lexicon: Lexicon | None,
    seed: int,
    **options: Any,
) -> Model:
    """Chooses among a recogniser's hypotheses. CORPUS is N-best lists with references."""
    if lexicon:
        raise InputError("a reranker takes no lexicon", "train an ngram with it, and pass that as --model")
    given = [load_as(path, SentenceModel, "score hypotheses") for path in models]
    held_out = list(read_lists([dev])) if dev else None
    kept = [source for source in SOURCES if source not in without]
    model = Reranker.train(read_lists(corpora), dev=held_out, models=given, sources=kept, **options)
    if dev and held_out:
        click.echo(f"On {dev.name}:\n{describe(model.evaluate(held_out)._asdict())}", err=True)
    return model


def _warning_of_words(model: Model, lists: Iterator[NBest]) -> Iterator[NBest]:
    """A model that knows few words prefers the shortest hypothesis. The first lists show whether it does."""
    texts: list[str] = []
    for number, item in enumerate(lists, 1):
        texts += [text for text, _ in item.hypotheses] if number <= _JUDGED_LISTS else []
        yield item
    if isinstance(model, SentenceModel) and texts:
        scores = sentence_scores(model, texts)
        warn_of_unknown_words(int(scores.words.sum()), int(scores.oov.sum()), least=3)


def _rescored(
    model: Model, source: Source, words: str | None, silence: tuple[str, ...], beam: int, **weights: Any
) -> Iterator[NBest]:
    if lattice_format(source):
        lattices = read_lattices(source, words=words, silence=silence)
        if isinstance(model, LanguageModel):
            yield from (lattice.rescore(model, beam=beam, **weights).nbest(LATTICE_PATHS) for lattice in lattices)
            return
        lists: Iterator[NBest] = (lattice.nbest(LATTICE_PATHS) for lattice in lattices)
    else:
        lists = read_nbest(source, words=words)
    given = {name: weight for name, weight in weights.items() if weight is not None}
    for batch in batches(lists, 500):
        if isinstance(model, Reranker):
            yield from model.rerank_batch(batch)
        else:
            yield from rescore_nbest(model if isinstance(model, SentenceModel) else None, batch, **given)


@click.command()
@model_argument
@click.argument("paths", metavar="NBEST_OR_LATTICE...", nargs=-1, required=True)
@json_option
@click.option("--parser", "parser_path", metavar="MODEL", help="Also decode a frame from all the hypotheses.")
@click.option("--lm-scale", type=float, metavar="X", help="For a language model.  [default: the lattice's, or 1]")
@click.option("--word-penalty", type=float, metavar="X", help="Added for each word.  [default: the lattice's, or 0]")
@click.option("--beam", type=int, default=50, metavar="N", help="The most model states at a lattice node.")
@click.option("--words", metavar="FILE", help="The symbol table of Kaldi lattices.  [default: words.txt beside them]")
@click.option("--silence", multiple=True, metavar="WORD", help="A further word of a lattice that stands for none.")
@encoding_option
@skip_bad_option
def rescore(model_path: str, paths: tuple[str, ...], as_json: bool, parser_path: str | None, **options: Any) -> None:
    """Choose the best hypothesis of each N-best list or lattice.

    MODEL is a reranker or a model that scores sentences. A slot model gives a frame as well.
    """
    model = load(model_path, encoding=options["encoding"])
    files = sources(paths, take_options(options), model_path)
    if not isinstance(model, Reranker | SentenceModel | SlotModel):
        raise InputError(
            f"a model of kind {model.kind} cannot rescore", "use a reranker or a language model", model_path
        )
    if not isinstance(model, SentenceModel) and (options["lm_scale"], options["word_penalty"]) != (None, None):
        raise InputError("--lm-scale and --word-penalty are for a language model", "leave them out", model_path)
    parser = (
        load_as(parser_path, SlotModel, "parse") if parser_path else model if isinstance(model, SlotModel) else None
    )
    rescored = chain.from_iterable(_rescored(model, source, **options) for source in files)
    for item in _warning_of_words(model, rescored):
        text, score = item.hypotheses[0] if item.hypotheses else ("", 0.0)
        frame = parser and parse_nbest(parser, item)
        if as_json:
            print(
                json_line({"id": item.id, "text": text, "score": score} | ({"frame": frame.to_dict()} if frame else {}))
            )
        else:
            print(
                printable(f"{item.id}  {text}"),
                *([show_frames(parser, [frame], False)] if parser and frame else []),
                sep="\n",
            )
