"""Variables and their binders: scopes, and types written as in `$0:e`."""

import re

from ..core._tree import Tree

is_variable = re.compile(r"[$?]\w+").fullmatch
is_typed_variable = re.compile(r"([$?]\w+)(:\S+)").fullmatch
# Without a type, only these bind their first argument. Any other variable is free, and one name is one variable.
_BINDERS = {"lambda", "exists", "forall", "the", "iota", "argmin", "argmax", "min", "max", "count", "sum", "avg"}


def types_apart(tree: Tree) -> Tree:
    """`$0:e` becomes two leaves, `$0` and `:e`."""
    outline = []
    for depth, node in tree.walk():
        typed = None if node.children or not depth else is_typed_variable(node.label)
        outline += [(depth, part) for part in (typed.groups() if typed else [node.label])]
    return Tree.from_outline(outline)


def types_joined(tree: Tree) -> Tree:
    """The inverse of `types_apart`."""
    outline: list[tuple[int, str]] = []
    for depth, node in tree.walk():
        is_type = node.label.startswith(":") and not node.children
        if is_type and outline and outline[-1][0] == depth and is_variable(outline[-1][1]):
            outline[-1] = depth, outline[-1][1] + node.label
        else:
            outline.append((depth, node.label))
    return Tree.from_outline(outline)


def _binds(node: Tree) -> bool:
    if len(node.children) < 2 or node.children[0].children or not is_variable(node.children[0].label):
        return False
    has_typed_body = node.children[1].label.startswith(":") and bool(node.children[-1].children)
    return has_typed_body or node.label.partition(":")[0].strip("_").lower() in _BINDERS


def renamed_apart(tree: Tree) -> Tree:
    """Each binder gets a variable of its own, even where a name is used again. Types must be apart."""
    outline = []
    scope: list[tuple[int, str, str]] = []  # each open binder's depth, its variable, and the new name
    for number, (depth, node) in enumerate(tree.walk()):
        while scope and scope[-1][0] >= depth:
            scope.pop()
        label = node.label
        if _binds(node):
            name = node.children[0].label
            scope.append((depth, name, f"{name[0]}bound_{number}"))
        elif not node.children and is_variable(label):
            label = next((new for _, name, new in reversed(scope) if name == label), label)
        outline.append((depth, label))
    return Tree.from_outline(outline)
