"""Answers from a database: single questions and conversations, by a domain description."""

from ._answers import Answer, answer
from ._conversation import Conversation
from ._database import Database
from ._domain import Domain
from ._errors import QueryError
from ._loader import load_folder

__all__ = ["Answer", "Conversation", "Database", "Domain", "QueryError", "answer", "load_folder"]
