"""The entities of an assistant: lists and patterns with names of their own, and the slots that take them."""

from collections.abc import Iterable

from ..core._errors import StrPath
from ..sources._account import listed, note
from ._data import CorpusData, Scope


class EntityUses:
    """Which entity each slot takes in each intent."""

    def __init__(self) -> None:
        self._shown: dict[str, dict[Scope, None]] = {}  # by entity
        self._declared: dict[str, dict[Scope, None]] = {}
        self._taken: dict[str, set[str]] = {}  # by slot
        self._unused: list[str] = []

    def add(self, entity: str, slot: str, intent: str, *, is_shown: bool = True) -> None:
        """A use that no sentence shows counts only for an entity that has no other."""
        (self._shown if is_shown else self._declared).setdefault(entity, {})[Scope(slot, intent)] = None
        self._taken.setdefault(slot, set()).add(entity)

    def scopes(self, entity: str) -> list[Scope]:
        """Where its values and synonyms hold. An entity that has nowhere is kept for the account."""
        uses = self._shown.get(entity) or self._declared.get(entity, {})
        if not uses:
            self._unused.append(entity)
        return list(dict.fromkeys(use if len(self._taken[use.slot]) > 1 else Scope(use.slot) for use in uses))

    def account(self, name: StrPath) -> None:
        note_unused(name, self._unused)


def note_unused(name: StrPath, entities: list[str]) -> None:
    if entities:
        note(name, f"Left out what no intent uses: {listed('entity type', entities)}")


def add_pattern(data: CorpusData, slots: Iterable[str], expression: str) -> None:
    for slot in dict.fromkeys(slots):
        data.patterns.setdefault(slot, []).append(expression)
