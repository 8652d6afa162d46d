"""TOP's bracketed trees: [IN:GET_WEATHER rain in [SL:LOCATION Oslo ] ]."""

import re
from collections.abc import Iterator
from itertools import accumulate, takewhile

from ..core import _limits
from ..core._errors import InputError, excerpt, warn
from ..core._frame import Frame, Slot
from ..sources._source import Source
from ..sources._tables import TEXT_HEADINGS, Header, find_header, tab_cells, table_rows
from ._data import check_slot
from ._tags import word_starts

ROOT = re.compile(r'(?:^|[\t,;])[\s"]*\[IN:', re.IGNORECASE)
_PIECE = re.compile(r"\[((?:IN|SL):[^\s\[\]]+)|(\])|([^\s\]]+)", re.IGNORECASE)
_PARSE_HEADINGS = ("semantic_parse", "seqlogical", "parse", "tree", "top", "annotation")
_REMEDY = "write one tree, as [IN:NAME words [SL:NAME words ] ]"


def _frame(parse: str, text: str) -> Frame:
    tokens: list[str] = []
    nodes: list[tuple[str, int]] = []  # the dotted path and the first token, outer nodes first
    ends: dict[int, int] = {}
    stack: list[int] = []
    for label, close, token in _PIECE.findall(parse):
        if not stack and (nodes or label[:3].upper() != "IN:"):
            raise InputError(f"{excerpt(parse)} is not one tree under an intent", _REMEDY)
        if token:
            tokens.append(token)
        elif close:
            ends[stack.pop()] = len(tokens)
        elif len(stack) >= _limits.NESTING:
            raise InputError(f"the tree is over {_limits.NESTING} nodes deep", "flatten it")
        else:
            name = "IN:" + label[3:] if stack and label[:3].upper() == "IN:" else label[3:]
            nodes.append((f"{nodes[stack[-1]][0]}.{name}" if len(stack) > 1 else name, len(tokens)))
            stack.append(len(nodes) - 1)
    if stack or not nodes:
        raise InputError(f"the tree {excerpt(parse)} is never closed" if nodes else "the row has no tree", _REMEDY)
    starts = word_starts(tokens, text)
    if starts is None:
        text, starts = " ".join(tokens), [0, *accumulate(len(token) + 1 for token in tokens)]
    slots = []
    for node, (name, first) in enumerate(nodes[1:], 1):
        last = ends[node] - 1
        if last < first:
            warn(f"the node {excerpt(name)} of {excerpt(text)} has no words, so it is left out")
            continue
        start, end = starts[first], starts[last] + len(tokens[last])
        slots.append(check_slot(text, Slot(name, text[start:end], start, end)))
    return Frame(text, nodes[0][0], tuple(slots))


def _rows(source: Source, header: Header | None) -> Iterator[tuple[int, str, str]]:
    """Without a header the tree is the last cell, and the sentence the one before."""
    if header:
        rows = table_rows(source, header)
        yield from ((number, row["parse"], row.get("text", "")) for number, row in rows if row)
        return
    for number, line in source.numbered():
        cells = ["", *tab_cells(line.strip())]
        yield number, cells[-1], cells[-2]


def read_top(source: Source) -> Iterator[Frame]:
    above = takewhile(lambda row: not ROOT.search(row[1]), source.head)
    header = find_header(above, {"parse": _PARSE_HEADINGS}, {"text": TEXT_HEADINGS})
    for number, parse, text in _rows(source, header):
        with source.line(number):
            yield _frame(parse, text)
