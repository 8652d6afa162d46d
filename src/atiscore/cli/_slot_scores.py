"""A slot model's scores: as tables, as a file of its errors, and as a page."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import click

from ..core import AtiscoreError, FileError, Frame
from ..core._compression import suffix_of
from ..core._errors import file_errors
from ..core._files import write_chunks, write_lines
from ..core._streams import STANDARD
from ..corpus import write_corpus
from ..corpus._formats import read_data
from ..corpus._jsonl import as_record
from ..metrics import FrameScores, Tally
from ..metrics._report import report_page
from ..sources import Source, accounting
from ._contents import Content, content_of
from ._guard import FORCE, Output, is_forced
from ._printing import say, table

errors_option = click.option(
    "--errors",
    type=Output(Content.ERRORS, Content.CORPUS),
    metavar="FILE",
    help="Write the wrong sentences, to correct and train on.",
)
report_option = click.option(
    "--report", type=Output(Content.REPORT), metavar="FILE.html", help="Write a page with charts and the errors."
)
_CONFUSIONS = 10
_WITH_PARSES = ("", ".jsonl", ".json")


def percent(fraction: float | None) -> str:
    return "-" if fraction is None else f"{100 * fraction:.2f}"


def _rates(tally: Tally) -> list[str]:
    return [percent(tally.precision), percent(tally.recall), percent(tally.f)]


def frame_summary(scores: FrameScores) -> str:
    names = ("slot/value precision", "slot/value recall", "slot/value F")
    slots = [*zip(names, _rates(scores.slot_value), strict=True)]
    slots.append(("conlleval F1", percent(scores.conlleval.f if scores.conlleval else None)))
    whole = [("frame accuracy", percent(scores.frame_accuracy)), ("exact trees", percent(scores.exact_tree_accuracy))]
    rows = [("intent accuracy", percent(scores.intent_accuracy))]
    return table([("sentences", scores.sentences), *([*slots, *rows, *whole] if scores.per_slot else rows)], "<>")


def _tallies(heading: str, tallies: Mapping[str, Tally]) -> str:
    rows = [(name, *_rates(tally), tally.reference) for name, tally in tallies.items()]
    return table([(heading, "P", "R", "F", "count"), *rows], "<>>>>") if rows else ""


def frame_details(scores: FrameScores) -> str:
    rows = [(wanted, got or "-", count) for wanted, got, count in scores.confusions[:_CONFUSIONS]]
    confusions = table([("intent", "taken for", "count"), *rows], "<<>") if rows else ""
    parts = frame_summary(scores), _tallies("intent", scores.per_intent), _tallies("slot", scores.per_slot), confusions
    return "\n\n".join(filter(None, parts))


def _unspaced(frames: Iterable[Frame]) -> set[str]:
    """Some formats space a sentence's tokens anew."""
    return {"".join(frame.text.split()) for frame in frames}


def check_old_errors(path: str | None, references: Sequence[Frame]) -> None:
    """The guard lets a corpus through, since outside JSON Lines an earlier run's errors look like any other.

    They are told by holding some of the references' sentences, and nothing else.
    """
    if not path or path == STANDARD or is_forced() or not os.path.isfile(path):
        return
    with file_errors("read", path), open(path, "rb") as file:
        content = file.read()
    if content_of(Source(path, content=content)) is not Content.CORPUS:
        return
    if suffix_of(path) not in _WITH_PARSES:
        with suppress(AtiscoreError), warnings.catch_warnings(), accounting():
            warnings.simplefilter("ignore")
            if _unspaced(read_data(Source(path, content=content), None).frames) < _unspaced(references):
                return
    raise FileError(f"it holds a corpus, which {Content.ERRORS.value} would replace", FORCE, path)


def write_errors(path: str, errors: Sequence[tuple[Frame, Frame]]) -> None:
    """The references. In JSON Lines each has its parse beside it, which reading leaves out."""
    if suffix_of(path) in _WITH_PARSES:
        records = (as_record(wanted) | {"parsed": got.to_dict()} for wanted, got in errors)
        write_lines(path, (json.dumps(record, ensure_ascii=False) for record in records))
    else:
        write_corpus(path, [wanted for wanted, _ in errors])
    say(f"Wrote {len(errors):,} wrong sentences to {path}.")


def write_report(
    path: str,
    title: str,
    pairs: Sequence[tuple[Frame, Frame]],
    scores: FrameScores,
    curve: Sequence[tuple[int, FrameScores]] = (),
) -> None:
    write_chunks(path, [report_page(title, pairs, scores, curve)])
    say(f"Wrote {path}.")
