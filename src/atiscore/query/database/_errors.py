"""Why a question has no answer, or a folder is no database."""

from ...core._errors import FileError, InputError


class QueryError(InputError):
    """A form cannot be compiled, or its SQL cannot be run."""


class TooSlow(QueryError):
    """A query reached the time limit."""


class UnusableFolder(InputError, FileError):
    """A folder cannot serve as a database. Programs catch it as either kind of error."""
