"""Between tag sequences and slots."""

import re
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from ..core._errors import InputError, excerpt
from ..core._frame import Frame, Slot

_TAG = re.compile(r"[Oo]|[BIESLUbieslu][-_].+")
_PREFIXES = {"L": "E", "U": "S"}
_WORD = re.compile(r"\S+")


def is_tag(text: str) -> bool:
    return _TAG.fullmatch(text) is not None


def chunks(tags: Sequence[str], strict: bool = False) -> list[tuple[str, int, int]]:
    """The (name, start, end) of each chunk in BIO, IOB1, BIOES or BILOU tags.

    As in conlleval, an I- tag that continues nothing starts a chunk. If `strict`, the tags are IOB2 and
    such a run is no chunk.
    """
    found: list[tuple[str, int, int]] = []
    running = None
    for position, tag in enumerate(tags):
        if tag in ("O", "o"):
            running = None
            continue
        if not is_tag(tag):
            raise InputError(f"{excerpt(tag)} is not a tag", "write O, B-name or I-name")
        prefix, name = _PREFIXES.get(tag[0].upper(), tag[0].upper()), tag[2:]
        if prefix in "IE" and name == running:
            found[-1] = (name, found[-1][1], position + 1)
        elif strict and prefix in "IE":
            running = None
            continue
        else:
            found.append((name, position, position + 1))
        running = name if prefix in "BI" else None
    return found


def marks_ends(tags: Iterable[str]) -> bool:
    """Whether the tags are BIOES or BILOU."""
    return any(tag[:1].upper() in ("E", "S", "L", "U") for tag in tags)


def closed_chunks(tags: Sequence[str]) -> list[tuple[str, int, int]]:
    """The chunks that are valid BIOES: an S- tag, or a run from B- to E-."""
    return [
        (name, start, end)
        for name, start, end in chunks(tags)
        if tags[start][0] in "SUsu" or (tags[start][0] in "Bb" and tags[end - 1][0] in "ELel")
    ]


def tagged_frame(words: Sequence[str], tags: Sequence[str], intent: str | None) -> Frame:
    if len(words) != len(tags):
        raise InputError(f"there are {len(words)} words but {len(tags)} tags", "give each word one tag")
    text = " ".join(words)
    starts = [0, *accumulate(len(word) + 1 for word in words)]
    slots = (
        Slot(name, text[starts[first] : starts[last] - 1], starts[first], starts[last] - 1)
        for name, first, last in chunks(tags)
    )
    return Frame(text, intent, tuple(slots))


def word_starts(words: Sequence[str], text: str) -> list[int] | None:
    """Where each word starts, if the words spell the text but for spaces and case."""
    starts, at = [], 0
    for word in words:
        while text[at : at + 1].isspace():
            at += 1
        if text[at : at + len(word)].lower() != word.lower():
            return None
        starts.append(at)
        at += len(word)
    return None if text[at:].strip() else starts


def tagged_text(text: str, words: Sequence[str], tags: Sequence[str], intent: str | None) -> Frame:
    """It keeps `text` if the words spell it."""
    frame, starts = tagged_frame(words, tags, intent), word_starts(words, text)
    if starts is None:
        return frame
    spans = ((name, starts[first], starts[last - 1] + len(words[last - 1])) for name, first, last in chunks(tags))
    return Frame(text, intent, tuple(Slot(name, text[start:end], start, end) for name, start, end in spans))


def word_spans(frame: Frame) -> list[tuple[int, int]]:
    """The text split at spaces and at the edges of its slots."""
    edges = sorted({edge for slot in frame.slots for edge in (slot.start, slot.end) if edge is not None})
    spans: list[tuple[int, int]] = []
    for word in _WORD.finditer(frame.text):
        cuts = [word.start(), *(edge for edge in edges if word.start() < edge < word.end()), word.end()]
        spans += pairwise(cuts)
    return spans


def bio_tags(spans: Sequence[tuple[int, int]], slots: Iterable[Slot]) -> list[str]:
    """Tag the words that each aligned slot touches. A word keeps the first tag that it gets."""
    tags = ["O"] * len(spans)
    for slot in slots:
        prefix = "B-"
        for position, (start, end) in enumerate(spans):
            touches = slot.start is not None and slot.end is not None and start < slot.end and slot.start < end
            if touches and tags[position] == "O":
                tags[position], prefix = prefix + slot.name, "I-"
    return tags


def frame_tags(frame: Frame) -> tuple[list[str], list[str]]:
    """The words and BIO tags that hold a frame without loss."""
    spans = word_spans(frame)
    tags = bio_tags(spans, frame.slots)
    kept = [(name, spans[first][0], spans[last - 1][1]) for name, first, last in chunks(tags)]
    same_spans = set(kept) == {(slot.name, slot.start, slot.end) for slot in frame.slots}
    has_synonyms = any(slot.canonical is not None for slot in frame.slots)
    has_spaced_names = any(len(slot.name.split()) > 1 for slot in frame.slots)
    if not same_spans or has_synonyms or has_spaced_names:
        cause = f"{excerpt(frame.text)} has slots that are unaligned, nested, spaced or synonyms"
        raise InputError(cause, "tags cannot hold these, so write JSON Lines")
    return [frame.text[start:end] for start, end in spans], tags
