"""Slot and intent models."""

from ._fst import FST
from ._hvs import HVS
from ._parser import SlotModel

__all__ = ["FST", "HVS", "SlotModel"]
