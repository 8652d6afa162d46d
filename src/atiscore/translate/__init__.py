"""Sentences to a formal language."""

from ._translator import Translation, TranslationScores, Translator

__all__ = ["Translation", "TranslationScores", "Translator"]
