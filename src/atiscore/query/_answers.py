"""Where pickles made by release 251f67a look for these names."""

from .understanding._answers import Answer, answer

__all__ = ["Answer", "answer"]
