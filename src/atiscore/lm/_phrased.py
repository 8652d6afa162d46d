"""Where pickles made by release 251f67a look for these names."""

from ._class_ngram import ClassNGram
from ._phrase_models import Phrase, PhraseLanguageModel

PhrasedModel = PhraseLanguageModel

__all__ = ["ClassNGram", "Phrase", "PhrasedModel"]
