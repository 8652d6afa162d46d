"""Charts as inline SVG. Every label is escaped."""

from collections.abc import Mapping, Sequence
from html import escape

COLOURS = ("#1f6fb2", "#c2571a", "#3a8a3f")
Points = Sequence[tuple[float, float]]
_LEFT, _TOP, _WIDTH, _HEIGHT = 52, 30, 330, 210
_LONGEST_LABEL = 28


def _text(x: float, y: float, words: object, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(str(words))}</text>'


def line_chart(lines: Mapping[str, Points], x_label: str, x_most: float = 1.0, diagonal: bool = False) -> str:
    """The heights are fractions, shown in percent."""

    def place(x: float, y: float) -> tuple[float, float]:
        return _LEFT + _WIDTH * x / x_most, _TOP + _HEIGHT * (1 - y)

    parts = [_text(_LEFT + _WIDTH / 2, _TOP + _HEIGHT + 36, x_label)]
    for step in range(5):
        x, y = place(x_most * step / 4, step / 4)
        parts += [f'<path class="grid" d="M{_LEFT} {y}h{_WIDTH}M{x} {_TOP}v{_HEIGHT}"/>']
        tick = f"{x_most * step / 4:,.0f}" if x_most > 1 else f"{step / 4:g}"
        parts += [_text(_LEFT - 6, y + 4, f"{25 * step}%", "end"), _text(x, _TOP + _HEIGHT + 16, tick)]
    if diagonal:
        parts.append(f'<path class="ideal" d="M{_LEFT} {_TOP + _HEIGHT}l{_WIDTH} -{_HEIGHT}"/>')
    for number, ((name, points), colour) in enumerate(zip(lines.items(), COLOURS, strict=False)):
        placed = [place(*point) for point in points]
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in placed)
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="{colour}"/>' for x, y in placed]
        parts.append(_text(_LEFT + number * _WIDTH / len(lines), 18, name, "start", f'fill="{colour}"'))
    return f'<svg class="chart" role="img" aria-label="{escape(x_label)}" viewBox="0 0 400 285">{"".join(parts)}</svg>'


def confusion_matrix(names: Sequence[str], counts: Mapping[tuple[str, str], int]) -> str:
    """Rows are the references. A cell is the darker, the larger its share of its row."""
    cell = 34 if len(names) <= 15 else 20
    labels = [name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…" for name in names]
    margin, side = 16 + 7 * max(map(len, labels)), cell * len(names)
    places, totals = {name: number for number, name in enumerate(names)}, dict.fromkeys(names, 0)
    for (wanted, _), count in counts.items():
        totals[wanted] += count
    parts = []
    for number, label in enumerate(labels):
        edge, middle = margin + cell * number, margin + cell * (number + 0.5) + 4
        parts += [f'<path class="grid" d="M{margin} {edge}h{side}M{edge} {margin}v{side}"/>']
        parts += [_text(margin - 6, middle, label, "end")]
        parts += [_text(6 - margin, middle, label, "start", 'transform="rotate(-90)"')]
    for (wanted, got), count in counts.items():
        x, y = margin + cell * places[got], margin + cell * places[wanted]
        paint = f'fill="{COLOURS[wanted != got]}" opacity="{0.15 + 0.5 * (count / totals[wanted]):.2f}"'
        box = f'<rect x="{x}" y="{y}" width="{cell}" height="{cell}" {paint}/>'
        title = escape(f"{wanted} taken for {got}: {count}")
        parts.append(f'<g class="cell"><title>{title}</title>{box}{_text(x + cell / 2, y + cell / 2 + 4, count)}</g>')
    size = margin + side + 1
    return f'<svg role="img" aria-label="Confusion matrix" width="{size}" height="{size}">{"".join(parts)}</svg>'
