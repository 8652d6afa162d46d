"""Frames as the tagger's examples: word spans for the slots that are spelt, and a text for each nested slot."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._kernels import Tokens, Vocabulary, bind_values, join_tokens, take_tokens
from ...core._arrays import Array, offsets_of
from ...core._frame import Frame, Slot
from ...core._scratch import spans
from ...corpus._tokenizer import Tokenizer
from .._edges import WrittenValue
from ._examples import Example, ExampleTable, LabelledSpan, TrainingData

LONGEST_VALUE = 200
_MOST_ALIGNMENTS = 64
_MOST_ATTEMPTS = 10_000
_PUNCTUATION = re.compile(r"[^\w\s]")
_GROUP_MARK = "#\x1f"  # the # makes the groups of one slot share their weights
_CHUNK = 1 << 14  # frames


class _Node(NamedTuple):
    value: LabelledSpan
    name: str
    children: list[LabelledSpan]


def split_label(label: str) -> tuple[str, str | None]:
    """The slot's name and group."""
    name, mark, group = label.partition(_GROUP_MARK)
    return name, group if mark else None


def _label(slot: Slot) -> str:
    return slot.name if slot.group is None else f"{slot.name}{_GROUP_MARK}{slot.group}"


def _places(frames: list[Frame], tokens: Tokens, tokenizer: Tokenizer) -> dict[tuple[int, Slot], list[LabelledSpan]]:
    """For each sentence's unaligned slots, where their values are spelt."""
    rows = [[slot for slot in frame.slots if slot.start is None] for frame in frames]
    slots = [slot for row in rows for slot in row]
    vocabulary, values = Vocabulary(), tokenizer.tokens(slot.value for slot in slots)
    words, sizes = tokens.ids(vocabulary, grow=True), offsets_of([len(row) for row in rows])
    found, _ = bind_values(words, tokens.offsets(), values.ids(vocabulary), values.offsets(), sizes)
    places: dict[tuple[int, Slot], list[LabelledSpan]] = {}
    for sentence, start, end, value in found.tolist():
        if end - start <= LONGEST_VALUE:
            places.setdefault((sentence, slots[value]), []).append((start, end, _label(slots[value])))
    return {key: sorted(set(values)) for key, values in places.items()}


def _alignments(fixed: list[LabelledSpan], choices: list[list[LabelledSpan]]) -> Iterator[list[LabelledSpan]]:
    """Each way to place one value of each choice so that none overlap."""
    pending, seen = [fixed], set()
    for _ in range(_MOST_ATTEMPTS):
        if not pending:
            return
        placed = pending.pop()
        if len(placed) - len(fixed) < len(choices):
            for value in reversed(choices[len(placed) - len(fixed)]):
                if all(value[1] <= start or end <= value[0] for start, end, _ in placed):
                    pending.append([*placed, value])
        elif (key := frozenset(placed)) not in seen:
            seen.add(key)
            yield sorted(placed)


def _nest(values: list[LabelledSpan]) -> tuple[list[LabelledSpan], list[_Node]]:
    """The outermost values, and every value that can be kept, labelled by what it adds to its parent's name.

    A value is nested if it lies in another and extends its name. Any other overlap is dropped.
    """
    outer: list[LabelledSpan] = []
    nodes: list[_Node] = []
    branch: list[_Node] = []
    for start, end, name in sorted(values, key=lambda value: (value[0], -value[1], len(value[2]))):
        while branch and branch[-1].value[1] <= start:
            branch.pop()
        if not branch:
            outer.append(value := (start, end, name))
        elif end <= branch[-1].value[1] and name.startswith(branch[-1].name + "."):
            value, origin = (start, end, name[len(branch[-1].name) + 1 :]), branch[-1].value[0]
            branch[-1].children.append((start - origin, end - origin, value[2]))
        else:
            continue
        branch.append(_Node(value, split_label(name)[0], []))
        nodes.append(branch[-1])
    return outer, nodes


