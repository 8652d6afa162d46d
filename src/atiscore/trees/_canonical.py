"""One spelling for each meaning: canonical child order and variable names, and entities replaced by tags."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeVar

from ..core._model import strings
from ..core._tree import Tree
from ._settings import CanonSettings
from ._sql_writing import QUERY, holds_values
from ._syntax import is_top_label
from ._variables import is_typed_variable, is_variable, renamed_apart, types_apart, types_joined

T = TypeVar("T")
_ENTITY = re.compile(r"(.+):(_?[A-Za-z]\w*)")  # a name and its kind, as in paris:_ci
_CONNECTIVES = {"and", "or", "intersection", "union"}


def fold(tree: Tree, combine: Callable[[str, list[T]], T]) -> T:
    """`combine(label, results of the children)` from the leaves up, without recursion."""
    results: list[T] = []
    for _, node in reversed(list(tree.walk())):
        children = [results.pop() for _ in node.children]
        results.append(combine(node.label, children))
    return results[0]


def decoupled(tree: Tree) -> Tree:
    """A TOP tree without the words outside its slots, and with each slot's words as one leaf."""

    def combine(label: str, children: list[Tree]) -> Tree:
        inner = [child for child in children if is_top_label(child.label)]
        if inner or not children or label.startswith("IN:"):
            return Tree(label, inner)
        return Tree(label, [Tree(" ".join(child.label for child in children))])

    return fold(tree, combine)


def _nameless(label: str) -> str:
    return label[0] if is_variable(label) else label


def _digest(*parts: object) -> str:
    return hashlib.blake2b(ascii(parts).encode(), digest_size=16).hexdigest()


def _marks(tree: Tree, unordered: frozenset[str]) -> list[str]:
    """For each node, a digest of its subtree in which a variable stands for the places where it is used."""
    nodes = [node for _, node in tree.walk()]
    colours: dict[str, str] = {}
    marks: list[str] = []

    def combine(label: str, children: list[str]) -> str:
        colour = colours.get(label, _nameless(label))
        marks.append(_digest(colour, sorted(children) if label in unordered else children))
        return marks[-1]

    for _ in range(3):  # rounds of colour refinement
        marks.clear()
        fold(tree, combine)
        marks.reverse()
        places = [""]
        uses: dict[str, list[str]] = {}
        for node, mark in zip(nodes, marks, strict=True):
            place = _digest(places.pop(), mark)
            places += [f"{place} {0 if node.label in unordered else n}" for n in range(len(node.children))]
            if is_variable(node.label):
                uses.setdefault(node.label, []).append(place)
        colours = {name: _digest(sorted(found)) for name, found in uses.items()}
    return marks


def _is_unordered(label: str, families: Sequence[tuple[str, ...]]) -> bool:
    """Its number of children varies, and pairs of them come in both orders."""
    if len(set(map(len, families))) < 2:
        return False
    pairs = Counter(
        (a, b)
        for family in families
        if len(family) < 50
        for i, a in enumerate(family)
        for b in family[i + 1 :]
        if a != b
    )
    swapped = sum(min(count, pairs[b, a]) for (a, b), count in pairs.items() if a < b)
    return swapped >= max(3, 0.02 * pairs.total())


def tag_giver() -> Callable[[str, str], str]:
    """A function from an entity's type and label to its tag. Tags are numbered within a type, in order of first use."""
    numbers: dict[str, dict[str, int]] = {}

    def tag(kind: str, label: str) -> str:
        known = numbers.setdefault(kind, {})
        return f"{kind}_{known.setdefault(label, len(known) + 1)}"

    return tag


