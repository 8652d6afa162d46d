"""`atiscore score` and `sample`."""

from collections import Counter
from typing import Any

import click

from ..core import InputError
from ..lm import LanguageModel, SentenceModel
from ..lm._base import sentence_scores, warn_of_unknown_words
from ._common import (
    answer_lines,
    encoding_option,
    json_line,
    json_option,
    load_as,
    mapped_option,
    model_argument,
    printable,
    seed_option,
    skip_bad_option,
    texts_argument,
)


@click.command()
@model_argument
@texts_argument
@json_option
@encoding_option
@skip_bad_option
@mapped_option
def score(
    model_path: str, texts: tuple[str, ...], as_json: bool, encoding: str | None, skip_bad: bool, mapped: bool
) -> None:
    """Give the log10 probability of each TEXT, or of each line of standard input. MODEL may be an ARPA file."""
    model = load_as(model_path, SentenceModel, "score sentences", encoding, mapped)
    totals = Counter[str]()

    def work(lines: list[str]) -> list[dict[str, Any]]:
        scores = sentence_scores(model, lines)
        totals.update(words=int(scores.words.sum()), unknown=int(scores.oov.sum()))
        rows = zip(lines, scores.log10.tolist(), scores.words.tolist(), scores.oov.tolist(), strict=True)
        return [dict(zip(("text", "log10", "words", "oov"), row, strict=True)) for row in rows]

    def show(row: dict[str, Any]) -> str:
        return f"{row['log10']:10.4f} {row['words']:4} words {row['oov']:3} unknown  {printable(row['text'])}"

    answer_lines(texts, encoding, work, json_line if as_json else show, skip_bad)
    warn_of_unknown_words(totals["words"], totals["unknown"])


@click.command()
@model_argument
@click.option("-n", "--count", type=click.IntRange(0), default=10, metavar="N", help="How many to draw.")
@seed_option
@json_option
def sample(model_path: str, count: int, seed: int, as_json: bool) -> None:
    """Draw random sentences from a language model, or forms from a tree model."""
    from ..trees import TreeModel  # which `score` does without

    model = load_as(model_path, SentenceModel, "be sampled")
    if not isinstance(model, LanguageModel | TreeModel):
        raise InputError(f"a model of kind {model.kind} cannot be sampled", "use another kind", model_path)
    rows: list[dict[str, Any]] = [{"text": text} for text in model.sample(count, seed=seed)]
    for row in rows:
        row.update({"valid": model.is_valid(row["text"])} if isinstance(model, TreeModel) else {})
        print(json_line(row) if as_json else printable(row["text"]))
    if rows and isinstance(model, TreeModel):
        click.echo(f"Valid trees: {sum(row['valid'] for row in rows) / count:.1%} of {count}.", err=True)
