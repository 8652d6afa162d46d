"""A read-only connection with a time limit, and the description stored in the file."""

import sqlite3
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core._errors import FileError, InputError, StrPath, check_range, file_errors, located
from ...core._tree import Tree
from ...trees._syntax import read_tree
from ._compiler import compile_form
from ._domain import Domain, description_of
from ._errors import QueryError, TooSlow
from ._sql import Query, Value, folded

FORMAT = 1
METADATA = "_atiscore"
SQLITE = b"SQLite format 3\0"
TIME_LIMIT = 5.0
ResultSet = list[tuple[Any, ...]]
_REMAKE = "make it with `atiscore db load`"


class Database:
    """A read-only database with its description. Threads may share it, and take turns.

    Args:
        path: A file from `load_folder`.
        variant: One of the description's variants.
        time_limit: In seconds, for each query.
    """

    def __init__(self, path: StrPath, *, variant: str | None = None, time_limit: float = TIME_LIMIT) -> None:
        check_range("the time limit", time_limit, 0.001)
        with file_errors("read", path), open(path, "rb") as file:
            if file.read(16) != SQLITE:
                raise InputError("it is not a database", _REMAKE, path)
        self._time_limit, self._lock = time_limit, threading.Lock()
        uri = Path(path).resolve().as_uri() + "?mode=ro"
        self._connection = sqlite3.connect(uri, uri=True, check_same_thread=False, isolation_level=None)
        try:
            with located(path):
                self.domain = self._describe(variant)
        except BaseException:
            self.close()
            raise
        # Read-only mode alone would still let ATTACH and VACUUM INTO create files.
        barred = (sqlite3.SQLITE_ATTACH, sqlite3.SQLITE_PRAGMA)
        self._connection.set_authorizer(lambda action, *_: sqlite3.SQLITE_DENY * (action in barred))

    def _describe(self, variant: str | None) -> Domain:
        schema: dict[str, list[str]] = {}
        try:
            self._connection.executescript("PRAGMA query_only = ON; PRAGMA cache_size = -65536")
            format, text = self._connection.execute(f"SELECT format, description FROM {METADATA}").fetchone()
            listing = "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c"
            for table, column in self._connection.execute(listing):
                schema.setdefault(folded(table), []).append(column)
        except (sqlite3.Error, TypeError) as error:
            if "locked" in str(error):
                raise FileError("it is locked by another program", "try again when that has finished") from None
            raise InputError(f"it is damaged or is another program's database ({error})", _REMAKE) from None
        if format != FORMAT:
            raise InputError(f"its format is {format} and this version reads {FORMAT}", _REMAKE)
        if not isinstance(text, str):
            raise InputError("it has no domain description", "load it again with --domain FILE")
        domain = Domain(text, variant)
        description_of(domain).check(schema)
        description_of(domain).complete(schema)
        return domain

    def compile(self, form: Tree | str) -> Query:
        """The `sql`, `parameters` and `columns` for `form`, a tree or its text.

        A `QueryError` says why there are none.
        """
        return compile_form(read_tree(form) if isinstance(form, str) else form, description_of(self.domain))

    def execute(self, sql: str, parameters: Mapping[str, Value] | None = None) -> ResultSet:
        """Every row of the one SELECT in `sql`. `parameters` gives the values of its `:name` placeholders."""
        with self._lock:
            deadline = time.monotonic() + self._time_limit
            self._connection.set_progress_handler(lambda: time.monotonic() > deadline, 20_000)
            try:
                return self._connection.execute(sql, dict(parameters or {})).fetchall()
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
