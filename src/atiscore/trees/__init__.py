"""Formal-language trees and language models over them."""

from ._canonical import Canon
from ._entities import EntityTagger, Tagged
from ._model import TreeModel
from ._syntax import SYNTAXES, read_forms, read_tree, write_tree

__all__ = ["SYNTAXES", "Canon", "EntityTagger", "Tagged", "TreeModel", "read_forms", "read_tree", "write_tree"]
