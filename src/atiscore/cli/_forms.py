"""Corpora of forms, from several files."""

from collections.abc import Iterable

from ..core import InputError, Tree
from ..trees._syntax import Pair, read_forms


def read_pairs(paths: Iterable[str], syntax: str | None, encoding: str | None) -> tuple[list[Pair], str | None]:
    """The sentences and forms of some files, in the syntax of the first."""
    pairs = []
    for path in paths:
        more, syntax = read_forms(path, syntax=syntax, encoding=encoding)
        if more[0].text is None:
            raise InputError("it has forms without sentences", "write a sentence, a tab and a form", path)
        pairs += more
    return pairs, syntax


def read_trees(paths: Iterable[str], syntax: str | None, encoding: str | None) -> tuple[list[Tree], str | None]:
    trees: list[Tree] = []
    for path in paths:
        pairs, syntax = read_forms(path, syntax=syntax, encoding=encoding)
        trees += [pair.tree for pair in pairs]
    return trees, syntax
