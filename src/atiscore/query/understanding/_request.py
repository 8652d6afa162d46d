"""What some fragments or slots ask for, before their parts are connected."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ...core._errors import InputError
from ...core._tree import Tree
from ..database._forms import COMPARISONS

THING = Tree("_")  # what a condition is about
_CUES = ("!refer", "!back", "!onward", "!leg", "!drop", "!reset", "!nth", "!above", "!below", "!definite")
NOUNS = ("!ask", "!noun", "!hint")  # the strongest first
_ONE_ARGUMENT = (*NOUNS, "!also", "!name", "!least", "!most", "!leg", "!top", "!rank", "!nth")
_CONDITIONS = ("!either", "!any", "!value", "!within", "!match", "!called")


def replace_leaves(tree: Tree, new: Callable[[str], Tree]) -> Tree:
    return Tree(tree.label, (replace_leaves(c, new) for c in tree.children)) if tree.children else new(tree.label)


def about(condition: Tree, term: Tree) -> Tree:
    return replace_leaves(condition, lambda label: term if label == THING.label else Tree(label))


def options_of(item: Tree) -> tuple[Tree, ...]:
    """`!any` is the choice that `!within` leaves."""
    return item.children if item.label in ("!either", "!any") else (item,)


def is_condition(item: Tree) -> bool:
    return item.label in _CONDITIONS or not item.label.startswith("!")


def symbol_of(condition: Tree) -> str:
    """The predicate or function that a condition turns on."""
    while condition.label in ("and", "or", "not", *COMPARISONS) and condition.children:
        condition = next((child for child in condition.children if child.children), condition.children[0])
    return condition.label.partition("/")[0]


def _disjoined(items: Iterable[Tree]) -> list[Tree]:
    """`!or` between two conditions of one predicate makes them one. Elsewhere it is unclear."""
    done: list[Tree] = []
    for item in items:
        if len(done) > 1 and done[-1].label == "!or":
            pairs = ((a, b) for a in options_of(done[-2]) for b in options_of(item) if a.label == b.label)
            if options := [Tree("or", pair) for pair in pairs if not pair[0].label.startswith("!")]:
                done[-2:] = [Tree("!either", options)]
                continue
        done.append(item)
    return [Tree("!unclear") if item.label == "!or" else item for item in done]


@dataclass
class Request:
    """A noun is a table or a function of `_`. Any noun, condition or measure may be an `!either` of several."""

    asked: list[Tree] = field(default_factory=list)
    mentioned: list[Tree] = field(default_factory=list)
    said: list[Tree] = field(default_factory=list)  # those mentioned that are more than hints
    conditions: list[Tree] = field(default_factory=list)
    order: tuple[str, Tree] | None = None  # argmin or argmax, and the measure
    order_leads: bool = False  # whether it stands before the last noun
    rank: Tree | None = None  # (top 3) or (rank 2)
    count: bool = False
    aggregate: str | None = None  # sum or avg
    name: Tree | None = None  # a constant to look up
    cues: dict[str, list[Tree]] = field(default_factory=dict)  # for the dialogue, with their arguments
    unclear: bool = False
    names_table: bool = False  # with a noun that is more than a hint

    @classmethod
    def of(cls, items: Iterable[Tree]) -> "Request":
        request, nouns = cls(), {label: list[Tree]() for label in (*NOUNS, "!also")}
        for item in _disjoined(items):
            label = item.label
            if label in _ONE_ARGUMENT and len(item.children) != 1:
                raise InputError(f"{label} takes one argument", "mend the description's meanings")
            if label in nouns:
                nouns[label].append(item.children[0])
                request.order_leads = bool(request.order)
            elif label in _CUES:
                request.cues.setdefault(label[1:], []).extend(item.children)
            elif label in ("!least", "!most"):
                request.order = request.order or ("argmin" if label == "!least" else "argmax", item.children[0])
            elif label in ("!top", "!rank"):
                request.rank = Tree(label[1:], item.children)
            elif label in ("!sum", "!avg"):
                request.aggregate = label[1:]
            elif label == "!name":
                request.name = item.children[0]
            elif label in ("!count", "!unclear"):
                setattr(request, label[1:], True)
            elif not is_condition(item):
                raise InputError(f"the description's meanings use {label}, which is unknown", "see docs/dialogue.md")
            elif item not in request.conditions:
                request.conditions.append(item)
        request.mentioned = [noun for label in NOUNS for noun in nouns[label]]
        request.said = nouns["!ask"] + nouns["!noun"]
        request.asked = list(dict.fromkeys(request.mentioned[:1] + nouns["!also"]))
        plain = (all(not option.children for option in options_of(noun)) for noun in request.said)
        request.names_table = any(plain)
        return request

    @property
    def has_question(self) -> bool:
        """Otherwise it only restricts an earlier question."""
        return bool(self.asked or self.order or self.count or self.name)
