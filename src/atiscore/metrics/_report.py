"""A slot model's results as one page, with no script and nothing to fetch. Users' text is always escaped."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import pairwise

import numpy as np

from ..core._frame import Frame
from ._charts import Points, confusion_matrix, line_chart
from ._frames import FrameScores, Tally, frame_is_right

Pairs = Sequence[tuple[Frame, Frame]]  # (reference, parse)
_NO_INTENT = "(no intent)"
_MOST_IN_MATRIX, _MOST_ERRORS, _MOST_CONFUSIONS = 30, 500, 15
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 68rem; margin: 2rem auto;
  padding: 0 1rem }
h1 { font-size: 1.4rem; overflow-wrap: anywhere } h2 { font-size: 1.15rem; margin: 2rem 0 .3rem }
p { color: #555; margin: .3rem 0 .8rem } .wide { overflow-x: auto } .tall { max-height: 28rem; overflow: auto }
.row { display: flex; flex-wrap: wrap; gap: 0 2.5rem; align-items: flex-start } .row > * { max-width: 100% }
.chart { width: 25rem; max-width: 100% } section:has(.chart) { width: 25rem }
table { border-collapse: collapse } th { position: sticky; top: 0; background: #fff }
th, td { text-align: left; padding: .25rem .7rem; border-bottom: 1px solid #e3e3e3; vertical-align: top }
td { overflow-wrap: anywhere } .n { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
mark { background: #dcebf7; border-radius: 3px; padding: 0 2px } mark.differs, b.differs { background: #fbdcc6 }
small { color: #555; margin-left: .3em } b { font-weight: 600; display: block; width: fit-content }
svg text { font-size: 12px } .grid { stroke: #e3e3e3; fill: none } .ideal { stroke: #999; stroke-dasharray: 4 }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


class _Markup(str):
    """What is already escaped."""


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], texts: int = 1) -> str:
    """The first `texts` columns are words, and the rest numbers."""

    def row(tag: str, cells: Sequence[object]) -> str:
        safe = (cell if isinstance(cell, _Markup) else escape(str(cell)) for cell in cells)
        opening = (f'<{tag} dir="auto">' if at < texts else f'<{tag} class="n">' for at in range(len(cells)))
        return f"<tr>{''.join(f'{start}{cell}</{tag}>' for start, cell in zip(opening, safe, strict=True))}</tr>"

    return f"<table>{row('th', header)}{''.join(row('td', cells) for cells in rows)}</table>"


def _section(name: str, title: str, remark: str, *content: str) -> str:
    return f'<section id="{name}"><h2>{title}</h2><p>{remark}</p>{"".join(content)}</section>'


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.1f}"


def _headline(scores: FrameScores) -> dict[str, float]:
    found = {"Intents": scores.intent_accuracy, "Slot F": scores.slot_value.f if scores.per_slot else None}
    found |= {"Frames": scores.frame_accuracy if scores.per_slot else None}
    return {name: value for name, value in found.items() if value is not None}


def _tallies(name: str, title: str, tallies: Mapping[str, Tally]) -> str:
    ranked = sorted(tallies.items(), key=lambda item: item[1].f)
    rows = ((key, *map(_percent, (t.precision, t.recall, t.f)), t.reference) for key, t in ranked)
    table = _table(["Name", "Precision", "Recall", "F", "Count"], rows)
    return _section(name, title, "The weakest first.", f'<div class="tall">{table}</div>') if tallies else ""


def _confusions(pairs: Pairs, scores: FrameScores) -> str:
    counts = Counter((wanted.intent, got.intent or _NO_INTENT) for wanted, got in pairs if wanted.intent)
    if not counts:
        return ""
    names = {name for pair in counts for name in pair}
    remark = "Rows are the annotated intents, and columns the parsed."
    if len(names) > _MOST_IN_MATRIX:
        confused = (name for wanted, got, _ in scores.confusions for name in (wanted, got or _NO_INTENT))
        shown = set(list(dict.fromkeys([*confused, *sorted(names)]))[:_MOST_IN_MATRIX])
        remark += f" These are the {len(shown)} of {len(names)} intents that are most often confused."
        names, counts = shown, Counter({pair: count for pair, count in counts.items() if shown.issuperset(pair)})
    matrix = confusion_matrix(sorted(names, key=lambda name: (name == _NO_INTENT, name)), counts)
    rows = [(wanted, got or _NO_INTENT, count) for wanted, got, count in scores.confusions[:_MOST_CONFUSIONS]]
    commonest = _table(["Annotated", "Parsed", "Count"], rows, texts=2) if rows else ""
    content = f'<div class="row"><div class="wide">{matrix}</div>{commonest}</div>'
    return _section("confusions", "Confusions", remark, content)


def _confidence(pairs: Pairs) -> str:
    confidences = np.array([got.confidence for _, got in pairs])
    right = np.array([frame_is_right(*pair) for pair in pairs])
    bins = np.array_split(confidences.argsort(kind="stable"), int(np.clip(len(pairs) // 10, 1, 10)))
    reliability = [(confidences[members].mean(), right[members].mean()) for members in bins]
    remark = "Each point is an equal share of the sentences. Under the diagonal, the model is too sure."
    chart = line_chart({"Right": reliability}, "Confidence", diagonal=True)
    first = _section("calibration", "Confidence against accuracy", remark, chart)
    kept = {step / 20: confidences >= max(step / 20, 1e-9) for step in range(20)}
    answered: Points = [(threshold, mask.mean()) for threshold, mask in kept.items()]
    precise: Points = [(threshold, right[mask].mean()) for threshold, mask in kept.items() if mask.any()]
    chart = line_chart({"Answered": answered, "Right, of those": precise}, "Threshold")
    remark = "A higher threshold answers fewer sentences, and more of those rightly."
    rows = [(f"{at:g}", _percent(kept[at].mean()), _percent(share)) for at, share in precise[::2]]
    table = _table(["Threshold", "Answered", "Right"], rows, texts=0)
    return f'<div class="row">{first}{_section("threshold", "A threshold", remark, chart, table)}</div>'


def _marked(frame: Frame, other: Frame) -> _Markup:
    """The text, cut at every slot's edges, so that nested and overlapping slots can be marked too."""
    spans = [(slot.start, slot.end, slot) for slot in frame.slots if slot.start is not None and slot.end is not None]
    shared = {slot[:4] for slot in other.slots}
    pieces = []
    for start, end in pairwise(sorted({0, len(frame.text), *(edge for span in spans for edge in span[:2])})):
        over = [slot for first, last, slot in spans if first <= start and end <= last]
        names = "".join(f"<small>{escape(slot.name)}</small>" for slot in over if slot.end == end)
        style = ' class="differs"' if any(slot[:4] not in shared for slot in over) else ""
        words = escape(frame.text[start:end])
        pieces.append(f"<mark{style}>{words}{names}</mark>" if over else words)
    pieces += [f"<br><small>{escape(f'{s.name} = {s.value}')}</small>" for s in frame.slots if s.start is None]
    style = ' class="differs"' if frame.intent != other.intent else ""
    intent = f"<b{style}>{escape(frame.intent or _NO_INTENT)}</b>" if frame.intent or other.intent else ""
    return _Markup(intent + "".join(pieces))


