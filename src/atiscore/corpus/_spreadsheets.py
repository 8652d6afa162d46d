"""Corpora kept in spreadsheets: a sentence on each row, or a word on each row."""

import ast
import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ..core._errors import InputError, StrPath, excerpt, located
from ..core._files import write_chunks
from ..core._frame import Frame
from ..sources._documents import is_json
from ..sources._source import Source
from ..sources._tables import (
    TEXT_HEADINGS,
    TITLE_LINES,
    Header,
    Headings,
    chosen_header,
    find_header,
    plain_heading,
    table_rows,
    unused_columns,
)
from ._jsonl import as_record
from ._label_studio import BOOKKEEPING, is_flat_task
from ._labels import INTENT_KEYS, hash_joined
from ._markup import has_marks, marked_frame, with_marks
from ._records import MARKED_KEYS, SPAN_KEYS, TAG_KEYS, WORD_KEYS, Records
from ._tags import chunks, tagged_frame

_SENTENCE = ("sentence_id", "sentenceid", "sent_id", "utterance_id", "sentence_no", "sentence", "utterance", "id")
_WORD_ROWS: tuple[Headings, Headings] = (
    {"word": ("word", "token", *WORD_KEYS), "tag": ("tag", "ner_tag", "slot", *TAG_KEYS, "label")},
    {"sentence": _SENTENCE, "intent": INTENT_KEYS[:4]},
)
# A row of these is read as a record. A column named annotations more often holds trees.
_ANNOTATING = {
    key: (key,) for key in (*INTENT_KEYS, *SPAN_KEYS[:-1], *TAG_KEYS, *WORD_KEYS, *MARKED_KEYS, "requested_slots")
}
_STUDIO: Headings = {"annotation_id": ("annotation_id",), "annotator": ("annotator",)}
_OLDER_DOCCANO: Headings = {"text": ("data",), "label": ("label",), "id": ("id",)}
_SPELT = re.compile(r"""[\[{]\s*[\[\]{}("'\d]""")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def _structure(cell: str) -> Any:
    """JSON, or a list as Python or NumPy prints it."""
    as_python = re.sub(r"""(?<=['"])\s+(?=['"])|(?<=[\d.])\s+(?=\d+[.\s\]])""", ", ", cell) if "," not in cell else cell
    for parse, text in ((json.loads, cell), (ast.literal_eval, as_python)):
        try:
            return json.loads(json.dumps(parse(text)))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    raise InputError(f"the cell {excerpt(cell)} is not a list", "write it as JSON")


def _is_spelt(key: str, cell: str, is_task: bool) -> bool:
    if not (_SPELT.match(cell) and cell.endswith(("]", "}"))):
        return False
    if is_task and cell.startswith(('[{"', '{"')):  # Label Studio's controls have any name
        return key not in TEXT_HEADINGS and is_json(cell)
    return plain_heading(key) in _ANNOTATING and key not in MARKED_KEYS


def parsed_cells(row: dict[str, Any]) -> dict[str, Any]:
    """The row, with the lists and objects that its annotation's cells spell."""
    return {
        key: _structure(cell)
        if isinstance(cell, str) and cell.startswith(("[", "{")) and _is_spelt(key, cell, is_flat_task(row))
        else cell
        for key, cell in row.items()
    }


def spreadsheet_header(source: Source) -> Header | None:
    """A table needs words and tags, or a text and some annotation, which may be marked in it."""
    head, options = source.head, source.options
    studio = find_header(head[:TITLE_LINES], _STUDIO, {"text": TEXT_HEADINGS})
    if studio and not any(str(column).isdecimal() for column in (options.text_column, options.intent_column)):
        return studio
    if options.text_column is not None or options.intent_column is not None:
        chosen = {"text": options.text_column, "intent": options.intent_column}
        usual = {"text": TEXT_HEADINGS} | (_ANNOTATING if options.intent_column is None else {})
        slots = {key: (key,) for key in (*SPAN_KEYS[:4], *TAG_KEYS[:-1], "requested_slots")}
        if options.text_column is None:
            slots |= {key: (key,) for key in MARKED_KEYS}
        else:
            usual = {key: names for key, names in usual.items() if key not in MARKED_KEYS}
        return chosen_header(source, {key: name for key, name in chosen.items() if name is not None}, usual | slots)
    by_words = find_header(head, *_WORD_ROWS)
    if by_words and not any(re.search(r"""\[\s*['"].*['"]\s*\]""", line) for _, line in head[1:3]):
        return by_words
    layouts = {"text": TEXT_HEADINGS}, {"tokens": WORD_KEYS}, {"text": MARKED_KEYS}
    found = (find_header([line], required, _ANNOTATING) for line in head[:TITLE_LINES] for required in layouts)
    headers = list(filter(None, found))
    annotated = [header for header in headers if len(header.columns) > 1]
    if not annotated and (doccano := find_header(head, _OLDER_DOCCANO, {})):
        return doccano
    return next(iter(annotated or (headers if any(has_marks(line) for _, line in head) else [])), None)


