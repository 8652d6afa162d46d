"""`atiscore validate`."""

from typing import Any

import click

from ..core import Frame
from ..corpus import Lexicon
from ..slu import Validation, cross_validate
from . import _options as shared
from ._guard import Command
from ._inputs import read_corpora, reporting, sources, take_options
from ._printing import json_line, table
from ._slot_scores import (
    check_old_errors,
    errors_option,
    frame_details,
    percent,
    report_option,
    write_errors,
    write_report,
)
from ._train_slots import tagger_arguments, tagger_options

_SUSPECTS = 10


def _labels(frame: Frame) -> str:
    return " ".join([frame.intent or "-", *(f"[{slot.name} : {slot.value}]" for slot in frame.slots)])


def _show(found: Validation) -> str:
    columns = 4 if found.scores.per_slot else 2
    points = [(size, *map(percent, (s.intent_accuracy, s.slot_value.f, s.frame_accuracy))) for size, s in found.curve]
    curve = [row[:columns] for row in [("trained on", "intents", "slot F", "frames"), *points]]
    parts = [frame_details(found.scores)]
    if len(points) > 1:
        parts.append(table(curve, ">" * columns))
    suspects = [(f"{b.confidence:.2f}", a.text, _labels(a), _labels(b)) for a, b in found.suspects[:_SUSPECTS]]
    if suspects:
        parts.append(table([("sure", "likeliest to be mislabelled", "annotated", "parsed"), *suspects], "><<<"))
    return "\n\n".join(parts)


@click.command(cls=Command)
@shared.corpora_argument
@click.option("--folds", type=click.IntRange(2, 1000), default=5, metavar="N", help="The parts to hold out in turn.")
@click.option("--curve/--no-curve", default=True, help="Also train on a quarter and a half of the sentences.")
@errors_option
@report_option
@shared.json_option
@shared.lexicon_option
@tagger_options
@shared.format_option
@shared.threads_option
@shared.seed_option
@shared.encoding_option
@shared.skip_bad_option
def validate(
    corpora: tuple[str, ...],
    errors: str | None,
    report: str | None,
    as_json: bool,
    lexicon: str | None,
    format: str | None,
    **options: Any,
) -> None:
    """Cross-validate a tagger on a corpus, and list the examples that are likeliest to be mislabelled."""
    reading = take_options(options)
    with reporting():
        data = read_corpora(sources(corpora, reading, lexicon), "train", format)
        check_old_errors(errors, data.frames)
        classes = Lexicon.read(lexicon, reading.encoding) if lexicon else None
        arguments = tagger_arguments(options, reading)
    found = cross_validate(data, lexicon=classes, progress=True, **arguments)
    print(json_line(found.to_dict()) if as_json else _show(found))
    if errors:
        write_errors(errors, sorted(found.scores.errors, key=lambda pair: -pair[1].confidence))
    if report:
        title = f"{', '.join(corpora)}, in {found.folds} folds"
        write_report(report, title, found.parses, found.scores, found.curve)
