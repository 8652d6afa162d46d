"""What understanding derives from a database. Each is built when first needed, and lives as long as the database."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from ..database._database import Database
from ._constants import Constants
from ._cover import DomainGrammar
from ._graph import Edge, relations_of

T = TypeVar("T")


def _once_per_database(build: Callable[[Database], T]) -> Callable[[Database], T]:
    """What is built must not refer to the database, or neither would ever be freed."""
    built: WeakKeyDictionary[Database, T] = WeakKeyDictionary()

    @wraps(build)
    def cached(database: Database) -> T:
        if database not in built:
            built[database] = build(database)
        return built[database]

    return cached


@_once_per_database
def constants_of(database: Database) -> Constants:
    return Constants(database.domain._description, database.execute)


@_once_per_database
def grammar_of(database: Database) -> DomainGrammar | None:
    description = database.domain._description
    return DomainGrammar(description, constants_of(database)) if description.wording.grammar else None


@_once_per_database
def edges_of(database: Database) -> list[Edge]:
    return relations_of(database.domain._description)
