"""Reading lattices, in whichever format."""

from collections.abc import Iterable, Iterator
from itertools import islice

from ..core._errors import InputError, StrPath, located
from ..sources._long_lines import opens_document
from ..sources._source import Input, Source, as_source
from ._htk import HTK_LINE, read_htk
from ._kaldi import KALDI_ARC, is_unweighted, read_kaldi
from ._lattice import Lattice
from ._lattice_parts import LatticeParts

_SNIFFED_LINES = 200


def lattice_format(source: Source) -> str | None:
    if source.is_folder or (source.head and opens_document(source.head[0][1])):
        return None
    lines = (line.strip() for _, line in source.numbered() if not line.lstrip().startswith("#"))
    seen = []
    for line in islice(lines, _SNIFFED_LINES):
        if opens_document(line):
            return None
        if HTK_LINE.match(line):
            return "htk"
        if KALDI_ARC.fullmatch(line):
            return "kaldi"
        seen.append(line)
    return "kaldi" if is_unweighted(seen, is_whole=len(seen) < _SNIFFED_LINES) else None


def read_lattices(
    path: Input, *, words: StrPath | None = None, encoding: str | None = None, silence: Iterable[str] = ()
) -> Iterator[Lattice]:
    """Read each lattice of a file. One that is empty, or has only impossible paths, has no words and gives a warning.

    Args:
        path: A file or pipe in HTK's Standard Lattice Format or Kaldi's text form.
        words: Kaldi's symbol table. By default, the words.txt beside the file.
        encoding: The file's code page, such as cp1252. By default it is detected, with a warning.
        silence: More words that stand for no word, such as sil.
    """
    source = as_source(path, encoding)
    format = lattice_format(source)
    if format is None:
        raise InputError("it is not a lattice", "write HTK's format or Kaldi's text", source.name)
    parts = LatticeParts(source, silence, is_kaldi=format == "kaldi")
    with located(source.name):
        yield from read_htk(parts) if format == "htk" else read_kaldi(parts, words)
