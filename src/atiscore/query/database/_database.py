"""A read-only connection with a time limit, and the description stored in the file."""

import os
import sqlite3
import threading
import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from ...core._drafts import temporary_folder
from ...core._errors import FileError, InputError, StrPath, check_range, file_errors, located, warn
from ...core._tree import Tree
from ...sources._source import as_source
from ...trees._syntax import read_tree
from ._compiler import compile_form
from ._domain import Domain
from ._errors import QueryError, TooSlow, UnusableFolder
from ._foreign import foreign_tables
from ._inference import infer_description
from ._legacy import former_bridges, successor_of
from ._loader import FORMAT, METADATA, REVISION, SQLITE, write_draft
from ._sql import Query, Value, folded

TIME_LIMIT = 5.0
ResultSet = list[tuple[Any, ...]]
_REMAKE = "make it with `atiscore db load`"


def _connect(path: StrPath) -> sqlite3.Connection:
    """Even a reader makes files beside a database in WAL mode. Where it cannot, and there are none, it needs none."""
    with file_errors("read", path), open(path, "rb") as file:
        is_logged = file.read(20)[18:] == b"\2\2"
    place = Path(path).resolve()
    is_at_rest = is_logged and not os.access(place.parent, os.W_OK) and not os.path.exists(f"{place}-wal")
    uri = place.as_uri() + "?mode=ro"
    if is_at_rest:
        uri += "&immutable=1"
    connection = sqlite3.connect(uri, uri=True, check_same_thread=False, isolation_level=None)
    connection.text_factory = lambda raw: raw.decode("utf-8", "replace")
    return connection


def _is_sqlite(path: StrPath) -> bool:
    if not os.path.isfile(path):
        return False
    with file_errors("read", path), open(path, "rb") as file:
        return file.read(16) == SQLITE


def _loaded(path: StrPath, encoding: str | None) -> sqlite3.Connection:
    """Tables from files, in memory."""
    with temporary_folder() as scratch:
        draft = Path(scratch, "draft.sqlite")
        source = as_source(path, encoding)
        try:
            write_draft(source, draft, None, ())
        except InputError as error:
            if source.is_folder:
                raise UnusableFolder(error.cause, error.remedy, error.path, error.line) from None
            raise
        connection = sqlite3.connect(":memory:", check_same_thread=False, isolation_level=None)
        with closing(sqlite3.connect(draft)) as file:
            file.backup(connection)
    return connection


def _fitted(text: str, variant: str | None, schema: Mapping[str, list[str]]) -> Domain:
    """A description that is checked against the tables, and completed from them."""
    domain = Domain(text, variant)
    columns = {folded(table): names for table, names in schema.items()}
    domain._description.check(columns)
    domain._description.complete(columns)
    return domain


class Database:
    """A read-only database with its description. Threads may share it, and take turns.

    Args:
        path: A file from `load_folder`. For any other SQLite file, or anything that `load_folder` reads, a description
            is inferred.
        variant: One of the description's variants.
        time_limit: In seconds, for each query.
        encoding: The code page of CSV files, such as cp1252. By default it is detected, with a warning.

    Attributes:
        domain: The description. If the file holds an earlier release's bundled one, unedited, this is today's.
        schema: Each table's columns.
    """

    def __init__(
        self, path: StrPath, *, variant: str | None = None, time_limit: float = TIME_LIMIT, encoding: str | None = None
    ) -> None:
        check_range("the time limit", time_limit, 0.001)
        self._time_limit = time_limit
        self._lock = threading.Lock()
        self._connection = _connect(path) if _is_sqlite(path) else _loaded(path, encoding)
        try:
            with located(path):
                self.schema, text, revision = self._read()
                self.domain = self._describe(text, variant, path)
            if revision == 0:
                self.domain._description.wording.bridges |= former_bridges()
        except BaseException:
            self.close()
            raise
        # Read-only mode alone would still let ATTACH and VACUUM INTO create files.
        barred = (sqlite3.SQLITE_ATTACH, sqlite3.SQLITE_PRAGMA)
        self._connection.set_authorizer(
            lambda action, *_: sqlite3.SQLITE_DENY if action in barred else sqlite3.SQLITE_OK
        )

    def _describe(self, text: str, variant: str | None, path: StrPath) -> Domain:
        """A bundled description grows with the checks of its readings, so today's serves for an earlier one."""
        if successor := successor_of(text):
            try:
                return _fitted(successor, variant, self.schema)
            except InputError as error:
                warn(f"{path}: it keeps its old description, since today's does not fit: {error.cause}")
        return _fitted(text, variant, self.schema)

    def _read(self) -> tuple[dict[str, list[str]], str, int]:
        """The schema, the description's text, and the revision of the format."""
        schema: dict[str, list[str]] = {}
        try:
            self._connection.execute("PRAGMA cache_size = -65536")
            listing = "SELECT t.name, c.name FROM sqlite_master t, pragma_table_xinfo(t.name) c"
            for table, column in self._connection.execute(f"{listing} WHERE t.type = 'table' AND t.rootpage > 0"):
                schema.setdefault(table, []).append(column)
            if schema.pop(METADATA, None):
                format, text = self._connection.execute(f"SELECT format, description FROM {METADATA}").fetchone()
                (revision,) = self._connection.execute("PRAGMA user_version").fetchone()
            else:
                format, revision = FORMAT, REVISION
                schema = foreign_tables(self._connection)
                text = infer_description(self._connection, list(schema), schema)
            self._connection.execute("PRAGMA query_only = ON")
        except (sqlite3.Error, TypeError) as error:
            if "locked" in str(error):
                raise FileError("it is locked by another program", "try again when that has finished") from None
            raise InputError(f"it is damaged ({error})", "restore it, or make it again") from None
        if format != FORMAT:
            raise InputError(f"its format is {format} and this version reads {FORMAT}", _REMAKE)
        if not isinstance(text, str):
            raise InputError("it has no table to ask about, and no description", f"{_REMAKE} --domain FILE")
        return schema, text, revision

    def compile(self, form: Tree | str) -> Query:
        """The `sql`, `parameters` and `columns` for `form`, a tree or its text.

        A `QueryError` says why there are none.
        """
        return compile_form(read_tree(form) if isinstance(form, str) else form, self.domain._description)

    def execute(self, sql: str, parameters: Mapping[str, Value] | None = None) -> ResultSet:
        """Every row of the one SELECT in `sql`. `parameters` gives the values of its `:name` placeholders."""
        return self._select(sql, parameters)[1]

    def _select(self, sql: str, parameters: Mapping[str, Value] | None) -> tuple[tuple[str, ...], ResultSet]:
        with self._lock:
            deadline = time.monotonic() + self._time_limit
            self._connection.set_progress_handler(lambda: time.monotonic() > deadline, 20_000)
            try:
                cursor = self._connection.execute(sql, dict(parameters or {}))
                return tuple(column[0] for column in cursor.description or ()), cursor.fetchall()
            except (sqlite3.Error, sqlite3.Warning, UnicodeError) as error:
                if str(error) != "interrupted":
                    raise QueryError(f"SQLite refuses the query: {error}") from None
                if time.monotonic() <= deadline:  # the handler swallowed Ctrl-C
                    raise KeyboardInterrupt from None
                raise TooSlow(f"the query ran for over {self._time_limit:g} s", "raise the time limit") from None

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
