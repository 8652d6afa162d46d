"""Telling a corpus's format from its opening lines."""

import json
import os
from pathlib import Path

from ..core._errors import InputError, StrPath
from ._abstract import abstract_header, has_tree
from ._acts import KEYED
from ._conll import conll_layout, is_iob
from ._rasa import is_rasa_line, rasa_files
from ._spreadsheets import spreadsheet_header
from ._text import head_lines, read_lines
from ._top import ROOT


def _json_format(lines: list[str]) -> str:
    try:
        record = json.loads(lines[0])
    except (ValueError, RecursionError):
        return "rasa" if any(map(is_rasa_line, lines)) else "jsonl"
    if "annot_utt" in record:
        return "massive"
    if "acts" in record and "reference" in record:
        return "acts"
    return "rasa" if "text" not in record and ("rasa_nlu_data" in record or "nlu" in record) else "jsonl"


def detect(path: StrPath, encoding: str | None) -> str | None:
    if os.path.isdir(path):
        tagged = any(Path(path).glob("seq.in*")) or any(Path(path).glob("*/seq.in*"))
        return "rasa" if not tagged and rasa_files(path, encoding) else "folder"
    head = head_lines(path, encoding)
    if not head:
        raise InputError("the corpus is empty", "add annotated sentences", path)
    lines = [line.strip() for _, line in head]
    if lines[0].startswith("{") and ('"' in lines[0] or not conll_layout(lines)):
        return _json_format(lines)
    if any(map(ROOT.search, lines)):
        return "top"
    if 2 * sum(map(has_tree, lines)) >= len(lines):
        return "abstract"
    if spreadsheet_header(head):
        return "table"
    if abstract_header(head):
        return "abstract"
    is_yaml = os.fspath(path).lower().removesuffix(".gz").endswith((".yml", ".yaml"))
    if any(map(is_rasa_line, read_lines(path, encoding) if is_yaml else (line for _, line in head))):
        return "rasa"
    if KEYED.match(lines[0]):
        return "acts"
    if 2 * sum(map(is_iob, lines)) >= len(lines):
        return "iob"
    if conll_layout(lines):
        return "conll"
    if lines[0].startswith("[") and "".join(lines)[1:].lstrip().startswith("{"):
        raise InputError("it is a JSON array", "write one object on each line, without the brackets", path, head[0][0])
    if any(line.startswith('{"') for line in lines):
        return "jsonl"  # whose reader names the stray line
    return "abstract" if any("\t" in line for line in lines) else None
