"""Where pickles made by release 251f67a look for these names."""

from ._loading import load_folder

__all__ = ["load_folder"]
