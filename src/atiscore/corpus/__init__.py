"""Reading and writing corpora, the tokeniser, and lexicons."""

from ..sources._source import read_lines
from ._formats import FORMATS, read_corpus, write_corpus
from ._lexicon import Lexicon, Match
from ._tokenizer import Token, tokenize
from ._formats import WRITABLE

__all__ = ["WRITABLE", "FORMATS", "Lexicon", "Match", "Token", "read_corpus", "read_lines", "tokenize", "write_corpus"]
