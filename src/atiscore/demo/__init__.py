"""A small travel corpus. It is synthetic: model-written templates, filled in by a seeded generator."""

from ._corpus import QUESTIONS, corpus

__all__ = ["QUESTIONS", "corpus"]
