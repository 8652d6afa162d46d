"""Language models."""

from ..ngrams._clustering import CLUSTERINGS
from ..ngrams._estimator import SMOOTHINGS
from ._base import LanguageModel, Perplexity, Scores, SentenceModel, State
from ._boosted import Boosted
from ._class_ngram import ClassNGram
from ._clustering import cluster_words
from ._mixture import Mixture, SentenceMixture
from ._multigram import Multigram
from ._ngram import CompactNGram, NGram, get_include
from ._phrase_models import Phrase
from ._suite import train_mixture

__all__ = [
    "CLUSTERINGS",
    "SMOOTHINGS",
    "Boosted",
    "ClassNGram",
    "CompactNGram",
    "LanguageModel",
    "Mixture",
    "Multigram",
    "NGram",
    "Perplexity",
    "Phrase",
    "Scores",
    "SentenceMixture",
    "SentenceModel",
    "State",
    "cluster_words",
    "get_include",
    "train_mixture",
]
