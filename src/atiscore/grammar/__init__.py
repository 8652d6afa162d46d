"""Grammars, charts, verbal repairs, and the fragment language model."""

from ._fragments import Analysis, Fragment, FragmentModel
from ._grammar import Grammar, Parse
from ._repairs import Repair, find_repairs, remove_repairs

__all__ = ["Analysis", "Fragment", "FragmentModel", "Grammar", "Parse", "Repair", "find_repairs", "remove_repairs"]
