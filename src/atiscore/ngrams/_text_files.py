"""The sentences of a file, for a language model. A file is plain text unless it clearly is something else."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..core._errors import InputError, check_choice
from ..core._work import batches
from ..corpus._detect import detect
from ..corpus._formats import FORMATS, named_partition, read_data
from ..corpus._markup import marked_frame
from ..corpus._records import Records
from ..corpus._spreadsheets import spreadsheet_header
from ..sources._documents import is_json, parse_json
from ..sources._source import Input, Source, as_source
from ..sources._tables import TEXT_HEADINGS, Header, chosen_header, find_header, first_row, tab_cells, table_rows

_STRUCTURED = (".json", ".jsonl", ".ndjson", ".yml", ".yaml", ".sem", ".conll", ".bio", ".iob", ".md", ".zip")
_LONGEST_HEADING = 3  # words
_TABLES = (".csv", ".tsv")
_TEXT_HEADINGS = {"text": (*TEXT_HEADINGS, "transcript", "transcription", "content")}
# What most lines of a format have, where a stray line or two could make prose look like it.
_SIGNS = {"top": r"\[IN:", "fasttext": "__label__", "acts": r"=>\s*\w+\(.*\)\s*$|^\{\"", "iob": r"\sO\s"}


class TextFile(NamedTuple):
    """A file of sentences, or an annotated corpus whose sentences are wanted."""

    source: Source
    role: str = "train"
    format: str | None = None


def text_file(given: Input | TextFile, role: str = "train") -> TextFile:
    return given if isinstance(given, TextFile) else TextFile(as_source(given), role)


def _is_clearly(format: str, source: Source) -> bool:
    lines = [line.strip() for _, line in source.head]
    if format in _SIGNS:
        return 2 * sum(bool(re.search(_SIGNS[format], line, re.IGNORECASE)) for line in lines) >= len(lines)
    if format in ("jsonl", "massive"):
        return 2 * sum(line[0] in "{[" and is_json(line) for line in lines) > len(lines)
    if format == "json":
        return lines[0] in ("{", "[") or is_json(lines[0])
    if format == "conll":
        return any(re.search(r"(^|\s)[BI]-\w", line) for line in lines)
    return format != "abstract"  # in plain text a tab is a space


def format_of(file: TextFile) -> str:
    if file.format is not None:
        check_choice("the format", file.format, ("text", *FORMATS))
        return file.format
    source = named_partition(file.source)[0]
    if not (source.is_folder or source.members or source.head):
        return "text"
    found = detect(source)
    if found and (source.is_folder or source.members or source.suffix in _STRUCTURED):
        return found if source.suffix != ".md" or _is_clearly(found, source) else "text"
    if found and _is_clearly(found, source):
        return found
    # A heading alone on the first line of a plain file may well be a sentence.
    header = find_header(source.head[:1], _TEXT_HEADINGS, {})
    is_headed = header and header.delimiter == "\t" and "\t" in source.head[0][1]
    return "table" if source.suffix in _TABLES or source.sheets or is_headed else "text"


def _headed_column(source: Source) -> Header | None:
    """Only titles stand above headings, and no heading is a sentence: a row's label may be "question" too."""
    header = find_header([row for row in source.head if row[0] <= first_row(source).line], _TEXT_HEADINGS, {})
    if header is None:
        return None
    cells = dict(source.head)[header.line].split(header.delimiter)
    return None if any(len(cell.split()) > _LONGEST_HEADING for cell in cells) else header


def _text_column(source: Source) -> Header:
    """Without a heading, it is the first column that has sentences and not ids."""
    if source.options.text_column is not None:
        return chosen_header(source, {"text": source.options.text_column}, {})
    if header := _headed_column(source):
        return header
    delimiter, lines = first_row(source).delimiter, [line for _, line in source.head]
    if delimiter != "\t" and source.suffix == ".csv" and all(delimiter in line for line in lines):
        remedy = "choose one with --text-column, or give --format text"
        raise InputError("no column is headed text or sentence", remedy, source.name)
    rows = list(map(tab_cells, lines))
    spaced = [at for at in range(len(rows[0])) if any(" " in cells[at] for cells in rows if at < len(cells))]
    worded = [at for at, cell in enumerate(rows[0]) if not cell.isdecimal()]
    return Header(source.head[0][0], "\t", {"text": min(spaced or worded or [0])}, is_data=True)


def _table_sentences(source: Source, header: Header) -> Iterator[str]:
    for number, row in table_rows(source, header, may_annotate=False, last=True):
        with source.line(number):
            yield marked_frame(row.get("text", ""), None).text


def _record_sentences(source: Source) -> Iterator[str]:
    records = Records(source.options)
    for number, line in source.numbered(last=True):
        with source.line(number):
            record = parse_json(line, source.name, number)
            yield records.text(record) if isinstance(record, dict) else records.example(record).text
    records.account(source.name, may_annotate=False)


def joined(sentences: Iterable[str]) -> Iterator[str]:
    return ("\n".join(s.replace("\n", " ") for s in batch) + "\n" for batch in batches(sentences, 4096))


def _has_sentence_rows(source: Source) -> bool:
    """As against words, one on each row or in a list."""
    header = spreadsheet_header(source)
    return header is None or "text" in header.columns


def file_blocks(file: TextFile) -> tuple[Iterator[str], bool]:
    """Blocks of sentences, streamed where the format allows, and whether their lines are the file's."""
    source, format = file.source, format_of(file)
    if format in ("table", "abstract") and source.head and _has_sentence_rows(source):
        return joined(_table_sentences(source, _text_column(source))), False
    if format == "text":
        return source.blocks(last=True), True
    if format == "jsonl":
        return joined(_record_sentences(source)), False
    return joined(frame.text for frame in read_data(source, file.role, format).frames), False