def _errors(scores: FrameScores) -> str:
    errors = sorted(scores.errors, key=lambda pair: -pair[1].confidence)
    remark = f"{len(errors):,} of {scores.sentences:,} sentences, the most confident first. Check those labels first."
    if len(errors) > _MOST_ERRORS:
        remark += f" The first {_MOST_ERRORS} are shown."
    rows = [(_marked(a, b), _marked(b, a), f"{b.confidence:.2f}") for a, b in errors[:_MOST_ERRORS]]
    table = _table(["Annotated", "Parsed", "Confidence"], rows, texts=2) if rows else ""
    return _section("errors", "Errors", remark, table)


def _learning_curve(curve: Sequence[tuple[int, FrameScores]]) -> str:
    if len(curve) < 2:
        return ""
    lines = {name: [(size, _headline(part).get(name, 0)) for size, part in curve] for name in _headline(curve[-1][1])}
    chart = line_chart(lines, "Training sentences", 4 * -(-curve[-1][0] // 4))
    return _section("curve", "Learning curve", "A line that still rises will gain from more examples.", chart)


def report_page(title: str, pairs: Pairs, scores: FrameScores, curve: Sequence[tuple[int, FrameScores]] = ()) -> bytes:
    headline = _headline(scores)
    summary = _table(["Sentences", *headline], [[f"{scores.sentences:,}", *map(_percent, headline.values())]], texts=0)
    tallies = _tallies("intents", "Intents", scores.per_intent) + _tallies("slots", "Slots", scores.per_slot)
    body = [summary, _learning_curve(curve), _confusions(pairs, scores), _confidence(pairs)]
    body += [f'<div class="row">{tallies}</div>', _errors(scores)]
    head = f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    head += f'<meta name="viewport" content="width=device-width"><title>{escape(title)}</title><style>{_STYLE}</style>'
    page = f'<!doctype html>\n<html lang="en"><head>{head}</head>'
    page += f"<body><h1>{escape(title)}</h1>{''.join(body)}</body></html>\n"
    return page.encode("utf-8", "replace")
