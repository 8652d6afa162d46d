"""Telling a corpus's format from its opening lines."""

import json
import re
from itertools import pairwise

from ..core._errors import InputError
from ..sources._documents import is_json
from ..sources._source import Source
from ._abstract import abstract_header, has_tree
from ._acts import KEYED
from ._conll import conll_layout, is_iob
from ._dialogflow import is_dialogflow
from ._exports import is_json_lines, opens_json
from ._fasttext import is_fasttext
from ._lu import is_lu
from ._rasa import is_rasa_line, rasa_files
from ._records import MARKED_KEYS
from ._snips import is_snips_yaml
from ._spacy import is_doc_bin
from ._spreadsheets import spreadsheet_header
from ._top import ROOT

_ARPA = re.compile(r"\\data\\ ngram\s+1\s*=")
_YAML = (".yml", ".yaml")


def _opening(file: Source) -> list[str]:
    return [line.strip() for _, line in file.head]


def has_parallel_files(source: Source) -> bool:
    return any(re.search(r"(^|/)seq\.(in|out)[^/]*$", name) for name in source.members)


def _folder_format(source: Source) -> str:
    """One of no known layout is a "folder" too, which `read_data` explains."""
    if is_dialogflow(source):
        return "dialogflow"
    if any(re.fullmatch(r"([^/]+/)?seq\.in[^/]*", name) for name in source.members):
        return "folder"
    if rasa_files(source):
        return "rasa"
    has_snips = any(is_snips_yaml(_opening(file)) for file in source.members.values() if file.suffix in _YAML)
    return "snips" if has_snips else "folder"


def _json_format(lines: list[str]) -> str:
    if len(lines) == 1 and lines[0].startswith("["):
        return "json"  # which may be large, and is parsed only once
    record = json.loads(lines[0]) if is_json(lines[0]) else None
    if not isinstance(record, dict):
        return "rasa" if any(map(is_rasa_line, lines)) else "jsonl" if is_json_lines(lines) else "json"
    if any(key in record for key in MARKED_KEYS):
        return "massive"
    if "acts" in record and "reference" in record:
        return "acts"
    if "text" not in record and ("rasa_nlu_data" in record or "nlu" in record):
        return "rasa"
    return "jsonl" if is_json_lines(lines) else "json"


def detect(source: Source) -> str | None:
    if source.is_folder or source.members:
        return _folder_format(source)
    if is_doc_bin(source):
        return "spacy"
    head = source.head
    if not head:
        raise InputError("the corpus is empty", "add annotated sentences", source.name)
    lines = _opening(source)
    if any(_ARPA.match(f"{line} {after}") for line, after in pairwise(lines)):
        remedy = "change it with `atiscore lm`, or mix it with `atiscore train mixture`"
        raise InputError("it is an ARPA model, not a corpus", remedy, source.name)
    if opens_json(lines) and ('"' in lines[0] or not conll_layout(lines)):
        return _json_format(lines)
    if (source.options.text_column, source.options.intent_column) != (None, None):
        return "table"
    if is_lu(lines, source.suffix) and not any(map(is_rasa_line, lines)):
        return "lu"
    if any(map(ROOT.search, lines)):
        return "top"
    if is_fasttext(lines):
        return "fasttext"
    if 2 * sum(map(has_tree, lines)) >= len(lines):
        return "abstract"
    if any(map(is_rasa_line, source.lines() if source.suffix in _YAML else (line for _, line in head))):
        return "rasa"
    if is_snips_yaml(lines):
        return "snips"
    if spreadsheet_header(source):
        return "table"
    if abstract_header(head):
        return "abstract"
    if KEYED.match(lines[0]):
        return "acts"
    if 2 * sum(map(is_iob, lines)) >= len(lines):
        return "iob"
    if conll_layout(lines):
        return "conll"
    if lines[0].startswith("{") or any(line.startswith('{"') for line in lines):
        return "jsonl"  # whose reader names the stray line
    return "abstract" if any("\t" in line for line in lines) else None
