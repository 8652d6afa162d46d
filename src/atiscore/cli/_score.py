"""`atiscore score` and `sample`."""

from collections import Counter
from typing import Any

import click

from ..core import InputError
from ..core._streams import STANDARD
from ..lm import LanguageModel, SentenceModel
from ..lm._base import warn_of_unknown_words
from ..sources import Options
from . import _options as shared
from ._guard import Command
from ._inputs import answer_lines, load_as, sources
from ._printing import json_line, printable, say
from ._scored_lines import print_scored, shown


@click.command(cls=Command)
@shared.model_argument
@shared.texts_argument
@click.option("--files", is_flag=True, help="Each TEXT names a file, whose lines are scored.")
@shared.json_option
@shared.encoding_option
@shared.skip_bad_option
@shared.mapped_option
@shared.threads_option
@shared.scheduler_option
def score(
    model_path: str,
    texts: tuple[str, ...],
    files: bool,
    as_json: bool,
    encoding: str | None,
    skip_bad: bool,
    mapped: bool,
    threads: int | None,
    scheduler: str | None,
) -> None:
    """Give the log10 probability of each TEXT, or of each line of standard input. MODEL may be an ARPA file.

    Lines from a pipe or a terminal are answered as they come, on one thread, unless --threads says otherwise.
    """
    model = load_as(model_path, SentenceModel, "score sentences", encoding, mapped)
    totals = Counter[str]()

    def work(lines: list[str]) -> list[str]:
        scores = model.score_lines(lines)
        totals.update(words=int(scores.words.sum()), unknown=int(scores.oov.sum()))
        return shown(lines, scores, as_json)

    if texts and not files:
        answer_lines(texts, encoding, work, str)
    else:
        inputs = sources(texts or [STANDARD], Options(encoding, skip_bad=skip_bad))
        totals = print_scored(model, inputs, as_json, threads, scheduler)
    warn_of_unknown_words(totals["words"], totals["unknown"])


@click.command(cls=Command)
@shared.model_argument
@click.option("-n", "--count", type=click.IntRange(0), default=10, metavar="N", help="How many to draw.")
@shared.seed_option
@shared.json_option
def sample(model_path: str, count: int, seed: int, as_json: bool) -> None:
    """Draw random sentences from a language model, or forms from a tree model."""
    from ..trees import TreeModel  # which `score` does without

    model = load_as(model_path, SentenceModel, "be sampled")
    if not isinstance(model, LanguageModel | TreeModel):
        raise InputError(f"a model of kind {model.kind} cannot be sampled", "use another kind", model_path)
    rows: list[dict[str, Any]] = [{"text": text} for text in model.sample(count, seed=seed)]
    for row in rows:
        if isinstance(model, TreeModel):
            row["valid"] = model.is_valid(row["text"])
        print(json_line(row) if as_json else printable(row["text"]))
    if rows and isinstance(model, TreeModel):
        say(f"Valid trees: {sum(row['valid'] for row in rows) / count:.1%} of {count}.")
