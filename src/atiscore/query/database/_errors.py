"""Why a question has no answer."""

from ...core._errors import InputError


class QueryError(InputError):
    """A form cannot be compiled, or its SQL cannot be run."""


class TooSlow(QueryError):
    """A query reached the time limit."""
