"""Where pickles made by release 251f67a look for these names."""

from .database._database import Database

__all__ = ["Database"]
