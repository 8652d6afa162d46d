"""The base of every trained model."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from copy import deepcopy
from importlib import import_module
from typing import Any, ClassVar, TypedDict, TypeVar, cast

import numpy as np

from ._arrays import Array
from ._errors import ModelFileError, StrPath, excerpt, located
from ._modelfile import Contents, read_model, write_model
from ._streams import Stream

M = TypeVar("M", bound="Model")

# The subpackage and class of each kind. A subpackage is imported when a model of one of its kinds is first opened.
KINDS = {
    "ngram": ("lm", "NGram"),
    "compact-ngram": ("lm", "CompactNGram"),
    "class-ngram": ("lm", "ClassNGram"),
    "multigram": ("lm", "Multigram"),
    "mixture": ("lm", "Mixture"),
    "boosted": ("lm", "Boosted"),
    "sentence-mixture": ("lm", "SentenceMixture"),
    "tagger": ("slu", "Tagger"),
    "hvs": ("slu", "HVS"),
    "fst": ("slu", "FST"),
    "tree": ("trees", "TreeModel"),
    "fragments": ("grammar", "FragmentModel"),
    "translator": ("translate", "Translator"),
    "reranker": ("decode", "Reranker"),
    "decoder": ("decode", "CTCDecoder"),
}
# Kinds that other programs define, by subclassing.
_OTHER_KINDS: dict[str, type["Model"]] = {}


class PartSettings(TypedDict):
    """A model that another carries. Its arrays are among the other's, under the part's name."""

    kind: str
    settings: Mapping[str, Any]


class Model(ABC):
    """An immutable model: safe to share between threads, and picklable by value.

    Get one from a kind's `train` or from `atiscore.load`. A model is wholly described by its settings and
    arrays, and a new one is built from them as a loaded one is.
    """

    kind: ClassVar[str]
    _settings: Mapping[str, Any]  # each kind narrows this to its own TypedDict

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls) and cls.kind not in KINDS:
            _OTHER_KINDS.setdefault(cls.kind, cls)

    def __init__(self, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        """Build a model from its contents. Programs call `train` or `atiscore.load`, which call this.

        Args:
            settings: The JSON values that the kind keeps in its file.
            arrays: Its arrays by name, which are made read-only and not copied.
        """
        for array in arrays.values():
            array.flags.writeable = False
        self._settings, self._arrays = settings, dict(arrays)

    def save(self, path: StrPath) -> None:
        """Write the model file at `path`, compressed if its name says so. On failure, an older file is left whole."""
        write_model(path, self._contents())

    @classmethod
    def load(cls: type[M], path: StrPath, *, mapped: bool = False) -> M:
        """Open the model file at `path`, which must be of this kind. `atiscore.load` explains `mapped`."""
        with located(path):
            return cls._restore(read_model(Stream(path), mapped))

    @abstractmethod
    def info(self) -> dict[str, Any]:
        """The kind, size, settings and training history, as JSON values. It is a copy, which the caller may change."""

    def _contents(self) -> Contents:
        return Contents(self.kind, self._settings, self._arrays)

    @classmethod
    def _build(cls: type[M], contents: Contents) -> M:
        return cls(contents.settings, contents.arrays)

    @classmethod
    def _restore(cls: type[M], contents: Contents) -> M:
        """Build from contents that may be inconsistent."""
        if contents.kind != cls.kind:
            raise ModelFileError(f"it holds a model of kind {contents.kind}, not {cls.kind}", "use atiscore.load")
        try:
            with np.errstate(all="ignore"):
                model = cls._build(contents)
                json.dumps(model.info(), allow_nan=False)
        except ModelFileError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise ModelFileError(f"the model is inconsistent ({cause})", "retrain it") from error
        return model

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._settings, self._arrays)


def class_of_kind(kind: str) -> type[Model]:
    if kind in KINDS:
        subpackage, name = KINDS[kind]
        return cast(type[Model], getattr(import_module(f"..{subpackage}", __package__), name))
    if kind not in _OTHER_KINDS:
        raise ModelFileError(f"its kind {excerpt(kind)} is unknown", "upgrade atiscore to read it")
    return _OTHER_KINDS[kind]


def restore(contents: Contents) -> Model:
    """Build a model of any kind."""
    return class_of_kind(contents.kind)._restore(contents)


def embed(models: Mapping[str, Model]) -> tuple[dict[str, PartSettings], dict[str, Array]]:
    """The `parts` setting and the arrays in which a model carries others, by name."""
    parts = {name: PartSettings(kind=model.kind, settings=model._settings) for name, model in models.items()}
    arrays = {f"{name}/{key}": array for name, model in models.items() for key, array in model._arrays.items()}
    return parts, arrays


def embedded(name: str, kind: Callable[..., M], parts: Mapping[str, PartSettings], arrays: Mapping[str, Array]) -> M:
    """A model that `embed` put in."""
    own = {key.removeprefix(name + "/"): array for key, array in arrays.items() if key.startswith(name + "/")}
    model = restore(Contents(parts[name]["kind"], parts[name]["settings"], own))
    if not isinstance(model, cast(type, kind)):
        raise TypeError(f"its part {name} is of the wrong kind")
    return cast(M, model)


def copied(record: Mapping[str, Any]) -> dict[str, Any]:
    """Some of a model's settings for `info`, whose caller may change them."""
    return deepcopy(dict(record))


def strings(values: object) -> tuple[str, ...]:
    """A list of names from a model's settings."""
    if not isinstance(values, list | tuple) or not all(isinstance(value, str) for value in values):
        raise TypeError("a list of names holds something else")
    return tuple(values)
