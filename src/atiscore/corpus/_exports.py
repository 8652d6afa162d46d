"""A whole file of JSON: an array of records, or another tool's export."""

import json
import re
from collections.abc import Sequence
from typing import Any

from ..core._errors import InputError, excerpt, located
from ..sources._account import note_ignored
from ..sources._documents import is_json, read_document
from ..sources._source import Source
from ._clu import is_clu, read_clu
from ._data import CorpusData
from ._dialogflow import is_training_phrases
from ._label_studio import is_task
from ._luis import read_luis
from ._objects import as_frames
from ._partitions import Wanted
from ._records import TEXT_KEYS, WORD_KEYS, is_words
from ._snips import read_snips_json
from ._unread import refuse_unread_document

_OPENING = re.compile(r'\{\s*("|\}|$)|\[\s*("|\{\s*("|$)|\[\s*("|\[|$)|\]$|$)')
_WRAPPERS = ("data", "examples", "records", "rows", "items", "sentences", "utterances", "LabeledTestSetUtterances")


def opens_json(lines: Sequence[str]) -> bool:
    return _OPENING.match(lines[0]) is not None


def _breaks_at_once(lines: Sequence[str]) -> bool:
    """Whether the second line cannot continue the first, as it would in one document."""
    text = "\n".join(lines[:2])
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        return error.pos < len(text)
    except (ValueError, RecursionError):
        return True
    return False


def is_json_lines(lines: Sequence[str]) -> bool:
    """Of lines that open JSON: whether each is one example. The first may be the broken one."""
    if len(lines) > 1:
        are_objects = lines[0].startswith('{"') and lines[1].startswith('{"')
        return is_json(lines[0]) or (are_objects and _breaks_at_once(lines))
    only = json.loads(lines[0]) if is_json(lines[0]) else {}
    return isinstance(only, dict) and not _is_document(only)


def _is_document(item: dict[str, Any]) -> bool:
    """As against one record."""
    if any(isinstance(item.get(key), str) for key in TEXT_KEYS) or is_task(item) or not item:
        return False
    if any(is_words(item.get(key)) for key in WORD_KEYS):
        return False
    return any(isinstance(value, list | dict) for value in item.values())


def read_json(source: Source, wanted: Wanted) -> CorpusData:
    document = read_document(source)
    with located(source.name):
        if is_clu(document):
            return read_clu(document, source, wanted)
        if wanted.partition:
            raise InputError("it has no partitions", "name the file alone")
        if isinstance(document, dict) and not _is_document(document):
            document = [document]
        elif isinstance(document, dict):
            if "luis_schema_version" in document:
                return read_luis(document, source)
            refuse_unread_document(document, source.name)
            if isinstance(document.get("intents"), dict):
                return read_snips_json(document, source)
            if key := next((key for key in _WRAPPERS if isinstance(document.get(key), list)), None):
                note_ignored(source.name, "key", [other for other in document if other != key], may_annotate=True)
                document = document[key]
            elif not all(isinstance(value, list) for value in document.values()):
                cause = f"it is JSON with the keys {excerpt(list(document))}, which is no known layout"
                raise InputError(cause, 'write an array of objects with "text", "intent" and "slots"')
        if is_training_phrases(document):
            raise InputError("it is one intent of a Dialogflow agent", "name the agent's folder or zip file")
        return CorpusData(as_frames(document, source.options, str(source.name)))