@dataclass(frozen=True)
class Canon:
    """How the trees of one corpus are put in canonical form.

    An entity is a leaf with a type, as in `paris:_ci`, or the only child of one of the `holders`, as in `city(paris)`.
    Tagging makes it `CI_1` or `city(CITY_1)`.

    Attributes:
        syntax: That of the corpus: sexpr, functional or top.
        unordered: The labels whose children are a set.
        holders: The labels whose only child is an entity.
        ranks: For each "parent child", the child's place when the children of an unordered parent are sorted.
        scoped: Whether a variable belongs to its binder and may have a type, as in `$0:e`. Otherwise one name is one
            variable, as in models of format 1.
    """

    syntax: str
    unordered: frozenset[str]
    holders: frozenset[str]
    ranks: Mapping[str, int] = field(default_factory=dict)
    scoped: bool = True

    @classmethod
    def infer(cls, trees: Iterable[Tree], syntax: str, unordered: Iterable[str] | None = None) -> "Canon":
        """Work out the canonical form of a corpus.

        Args:
            trees: Its forms.
            syntax: sexpr, functional or top. TOP trees keep the order of their sentences.
            unordered: The labels whose children are a set. By default, the usual connectives and any whose children are
                seen to swap.
        """
        families: dict[str, list[tuple[str, ...]]] = {}
        inner = set()  # the labels that have grandchildren
        leaves_name_entities = False
        for tree in trees:
            for _, node in (decoupled(tree) if syntax == "top" else tree).walk():
                if node.children:
                    families.setdefault(node.label, []).append(tuple(child.label for child in node.children))
                    if any(child.children for child in node.children):
                        inner.add(node.label)
                elif _ENTITY.fullmatch(node.label) and not is_typed_variable(node.label):
                    leaves_name_entities = True
        if syntax == "sql":
            unordered = [label for label in families if label.startswith(QUERY)]
        elif unordered is None:
            unordered = [
                label
                for label, rows in families.items()
                if syntax != "top" and (label.strip("_").lower() in _CONNECTIVES or _is_unordered(label, rows))
            ]
        if syntax == "top":
            holders = [label for label in families if label.startswith("SL:")]
        elif leaves_name_entities or syntax == "sql":
            holders = []
        else:
            holders = [label for label, rows in families.items() if label not in inner and _holds_names(rows, families)]
        counts = Counter(
            f"{label} {_nameless(child)}" for label in unordered for row in families.get(label, ()) for child in row
        )
        ranked = sorted(counts, key=lambda pair: (-counts[pair], pair))
        return cls(syntax, frozenset(unordered), frozenset(holders), {pair: n for n, pair in enumerate(ranked)})

    @property
    def _has_scopes(self) -> bool:
        return self.scoped and self.syntax not in ("top", "sql")

    def entity_type(self, parent: Tree | None, leaf: Tree) -> str | None:
        """The name of its tags, if `leaf` is an entity under `parent`. The root's parent is None."""
        if leaf.children or is_variable(leaf.label) or (self.syntax == "top" and is_top_label(leaf.label)):
            return None
        if self.syntax == "sql":
            return leaf.label.rpartition(":")[2].upper() if parent and holds_values(parent.label) else None
        if self._has_scopes and is_typed_variable(leaf.label):
            return None
        if parent is not None and parent.label in self.holders and len(parent.children) == 1:
            return parent.label.removeprefix("SL:").strip("_").upper()
        entity = _ENTITY.fullmatch(leaf.label) if self.syntax != "top" else None
        return entity[2].strip("_").upper() if entity else None

    def replace_entities(self, tree: Tree, rename: Callable[[str, str], str]) -> Tree:
        """Give each entity of `tree`, in order, the label that `rename` returns for its type and its label."""
        branch: list[Tree] = []
        outline = []
        for depth, node in tree.walk():
            branch[depth:] = [node]
            kind = self.entity_type(branch[depth - 1] if depth else None, node)
            outline.append((depth, node.label if kind is None else rename(kind, node.label)))
        return Tree.from_outline(outline)

    def entities(self, tree: Tree) -> list[tuple[str, str]]:
        """The distinct (type, label) of the entities of `tree`, in order."""
        found: dict[tuple[str, str], str] = {}
        self.replace_entities(tree, lambda kind, label: found.setdefault((kind, label), label))
        return list(found)

    def arrange(self, tree: Tree) -> Tree:
        """Sort the children of the unordered labels in `tree`, and number its variables in order of first use.

        Children that tie in all but their variables are told apart by where else those variables are used, so forms
        that differ only in order and names come out equal, unless their variables are used symmetrically.
        """
        if self.syntax == "top" and not self.unordered:
            return tree
        is_scoped = self._has_scopes and any(node.label[:1] in "$?" for _, node in tree.walk())
        tree = renamed_apart(types_apart(tree)) if is_scoped else tree
        marks: list[str] = []  # for each node, in the order of `walk`
        tied = False

        def combine(label: str, children: list[tuple[str, str, Tree]]) -> tuple[str, str, Tree]:
            nonlocal tied
            if label in self.unordered:
                last = len(self.ranks)
                children.sort(key=lambda c: (self.ranks.get(f"{label} {_nameless(c[2].label)}", last), c[0], c[1]))
                tied |= any(a[0] == b[0] and hash(a[2]) != hash(b[2]) for a, b in pairwise(children))
            key = f"{_nameless(label)}({' '.join(child[0] for child in children)})"
            if len(key) > 2000:  # short, so that a deep tree costs linear time, but still distinct
                key = key[:1000] + _digest(key)
            return key, marks.pop() if marks else "", Tree(label, [child[2] for child in children])

        arranged = fold(tree, combine)[2]
        if tied:
            marks += _marks(tree, self.unordered)
            arranged = fold(tree, combine)[2]
        names: dict[str, str] = {}
        numbered = Tree.from_outline(
            (depth, names.setdefault(label, f"{label[0]}{len(names)}") if is_variable(label) else label)
            for depth, label in arranged.outline()
        )
        return types_joined(numbered) if is_scoped else numbered

    def meaning(self, tree: Tree) -> Tree:
        """What exact match compares: `tree` arranged and, in TOP, without the words outside its slots."""
        return self.arrange(decoupled(tree) if self.syntax == "top" else tree)

    def prepare(self, tree: Tree) -> Tree:
        """`tree` as a tree language model sees it: arranged, with entities numbered in order within each type."""
        return self.arrange(self.replace_entities(self.meaning(tree), tag_giver()))


def canon_settings(canon: Canon) -> CanonSettings:
    ranked = sorted(canon.ranks, key=canon.ranks.__getitem__)
    return CanonSettings(
        syntax=canon.syntax,
        unordered=sorted(canon.unordered),
        holders=sorted(canon.holders),
        ranks=ranked,
        scoped=canon.scoped,
    )


def restore_canon(settings: CanonSettings) -> Canon:
    unordered, holders = frozenset(strings(settings["unordered"])), frozenset(strings(settings["holders"]))
    ranks = {pair: rank for rank, pair in enumerate(strings(settings["ranks"]))}
    return Canon(str(settings["syntax"]), unordered, holders, ranks, bool(settings.get("scoped")))


def _holds_names(families: Sequence[tuple[str, ...]], operators: Mapping[str, object]) -> bool:
    """It always has one leaf, which is not a variable, an operator, or FunQL's `all`."""
    return all(
        len(row) == 1 and not is_variable(row[0]) and row[0] not in operators and row[0] != "all" for row in families
    )
