"""Answers from a database: single questions and conversations, by a domain description."""

from ._loading import load_folder
from .database._database import Database
from .database._domain import Domain
from .database._errors import QueryError
from .dialogue._conversation import Conversation
from .understanding._answers import Answer, answer
from ._evaluation import evaluate_answers
from .understanding._chain import STAGES

__all__ = ["STAGES", "evaluate_answers", "Answer", "Conversation", "Database", "Domain", "QueryError", "answer", "load_folder"]
