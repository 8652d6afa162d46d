"""Formal-language trees and language models over them."""

from ._canonical import Canon
from ._entities import EntityTagger, Tagged
from ._estimation import RECIPES
from ._model import MODELS, TreeModel
from ._syntax import SYNTAXES, read_forms, read_tree, write_tree

__all__ = [
    "MODELS",
    "RECIPES",
    "SYNTAXES",
    "Canon",
    "EntityTagger",
    "Tagged",
    "TreeModel",
    "read_forms",
    "read_tree",
    "write_tree",
]
