"""Opening a model file of any kind."""

import os

from .core._errors import ModelFileError, StrPath, located
from .core._model import Model, restore
from .core._modelfile import is_model_file, read_model
from .corpus._text import numbered_lines


def load(path: StrPath) -> Model:
    """Open the file at `path`: a saved model of any kind, an ARPA file, or the text definition of an HVS model."""
    with located(path):
        if os.path.isdir(path):
            raise ModelFileError("it is a folder, not a model", "name a file made by `atiscore train`")
        if not is_model_file(path) and (model := _read_text_model(path)) is not None:
            return model
        return restore(read_model(path))


def _read_text_model(path: StrPath) -> Model | None:
    """The imports are here so that opening a model file loads only the subpackage of its kind."""
    from .lm._arpa import is_arpa
    from .lm._ngram import NGram

    if is_arpa(path):
        return NGram.read_arpa(path)
    if _first_line(path).startswith("~"):
        from .slu import HVS

        return HVS.read_definition(path)
    return None


def _first_line(path: StrPath) -> str:
    try:
        return next(numbered_lines(path), (0, ""))[1].strip()
    except ValueError:
        return ""
