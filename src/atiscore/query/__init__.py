"""Answers from a database: single questions and conversations, by a domain description."""

from ._evaluation import evaluate_answers
from ._loading import load_folder
from .database._database import Database
from .database._domain import Domain
from .database._errors import QueryError
from .dialogue._conversation import Conversation
from .understanding._answers import Answer, answer
from .understanding._chain import STAGES

__all__ = [
    "STAGES",
    "Answer",
    "Conversation",
    "Database",
    "Domain",
    "QueryError",
    "answer",
    "evaluate_answers",
    "load_folder",
]
