"""A recogniser's output, and language models inside other libraries' decoders, none of which this imports."""

from ._acoustic import AcousticModel
from ._consensus import Consensus
from ._ctc._emissions import read_emissions, read_references
from ._decoder import CTCDecoder
from ._flashlight import flashlight_lm
from ._generation import LogitsProcessor
from ._hypotheses import Hypothesis, NBest
from ._lattice import Arc, Lattice
from ._lattice_files import read_lattices
from ._lattice_writing import LATTICE_FORMATS, write_lattices
from ._nbest_files import read_nbest
from ._pyctcdecode import pyctcdecode_lm
from ._reranker import SOURCES, Reranker, RerankingScores, evaluate_rescoring, rescore_nbest
from ._stream import DecoderStream
from ._transcripts import DecodingScores, Transcript, Word
from ._understanding import parse_nbest

__all__ = [
    "LATTICE_FORMATS",
    "SOURCES",
    "AcousticModel",
    "Arc",
    "CTCDecoder",
    "Consensus",
    "DecoderStream",
    "DecodingScores",
    "Hypothesis",
    "Lattice",
    "LogitsProcessor",
    "NBest",
    "Reranker",
    "RerankingScores",
    "Transcript",
    "Word",
    "evaluate_rescoring",
    "flashlight_lm",
    "parse_nbest",
    "pyctcdecode_lm",
    "read_emissions",
    "read_lattices",
    "read_nbest",
    "read_references",
    "rescore_nbest",
    "write_lattices",
]
