"""Where pickles made by release 251f67a or 0331d93 look for these names."""

from ._hypotheses import Hypothesis, NBest, PromptedNBest
from ._nbest_files import read_nbest

_PromptedNBest = PromptedNBest

__all__ = ["Hypothesis", "NBest", "read_nbest"]
