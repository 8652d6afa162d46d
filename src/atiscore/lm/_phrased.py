"""Where pickles made by release 0.1.0 look for these classes."""

from ._class_ngram import ClassNGram
from ._phrase_models import Phrase

__all__ = ["ClassNGram", "Phrase"]
