"""Files that are not text, by their first bytes, each with a way to get text out of it."""

import re

from ..core._errors import InputError, StrPath

KENLM_BINARY = b"mmap lm http"
_KALDI = "write it as text with `lattice-copy ark:IN ark,t:OUT`"
_SPHINX = "write it as ARPA with `sphinx_lm_convert -i IN -o OUT.arpa -ofmt arpa`"
_KNOWN = (
    (
        KENLM_BINARY,
        "a KenLM binary",
        "name the ARPA file that it was built from, or open it with atiscore.compat.kenlm",
    ),
    (rb"Trie Language Model|.{4}Darpa Trigram LM", "a Sphinx binary model", _SPHINX),
    (rb"[!-~]+ (?:\0B|\xd6\xfd\xb2\x7e)", "a binary Kaldi archive", _KALDI),
    (rb"\xd6\xfd\xb2\x7e", "a binary OpenFst file", "write it as text with `fstprint`"),
    (
        rb"SQLite format 3\0",
        "a SQLite database",
        "ask about it as it is with `atiscore db ask`, or export a table with `sqlite3 -header -csv`",
    ),
    (
        rb"PAR1[\x00-\x1f]|ARROW1\0|\xff{4}",
        "a Parquet or Arrow table",
        "load it in Python, and pass that or save it as JSON Lines",
    ),
    (rb"%PDF-", "a PDF", "extract its text with `pdftotext`"),
    (rb"\x80[\x02-\x05]", "a pickle", "load it in Python, and pass what it holds"),
    (rb".{5}\0\0\0\{\"", "a model file", "name text here"),
    (rb"RIFF.{4}WAVE|fLaC\0|OggS\0", "a recording", "name a recogniser's output"),
    (rb".{257}ustar[\0 ]", "a tar archive", "unpack it, and name a file in it"),
)


def refuse_binary(head: bytes, name: StrPath) -> None:
    for magic, kind, remedy in _KNOWN:
        if re.match(magic, head, re.DOTALL):
            raise InputError(f"it is {kind}", remedy, name)
