"""Spoken-language understanding and language modelling on a CPU.

The public names are those listed in `__all__` here and in each subpackage.
"""

from ._loading import load
from .core import AtiscoreError, AtiscoreWarning, FileError, Frame, InputError, Model, ModelFileError, Slot, Tree
from .corpus import Lexicon, read_corpus, tokenize, write_corpus
from .decode import Reranker
from .grammar import FragmentModel, Grammar
from .lm import ClassNGram, LanguageModel, Mixture, Multigram, NGram, SentenceModel, get_include
from .metrics import score_frames
from .query import Conversation, Database
from .slu import FST, HVS, SlotModel, Tagger
from .translate import Translator
from .trees import TreeModel

__version__ = "0.1.0"

__all__ = [
    "FST",
    "HVS",
    "AtiscoreError",
    "AtiscoreWarning",
    "ClassNGram",
    "Conversation",
    "Database",
    "FileError",
    "FragmentModel",
    "Frame",
    "Grammar",
    "InputError",
    "LanguageModel",
    "Lexicon",
    "Mixture",
    "Model",
    "ModelFileError",
    "Multigram",
    "NGram",
    "Reranker",
    "SentenceModel",
    "Slot",
    "SlotModel",
    "Tagger",
    "Translator",
    "Tree",
    "TreeModel",
    "get_include",
    "load",
    "read_corpus",
    "score_frames",
    "tokenize",
    "write_corpus",
]
