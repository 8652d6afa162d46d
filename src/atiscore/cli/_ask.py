"""`atiscore ask`, and the evaluation of answers."""

from typing import Any

import click

from ..core._errors import StrPath
from ..query import Answer, Database, answer
from ..query._database import TIME_LIMIT
from ..query._evaluation import evaluate
from ..translate._translator import Translator
from ._common import (
    answer_lines,
    encoding_option,
    json_line,
    json_option,
    load_as,
    model_argument,
    printable,
    table,
    texts_argument,
)

_SHOWN = 20


def show_answer(found: Answer, limit: int = _SHOWN, sql: bool = False) -> str:
    """The question, what was understood, and a table of up to `limit` rows."""
    lines = [found.text, *(f"  passed over {form}: {reason}" for form, reason in found.rejected[:3])]
    if found.query is None:
        return printable("\n".join([*lines, "  no answer" if found.rejected else "  not understood", ""]))
    lines.append(f"  {found.form}  ({found.confidence:.2f})")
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


@click.command()
@model_argument
@texts_argument
@click.option("--db", "db_path", required=True, metavar="FILE", help="A database from `atiscore db load`.")
@click.option("--rows", type=click.IntRange(0), default=_SHOWN, metavar="N", help="Rows in a table; 0 for all.")
@click.option("--sql", is_flag=True, help="Show the query too.")
@click.option("--variant", metavar="NAME", help="A variant of the database's description.")
@click.option("--time-limit", type=float, default=TIME_LIMIT, metavar="SECONDS", help="For each query.")
@json_option
@encoding_option
def ask(
    model_path: str,
    texts: tuple[str, ...],
    db_path: str,
    rows: int,
    sql: bool,
    variant: str | None,
    time_limit: float,
    as_json: bool,
    encoding: str | None,
) -> None:
    """Answer questions from a database."""
    model = load_as(model_path, Translator, "answer questions")
    with Database(db_path, variant=variant, time_limit=time_limit) as database:
        answer_lines(
            texts,
            encoding,
            lambda lines: [answer(model, database, line) for line in lines],
            lambda found: json_line(found.to_dict()) if as_json else show_answer(found, rows, sql),
        )


def evaluate_answers(
    model: Translator,
    corpus_path: StrPath,
    db_path: StrPath,
    *,
    time_limit: float = TIME_LIMIT,
    encoding: str | None = None,
) -> dict[str, Any]:
    """The report of `eval --db`."""
    return evaluate(model, corpus_path, db_path, time_limit, encoding)
