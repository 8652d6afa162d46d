"""Writing lattices in HTK's Standard Lattice Format, and as Kaldi's text."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..core._compression import suffix_of
from ..core._errors import InputError, StrPath, check_choice, excerpt
from ..core._files import write_chunks
from ..ngrams._symbols import split_words
from ..sources._source import Source
from ._kaldi import read_symbols
from ._lattice import SILENT, Lattice

LATTICE_FORMATS = ("slf", "kaldi")
_SUFFIXES = {".slf": "slf", ".lat": "slf", ".htk": "slf", ".ark": "kaldi", ".txt": "kaldi"}
_ESCAPED = re.compile(r"""^['"]|[\\\s\x00-\x1f]""")


def _escaped(text: str) -> str:
    """As HTK writes a string: in octal where a backslash before the character would not do."""

    def escape(found: re.Match[str]) -> str:
        return "\\" + found[0] if found[0] in "'\"\\" else "".join(f"\\{byte:03o}" for byte in found[0].encode())

    return _ESCAPED.sub(escape, text)


def _node_times(lattice: Lattice) -> list[float]:
    """A node takes its time from an arc that reaches it, or else from the node before. NaN is unknown."""
    arcs, _, timing = lattice._graph
    if timing.end_times is None or np.isnan(timing.end_times).all():
        return [math.nan] * arcs.nodes
    rows, times = arcs.rows(), np.full(arcs.nodes, np.nan)
    is_given = rows["origin"] >= 0
    times[rows["target"][is_given]] = timing.end_times[rows["origin"][is_given]]
    times[0] = np.nanmin(timing.end_times)
    for source, target in rows[["source", "target"]][~is_given].tolist():
        times[target] = times[source]
    found: list[float] = times.tolist()
    return found


def _slf_lines(lattice: Lattice) -> Iterator[str]:
    arcs, words, _ = lattice._graph
    labels = [*map(_escaped, words), "!NULL"]
    yield f"VERSION=1.0\nUTTERANCE={_escaped(lattice.id)}"
    yield f"lmscale={lattice.lm_scale!r} wdpenalty={lattice.word_penalty!r}"
    yield f"start=0 end={arcs.nodes - 1}\nN={arcs.nodes} L={len(arcs)}"
    for node, time in enumerate(_node_times(lattice)):
        yield f"I={node}" if math.isnan(time) else f"I={node} t={time!r}"
    rows = zip(arcs.rows().tolist(), lattice.arc_posteriors().tolist(), strict=True)
    for number, ((source, target, word, _, acoustic, language), posterior) in enumerate(rows):
        yield f"J={number} S={source} E={target} W={labels[word]} a={acoustic!r} l={language!r} p={posterior:.6g}"


def _kaldi_label(word: str, numbers: Mapping[str, str] | None) -> str:
    if numbers is not None:
        if word not in numbers:
            raise InputError(f"the word {excerpt(word)} is not in the symbol table", "add it there")
        return numbers[word]
    if word.isdecimal() or split_words(word) != [word]:
        raise InputError(f"Kaldi's text cannot spell the word {excerpt(word)}", "name a symbol table with --words")
    return word


def _kaldi_lines(lattice: Lattice, numbers: Mapping[str, str] | None) -> Iterator[str]:
    """Kaldi's lattices state no scales, so the graph cost includes them."""
    arcs, words, timing = lattice._graph
    if lattice.id.split() != [lattice.id]:
        raise InputError(f"Kaldi's text cannot spell the id {excerpt(lattice.id)}", "give one without spaces")
    rows = arcs.rows()
    labels = {word: _kaldi_label(words[word], numbers) for word in set(rows["word"].tolist()) - {SILENT}}
    labels[SILENT] = "0"
    alignments = [-1] * len(rows)
    if timing.alignments is not None:
        alignments = np.append(timing.alignments, -1).astype(int)[rows["origin"]].tolist()
    spellings = [*timing.spellings, ""]
    yield f"{lattice.id} "
    for (source, target, word, _, acoustic, language), alignment in zip(rows.tolist(), alignments, strict=True):
        graph = lattice.lm_scale * language + lattice.word_penalty * (word != SILENT)
        yield f"{source}\t{target}\t{labels[word]}\t{0 - graph!r},{0 - acoustic!r},{spellings[alignment]}"
    yield f"{arcs.nodes - 1}\t0,0,\n"


def chosen_format(path: StrPath, format: str | None) -> str:
    format = format or _SUFFIXES.get(suffix_of(path))
    if format is None:
        raise InputError("its name does not say the lattices' format", "end it in .slf or .ark, or name one", path)
    check_choice("the format", format, LATTICE_FORMATS)
    return format


def write_lattices(
    path: StrPath, lattices: Iterable[Lattice], *, format: str | None = None, words: StrPath | None = None
) -> None:
    """Write lattices one after another, so that each word string reads back with the same score.

    Args:
        path: The file, which is compressed if its name says so.
        lattices: They are streamed.
        format: "slf" or "kaldi". By default it is SLF for .slf, .lat and .htk, and Kaldi's text for .ark and .txt.
        words: Kaldi's symbol table. Without it, words are spelt out, as its int2sym.pl leaves them.
    """
    is_slf = chosen_format(path, format) == "slf"
    symbols = read_symbols(Source(words), words) if words and not is_slf else None
    numbers = None if symbols is None else {word: number for number, word in symbols.items()}
    each = (_slf_lines(lattice) if is_slf else _kaldi_lines(lattice, numbers) for lattice in lattices)
    write_chunks(path, ("".join(f"{line}\n" for line in lines).encode() for lines in each))
