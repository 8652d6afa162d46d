"""Readings that use every word and would still answer another question. Each check raises a `QueryError`."""

from collections.abc import Collection

from ...core._errors import excerpt
from ...core._tree import Tree
from ...language._calendar import MONTHS
from ...values._words import read_number
from ..database._description import HOLE, Description, SqlRule
from ..database._errors import QueryError
from ..database._forms import head, pruned
from ._facts import Fact
from ._request import options_of, symbol_of
from ._utterance import Utterance

_MONTH_DAYS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def check_dates(utterance: Utterance) -> None:
    """SQLite would take 30 February for a day in March."""
    words = utterance.words
    for at, month in ((at, MONTHS[word]) for at, word in enumerate(words) if word in MONTHS):
        for start, end in ((at + 1, at + 3), (at + 1, at + 2), (at - 1, at), (at - 2, at - 1), (at - 3, at - 1)):
            day = read_number(words[start:end]) if start >= 0 else None
            if day and _MONTH_DAYS[month - 1] < int(day) <= 31:
                said = utterance.said(min(at, start), min(max(at + 1, end), len(words)))
                raise QueryError(f"there is no such date as {excerpt(said)}")


def check_journey(description: Description, utterance: Utterance, facts: Collection[Fact]) -> None:
    """Two journeys in one question must not become one."""
    ends, pieces = description.wording.dialogue.ends, utterance.cover.pieces if utterance.cover else ()
    for at in (at for at, piece in enumerate(pieces) if piece.has("!back")):
        said = {symbol_of(options_of(item)[0]) for piece in pieces[:at] for item in piece.items}
        if ends and said.issuperset(ends) and any(piece.is_condition for piece in pieces[at:]):
            raise QueryError("it asks about the way there and the way back", "ask about one at a time")
    for end in ends if Fact("or") not in facts else ():
        types = [fact.value.rpartition(":")[2] for fact in facts if fact[:2] == ("=", end)]
        if len(set(types)) < len(types):
            raise QueryError(f"it names two places for {excerpt(end)}", "ask about one at a time")


def _first_steps(rule: SqlRule) -> set[str]:
    paths = [rule.entity or "", *(hole for _, hole in HOLE.findall(rule.sql or ""))]
    return {path.split(".")[1] for path in paths if "." in path}


def _shared_links(description: Description, node: Tree) -> set[tuple[str, str]]:
    """Those that the rules for a form's symbols start with, and that may lead to several rows."""
    found = set()
    for _, part in node.walk():
        for rule in description.predicates.get(head(part), []) + description.functions.get(head(part), []):
            table = description.tables.get(rule.args[0])
            for name, link in table.links.items() if table and len(rule.args) == len(part.children) else ():
                if link.shared and name in _first_steps(rule) and description.tables[link.table].key != (link.other,):
                    found.add((rule.args[0], name))
    return found


def check_negations(description: Description, form: Tree) -> None:
    """A negation says that no linked row fits, but beside a choice among those rows it is meant of the chosen one."""
    negated = {link for _, node in form.walk() if head(node) == "not" for link in _shared_links(description, node)}
    if both := negated and negated & _shared_links(description, pruned(form, "not")):
        table, link = min(both)
        raise QueryError(f"a negation cannot be combined with another condition on the {link} of a {table}")
