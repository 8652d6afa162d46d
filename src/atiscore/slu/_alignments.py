"""Frames as the tagger's examples: word spans for the slots that are spelt, and a text for each nested slot."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from .._kernels import Tokens, Vocabulary, bind_values
from ..core._arrays import offsets_of
from ..core._errors import warn
from ..core._frame import Frame, Slot
from ..corpus._tokenizer import Tokenizer
from ._edges import Annotated

LONGEST_VALUE = 200
_MOST_ALIGNMENTS = 64
_MOST_ATTEMPTS = 10_000
_PUNCTUATION = re.compile(r"[^\w\s]")
_GROUP_MARK = "#\x1f"  # the # makes the groups of one slot share their weights

LabelledSpan = tuple[int, int, str]  # the words from start to end, and a label


class Example(NamedTuple):
    """`context` is the intent or, if `nested`, the label of the slot whose value `text` is. None is out of scope."""

    sentence: int
    text: str
    context: str | None
    nested: bool
    alignments: list[list[LabelledSpan]]
    unspelt: list[tuple[str, str]]


class _Node(NamedTuple):
    value: LabelledSpan
    name: str
    children: list[LabelledSpan]


def split_label(label: str) -> tuple[str, str | None]:
    """The slot's name and group."""
    name, mark, group = label.partition(_GROUP_MARK)
    return name, group if mark else None


def _label(slot: Slot, tokens: Tokens) -> str:
    return slot.name if slot.group is None or not tokens.typed else f"{slot.name}{_GROUP_MARK}{slot.group}"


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
            places.setdefault((sentence, slots[value]), []).append((start, end, _label(slots[value], tokens)))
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


def intent_names(frames: list[Frame]) -> list[Frame]:
    """Each intent's name as a sentence, less the words that all names have. It helps the rare intents most."""
    intents = sorted({frame.intent for frame in frames if frame.intent})
    names = [re.findall(r"[^\W\d_]{2,}", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", intent)) for intent in intents]
    common = set.intersection(*map(set, names)) if names else set()
    texts = (" ".join(word for word in name if word not in common) for name in names)
    return [Frame(text, intent) for text, intent in zip(texts, intents, strict=True) if text]


def make_examples(
    frames: list[Frame], tokenizer: Tokenizer, containers: Collection[str], warns: bool
) -> tuple[list[Example], list[Annotated]]:
    """One example for each frame, in order, then one for each value whose label ever holds others.

    Also the aligned values that have punctuation in or beside them.
    """
    tokens = tokenizer.sentences([frame.text for frame in frames])
    starts, ends = tokens.spans().T.tolist()
    places = _places(frames, tokens, tokenizer)
    examples, inner, punctuated, lost = [], [], [], 0
    for number, (frame, (first, last)) in enumerate(zip(frames, pairwise(tokens.offsets().tolist()), strict=True)):
        aligned, choices, unspelt, written = [], [], set(), {}
        for slot in frame.slots:
            if slot.start is not None and slot.end is not None:
                start, end = bisect_right(ends, slot.start, first, last), bisect_left(starts, slot.end, first, last)
                aligned.append((start - first, end - first, _label(slot, tokens)))
                written[start - first, end - first] = slot.start, slot.end
            elif (number, slot) in places:
                choices.append(places[number, slot])
            else:
                unspelt.add((slot.name, slot.value))
        outer, nodes = _nest([value for value in aligned if 0 < value[1] - value[0] <= LONGEST_VALUE])
        alignments = [outer]
        if choices:
            # A value annotated twice but spelt once can be placed only once.
            choices.sort()
            choices = [row for at, row in enumerate(choices) if choices[:at].count(row) < len(row)]
            alignments = list(islice(_alignments(outer, choices), _MOST_ALIGNMENTS))
        lost += len(aligned) - len(nodes) + len(choices) * (not alignments)
        examples.append(Example(number, frame.text, frame.intent or "", False, alignments, sorted(unspelt)))
        inner += [(number, first, node) for node in nodes]
        for (start, end, label), _, _ in nodes:
            words, extent = (starts[first + start], ends[first + end - 1]), written[start, end]
            if extent != words or _PUNCTUATION.search(frame.text, max(words[0] - 1, 0), words[1] + 1):
                punctuated.append(Annotated(label, frame.text, *extent, *words))

    holders = {node.value[2] for _, _, node in inner if node.children}.union(containers)
    for number, first, ((start, end, label), _, children) in inner:
        if label in holders:
            text = frames[number].text[starts[first + start] : ends[first + end - 1]]
            examples.append(Example(number, text, label, True, [children], []))
    if lost and warns:
        warn(f"{lost} slots overlap others, hold no word or hold over {LONGEST_VALUE}, and were not learnt")
    return examples, punctuated
