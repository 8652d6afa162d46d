"""`atiscore train` with all its kinds, which these modules add to it."""

from . import _rescore, _train_fragments, _train_lm, _train_slots, _train_trees  # noqa: F401
from ._train import train

__all__ = ["train"]
