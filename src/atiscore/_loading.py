"""Opening a model file of any kind."""

import os

from .core._errors import ModelFileError, StrPath, located
from .core._model import Model, restore
from .core._modelfile import is_model_file, read_model
from .corpus._text import numbered_lines
from .lm._arpa import is_arpa
from .lm._ngram import NGram
from .slu import HVS


def load(path: StrPath) -> Model:
    """Open the file at `path`: a saved model of any kind, an ARPA file, or the text definition of an HVS model."""
    with located(path):
        if os.path.isdir(path):
            raise ModelFileError("it is a folder, not a model", "name a file made by `atiscore train`")
        if not is_model_file(path):
            if is_arpa(path):
                return NGram.read_arpa(path)
            if _first_line(path).startswith("~"):
                return HVS.read_definition(path)
        return restore(read_model(path))


def _first_line(path: StrPath) -> str:
    try:
        return next(numbered_lines(path), (0, ""))[1].strip()
    except ValueError:
        return ""
