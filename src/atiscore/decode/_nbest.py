"""Where pickles made by release 251f67a or 0331d93 look for these names."""

from ._hypotheses import Hypothesis, Lists, NBest, PromptedNBest
from ._nbest_files import read_nbest

_PromptedNBest = PromptedNBest

__all__ = ["Hypothesis", "Lists", "NBest", "read_nbest"]
