"""Making a database whose description is known to work, for understanding as well as for SQL."""

from collections.abc import Iterable

from ..core._compression import BLOCK
from ..core._drafts import temporary_folder
from ..core._errors import InputError, StrPath, file_errors
from ..core._files import check_writable, write_chunks
from ..sources._source import Input, as_source
from .database._database import Database
from .database._domain import Domain
from .database._loader import check_replaceable, write_draft
from .understanding._derived import constants_of, grammar_of


def _check_wording(database: Database) -> None:
    """A description's names and grammar are checked by building them."""
    constants_of(database)
    grammar_of(database)


def load_folder(
    folder: Input,
    path: StrPath,
    domain: Domain | None = None,
    *,
    known: Iterable[Domain] = (),
    encoding: str | None = None,
    force: bool = False,
) -> dict[str, int]:
    """Write a database with its description inside, and return the number of rows in each table.

    Args:
        folder: Holds CSV or .TAB files, one a table, and workbooks, whose sheets are tables. It may be one such file.
        path: The SQLite file to write.
        domain: The description. By default it is the folder's domain.yml, or else one of `known`, or else inferred from
            the tables.
        known: Descriptions to try in order. The first whose tables are all there is used.
        encoding: The files' code page, such as cp1252. By default it is detected, with a warning.
        force: Replace `path` even if it is another program's database.
    """
    source = as_source(folder, encoding)
    check_writable(path)
    if not force:
        check_replaceable(path, source)
    with file_errors("write", path), temporary_folder() as scratch:
        draft = scratch / "draft.sqlite"
        counts, origin, is_described = write_draft(source, draft, domain, known)
        try:
            if is_described:
                with Database(draft, time_limit=600) as database:
                    _check_wording(database)
        except InputError as error:
            raise InputError(error.cause, error.remedy, origin) from None
        with open(draft, "rb") as finished:
            write_chunks(path, iter(lambda: finished.read(BLOCK), b""))
    return counts
