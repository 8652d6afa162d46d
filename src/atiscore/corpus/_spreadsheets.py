"""Corpora kept in spreadsheets: a sentence on each row, or a word on each row."""

from collections.abc import Iterator, Sequence

from ..core._errors import InputError, StrPath, located
from ..core._frame import Frame
from ._massive import marked_frame
from ._table import TEXT_HEADINGS, Header, Headings, find_header, table_rows
from ._tags import chunks, tagged_frame
from ._text import head_lines

_INTENT = ("intent", "intent_name", "intent_label", "intents")
_TAGS = ("tags", "slots", "slot_labels", "slot_tags", "bio", "iob")
_SENTENCE = ("sentence_id", "sentenceid", "sent_id", "utterance_id", "sentence_no", "sentence", "utterance", "id")
_LAYOUTS: tuple[tuple[Headings, Headings], ...] = (
    (
        {"word": ("word", "token", "words", "tokens"), "tag": ("tag", "ner_tag", "slot", *_TAGS, "label", "labels")},
        {"sentence": _SENTENCE, "intent": _INTENT},
    ),
    ({"text": TEXT_HEADINGS, "intent": (*_INTENT, "label", "category", "class")}, {"tags": _TAGS}),
    ({"text": TEXT_HEADINGS, "tags": _TAGS}, {}),
)


def spreadsheet_header(head: Sequence[tuple[int, str]]) -> Header | None:
    return next(filter(None, (find_header(head, *layout) for layout in _LAYOUTS)), None)


def read_spreadsheet(path: StrPath, encoding: str | None) -> Iterator[Frame]:
    header = spreadsheet_header(head_lines(path, encoding))
    if header is None:
        raise InputError("the table has no header", "head its columns text and intent, or sentence, word and tag", path)
    return (_word_rows if "word" in header.columns else _sentence_rows)(path, encoding, header)


def _sentence_rows(path: StrPath, encoding: str | None, header: Header) -> Iterator[Frame]:
    for number, row in table_rows(path, encoding, header):
        if not row:
            continue
        with located(path, number):
            if not row["text"]:
                raise InputError("the row has no text", "add its sentence or delete it")
            if row.get("tags"):
                frame = tagged_frame(row["text"].split(), row["tags"].split(), row.get("intent") or None)
            else:
                frame = marked_frame(row["text"], row.get("intent") or None, strict=False)
        yield frame


def _word_rows(path: StrPath, encoding: str | None, header: Header) -> Iterator[Frame]:
    """A sentence ends where its id changes or, in a table without ids, at an empty row."""
    words: list[str] = []
    tags: list[str] = []
    sentence, intent = "", ""
    for number, row in table_rows(path, encoding, header):
        new_id = (row.get("sentence") or sentence) != sentence
        ends = new_id if "sentence" in header.columns else not row
        if ends and words:
            yield tagged_frame(words, tags, intent or None)
            words, tags, intent = [], [], ""
        if not row:
            continue
        with located(path, number):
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
