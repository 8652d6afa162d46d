"""Answers, laid out for people."""

import re

from ..query import Answer
from ._common import printable, table

SHOWN = 20
_KEY = r" (?:\(key [^()]*\)|[^\s()]+)"
_MANY_KEYS = re.compile(rf"(\(among \S+(?:{_KEY}){{3}})(?:{_KEY})+")


def brief(form: str) -> str:
    """With tight brackets, and only the first few of a list of keys."""
    return _MANY_KEYS.sub(r"\1 ...", form.replace("( ", "(").replace(" )", ")"))


def show_answer(found: Answer, limit: int = SHOWN, sql: bool = False, echo: bool = True) -> str:
    """The question, what was understood and by which stage, and a table of up to `limit` rows."""
    lines = [found.text] * echo
    if found.stage == "reset":
        return printable("\n".join([*lines, "  starting over", ""]))
    reasons = [f"  {brief(source)}{': ' * bool(source)}{reason}" for source, reason in found.rejected[:3]]
    if found.query is None or found.form is None:
        return printable("\n".join([*lines, "  not understood", *("  " + reason for reason in reasons), ""]))
    lines += ["  passed over" + reason[1:] for reason in reasons]
    lines.append(f"  {brief(found.form)}  ({found.stage}, {found.confidence:.2f})")
    if sql:
        lines += [f"  {found.query.sql}", f"  {found.query.parameters}"]
    rows = found.rows[: limit or None]
    if rows:
        align = "".join(
            "<" if any(isinstance(cell, str) for cell in cells) else ">" for cells in zip(*rows, strict=True)
        )
        lines.append(table([found.columns, *(["-" if c is None else c for c in row] for row in rows)], align, "  "))
    if len(rows) < len(found.rows):
        lines.append(f"  ... {len(found.rows):,} rows in all")
    return printable("\n".join([*lines, *([] if rows else ["  no rows"]), ""]))
