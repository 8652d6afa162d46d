"""NLParse for air travel, as nlparse.yml defines it."""

from functools import cache
from pathlib import Path

from ...core._tree import Tree
from ...trees._nlparse import Language


@cache
def language() -> Language:
    import yaml

    return Language(yaml.safe_load(Path(__file__).with_name("nlparse.yml").read_text("utf-8")))


def read_nlparse(text: str) -> Tree:
    """The semantic tree of the NLParse command `text`, tagged or not. Modifiers keep the order of the text."""
    return language().read(text)


def write_nlparse(tree: Tree) -> str:
    """The command that `read_nlparse` reads as `tree`. A tree outside the grammar is an `InputError`."""
    return language().write(tree)


def is_valid_nlparse(tree: Tree) -> bool:
    """Whether the grammar derives `tree`."""
    return language().fault(tree) is None


def legal_children() -> dict[str, frozenset[str]]:
    """For each label, the labels that may stand under it in a tagged tree. The key "" gives the roots."""
    return language().legal_children()
