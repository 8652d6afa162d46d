"""Where pickles made by release 251f67a look for these names."""

from ..sources._source import read_lines

__all__ = ["read_lines"]
