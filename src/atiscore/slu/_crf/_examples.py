"""What a tagger learns from, tokenised once, and its examples as columns: a million would not fit as objects."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..._kernels import Tokens, take_tokens
from ...core._arrays import Array, offsets_of
from ...core._frame import Frame
from ...core._scratch import spans, zeros
from ._lists import UserLists

LabelledSpan = tuple[int, int, str]  # the words from start to end, and a label
EXAMPLE, ALIGNMENT, START, END, LABEL = range(5)  # the columns of the values
_NAME_COPIES = 2


@dataclass(frozen=True)
class TrainingData:
    frames: list[Frame]
    bare: list[Frame]  # texts that teach only an intent; one without is out of scope
    tokens: Tokens  # of the frames, then of the bare texts
    lists: UserLists = field(default_factory=UserLists)
    warns: bool = True  # False for data that the user did not annotate, or has been warned of already

    @property
    def out_of_scope(self) -> list[str]:
        """They come last."""
        return [frame.text for frame in self.bare if frame.intent is None]

    def part(self, rows: Array) -> "TrainingData":
        """`rows` are ascending numbers of texts."""
        size = len(self.frames)
        frames = [self.frames[row] for row in rows[rows < size].tolist()]
        bare = [self.bare[row - size] for row in rows[rows >= size].tolist()]
        return replace(self, frames=frames, bare=bare, tokens=take_tokens(self.tokens, rows), warns=False)


def texts_of(frames: Iterable[Frame]) -> list[str]:
    return [frame.text for frame in frames]


def intent_names(frames: list[Frame]) -> list[Frame]:
    """Each intent's name as a sentence, less the words that all names have. It helps the rare intents most."""
    intents = sorted({frame.intent for frame in frames if frame.intent})
    names = [re.findall(r"[^\W\d_]{2,}", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", intent)) for intent in intents]
    common = set.intersection(*map(set, names)) if names else set()
    texts = (" ".join(word for word in name if word not in common) for name in names)
    return [Frame(text, intent) for text, intent in zip(texts, intents, strict=True) if text] * _NAME_COPIES


class Example(NamedTuple):
    number: int
    alignments: list[list[LabelledSpan]]
    unspelt: list[tuple[str, str]]


class ExampleTable:
    """The sentences come first, and then the values of nested slots.

    A context is the intent or, in a nested example, the label of the slot whose value the text is. None is out of
    scope. The arrays are there once `finish` has been called.
    """

    tokens: Tokens  # of the texts

    def __init__(self) -> None:
        self.texts: list[str] = []
        self.contexts: list[str | None] = []
        self.unspelt: dict[int, list[tuple[str, str]]] = {}
        self.labels: dict[str, int] = {}
        self._rows, self._filled, self._sorted = np.zeros((0, 5), np.int32), 0, 0
        self._counts: dict[int, int] = {}  # of alignments, where that is not 1

    def _label(self, label: str) -> int:
        return self.labels.setdefault(label, len(self.labels))

    def _append(self, rows: Array) -> None:
        end = self._filled + len(rows)
        if end > len(self._rows):
            old, self._rows = self._rows[: self._filled], zeros((2 * end, 5), np.int32)
            self._rows[: len(old)] = old
        self._rows[self._filled : end], self._filled = rows, end

    def add_flat(
        self, texts: Sequence[str], contexts: Sequence[str], owners: Array, words: Array, labels: Sequence[str]
    ) -> None:
        """Texts with one alignment each. A value has its text's place among these, its words, and a label."""
        numbers = {label: self._label(label) for label in dict.fromkeys(labels)}
        rows = np.zeros((len(owners), 5), np.int32)
        rows[:, EXAMPLE], rows[:, START:LABEL] = owners + len(self.texts), words
        rows[:, LABEL] = list(map(numbers.__getitem__, labels))
        self._append(rows)
        self.texts += texts
        self.contexts += contexts

    def annotate(self, examples: Iterable[Example]) -> None:
        """Texts that have just been added without values."""
        rows = []
        for number, alignments, unspelt in examples:
            rows += [(number, n, a, b, self._label(label)) for n, row in enumerate(alignments) for a, b, label in row]
            if len(alignments) != 1:
                self._counts[number] = len(alignments)
            if unspelt:
                self.unspelt[number] = unspelt
        self._append(np.array(rows, np.int32).reshape(-1, 5))
        latest, self._sorted = self._rows[self._sorted : self._filled], self._filled
        latest[:] = latest[latest[:, EXAMPLE].argsort(kind="stable")]

    def finish(self, bare: Sequence[Frame], nested: Sequence[tuple[int, str, str, list[LabelledSpan]]]) -> None:
        """Add texts that have only an intent, and then values: each with its sentence, text, label and own values."""
        self.size = len(self.texts) + len(bare)  # the sentences
        self._counts |= dict.fromkeys(range(len(self.texts), self.size), 0)
        self.texts += [frame.text for frame in bare] + [row[1] for row in nested]
        self.contexts += [frame.intent for frame in bare] + [row[2] for row in nested]
        self.annotate(Example(number, [row[3]], []) for number, row in enumerate(nested, self.size))
        self.sentences = np.append(np.arange(self.size), [row[0] for row in nested]).astype(np.int32)
        counts = np.ones(len(self.texts), np.int64)
        counts[list(self._counts)] = list(self._counts.values())
        self.alignment_offsets, self.values = offsets_of(counts), self._rows[: self._filled]
        del self._rows

    def value_offsets(self) -> Array:
        """Where each alignment's values start."""
        alignments = self.alignment_offsets[self.values[:, EXAMPLE]] + self.values[:, ALIGNMENT]
        return offsets_of(np.bincount(alignments, minlength=self.alignment_offsets[-1]))

    def first_values(self) -> Iterator[Array]:
        """The values of each example's first alignment, some rows at a time."""
        for rows in spans(0, len(self.values), 1 << 16):
            yield self.values[rows][self.values[rows, ALIGNMENT] == 0]
