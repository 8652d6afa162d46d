"""Where pickles made by release 251f67a look for these names."""

from .database._sql import Query

__all__ = ["Query"]
