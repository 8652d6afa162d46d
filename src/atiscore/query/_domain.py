"""Where pickles made by release 251f67a look for these names."""

from .database._domain import Domain
from .database._legacy import Discarded

Link = Rule = Table = Type = Discarded

__all__ = ["Domain", "Link", "Rule", "Table", "Type"]
