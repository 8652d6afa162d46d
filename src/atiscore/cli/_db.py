"""`atiscore db`."""

import click

from ..domains._bundled import bundled
from ..query import Database, Domain, load_folder
from ._common import encoding_option, output_option, printable, table


@click.group()
def db() -> None:
    """Make the database that `ask` answers from."""


@db.command()
@click.argument("folder")
@output_option
@click.option("--domain", metavar="FILE", help="A description.  [default: FOLDER/domain.yml, bundled, or inferred]")
@encoding_option
def load(folder: str, output: str, domain: str | None, encoding: str | None) -> None:
    """Read a folder of CSV or .TAB files, one a table, into SQLite."""
    counts = load_folder(folder, output, Domain.read(domain) if domain else None, known=bundled(), encoding=encoding)
    print(table([("table", "rows"), *((name, f"{count:,}") for name, count in counts.items())], "<>"))


@db.command()
@click.argument("path", metavar="FILE")
def describe(path: str) -> None:
    """Print a database's description, to edit and load again."""
    with Database(path) as database:
        print(printable(database.domain.text), end="")
