"""Language models inside other libraries' decoders. Importing this imports none of those libraries."""

from ._flashlight import flashlight_lm
from ._pyctcdecode import pyctcdecode_lm

__all__ = ["flashlight_lm", "pyctcdecode_lm"]