class _Aligner:
    """Takes frames a chunk at a time. Those whose slots are whole words, in order and bare, are done all at once."""

    def __init__(self, tokenizer: Tokenizer, may_nest: bool) -> None:
        self._tokenizer, self._may_nest = tokenizer, may_nest
        self.examples, self.lost = ExampleTable(), 0
        self.punctuated: list[WrittenValue] = []
        self.inner: list[tuple[int, str, _Node]] = []  # the values of the other frames, with their sentences and texts

    def take(self, frames: list[Frame], tokens: Tokens) -> None:
        texts = tokens.texts
        number = len(self.examples.texts)
        owners = np.repeat(np.arange(len(frames)), [len(frame.slots) for frame in frames])
        slots = [slot for frame in frames for slot in frame.slots]
        words, is_exact = _covered_words(tokens, owners, slots)
        is_plain = (words[:, 0] < words[:, 1]) & (words[:, 1] - words[:, 0] <= LONGEST_VALUE) & (not self._may_nest)
        is_plain[1:] &= (owners[1:] > owners[:-1]) | (words[1:, 0] >= words[:-1, 1])
        has_marks = np.array([bool(frame.slots and _PUNCTUATION.search(frame.text)) for frame in frames], bool)
        for at in np.flatnonzero(has_marks[owners] & is_plain).tolist():
            _, _, start, end, _ = slots[at]
            is_plain[at] = not _PUNCTUATION.search(texts[owners[at]], max((start or 0) - 1, 0), (end or 0) + 1)
        is_hard = np.zeros(len(frames), bool)
        is_hard[owners[~(is_plain & is_exact)]] = True
        easy, hard = np.flatnonzero(~is_hard[owners]), np.flatnonzero(is_hard).tolist()
        labels = [slot.name if type(slot) is Slot else _label(slot) for slot in map(slots.__getitem__, easy.tolist())]
        self.examples.add_flat(texts, [frame.intent or "" for frame in frames], owners[easy], words[easy], labels)
        self._take_each([frames[at] for at in hard], take_tokens(tokens, hard), [number + at for at in hard])

    def _take_each(self, frames: list[Frame], tokens: Tokens, numbers: list[int]) -> None:
        (starts, ends), offsets = tokens.spans().T.tolist(), tokens.offsets().tolist()
        places = _places(frames, tokens, self._tokenizer)
        done = []
        for at, (number, frame) in enumerate(zip(numbers, frames, strict=True)):
            first, last = offsets[at : at + 2]
            aligned, choices, unspelt, written = [], [], set(), {}
            for slot in frame.slots:
                if slot.start is not None and slot.end is not None:
                    start = bisect_right(ends, slot.start, first, last) - first
                    end = bisect_left(starts, slot.end, first, last) - first
                    aligned.append((start, end, _label(slot)))
                    written[start, end] = slot.start, slot.end
                elif (at, slot) in places:
                    choices.append(places[at, slot])
                else:
                    unspelt.add((slot.name, slot.value))
            outer, nodes = _nest([value for value in aligned if 0 < value[1] - value[0] <= LONGEST_VALUE])
            # A value annotated twice but spelt once can be placed only once.
            choices.sort()
            choices = [row for place, row in enumerate(choices) if choices[:place].count(row) < len(row)]
            alignments = list(islice(_alignments(outer, choices), _MOST_ALIGNMENTS)) if choices else [outer]
            self.lost += len(aligned) - len(nodes)
            if not alignments:
                self.lost += len(choices)
            done.append(Example(number, alignments, sorted(unspelt)))
            for node in nodes:
                start, end, label = node.value
                words, extent = (starts[first + start], ends[first + end - 1]), written[start, end]
                if extent != words or _PUNCTUATION.search(frame.text, max(words[0] - 1, 0), words[1] + 1):
                    self.punctuated.append(WrittenValue(label, frame.text, *extent, *words))
                if self._may_nest or node.children:
                    self.inner.append((number, frame.text[words[0] : words[1]], node))
        self.examples.annotate(done)


def _covered_words(tokens: Tokens, owners: Array, slots: Sequence[Slot]) -> tuple[Array, Array]:
    """Each slot's words, as [slots, 2], and whether it is just those. `owners` has the slots' texts."""
    offsets, edges = tokens.offsets(), tokens.spans().astype(np.int64)
    edges += np.repeat(np.arange(len(offsets) - 1, dtype=np.int64) << 32, np.diff(offsets))[:, None]
    starts, ends = (np.append(column, -1) for column in edges.T)
    begins = np.array([slot.start or 0 for slot in slots], np.int64) + (owners.astype(np.int64) << 32)
    stops = np.array([slot.end or 0 for slot in slots], np.int64) + (owners.astype(np.int64) << 32)
    first, last = ends[:-1].searchsorted(begins, "right"), starts[:-1].searchsorted(stops)
    is_exact = (starts[first] == begins) & (ends[last - 1] == stops)
    return np.column_stack([first, last]) - offsets[owners][:, None], is_exact


def make_examples(
    data: TrainingData, tokenizer: Tokenizer, containers: Collection[str]
) -> tuple[ExampleTable, list[WrittenValue], int]:
    """An example for each frame, each bare text with its intent, and each value whose label ever holds others.

    Also the aligned values that have punctuation in or beside them, and how many slots could not be used.
    """

    def aligned(may_nest: bool) -> _Aligner:
        aligner = _Aligner(tokenizer, may_nest)
        for chunk in spans(0, len(data.frames), _CHUNK):
            aligner.take(data.frames[chunk], take_tokens(data.tokens, range(chunk.start, chunk.stop)))
            if aligner.inner and not may_nest:
                return aligned(True)
        return aligner

    aligner = aligned(bool(containers))
    holders = {node.value[2] for _, _, node in aligner.inner if node.children}.union(containers)
    nested = [(number, text, node.value[2], node.children) for number, text, node in aligner.inner]
    examples = aligner.examples
    examples.finish(data.bare, [row for row in nested if row[2] in holders])
    nested_texts = examples.texts[examples.size :]
    examples.tokens = join_tokens(data.tokens, tokenizer.tokens(nested_texts)) if nested_texts else data.tokens
    return examples, aligner.punctuated, aligner.lost
