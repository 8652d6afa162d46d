"""`atiscore parse`. It imports the translator and the grammars only for a model of their kind."""

import json
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from textwrap import indent
from typing import TYPE_CHECKING, Any, cast

import click

from .. import load
from ..core import Frame, InputError
from ..lm import ClassNGram, Multigram
from ..slu import HVS, SlotModel, Tagger
from ..values._reader import as_moment
from . import _options as shared
from ._guard import Command
from ._inputs import answer_lines
from ._printing import json_line, printable, table

if TYPE_CHECKING:
    from ..grammar import Analysis, FragmentModel
    from ..translate import Translation, Translator


def show_frames(model: SlotModel, frames: list[Frame], tree: bool) -> str:
    """One sentence's frames, for people."""
    lines = [printable(frames[0].text)]
    for frame in frames:
        rows = [("intent", frame.intent or "-"), ("confidence", f"{frame.confidence:.2f}")]
        rows += [(slot.name, slot.value + (f" = {slot.canonical}" if slot.canonical else "")) for slot in frame.slots]
        lines += [table(rows, "<<", "  "), ""]
    if tree and isinstance(model, HVS):
        lines += [*("  " + line for line in printable(model.parse_tree(frames[0].text).draw()).split("\n")), ""]
    return "\n".join(lines)


@click.command(cls=Command)
@shared.model_argument
@shared.texts_argument
@shared.json_option
@click.option("-k", "--kbest", type=int, default=1, metavar="K", help="Give up to K different answers.")
@click.option("--tree/--no-tree", default=True, help="Draw the parse tree or the form.")
@click.option("--expect", multiple=True, metavar="SLOT", help="A slot that has just been asked for.")
@shared.threshold_option
@shared.now_option
@click.option("--explain", is_flag=True, help="Show the features that decided a tagger's intent and each slot.")
@shared.threads_option
@shared.encoding_option
def parse(
    model_path: str,
    texts: tuple[str, ...],
    as_json: bool,
    kbest: int,
    tree: bool,
    expect: tuple[str, ...],
    threshold: float,
    now: str | None,
    explain: bool,
    threads: int | None,
    encoding: str | None,
) -> None:
    """Parse each TEXT, or each line of standard input."""
    model = load(model_path)
    if explain and not isinstance(model, Tagger):
        raise InputError(f"a model of kind {model.kind} cannot explain itself", "leave out --explain")
    if isinstance(model, SlotModel):
        work = partial(_parse_frames, model, kbest, expect or None, threshold, as_moment(now) if now else None, threads)
        show = _as_json if as_json else partial(show_frames, model, tree=tree)
        if explain and isinstance(model, Tagger):
            show = partial(_show_explained, model, expect or None, as_json)
        answer_lines(texts, encoding, work, show)
    elif expect or threshold or now:
        raise InputError(f"a model of kind {model.kind} has no slots", "leave the option out")
    elif model.kind == "translator":
        _parse_forms(cast("Translator", model), texts, as_json, kbest, tree, encoding)
    elif model.kind == "fragments":
        analyse = cast("FragmentModel", model).analyse
        answer_lines(texts, encoding, partial(map, analyse), partial(_show_analysis, as_json=as_json))
    elif isinstance(model, ClassNGram | Multigram):
        answer_lines(texts, encoding, partial(_segment, model), json_line if as_json else _show_phrases)
    else:
        raise InputError(f"a model of kind {model.kind} cannot parse", "use `atiscore score`", model_path)


def _as_json(answers: Sequence["Frame | Translation"]) -> str:
    others = {"alternatives": [answer.to_dict() for answer in answers[1:]]} if len(answers) > 1 else {}
    return json_line(answers[0].to_dict() | others)


def _show_forms(answers: Sequence["Translation"], tree: bool) -> str:
    rows = [(f"{answer.confidence:.2f}", answer.form or "-") for answer in answers]
    lines = [answers[0].text, table(rows, "<<", "  ")]
    lines += [indent(answers[0].tree.draw(), "  ")] if tree and answers[0].tree else []
    return printable("\n".join(lines)) + "\n"


def _show_analysis(analysis: "Analysis", as_json: bool) -> str:
    if as_json:
        return json_line(analysis.to_dict())
    rows = [(part.start, part.type, part.text, part.meaning or "") for part in analysis.fragments]
    rows += [(repair.start, "repair", repair.text, "") for repair in analysis.repairs]
    return f"{printable(analysis.text)}\n{table([row[1:] for row in sorted(rows)], '<<<', '  ')}\n" if rows else ""


def _segment(model: ClassNGram | Multigram, lines: list[str]) -> list[dict[str, Any]]:
    cuts = [(line, model.segment(line)) for line in lines]
    return [{"text": line, "phrases": [p.text for p in cut], "classes": [p.name for p in cut]} for line, cut in cuts]


def _show_phrases(row: dict[str, Any]) -> str:
    phrases = zip(row["phrases"], row["classes"], strict=True)
    return printable(" ".join(f"[{text}]{name or ''}" for text, name in phrases))


def _parse_frames(
    model: SlotModel,
    kbest: int,
    expect: tuple[str, ...] | None,
    threshold: float,
    now: datetime | None,
    threads: int | None,
    lines: list[str],
) -> list[list[Frame]]:
    if kbest == 1:
        best = model.parse_batch(lines, threads=threads, expect=expect, threshold=threshold, now=now)
        return [[frame] for frame in best]
    found = [model.parse_kbest(line, kbest, expect=expect, now=now) for line in lines]
    # A refused text shows its doubtful frames as the alternatives.
    return [
        frames if frames[0].confidence >= threshold else [frames[0]._replace(intent=None, slots=()), *frames[:-1]]
        for frames in found
    ]


def _show_explained(model: Tagger, expect: tuple[str, ...] | None, as_json: bool, frames: list[Frame]) -> str:
    explanations = model.explain(frames[0].text, expect=expect)
    if as_json:
        return json_line(json.loads(_as_json(frames)) | {"explanation": [item.to_dict() for item in explanations]})
    lines = [show_frames(model, frames, False)]
    for subject, choice, rival, reasons in explanations:
        title = f"  {choice}, and not {rival}:" if subject == "intent" and rival else f"  {subject} = {choice}:"
        lines += [printable(title), table([(f"{weight:+.2f}", what) for what, weight in reasons], "><", "    "), ""]
    return "\n".join(lines)


def _parse_forms(
    model: "Translator", texts: tuple[str, ...], as_json: bool, kbest: int, tree: bool, encoding: str | None
) -> None:
    show = _as_json if as_json else partial(_show_forms, tree=tree)
    answer_lines(texts, encoding, partial(map, partial(model.parse_kbest, k=kbest)), show)
