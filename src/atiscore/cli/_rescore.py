"""`atiscore rescore`, `atiscore train reranker`, and the evaluation of a reranker."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import click

from .. import load
from ..core import InputError, Model
from ..core._errors import StrPath, located
from ..core._streams import STANDARD
from ..core._work import batches
from ..corpus import Lexicon
from ..decode import (
    LATTICE_FORMATS,
    SOURCES,
    Lattice,
    NBest,
    Reranker,
    parse_nbest,
    read_lattices,
    read_nbest,
    rescore_nbest,
    write_lattices,
)
from ..decode._kaldi import symbols_beside
from ..decode._lattice_files import lattice_format
from ..decode._understanding import LATTICE_PATHS
from ..lm import LanguageModel, SentenceModel
from ..lm._base import warn_of_unknown_words
from ..slu import SlotModel
from ..sources import Source
from . import _options as shared
from ._contents import Content
from ._guard import INPUT, Command, Output
from ._inputs import load_as, sources, take_options
from ._parse import show_frames
from ._printing import describe, json_line, printable, say
from ._train import train, trainer

_JUDGED_LISTS = 200


def read_lists(files: Sequence[Source]) -> Iterator[NBest]:
    return chain.from_iterable(map(read_nbest, files))


@train.command()
@trainer
@click.option(
    "--model", "models", type=INPUT, multiple=True, metavar="FILE", help="A further model that scores sentences."
)
@click.option("--without", multiple=True, type=click.Choice(SOURCES), help="Leave out one of its own sources.")
@click.option("--corrections", is_flag=True, help="Also offer references that came with such hypotheses in training.")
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
        say(f"On {dev.name}:\n{describe(model.evaluate(held_out)._asdict())}")
    return model


class _Choice(NamedTuple):
    """An utterance's best hypotheses, and its lattice if it has one under the new scores."""

    hypotheses: NBest
    lattice: Lattice | None = None


def _warning_of_words(model: Model, choices: Iterator[_Choice]) -> Iterator[_Choice]:
    """A model that knows few words prefers the shortest hypothesis. The first lists show whether it does."""
    texts: list[str] = []
    for number, choice in enumerate(choices, 1):
        texts += [text for text, _ in choice.hypotheses.hypotheses] if number <= _JUDGED_LISTS else []
        yield choice
    if isinstance(model, SentenceModel) and texts:
        scores = model.score_lines(texts)
        warn_of_unknown_words(int(scores.words.sum()), int(scores.oov.sum()), least=3)


def _rescored(
    model: Model, source: Source, words: str | None, silence: tuple[str, ...], beam: int, **weights: Any
) -> Iterator[_Choice]:
    if lattice_format(source):
        lattices = read_lattices(source, words=words, silence=silence)
        if isinstance(model, LanguageModel):
            for lattice in lattices:
                with located(source.name):
                    rescored = lattice.rescore(model, beam=beam, **weights)
                yield _Choice(rescored.nbest(LATTICE_PATHS), rescored)
            return
        lists: Iterator[NBest] = (lattice.nbest(LATTICE_PATHS) for lattice in lattices)
    else:
        lists = read_nbest(source, words=words)
    given = {name: weight for name, weight in weights.items() if weight is not None}
    for batch in batches(lists, 500):
        if isinstance(model, Reranker):
            yield from map(_Choice, model.rerank_batch(batch))
        else:
            yield from map(_Choice, rescore_nbest(model if isinstance(model, SentenceModel) else None, batch, **given))


@dataclass(frozen=True)
class _Answerer:
    as_json: bool
    parser: SlotModel | None
    mbr: bool
    posteriors: bool
    scale: float | None
    lm_scale: float | None

    def lattice(self, choice: _Choice) -> Lattice:
        return choice.lattice or Lattice.from_nbest(choice.hypotheses, lm_scale=self.lm_scale or 1.0)

    def show(self, choice: _Choice) -> None:
        item = choice.hypotheses
        text, score = item.hypotheses[0] if item.hypotheses else ("", 0.0)
        record: dict[str, Any] = {"id": item.id, "text": text, "score": score}
        if self.mbr or self.posteriors:
            lattice = self.lattice(choice)
            found = lattice.mbr(scale=self.scale) if self.mbr else lattice.word_posteriors(text, scale=self.scale)
            words = [{"word": word, "posterior": posterior} for word, posterior in found.words]
            record |= {"text": found.text, "words": words, "risk": found.risk}
            text = " ".join(f"{word} ({p:.2f})" for word, p in found.words) if self.posteriors else found.text
        frame = self.parser and parse_nbest(self.parser, item)
        if self.as_json:
            print(json_line(record | ({"frame": frame.to_dict()} if frame else {})))
        else:
            frames = [show_frames(self.parser, [frame], False)] if self.parser and frame else []
            print(printable(f"{item.id}  {text}"), *frames, sep="\n")

    def shown_lattices(self, choices: Iterator[_Choice]) -> Iterator[Lattice]:
        for choice in choices:
            self.show(choice)
            yield self.lattice(choice)


