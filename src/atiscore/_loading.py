"""Opening a model file of any kind."""

import os

from .core._errors import ModelFileError, StrPath, excerpt, located
from .core._model import Model
from .core._modelfile import is_model_file, read_model
from .corpus._text import numbered_lines
from .slu import FST, HVS, Tagger

_KINDS: dict[str, type[Model]] = {kind.kind: kind for kind in (HVS, FST, Tagger)}


def load(path: StrPath) -> Model:
    """Open a saved model of any kind, or the text definition of an HVS model."""
    with located(path):
        if os.path.isdir(path):
            raise ModelFileError("it is a folder, not a model", "name a file made by `atiscore train`")
        if not is_model_file(path) and _first_line(path).startswith("~"):
            return HVS.read_definition(path)
        contents = read_model(path)
        if contents.kind not in _KINDS:
            raise ModelFileError(f"its kind {excerpt(contents.kind)} is unknown", "upgrade atiscore to read it")
        return _KINDS[contents.kind]._restore(contents)


def _first_line(path: StrPath) -> str:
    try:
        return next(numbered_lines(path), (0, ""))[1].strip()
    except ValueError:
        return ""
