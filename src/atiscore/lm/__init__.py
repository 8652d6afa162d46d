"""Language models."""

from ._base import LanguageModel, Perplexity, SentenceModel, State
from ._mixture import Mixture, SentenceMixture
from ._ngram import NGram, get_include
from ._phrased import ClassNGram, Phrase
from ._suite import train_mixture

__all__ = [
    "ClassNGram",
    "LanguageModel",
    "Mixture",
    "NGram",
    "Perplexity",
    "Phrase",
    "SentenceMixture",
    "SentenceModel",
    "State",
    "get_include",
    "train_mixture",
]
