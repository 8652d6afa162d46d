"""Trees as strings of tokens, for the n-gram models of Koppelman 4.1. A label's token is its number."""

from collections.abc import Sequence

from ..core._tree import Tree
from ._labels import UNKNOWN, Labels
from ._syntax import write_tree

STRING_MODELS = ("surface", "flat", "bare")


def spell(tree: Tree, labels: Labels, model: str, syntax: str) -> str:
    """`surface` follows the corpus's syntax, `flat` is `f ( a b )`, and `bare` is `f a b`."""
    style = syntax if model == "surface" else model
    tokens: list[str] = []
    level, fresh = 0, True
    for depth, node in tree.walk():
        number = labels.numbers.get(node.label, UNKNOWN)
        token = "<unk>" if number == UNKNOWN else str(number)
        opens = style != "bare" and bool(node.children)
        tokens += [")"] * (level - depth)
        if style == "functional" and not fresh:
            tokens.append(",")
        if not opens:
            tokens.append(token)
        else:
            tokens += ["(", token] if style in ("sexpr", "top") else [token, "("]
        level = 0 if style == "bare" else depth + opens
        fresh = opens
    return " ".join(tokens + [")"] * level)


def unspell(tokens: Sequence[str], labels: Labels, model: str, syntax: str) -> str:
    """The form that the tokens spell or, if they spell none, the tokens after a stray bracket."""
    before = model == "surface" and syntax != "functional"
    outline, depth = [], 0
    for at, token in enumerate(tokens):
        if token not in ("(", ")", ","):
            name = labels.names[int(token)] if token.isdigit() else token
            outline.append((depth - (before and at > 0 and tokens[at - 1] == "("), name))
        depth += (token == "(") - (token == ")")
    try:
        tree = Tree.from_outline(outline)
    except ValueError:
        tree = None
    if tree is not None and spell(tree, labels, model, syntax) == " ".join(tokens):
        return write_tree(tree, syntax)
    return " ".join(["]" if syntax == "top" else ")", *(labels.names[int(t)] if t.isdigit() else t for t in tokens)])
