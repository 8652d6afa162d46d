"""Reading and writing corpora, the tokeniser, and lexicons."""

from ..sources._source import read_lines
from ._formats import FORMATS, WRITABLE, read_corpus, write_corpus
from ._lexicon import Lexicon, Match
from ._tokenizer import Token, tokenize

__all__ = ["FORMATS", "WRITABLE", "Lexicon", "Match", "Token", "read_corpus", "read_lines", "tokenize", "write_corpus"]
