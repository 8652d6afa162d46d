"""`atiscore db`."""

from typing import Any

import click

from ..domains._bundled import bundled
from ..query import Database, Domain, evaluate_answers, load_folder
from ..sources import Options, Source
from . import _options as shared
from ._ask import ask_without_model, asking_options
from ._contents import Content
from ._guard import INPUT, Group, Output
from ._inputs import reporting
from ._printing import describe as describe_facts
from ._printing import json_line, printable, table


@click.group(cls=Group)
def db() -> None:
    """Load tables, and ask about them with no model."""


@db.command()
@click.argument("folder", type=INPUT)
@shared.output_option(Output(Content.DATABASE))
@click.option(
    "--domain", type=INPUT, metavar="FILE", help="A description.  [default: FOLDER/domain.yml, bundled, or inferred]"
)
@shared.encoding_option
@shared.skip_bad_option
def load(folder: str, output: str, domain: str | None, encoding: str | None, skip_bad: bool) -> None:
    """Read tables into SQLite. FOLDER holds CSV files, workbooks or .TAB files, or is one such file."""
    source, description = Source(folder, Options(encoding, skip_bad=skip_bad)), Domain.read(domain) if domain else None
    with reporting():
        counts = load_folder(source, output, description, known=bundled(), force=True)  # the guard has judged
    rows = [("table", "rows"), *((name, f"{count:,}") for name, count in counts.items())]
    click.echo(table(rows, "<>"), err=output == "-")


@db.command()
@click.argument("db_path", metavar="FILE", type=INPUT)
@shared.texts_argument
@asking_options
def ask(**options: Any) -> None:
    """Answer questions with no model. FILE is any SQLite file, a CSV file, a folder of them or a workbook."""
    ask_without_model(**options)


@db.command("eval")
@click.argument("path", metavar="FILE", type=INPUT)
@click.argument("corpus", type=INPUT)
@shared.json_option
@shared.encoding_option
def evaluate(path: str, corpus: str, as_json: bool, encoding: str | None) -> None:
    """Score `db ask` on questions and their SQL: a CSV file of pairs, or lines with a tab between the two."""
    facts = evaluate_answers(None, corpus, path, encoding=encoding)
    print(json_line(facts) if as_json else describe_facts(facts))


@db.command()
@click.argument("path", metavar="FILE", type=INPUT)
def describe(path: str) -> None:
    """Print a database's description, to edit and load again."""
    with Database(path) as database:
        print(printable(database.domain.text), end="")
