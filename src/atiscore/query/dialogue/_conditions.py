"""Which of the conditions so far a new one displaces."""

from collections.abc import Sequence

from ...core._tree import Tree
from ..database._database import Database
from ..database._errors import QueryError
from ..database._forms import COMPARISONS
from ..understanding._request import about, symbol_of

Conditions = tuple[Tree, ...]


def group_of(symbol: str, groups: Sequence[Sequence[str]]) -> set[str]:
    return {symbol}.union(*(group for group in groups if symbol in group))


def _possible(database: Database, table: str, conditions: Sequence[Tree]) -> bool | None:
    """Whether any row meets the conditions; None if they do not compile."""
    variable = Tree("$0")
    body = Tree("and", [Tree(table, [variable]), *(about(condition, variable) for condition in conditions)])
    try:
        query = database.compile(Tree("exists", [variable, body]))
        return bool(database.execute(query.sql, query.parameters)[0][0])
    except QueryError:
        return None


def merge(database: Database, table: str, old: Conditions, new: Conditions) -> Conditions:
    """Conditions of one kind exclude each other. Bounds and negations do only if no row meets both."""
    dialogue = database.domain._description.wording.dialogue

    def displaces(later: Tree, earlier: Tree) -> bool:
        ours, theirs = symbol_of(later), symbol_of(earlier)
        if theirs not in group_of(ours, dialogue.kinds + dialogue.scales):
            return False
        labels = {later.label, earlier.label}
        if "not" not in labels and ours == theirs and (len(labels) == 1 or labels.isdisjoint(COMPARISONS)):
            return True
        if "not" not in labels and labels.isdisjoint(COMPARISONS) and theirs in group_of(ours, dialogue.kinds):
            return _possible(database, table, new) is not None  # as a day of the month needs its month
        return not _possible(database, table, [later, earlier])

    kept = [earlier for earlier in old if earlier in new or not any(displaces(later, earlier) for later in new)]
    return tuple(dict.fromkeys([*kept, *new]))
