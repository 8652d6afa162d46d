"""Where pickles made by release 251f67a look for these names."""

from .database._legacy import Discarded
from .database._wording import Wording

Dialogue = Names = Discarded

__all__ = ["Dialogue", "Names", "Wording"]
