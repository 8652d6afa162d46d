"""An acoustic model's labels: reading them, and telling blanks, spaces and letters apart."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...core._errors import InputError, StrPath, excerpt, located
from ...sources._documents import read_document
from ...sources._source import Source

Labels = Iterable[str] | Mapping[str, int] | StrPath

_BLANKS = {"", "<pad>", "[pad]", "<blank>", "[blank]", "<blk>", "<b>", "<ctc_blank>", "<eps>", "<epsilon>", "ε"}
_SPECIAL = re.compile(r"<[^<>]+>|\[[^\[\]]{2,}\]|▁?⁇▁?")
_BYTE = re.compile(r"<0x([0-9A-Fa-f]{2})>")
_NUMBERED = re.compile(r"(.+?)[ \t](\d+)")
_SCORED = re.compile(r"(.+)\t-?\d[\d.e+-]*")


def read_labels(given: Labels) -> list[str]:
    """In the order of the emissions' columns."""
    if isinstance(given, str | os.PathLike):
        source = Source(os.path.join(given, "vocab.json") if os.path.isdir(given) else given)
        with located(source.name):
            return read_labels(_from_document(source) if source.suffix == ".json" else _from_lines(source))
    labels = _in_order(given) if isinstance(given, Mapping) else list(given)
    for label in labels:
        if not isinstance(label, str) or re.search("[\ud800-\udfff]", label):
            raise InputError(f"the label {excerpt(label)} is not text", "give a string for each column")
    if not labels:
        raise InputError("there are no labels", "give a string for each column")
    return labels


def _in_order(numbers: Mapping[str, Any]) -> list[str]:
    if any(isinstance(number, Mapping) for number in numbers.values()):
        raise InputError(f"it has several vocabularies: {excerpt(list(numbers))}", "give that of one language")
    if not all(isinstance(n, int) for n in numbers.values()) or set(numbers.values()) != set(range(len(numbers))):
        raise InputError("the labels are not numbered from 0 without gaps", "give each column's label once")
    return sorted(numbers, key=numbers.__getitem__)


def _from_document(source: Source) -> list[str] | dict[str, int]:
    """A list, a vocab.json with any added_tokens.json beside it, a tokenizer.json, or pyctcdecode's alphabet.json."""
    document = read_document(source)
    if isinstance(document, dict) and isinstance(document.get("labels"), list):
        document = document["labels"]
    elif isinstance(document, dict) and isinstance(document.get("model"), dict):
        document = document["model"].get("vocab")
        if isinstance(document, list):
            document = [entry[0] if isinstance(entry, list) and entry else entry for entry in document]
    if not isinstance(document, list | dict):
        raise InputError("it holds no labels", "write a list of them, or an object that numbers them")
    added = os.path.join(os.path.dirname(source.path), "added_tokens.json")
    if isinstance(document, dict) and source.stem == "vocab" and os.path.isfile(added):
        more = read_document(Source(added))
        return document | more if isinstance(more, dict) else document
    return document


def _from_lines(source: Source) -> list[str] | dict[str, int]:
    """A label on each line: alone, with its number, or with its score as in SentencePiece's .vocab."""
    if source.suffix == ".model":
        raise InputError("it is a SentencePiece model", "name the .vocab file beside it, or give its pieces as a list")
    lines = source.text().rstrip("\n").split("\n") if source.head else []
    filled = [line.rstrip() for line in lines if line.strip()]
    numbered = [match for match in map(_NUMBERED.fullmatch, filled) if match]
    if len(numbered) == len(filled) == len({match[2] for match in numbered}):
        return {match[1]: int(match[2]) for match in numbered}
    scored = [match[1] for match in map(_SCORED.fullmatch, filled) if match]
    return scored if len(scored) == len(filled) else [line.rstrip() or line[:1] for line in lines]


def blank_column(labels: list[str], blank: int | str | None) -> int:
    """`len(labels)` if it has no label."""
    if isinstance(blank, str):
        if blank not in labels:
            raise InputError(f"the blank {excerpt(blank)} is not among the labels", "give its label or its column")
        return labels.index(blank)
    if blank is not None:
        if not -1 <= blank <= len(labels):
            raise InputError(f"the blank is {blank}, but there are {len(labels)} labels", "count columns from 0")
        return len(labels) if blank == -1 else int(blank)
    named = [column for column, label in enumerate(labels) if label.lower() in _BLANKS]
    # These two are letters in some alphabets, and so are taken for the blank only at an end.
    named += [column for column in (0, len(labels) - 1) if labels[column] == "_"]
    named += [0] if labels[0] == "-" else []
    return named[0] if named else len(labels)


def label_texts(labels: list[str], blank: int) -> list[str]:
    """What each column adds to a text: letters, with perhaps a space at one end. A special token adds nothing.

    A byte outside ASCII is a lone surrogate, as `surrogateescape` has it.
    """
    has_pieces = any(label.startswith("##") and len(label) > 2 for label in labels)
    has_space = any(label.startswith((" ", "▁", "<space>")) or label.endswith("</w>") for label in labels)
    texts = []
    for column, label in enumerate([*labels, ""] if blank == len(labels) else labels):
        if byte := _BYTE.fullmatch(label):
            text = bytes.fromhex(byte[1]).decode("ascii", "surrogateescape")
            text = " " if text.isspace() else text
        elif label.lower() == "<space>" or (label == "|" and not has_space):
            text = " "
        elif column == blank or label.lower() in _BLANKS - {"ε"} or (_SPECIAL.fullmatch(label) and label != "</w>"):
            text = ""
        elif has_pieces and not has_space:
            text = label[2:] if label.startswith("##") else " " + label
        else:
            text = re.sub(r"(▁|\s|</w>)+", " ", label)
        if column != blank and (text.count(" ") > 1 or " " in text.strip()):
            raise InputError(f"the label {excerpt(label)} spans several words", "use labels that lie within a word")
        texts.append("" if column == blank else text)
    return texts
