"""Formal-language trees and language models over them."""

from ._canonical import Canon
from ._entities import EntityTagger, Tagged
from ._model import TreeModel
from ._syntax import SYNTAXES, read_forms, read_tree, write_tree
from ._estimation import RECIPES
from ._model import MODELS

__all__ = ["MODELS", "RECIPES", "SYNTAXES", "Canon", "EntityTagger", "Tagged", "TreeModel", "read_forms", "read_tree", "write_tree"]