def read_spreadsheet(source: Source) -> Iterable[Frame]:
    header = spreadsheet_header(source)
    if header and is_flat_task(header.columns):
        return _task_rows(source, header)
    if header is None or not header.columns.keys() & {"text", "tokens", "word"}:
        remedy = "head its columns text and intent, or choose them with --text-column and --intent-column"
        raise InputError("the table has no header", remedy, source.name)
    return (_word_rows if "word" in header.columns else _sentence_rows)(source, header)


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _sentence_rows(source: Source, header: Header) -> list[Frame]:
    records, unused = Records(), list(unused_columns(source, header).values())
    is_doccano = "id" in header.columns or {"id", "comments"} <= set(map(plain_heading, unused))
    for number, row in table_rows(source, header):
        if not row:
            continue
        try:  # as `source.line` does, without its cost on each of a million rows
            if not (row.get("text") or row.get("tokens")):
                raise InputError("the row has no text", "add its sentence or delete it")
            record = parsed_cells({key: _unguarded(cell) for key, cell in row.items() if cell})
            if is_doccano:
                labels = (key for key in ("intent", "label", "cats") if isinstance(record.get(key), str))
                record |= {key: hash_joined(record[key]) for key in labels}
            records.add(record)
        except InputError as error:
            source.skip(number, error)
    return records.finish(source.name, "column", unused)


def _task_rows(source: Source, header: Header) -> list[Frame]:
    """Label Studio's CSV. Any column may be annotation, so each is read under its own heading."""
    bookkeeping = {key: header.columns[key] for key in _STUDIO}
    others = unused_columns(source, header._replace(columns=bookkeeping))
    columns = dict(bookkeeping)
    for at, heading in others.items():
        key = plain_heading(heading) if plain_heading(heading) in BOOKKEEPING else heading
        columns[f"{key} ({at + 1})" if key in columns else key] = at
    records = Records(source.options)
    for number, row in table_rows(source, header._replace(columns=columns)):
        if row:
            with source.line(number):
                records.add(parsed_cells({key: cell or None for key, cell in row.items()}))
    return records.finish(source.name, "column")


def _word_rows(source: Source, header: Header) -> Iterator[Frame]:
    """A sentence ends where its id changes or, in a table without ids, at an empty row."""
    words: list[str] = []
    tags: list[str] = []
    sentence, intent = "", ""
    for number, row in table_rows(source, header):
        new_id = (row.get("sentence") or sentence) != sentence
        ends = new_id if "sentence" in header.columns else not row
        if ends and words:
            yield tagged_frame(words, tags, intent or None)
            words, tags, intent = [], [], ""
        if not row:
            continue
        with located(source.name, number):
            if not row["word"]:
                raise InputError("the row has no word", "add it or delete the row")
            if intent and row.get("intent") not in ("", intent):
                raise InputError("the intent changes within a sentence", "give each sentence one id and one intent")
            chunks([row["tag"] or "O"])
        words.append(row["word"])
        tags.append(row["tag"] or "O")
        sentence, intent = row.get("sentence") or sentence, row.get("intent") or intent
    if words:
        yield tagged_frame(words, tags, intent or None)


def _marked(frame: Frame) -> str | None:
    """The text with its slots marked, if that reads back as the frame."""
    text = with_marks(frame.text, frame.slots, lambda slot: f"[{slot.name} : {slot.value}]")
    try:
        is_whole = marked_frame(text, frame.intent)[:3] == frame[:3] and all(s.group is None for s in frame.slots)
    except InputError:
        return None
    return text if is_whole else None


def disarmed(cell: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def write_spreadsheet(path: StrPath, frames: Iterable[Frame]) -> None:
    """CSV. Slots that cannot be marked in the text go in a column of JSON. An apostrophe disarms a formula."""
    rows = []
    for frame in frames:
        if frame.text != frame.text.strip() or not frame.text or "\r" in frame.text:
            raise InputError(f"a table cannot hold the spacing of {excerpt(frame.text)}", "write JSON Lines")
        marked, record = _marked(frame), as_record(frame)
        lists = {"slots": None if marked else record["slots"], "requested_slots": frame.expected}
        cells = {key: "" if value is None else json.dumps(value, ensure_ascii=False) for key, value in lists.items()}
        rows.append({"text": marked or frame.text, "intent": frame.intent or "", **cells})
    columns = ["text", "intent", *(key for key in ("slots", "requested_slots") if any(row[key] for row in rows))]
    text = io.StringIO()
    guarded = ([disarmed(row[key]) for key in columns] for row in rows)
    csv.writer(text).writerows([columns, *guarded])
    # The mark tells a spreadsheet that the file is UTF-8.
    write_chunks(path, [text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")])
