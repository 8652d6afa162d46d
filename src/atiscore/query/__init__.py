"""Answers from a database: forms are compiled to SQL by a domain description."""

from ._answers import Answer, answer
from ._database import Database
from ._domain import Domain
from ._errors import QueryError
from ._loader import load_folder

__all__ = ["Answer", "Database", "Domain", "QueryError", "answer", "load_folder"]
