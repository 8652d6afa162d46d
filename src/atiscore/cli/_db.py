"""`atiscore db`."""

import click

from ..domains._bundled import bundled
from ..query import Domain, load_folder
from ._common import encoding_option, output_option, table


@click.group()
def db() -> None:
    """Make the database that `ask` answers from."""


@db.command()
@click.argument("folder")
@output_option
@click.option("--domain", metavar="FILE", help="The description.  [default: FOLDER/domain.yml, or a bundled one]")
@encoding_option
def load(folder: str, output: str, domain: str | None, encoding: str | None) -> None:
    """Read a folder of CSV or .TAB files, one a table, into SQLite."""
    counts = load_folder(folder, output, Domain.read(domain) if domain else None, known=bundled(), encoding=encoding)
    print(table([("table", "rows"), *((name, f"{count:,}") for name, count in counts.items())], "<>"))
