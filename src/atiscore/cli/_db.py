"""`atiscore db`."""

import click

from ..domains._bundled import bundled
from ..query import Database, Domain, load_folder
from ..sources._source import Options, Source
from ._common import encoding_option, output_option, printable, reporting, skip_bad_option, table


@click.group()
def db() -> None:
    """Make the database that `ask` answers from."""


@db.command()
@click.argument("folder")
@output_option
@click.option("--domain", metavar="FILE", help="A description.  [default: FOLDER/domain.yml, bundled, or inferred]")
@click.option("--force", is_flag=True, help="Replace the output even if it is another program's database.")
@encoding_option
@skip_bad_option
def load(folder: str, output: str, domain: str | None, force: bool, encoding: str | None, skip_bad: bool) -> None:
    """Read tables into SQLite. FOLDER holds CSV files, workbooks or .TAB files, or is one such file."""
    source, description = Source(folder, Options(encoding, skip_bad=skip_bad)), Domain.read(domain) if domain else None
    with reporting():
        counts = load_folder(source, output, description, known=bundled(), force=force)
    rows = [("table", "rows"), *((name, f"{count:,}") for name, count in counts.items())]
    click.echo(table(rows, "<>"), err=output == "-")


@db.command()
@click.argument("path", metavar="FILE")
def describe(path: str) -> None:
    """Print a database's description, to edit and load again."""
    with Database(path) as database:
        print(printable(database.domain.text), end="")
