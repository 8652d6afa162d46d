"""What every model shares: errors, frames, trees, model files and sharded work."""

from ._errors import AtiscoreError, AtiscoreWarning, FileError, InputError, ModelFileError
from ._frame import Frame, Slot
from ._model import Model
from ._tree import Tree

__all__ = [
    "AtiscoreError",
    "AtiscoreWarning",
    "FileError",
    "Frame",
    "InputError",
    "Model",
    "ModelFileError",
    "Slot",
    "Tree",
]
