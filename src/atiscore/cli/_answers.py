"""Answers, laid out for people."""

import csv
import io
import re

from ..corpus._spreadsheets import disarmed
from ..query import Answer
from ._printing import printable, table

SHOWN = 20
_KEY = r" (?:\(key [^()]*\)|[^\s()]+)"
_MANY_KEYS = re.compile(rf"(\(among \S+(?:{_KEY}){{3}})(?:{_KEY})+")


def brief(form: str) -> str:
    """With tight brackets, and only the first few of a list of keys."""
    return _MANY_KEYS.sub(r"\1 ...", form.replace("( ", "(").replace(" )", ")"))


def understanding(found: Answer) -> list[str]:
    lines = [f"Understood: {' '.join((found.understood or '').split())}"]
    lines += [f"Read {written!r} as {word!r}" for written, word in found.respelt]
    if found.ignored:
        lines.append(f"Ignored: {', '.join(found.ignored)}")
    return lines


def as_csv(found: Answer) -> str:
    """Every row, under a header. An apostrophe keeps a spreadsheet from running text as a formula."""
    text, record = io.StringIO(), found.to_dict()
    rows = [record["columns"], *record["rows"]]
    csv.writer(text, lineterminator="\r\n").writerows(
        [disarmed(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    return text.getvalue()


def show_answer(found: Answer, limit: int = SHOWN, sql: bool = False, echo: bool = True, form: bool = False) -> str:
    """The question, what was understood, and a table of up to `limit` rows."""
    lines = [found.text] if echo else []
    if found.stage == "reset":
        return printable("\n".join([*lines, "  starting over", ""]))
    sources = [f"  {brief(source)}: {why}" if source else f"  {why}" for source, why in found.rejected[:3]]
    if found.query is None or found.form is None:
        reasons = sources if form else [f"  {why}" for why in dict.fromkeys(why for _, why in found.rejected)][:3]
        return printable("\n".join([*lines, "  not understood", *("  " + reason for reason in reasons), ""]))
    lines += ["  " + line for line in understanding(found)]
    if form:
        lines += ["  passed over" + reason[1:] for reason in sources]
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
