"""The items of a meaning that stand for a choice of columns, written out as their options."""

from collections.abc import Collection
from itertools import product

from ...core._tree import Tree
from ..database._forms import joined
from ..database._inference import DATE_PARTS
from ._constants import Constants
from ._request import THING, is_condition, options_of


class Shorthand:
    """An item with no options left comes out as None. `naming` has the predicates whose values name rows."""

    def __init__(
        self, constants: Constants, naming: Collection[str], tables: dict[str, str], known: Collection[str]
    ) -> None:
        self.constants, self.naming, self.tables, self.functions = constants, naming, tables, known

    def holders(self, value: Tree) -> list[Tree]:
        """A condition for each column that holds a value, in any of its spellings."""
        options = []
        for column, labels in self.constants.namesakes(value.label).items():
            if column in self.tables:
                options.append(joined("or", [Tree(column, [THING, Tree(label)]) for label in labels]))
        return options

    def condition(self, item: Tree) -> list[Tree]:
        """A condition's options. All its `!either`s of one set of columns make the same choice."""
        if item.label == "not" and item.children[0].label == "!match":
            return [Tree("not", [option]) for option in self.condition(item.children[0])]
        if item.label not in ("!value", "!within", "!match", "!called"):
            choices = list(dict.fromkeys(node for _, node in item.walk() if node.label == "!either"))
            picks = product(*(choice.children for choice in choices))
            return list(filter(None, (self.chosen(item, dict(zip(choices, pick, strict=True))) for pick in picks)))
        options = self.holders(item.children[-1])
        if item.label in ("!value", "!within"):  # a bare number could be anything
            return [] if item.children[0].label.rpartition(":")[0].isdecimal() else options
        wanted = {option.label for option in options_of(item.children[0])}
        if item.label == "!match":
            return [option for option in options if _column(option) in wanted]
        return [o for o in options if self.tables[_column(o)] in wanted and _column(o) in self.naming]

    def chosen(self, node: Tree, picks: dict[Tree, Tree]) -> Tree | None:
        if node in picks:
            return picks[node]
        children = [self.chosen(child, picks) for child in node.children]
        if None in children:
            return None
        node = Tree(node.label, filter(None, children))
        if node.label != "!as":
            return node
        part = f"{node.children[0].label}/{DATE_PARTS.get(node.children[1].label.rfind(':'))}"
        return Tree(part, [THING]) if part in self.functions else None

    def expanded(self, item: Tree) -> list[Tree] | None:
        if item.label in ("!top", "!rank"):  # whose number is bare, with no type
            return [Tree(item.label, [Tree(child.label.partition(":")[0]) for child in item.children])]
        if not is_condition(item) or item.label == "!either":
            return [item]
        options = self.condition(item)
        if options == [item]:
            return options
        if options:
            either = Tree("!any" if item.label == "!within" else "!either", options)
            return [either, Tree("!noun", item.children[:1])] if item.label == "!called" else [either]
        if item.label in ("!match", "!called") and (holders := self.condition(Tree("!value", item.children[1:]))):
            return [Tree("!noun", item.children[:1]), Tree("!either", holders)]  # they only stand side by side
        return None


def _column(option: Tree) -> str:
    return option.children[0].label if option.label == "or" else option.label
