"""Spoken-language understanding and language modelling on a CPU.

The public names are those listed in `__all__` here and in each subpackage. A subpackage is imported when
it, or one of its names, is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "FST",
    "HVS",
    "AtiscoreError",
    "AtiscoreWarning",
    "CTCDecoder",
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


_EXPORTS = {
    "_loading": ("load",),
    "core": (
        "AtiscoreError",
        "AtiscoreWarning",
        "FileError",
        "Frame",
        "InputError",
        "Model",
        "ModelFileError",
        "Slot",
        "Tree",
    ),
    "corpus": ("Lexicon", "read_corpus", "tokenize", "write_corpus"),
    "decode": ("CTCDecoder", "Reranker"),
    "grammar": ("FragmentModel", "Grammar"),
    "lm": ("ClassNGram", "LanguageModel", "Mixture", "Multigram", "NGram", "SentenceModel", "get_include"),
    "maxent": (),
    "metrics": ("score_frames",),
    "query": ("Conversation", "Database"),
    "slu": ("FST", "HVS", "SlotModel", "Tagger"),
    "translate": ("Translator",),
    "trees": ("TreeModel",),
    "values": (),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

if TYPE_CHECKING:
    from . import core as core
    from . import corpus as corpus
    from . import decode as decode
    from . import grammar as grammar
    from . import lm as lm
    from . import maxent as maxent
    from . import metrics as metrics
    from . import query as query
    from . import slu as slu
    from . import translate as translate
    from . import trees as trees
    from . import values as values
    from ._loading import load
    from .core import AtiscoreError, AtiscoreWarning, FileError, Frame, InputError, Model, ModelFileError, Slot, Tree
    from .corpus import Lexicon, read_corpus, tokenize, write_corpus
    from .decode import CTCDecoder, Reranker
    from .grammar import FragmentModel, Grammar
    from .lm import ClassNGram, LanguageModel, Mixture, Multigram, NGram, SentenceModel, get_include
    from .metrics import score_frames
    from .query import Conversation, Database
    from .slu import FST, HVS, SlotModel, Tagger
    from .translate import Translator
    from .trees import TreeModel
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name: str) -> object:
        if name in _EXPORTS:
            return import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *_EXPORTS, *_HOMES} - {"TYPE_CHECKING", "import_module"})
