"""A recogniser's output, and language models inside other libraries' decoders, none of which this imports."""

from ._consensus import Consensus
from ._flashlight import flashlight_lm
from ._hypotheses import Hypothesis, NBest
from ._lattice import Arc, Lattice
from ._lattice_files import read_lattices
from ._lattice_writing import LATTICE_FORMATS, write_lattices
from ._nbest_files import read_nbest
from ._pyctcdecode import pyctcdecode_lm
from ._reranker import SOURCES, Reranker, RerankingScores, rescore_nbest
from ._understanding import parse_nbest

__all__ = [
    "LATTICE_FORMATS",
    "SOURCES",
    "Arc",
    "Consensus",
    "Hypothesis",
    "Lattice",
    "NBest",
    "Reranker",
    "RerankingScores",
    "flashlight_lm",
    "parse_nbest",
    "pyctcdecode_lm",
    "read_lattices",
    "read_nbest",
    "rescore_nbest",
    "write_lattices",
]
