"""Slot and intent models."""

from ._fst import FST
from ._hvs import HVS
from ._parser import SlotModel
from ._tagger import Tagger

__all__ = ["FST", "HVS", "SlotModel", "Tagger"]
