"""Corpora of forms, from several files."""

from collections.abc import Collection, Iterable

from ..core import InputError, Tree
from ..sources import Source
from ..translate._pairs import read_pairs as read_file
from ..trees import read_forms
from ..trees._syntax import Pair


def read_pairs(
    files: Iterable[Source], syntax: str | None, columns: Collection[str] | None = None
) -> tuple[list[Pair], str | None]:
    """The sentences and forms of some files, in the syntax of the first. `columns` is as for `read_sql`."""
    pairs = []
    for source in files:
        more, syntax = read_file(source, syntax, columns)
        if more[0].text is None:
            raise InputError("it has forms without sentences", "write a sentence, a tab and a form", source.name)
        pairs += more
    return pairs, syntax


def read_trees(files: Iterable[Source], syntax: str | None) -> tuple[list[Tree], str | None]:
    trees: list[Tree] = []
    for source in files:
        pairs, syntax = read_forms(source, syntax=syntax)
        trees += [pair.tree for pair in pairs]
    return trees, syntax
