"""What an existing file holds, judged by its bytes. A subpackage is imported only for a file that may be its own."""

import json
import re
import warnings
from contextlib import suppress
from enum import Enum

from ..core import AtiscoreError
from ..core._modelfile import is_model_file
from ..corpus._detect import detect
from ..sources import Source
from ..sources._archives import OLD_EXCEL, ZIP

# Blank, or a stub with not even one whole line.
_PLACEHOLDER = re.compile(rb"\s*|[A-Za-z ]{1,15}")
_REPORT = b'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy"'
_HVS_DEFINITION = re.compile(rb"~o\s+<NumStates>")
_NO_SENTENCES = (["text,intent"], ['version: "3.1"', "nlu:"])  # a table or Rasa's file, after a run without errors
_PICTURES = (b"\x89PNG", b"%PDF-", b"<?xml")


class Content(Enum):
    """What a file holds, in the words of a refusal."""

    MODEL = "a model"
    CORPUS = "a corpus"
    ERRORS = "a list of wrong sentences"
    REPORT = "a report"
    PLOT = "a plot"
    LATTICES = "lattices"
    DIALOGUE = "a dialogue"
    DATABASE = "a database"
    FOREIGN_DATABASE = "another program's database"
    ARCHIVE = "a workbook or an archive"
    OTHER = "other data"


def _of_binary(source: Source, start: bytes) -> Content | None:
    if is_model_file(source.stream):
        return Content.MODEL if b'"atiscore"' in start else Content.OTHER
    if start.startswith(b"SQLite format 3\0"):
        from ..query.database._loader import is_ours

        return Content.DATABASE if is_ours(source.path) else Content.FOREIGN_DATABASE
    if start.startswith((ZIP, OLD_EXCEL)):
        return Content.ARCHIVE
    if start.startswith(_PICTURES):
        return Content.PLOT if any(b"Matplotlib" in chunk for chunk in source.stream.chunks()) else Content.OTHER
    return None


def _keys(line: bytes) -> set[str]:
    """Those of the JSON object on a line, if there is one."""
    with suppress(ValueError, RecursionError):
        if isinstance(record := json.loads(line), dict):
            return set(record)
    return set()


def _of_text(source: Source, start: bytes) -> Content | None:
    from ..ngrams.arpa._reading import is_arpa

    if start.startswith(_REPORT):
        return Content.REPORT
    if _HVS_DEFINITION.match(start) or is_arpa(source):
        return Content.MODEL
    lines = (line.encode() for _, line in source.numbered())
    keys = _keys(next(lines, b""))
    if {"format", "legs", "shown"} <= keys:
        return Content.DIALOGUE
    if "parsed" in keys and all("parsed" in _keys(line) for line in lines):
        return Content.ERRORS
    from ..decode._lattice_files import lattice_format

    if lattice_format(source):
        return Content.LATTICES
    if detect(source) is None:
        return Content.OTHER
    return None if [line for _, line in source.head] in _NO_SENTENCES else Content.CORPUS


def content_of(source: Source) -> Content | None:
    """None if there is nothing in it to lose."""
    with suppress(AtiscoreError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = next(source.stream.chunks(), b"")
        if len(start) < 64 and _PLACEHOLDER.fullmatch(start):
            return None
        return _of_binary(source, start) or _of_text(source, start)
    return Content.OTHER
