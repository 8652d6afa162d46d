"""Slot and intent models."""

from ._explanations import Explanation
from ._fst import FST
from ._hvs import HVS
from ._parser import SlotModel
from ._tagger import Tagger
from ._validation import Validation, cross_validate

__all__ = ["FST", "HVS", "Explanation", "SlotModel", "Tagger", "Validation", "cross_validate"]
