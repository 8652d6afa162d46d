"""What has been read and what has been passed over, for a command to report."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..core._errors import StrPath, warn

_LIKE_ANNOTATION = re.compile(
    r"intent|slot|entit|label|span|annotations?$|annot_|relation|categor|(?<![a-z])(tags?|ner|cats)\b", re.I
)


class Account:
    """For each input, in order, some lines about it."""

    def __init__(self) -> None:
        self.read: dict[str, str] = {}
        self.notes: dict[str, dict[str, None]] = {}

    def lines(self) -> Iterator[str]:
        for name in self.read | self.notes:
            yield f"Read {name}: {self.read[name]}." if name in self.read else f"Read {name}."
            yield from (f"  {note}." for note in self.notes.get(name, ()))


_current = ContextVar[Account | None]("account", default=None)


@contextmanager
def accounting() -> Iterator[Account]:
    account = Account()
    token = _current.set(account)
    try:
        yield account
    finally:
        _current.reset(token)


def _inflected(noun: str, count: int) -> str:
    if count == 1:
        return noun
    return f"{noun}es" if noun.endswith("s") else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {_inflected(noun, count)}"


def note_read(name: StrPath, contents: str) -> None:
    if account := _current.get():
        account.read[os.fspath(name)] = contents


def note(name: StrPath, remark: str) -> None:
    if account := _current.get():
        account.notes.setdefault(os.fspath(name), {})[remark] = None


def listed(kind: str, parts: Iterable[object]) -> str:
    names = list(dict.fromkeys(map(str, parts)))
    return f"the {_inflected(kind, len(names))} {', '.join(names)}"


def note_ignored(name: StrPath, kind: str, parts: Iterable[object], *, may_annotate: bool = False) -> None:
    """Where the parts `may_annotate` the text, those whose names say that they do also get a warning."""
    names = list(map(str, parts))
    if names:
        note(name, f"Ignored {listed(kind, names)}")
    if may_annotate:
        warn_of_annotation(name, kind, names)


def warn_of_annotation(name: StrPath, kind: str, ignored: Iterable[object]) -> None:
    if suspects := list(filter(_LIKE_ANNOTATION.search, map(str, ignored))):
        warn(f"{name}: {listed(kind, suspects)} may hold annotation, but cannot be used")


def warn_of_no_labels(name: StrPath, kind: str, ignored: Iterable[object]) -> None:
    """For a corpus without any intent or slot. Its labels may be under a name that is the user's own."""
    if names := list(ignored):
        remedy = "choose the intents' with --intent-column (intent_column= in Python)"
        warn(f"{name} has no intent and no slot, and nothing is taken from {listed(kind, names)}; {remedy}")
