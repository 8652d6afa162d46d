"""The base of every trained model."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from ._arrays import Array
from ._errors import ModelFileError, StrPath, excerpt, located
from ._modelfile import Contents, read_model, write_model

M = TypeVar("M", bound="Model")


class Model(ABC):
    """An immutable model: safe to share between threads, and picklable by value.

    Get one from a kind's `train` or from `atiscore.load`. A model is wholly described by its settings and
    arrays, and a new one is built from them as a loaded one is.
    """

    kind: ClassVar[str]
    _kinds: ClassVar[dict[str, type["Model"]]] = {}

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            Model._kinds.setdefault(cls.kind, cls)

    def __init__(self, settings: dict[str, Any], arrays: Mapping[str, Array]) -> None:
        for array in arrays.values():
            array.flags.writeable = False
        self._settings, self._arrays = settings, dict(arrays)

    def save(self, path: StrPath) -> None:
        """Write the model file. On failure, a file already at `path` is left as it was."""
        write_model(path, self._contents())

    @classmethod
    def load(cls: type[M], path: StrPath) -> M:
        """Open a model file that must be of this kind."""
        with located(path):
            return cls._restore(read_model(path))

    @abstractmethod
    def info(self) -> dict[str, Any]:
        """The kind, size, settings and training history, as JSON values."""

    def _contents(self) -> Contents:
        return Contents(self.kind, self._settings, self._arrays)

    @classmethod
    def _restore(cls: type[M], contents: Contents) -> M:
        """Build from contents that may be inconsistent."""
        if contents.kind != cls.kind:
            raise ModelFileError(f"it holds a model of kind {contents.kind}, not {cls.kind}", "use atiscore.load")
        try:
            with np.errstate(all="ignore"):
                model = cls(contents.settings, contents.arrays)
                json.dumps(model.info(), allow_nan=False)
        except ModelFileError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise ModelFileError(f"the model is inconsistent ({cause})", "retrain it") from error
        return model

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._settings, self._arrays)


def restore(contents: Contents) -> Model:
    """Build a model of any kind."""
    if contents.kind not in Model._kinds:
        raise ModelFileError(f"its kind {excerpt(contents.kind)} is unknown", "upgrade atiscore to read it")
    return Model._kinds[contents.kind]._restore(contents)


def embed(parts: Mapping[str, Model]) -> tuple[dict[str, Any], dict[str, Array]]:
    """The settings and arrays in which a model carries others, by name."""
    settings = {name: {"kind": part.kind, "settings": part._settings} for name, part in parts.items()}
    return {"parts": settings}, {f"{name}/{key}": a for name, part in parts.items() for key, a in part._arrays.items()}


def embedded(name: str, kind: Callable[..., M], settings: dict[str, Any], arrays: Mapping[str, Array]) -> M:
    """A model that `embed` put in."""
    own = {key.removeprefix(name + "/"): array for key, array in arrays.items() if key.startswith(name + "/")}
    part = restore(Contents(settings["parts"][name]["kind"], settings["parts"][name]["settings"], own))
    if not isinstance(part, cast(type, kind)):
        raise TypeError(f"its part {name} is of the wrong kind")
    return cast(M, part)


def strings(values: object) -> tuple[str, ...]:
    """A list of names from a model's settings."""
    if not isinstance(values, list | tuple) or not all(isinstance(value, str) for value in values):
        raise TypeError("a list of names holds something else")
    return tuple(values)
