"""`atiscore eval`."""

import click

from ..core import Frame
from ..metrics import FrameScores, Tally, score_frames
from ..slu import SlotModel
from ._common import (
    corpora_argument,
    encoding_option,
    format_option,
    json_line,
    json_option,
    load_as,
    model_argument,
    read_corpora,
    table,
    threads_option,
)


def score_corpus(model: SlotModel, frames: list[Frame], threads: int | None) -> FrameScores:
    return score_frames(frames, model.parse_batch([frame.text for frame in frames], threads=threads))


def percent(fraction: float | None) -> str:
    return "-" if fraction is None else f"{100 * fraction:.2f}"


def _rates(tally: Tally) -> list[str]:
    return [percent(tally.precision), percent(tally.recall), percent(tally.f)]


def frame_summary(scores: FrameScores) -> str:
    rows = [
        ("sentences", scores.sentences),
        *zip(("slot/value precision", "slot/value recall", "slot/value F"), _rates(scores.slot_value), strict=True),
        ("conlleval F1", percent(scores.conlleval.f if scores.conlleval else None)),
        ("intent accuracy", percent(scores.intent_accuracy)),
        ("frame accuracy", percent(scores.frame_accuracy)),
        ("exact trees", percent(scores.exact_tree_accuracy)),
    ]
    return table(rows, "<>")


@click.command("eval")
@model_argument
@corpora_argument
@json_option
@format_option
@threads_option
@encoding_option
def evaluate(
    model_path: str,
    corpora: tuple[str, ...],
    as_json: bool,
    format: str | None,
    threads: int | None,
    encoding: str | None,
) -> None:
    """Score a model against a reference corpus."""
    model = load_as(model_path, SlotModel, "be evaluated")
    scores = score_corpus(model, read_corpora(corpora, "test", format, encoding), threads)
    if as_json:
        print(json_line(scores.to_dict()))
        return
    print(frame_summary(scores))
    if scores.per_slot:
        rows = [(name, *_rates(tally), tally.reference) for name, tally in scores.per_slot.items()]
        print("\n" + table([("slot", "P", "R", "F", "count"), *rows], "<>>>>"))
