"""A line that is past the limit. It is an error, unless the text is JSON that is read as one document."""

import re

from ..core import _limits
from ..core._errors import InputError

_KEPT = 1 << 16  # characters
_JSON_PART = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[][{},]')
_CLOSERS = {"[": "]", "{": "}"}


class LongLine(InputError):
    start = ""


def long_line(start: str, line: int) -> LongLine:
    cause = f"the line is over {_limits.LINE_CHARACTERS:,} characters long"
    error = LongLine(cause, "put one item on each line", line=line)
    error.start = start[:_KEPT]
    return error


def opens_document(line: str) -> bool:
    return line.lstrip()[:1] in _CLOSERS


def abridged(start: str) -> str:
    """The start of some JSON as JSON: it ends at its last comma or opening bracket, and its brackets are closed."""
    end, closers = 0, list[str]()
    for part in _JSON_PART.finditer(start):
        if part[0] in _CLOSERS:
            closers.append(_CLOSERS[part[0]])
            end = part.end()
        elif part[0] == ",":
            end = part.start()
        elif closers and part[0] == closers[-1]:
            closers.pop()
            end = part.end()
    return start[:end] + "".join(reversed(closers))
