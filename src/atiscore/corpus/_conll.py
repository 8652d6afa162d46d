"""Tagged words in plain text: CoNLL columns, and JointSLU's line of words and line of tags side by side."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from ..core._errors import InputError, StrPath, excerpt
from ..core._files import write_lines
from ..core._frame import Frame
from ..sources._account import note_ignored
from ..sources._source import Source
from ..sources._tables import tab_cells, tab_quoted
from ._labels import hash_joined, label_of
from ._tags import frame_tags, is_tag, tagged_frame

_INTENT = re.compile(r"#\s*intent\s*[=:](.*)", re.IGNORECASE)
_SETTING = re.compile(r"# +\w+ *[=:]")
_SAMPLE = 2000
_STUDIO = " -X- _ "  # what Label Studio writes between a word and its tag, whose name may have spaces


class _Layout(NamedTuple):
    width: int
    word: int
    tag: int


def _split(line: str) -> list[str]:
    if _STUDIO in line:
        word, _, tag = line.partition(_STUDIO)
        return [word.strip(), *_STUDIO.split(), tag.strip()]
    cells = [cell for cell in tab_cells(line) if cell]
    return cells if len(cells) > 1 else line.split()


def conll_layout(lines: Iterable[str]) -> _Layout | None:
    """The tags are in the last column that is full of them; the words are in the first other that is no counter."""
    rows = [_split(line) for line in lines if not line.lstrip().startswith("#") and "-DOCSTART-" not in line]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    rows = [row for row in rows if len(row) == width]
    counts = [sum(is_tag(row[at]) and (" " not in row[at] or "-X-" in row) for row in rows) for at in range(width)]
    if width < 2 or 2 * max(counts) < len(rows):
        return None
    # One mistyped tag must not hand the choice to a column of phrase chunks.
    enough = max(counts) if width == 2 else len(rows) / 2
    tag = max(at for at in range(width) if counts[at] >= enough)
    others = [at for at in range(width) if at != tag]
    return _Layout(width, next((at for at in others if not all(row[at].isdigit() for row in rows)), others[0]), tag)


def _has_closing_intents(lines: list[str]) -> bool:
    """Whether most sentences end in a line of one cell, as in MixSNIPS. One such line is a word without its tag."""
    closing = [line for line, after in pairwise([*lines, ""]) if line.strip() and not after.strip()]
    widths = [len(_split(line)) for line in closing if not line.startswith("#") and "-DOCSTART-" not in line]
    return 2 * widths.count(1) > len(widths) > 1


def read_conll(source: Source) -> Iterator[Frame]:
    layout = conll_layout(line for _, line in islice(source.numbered(), _SAMPLE))
    if layout is None:
        raise InputError("no column holds tags", "write a word and O, B-name or I-name on each line", source.name)
    note_ignored(source.name, "column", [at + 1 for at in range(layout.width) if at not in layout[1:]])
    words: list[str] = []
    tags: list[str] = []
    intent = None
    has_closing_intents, closed_at = _has_closing_intents(list(islice(source.lines(), _SAMPLE))), 0
    for number, line in enumerate(source.lines(), 1):
        cells = _split(line)
        fits = len(cells) == layout.width and is_tag(cells[layout.tag]) and not _SETTING.match(line)
        if not cells or "-DOCSTART-" in cells:
            if words:
                yield tagged_frame(words, tags, intent)
                words, tags, intent, closed_at = [], [], None, 0
        elif closed_at:
            remedy = "give a word its tag, and put a blank line after a sentence's intent"
            raise InputError("the line has one column, within a sentence", remedy, source.name, closed_at)
        elif fits:
            words.append(cells[layout.word])
            tags.append(cells[layout.tag])
        elif cells[0].startswith("#"):
            if named := _INTENT.match(line.strip()):
                if words and intent:
                    remedy = "end each with a blank line"
                    raise InputError("the sentence has a second intent", remedy, source.name, number)
                intent = named[1].strip() or None
        elif has_closing_intents and len(cells) == 1 and words and not intent:
            intent, closed_at = label_of(hash_joined(cells[0])), number
        elif len(cells) != layout.width:
            cause = f"{excerpt(line)} has {len(cells)} columns, not {layout.width}"
            raise InputError(cause, "give each word one tag, and start comments with #", source.name, number)
        else:
            cause = f"{excerpt(cells[layout.tag])} is not a tag"
            raise InputError(cause, "write O, B-name or I-name", source.name, number)
    if words:
        yield tagged_frame(words, tags, intent)


def write_conll(path: StrPath, frames: Iterable[Frame]) -> None:
    def lines() -> Iterator[str]:
        for frame in frames:
            words, tags = frame_tags(frame)
            if not words or "-DOCSTART-" in words:
                raise InputError(f"columns cannot hold the sentence {excerpt(frame.text)}", "write JSON Lines")
            if frame.intent:
                yield f"# intent = {' '.join(frame.intent.splitlines())}"
            yield from (f"{tab_quoted(word)}\t{tag}" for word, tag in zip(words, tags, strict=True))
            yield ""

    write_lines(path, lines())


def _iob_parts(line: str) -> Sequence[str]:
    cells = [cell for cell in tab_cells(line) if cell]
    return re.split(r"(?<=\sEOS)\s+", cells[0], maxsplit=1) if len(cells) == 1 else cells


def is_iob(line: str) -> bool:
    parts = _iob_parts(line)
    tags = parts[1].split() if len(parts) > 1 else []
    return len(tags) > 1 and all(map(is_tag, tags[:-1])) and " " in parts[0]


def read_iob(source: Source) -> Iterator[Frame]:
    """The intent stands in place of the tag of EOS, or in a third column."""
    for number, line in source.numbered():
        with source.line(number):
            parts = _iob_parts(line)
            if len(parts) not in (2, 3):
                raise InputError("the line is not words, a tab and tags", "write BOS words EOS, a tab and their tags")
            words, tags = parts[0].split(), parts[1].split()
            intent = parts[2] if len(parts) == 3 else None
            if words[0] == "BOS" and words[-1] == "EOS" and len(words) == len(tags):
                intent = intent or (None if tags[-1] == "O" else tags[-1])
                words, tags = words[1:-1], tags[1:-1]
            yield tagged_frame(words, tags, intent)