def _symbol_table(files: Sequence[Source], words: str | None) -> StrPath | None:
    """Kaldi's lattices are written back with the numbers that they were read with."""
    return words or (symbols_beside(files[0]) if lattice_format(files[0]) == "kaldi" else None)


@click.command(cls=Command)
@shared.model_argument
@click.argument("paths", metavar="NBEST_OR_LATTICE...", type=INPUT, nargs=-1, required=True)
@shared.json_option
@click.option(
    "--parser", "parser_path", type=INPUT, metavar="MODEL", help="Also decode a frame from all the hypotheses."
)
@click.option("--lm-scale", type=float, metavar="X", help="For a language model.  [default: the lattice's, or 1]")
@click.option("--word-penalty", type=float, metavar="X", help="Added for each word.  [default: the lattice's, or 0]")
@click.option("--beam", type=int, default=50, metavar="N", help="The most model states at a lattice node.")
@click.option(
    "--words", type=INPUT, metavar="FILE", help="The symbol table of Kaldi lattices.  [default: words.txt beside them]"
)
@click.option("--silence", multiple=True, metavar="WORD", help="A further word of a lattice that stands for none.")
@click.option("--mbr", is_flag=True, help="Give the words with the fewest expected errors, not the best path.")
@click.option("--posteriors", is_flag=True, help="Give each word's posterior probability.")
@click.option("--posterior-scale", type=float, metavar="X", help="Times the scores, for both.  [default: 1 / lm-scale]")
@click.option(
    "--write-lattices",
    "output",
    type=Output(Content.LATTICES, renews="paths"),
    metavar="FILE",
    help="Also write the rescored lattices.",
)
@click.option("--to", type=click.Choice(LATTICE_FORMATS), help="Their format.  [default: .slf is SLF, .ark is Kaldi's]")
@shared.encoding_option
@shared.skip_bad_option
def rescore(
    model_path: str,
    paths: tuple[str, ...],
    as_json: bool,
    parser_path: str | None,
    mbr: bool,
    posteriors: bool,
    posterior_scale: float | None,
    output: str | None,
    to: str | None,
    **options: Any,
) -> None:
    """Choose the best hypothesis of each N-best list or lattice.

    MODEL is a reranker or a model that scores sentences. A slot model gives a frame as well.
    """
    model = load(model_path, encoding=options["encoding"])
    files = sources(paths, take_options(options), model_path)
    if not isinstance(model, Reranker | SentenceModel | SlotModel):
        remedy = "use a reranker or a language model"
        raise InputError(f"a model of kind {model.kind} cannot rescore", remedy, model_path)
    if not isinstance(model, SentenceModel) and (options["lm_scale"], options["word_penalty"]) != (None, None):
        raise InputError("--lm-scale and --word-penalty are for a language model", "leave them out", model_path)
    parser = model if isinstance(model, SlotModel) else None
    if parser_path:
        parser = load_as(parser_path, SlotModel, "parse")
    answerer = _Answerer(as_json, parser, mbr, posteriors, posterior_scale, options["lm_scale"])
    choices = _warning_of_words(model, chain.from_iterable(_rescored(model, source, **options) for source in files))
    if output is None:
        for choice in choices:
            answerer.show(choice)
    elif not isinstance(model, LanguageModel) or not all(map(lattice_format, files)):
        raise InputError("--write-lattices needs lattices, and a model that scores word by word", "leave it out")
    else:
        lattices = answerer.shown_lattices(choices) if output != STANDARD else map(answerer.lattice, choices)
        write_lattices(output, lattices, format=to, words=_symbol_table(files, options["words"]))
