"""Slots that are marked in the text: MASSIVE's [time : five am], and Rasa's [five am](time)."""

import re
from collections.abc import Callable, Iterable

from ..core._errors import InputError, excerpt
from ..core._frame import Frame, Slot
from ..sources._documents import parse_json
from ._data import joined_frame
from ._spans import slots_of

_MARK = re.compile(r"\[([^\[\]:]+)\s:\s([^\[\]]+)\]")
_TIGHT_MARK = re.compile(r"\[([^\[\]:]+):([^\[\]]+)\]")
_ENTITY = re.compile(r"\[([^\[\]]+)\](?:\(([^:()]+)(?::([^)]+))?\)|(\{[^}]*\}|\[\s*\{[^\]]*\]))")
# Outside Rasa's files, a Markdown link is no slot.
_SURE_ENTITY = re.compile(r"""\[([^\[\]]+)\](?:\((?!mailto:|www\.)([\w.-]+)(?::(?!//)([^)]+))?\)|(\{\s*"[^}]*\}))""")


def _named_marks(marked: str, intent: str | None, mark: re.Pattern[str]) -> Frame:
    first, *pieces = mark.split(marked)
    parts: list[tuple[str, str | None]] = [(first, None)]
    for name, value, after in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        if not (name.strip() and value.strip()):
            raise InputError(f"{excerpt(marked)} has an empty mark", "mark each slot as [name : value]")
        parts += [(value.strip(), name.strip()), (after, None)]
    return joined_frame(parts, intent)


def massive_frame(marked: str, intent: str | None) -> Frame:
    frame = _named_marks(marked, intent, _TIGHT_MARK)
    if "[" in frame.text or "]" in frame.text:
        raise InputError(f"{excerpt(marked)} has a stray bracket", "mark each slot as [name : value]")
    return frame


def rasa_frame(marked: str, intent: str | None, entity: re.Pattern[str] = _ENTITY) -> Frame:
    text, at, slots = "", 0, list[Slot]()
    for mark in entity.finditer(marked):
        text += marked[at : mark.start()] + mark[1]
        at = mark.end()
        try:
            items = parse_json(mark[4], "") if mark[4] else {"entity": mark[2], "value": mark[3]}
        except InputError:
            raise InputError(f"{excerpt(mark[4])} is not JSON", 'write [words]{"entity": "name"}') from None
        place = {"start": len(text) - len(mark[1]), "end": len(text)}
        for item in items if isinstance(items, list) else [items]:
            slots += slots_of(text, item | place if isinstance(item, dict) else item)
    return Frame(text + marked[at:], intent or None, tuple(slots))


def with_marks(text: str, slots: Iterable[Slot], mark: Callable[[Slot], str]) -> str:
    """`text` with a mark in place of each slot. Only reading it back shows whether the slots allowed that."""
    marked, at = "", 0
    for slot in slots:
        marked += text[at : slot.start] + mark(slot)
        at = slot.end or 0
    return marked + text[at:]


def has_marks(text: str) -> bool:
    return "[" in text and bool(_MARK.search(text) or _SURE_ENTITY.search(text))


def marked_frame(marked: str, intent: str | None) -> Frame:
    """In either style. Brackets that are not exactly a mark are ordinary text."""
    if "[" not in marked:
        return Frame(marked, intent)
    if not _SURE_ENTITY.search(marked):
        return _named_marks(marked, intent, _MARK)
    return rasa_frame(_MARK.sub(lambda mark: f"[{mark[2].strip()}]({mark[1].strip()})", marked), intent, _SURE_ENTITY)
