"""All that a conversation remembers, and its form as JSON."""

from collections.abc import Mapping, Sequence
from operator import index
from typing import Any, NamedTuple

from ...core._errors import InputError, check_choice, check_range
from ...core._model import strings
from ...core._tree import Tree
from ...trees._syntax import read_tree, write_tree
from ..database._description import Description
from ..database._forms import check_size
from ._conditions import Conditions
from ._itinerary import Itinerary, Leg
from ._subjects import Subject, subject_of

FORMAT = 1


class Shown(NamedTuple):
    """The keys of the rows of an answer, and the conditions and leg that they were found under."""

    keys: tuple[Tree, ...]
    conditions: Conditions
    leg: int | None


class Context(NamedTuple):
    """`topic` is the last question as it was answered. `shown` has the latest rows of each table, the newest last."""

    itinerary: Itinerary = Itinerary()
    topic: Subject | None = None
    shown: Mapping[str, Shown] = {}

    def to_dict(self, description: Description) -> dict[str, Any]:
        def written(trees: Sequence[Tree]) -> list[str]:
            return list(map(write_tree, trees))

        return {
            "format": FORMAT,
            "legs": [written(leg.stated(description.wording.dialogue.ends)) for leg in self.itinerary.legs],
            "current": self.itinerary.current,
            "topic": self.topic and {"form": write_tree(self.topic.form), "table": self.topic.table},
            "shown": [
                {"table": table, "keys": written(keys), "conditions": written(conditions), "leg": leg}
                for table, (keys, conditions, leg) in self.shown.items()
            ],
        }

    @classmethod
    def from_dict(cls, state: Any, description: Description) -> "Context":
        try:
            return _restored(state, description)
        except InputError:
            raise
        except (TypeError, KeyError, ValueError) as error:
            raise InputError(f"it is not a conversation's state ({error!r})", "give one that was saved") from None


def _trees(texts: Any) -> tuple[Tree, ...]:
    trees = tuple(read_tree(text, "sexpr") for text in strings(texts))
    for tree in trees:
        check_size(tree)
    return trees


def _restored(state: Any, description: Description) -> Context:
    check_choice("the format of the state", state["format"], (FORMAT,))
    ends = description.wording.dialogue.ends
    legs = tuple(Leg.of(_trees(leg), ends) for leg in state["legs"])
    if legs and not ends:
        raise InputError("the state has legs and this database's description has none", "use the same database")

    def leg_number(number: Any) -> int:
        check_range("a leg's number", index(number), 0, max(len(legs) - 1, 0))
        return int(number)

    topic, shown = None, {}
    if state["topic"] is not None:
        check_choice("the state's table", state["topic"]["table"], tuple(description.tables))
        topic = subject_of(_trees([state["topic"]["form"]])[0], description, state["topic"]["table"])
    for entry in state["shown"]:
        check_choice("the state's table", entry["table"], tuple(description.tables))
        leg = None if entry["leg"] is None or not legs else leg_number(entry["leg"])
        shown[entry["table"]] = Shown(_trees(entry["keys"]), _trees(entry["conditions"]), leg)
    return Context(Itinerary(legs, leg_number(state["current"])), topic, shown)
