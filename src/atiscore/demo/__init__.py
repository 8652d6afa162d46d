"""A small travel corpus and timetable. They are synthetic: model-written templates, filled in by a seeded generator."""

from ._corpus import QUESTIONS, corpus
from ._timetable import write_database

__all__ = ["QUESTIONS", "corpus", "write_database"]
