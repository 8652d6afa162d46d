"""Every parameter of the public API is documented."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import atiscore

PACKAGE = Path(atiscore.__file__).parent


def public_objects():
    for path in sorted(PACKAGE.rglob("__init__.py")):
        module = import_module(".".join(path.parent.relative_to(PACKAGE.parent).parts))
        yield from (getattr(module, name) for name in getattr(module, "__all__", ()))


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("atiscore")


def documented_callables(thing):
    """(name, function, docstring) for a function, or for a class's constructor and public methods."""
    if not inspect.isclass(thing):
        yield thing.__name__, thing, inspect.getdoc(thing) or ""
        return
    constructor = thing.__new__ if issubclass(thing, tuple) else thing.__init__
    if inspect.isfunction(constructor):
        yield thing.__name__, constructor, f"{inspect.getdoc(thing)}\n{inspect.getdoc(constructor)}"
    for name, method in inspect.getmembers(thing, callable):
        if not name.startswith("_") and is_ours(method):
            yield f"{thing.__name__}.{name}", method, inspect.getdoc(method) or ""


def undocumented(function, docstring):
    """The parameters that are neither named in backticks nor given a `name: ...` line."""
    names = [name for name in inspect.signature(function).parameters if name not in ("self", "_cls")]
    return [name for name in names if not re.search(rf"(?m)`{name}`|^ +{name}: \S", docstring)]


def test_every_public_parameter_is_documented():
    things = [thing for thing in public_objects() if callable(thing) and is_ours(thing)]
    found = {name: undocumented(*rest) for thing in things for name, *rest in documented_callables(thing)}
    assert {"load", "Frame", "Database", "NGram.score", "Tagger.train", "Tagger.save"} <= found.keys()
    assert {name: missing for name, missing in found.items() if missing} == {}


def test_a_word_in_passing_does_not_document_a_parameter():
    def train(text, order, seed): ...

    assert undocumented(train, "Train on text, to an `order`.\n\nArgs:\n    seed: For shuffling.") == ["text"]
