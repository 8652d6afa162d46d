"""Where pickles made by release 251f67a look for these names."""

from .database._errors import QueryError, TooSlow

__all__ = ["QueryError", "TooSlow"]
