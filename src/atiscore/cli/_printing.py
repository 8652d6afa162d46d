"""Lines of JSON, and tables for people."""

import json
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from typing import Any

import click

from ..core._errors import printable as printable

_ESCAPES = {code: f"\\u{code:04x}" for code in (*range(0x80, 0xA0), 0x2028, 0x2029)}
_LISTED = 8  # items of a list, in a table


def json_line(record: dict[str, Any]) -> str:
    return on_one_line(json.dumps(record, ensure_ascii=False, allow_nan=False))


def on_one_line(line: str) -> str:
    """JSON without the characters that some readers take for line ends, or a terminal for commands."""
    return line if line.isascii() else line.translate(_ESCAPES)


def say(message: str) -> None:
    """On standard error. The message may hold names from users' files."""
    click.echo(printable(message), err=True)


def table(rows: Sequence[Sequence[object]], align: str, indent: str = "") -> str:
    """Rows in columns; `align` has < or > for each."""
    cells = [[printable(str(cell)).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        indent
        + "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)).rstrip()
        for row in cells
    )


def _brief(value: Any) -> str:
    if isinstance(value, list):
        more = f", ... ({len(value)} in all)" if len(value) > _LISTED else ""
        return ", ".join(map(_brief, value[:_LISTED])) + more or "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else "-" if value is None else str(value)


def _rows(facts: dict[str, Any], indent: str = "") -> Iterator[tuple[str, str]]:
    for key, value in facts.items():
        if key.startswith("heaviest") and isinstance(value, list):
            yield from zip(chain([indent + key.replace("_", " ")], repeat("")), map(str, value), strict=False)
            continue
        yield indent + key.replace("_", " "), "" if isinstance(value, dict) else _brief(value)
        if isinstance(value, dict):
            yield from _rows(value, indent + "  ")


def describe(facts: dict[str, Any]) -> str:
    """Nested facts as an indented table."""
    return table(list(_rows(facts)), "<<")
