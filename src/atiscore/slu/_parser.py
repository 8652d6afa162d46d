"""What every slot model offers."""

import datetime
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

from .._kernels import Tokens
from ..core import _limits
from ..core._arrays import Array, unpack_words
from ..core._errors import InputError, check_range
from ..core._frame import Frame
from ..core._model import Model, strings
from ..core._work import map_shards
from ..corpus._tokenizer import Tokenizer, many
from ._classes import class_of

Expected = Sequence[Sequence[str] | None] | None  # by text: the slots that were asked for, if that is known
Now = datetime.date | str | None


class SlotModel(Model):
    """Parses sentences into frames."""

    _tokenizer: Tokenizer
    _batch_size = 512

    def __init__(self, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        # The empty name stands for sentences without an intent.
        self._intents = tuple(intent or None for intent in strings(settings["intents"]))
        self._slots = strings(settings["slots"])

    @property
    def intents(self) -> tuple[str, ...]:
        """The intents that the model knows."""
        return tuple(intent for intent in self._intents if intent is not None)

    @property
    def slot_names(self) -> tuple[str, ...]:
        """The slots that the model knows."""
        return self._slots

    @cached_property
    def _words(self) -> frozenset[str]:
        return frozenset(unpack_words(self._arrays["vocabulary"]))

    def parse(
        self, text: str, *, expect: Iterable[str] | None = None, threshold: float = 0.0, now: Now = None
    ) -> Frame:
        """The best frame. A text that gives nothing to go on gets no intent and a confidence of 0.

        Args:
            text: One sentence.
            expect: The slots that the application has just asked for; empty if it asked for none. Only for a tagger.
            threshold: A frame with a lower confidence keeps it, but has no intent and no slots.
            now: The moment from which "tomorrow" in a slot with a type is reckoned. By default, the present.
        """
        frames = self._with_values(self._parse([text], 1, None if expect is None else [self._expected(expect)]), now)
        return _sure_enough(frames, threshold)[0] if threshold else frames[0]

    def parse_batch(
        self,
        texts: Iterable[str],
        *,
        threads: int | None = None,
        expect: Iterable[str] | Iterable[Iterable[str] | None] | None = None,
        threshold: float = 0.0,
        now: Now = None,
    ) -> list[Frame]:
        """The best frame for each text, in order.

        Args:
            texts: The sentences.
            threads: How many threads to use. None means all cores.
            expect: As in `parse`: the names for every text, or for each text its own names or None.
            threshold: As in `parse`.
            now: Likewise.
        """
        texts = list(many(texts))
        expected = None if expect is None else self._each_expected(as_names(expect), len(texts))

        def parse_from(first: int) -> list[Frame]:
            part = slice(first, first + self._batch_size)
            return self._parse(texts[part], 1, expected and expected[part])

        starts = list(range(0, len(texts), self._batch_size))
        frames = self._with_values(list(chain.from_iterable(map_shards(parse_from, starts, threads))), now)
        return _sure_enough(frames, threshold) if threshold else frames

    def parse_corpus(
        self,
        frames: Sequence[Frame],
        *,
        threads: int | None = None,
        expect: bool = False,
        threshold: float = 0.0,
        now: Now = None,
    ) -> list[Frame]:
        """`parse_batch` of annotated `frames`, with its `threads`, `threshold` and `now`, for `score_frames`.

        With `expect`, each frame's `expected` slots are passed on. An unaligned reference is compared by its value as
        it was said, so that slot gets no standard form from its type.
        """
        expected = [frame.expected for frame in frames] if expect else None
        if expected and all(names is None for names in expected):
            raise InputError("the corpus has no requested_slots", "leave out --expect")
        parses = self.parse_batch(
            [frame.text for frame in frames], threads=threads, expect=expected, threshold=threshold, now=now
        )
        kinds = self.info().get("slot_types", {})

        def as_said(reference: Frame, parse: Frame) -> Frame:
            said = {s.name for s in reference.slots if s.start is None and not s.canonical}
            rewritten = {name for name in said if name in kinds or class_of(name) in kinds}
            slots = tuple(slot._replace(canonical=None) if slot.name in rewritten else slot for slot in parse.slots)
            return parse._replace(slots=slots)

        return list(map(as_said, frames, parses)) if kinds else parses

    def knows(self, word: str) -> bool:
        """Whether `word`, as `tokenize` gives it, is in the vocabulary."""
        return word in self._words or self._words.issuperset(self._tokenizer.normal_forms([word])[0] or [word])

    def parse_kbest(
        self, text: str, k: int = 5, *, expect: Iterable[str] | None = None, now: Now = None
    ) -> list[Frame]:
        """Up to `k` different frames for `text`: that of `parse` with `expect` and `now`, then the next likeliest."""
        check_range("k", k, 1, _limits.K_BEST)
        best, *others = self._parse([text], k, None if expect is None else [self._expected(expect)])
        return self._with_values([best, *sorted(others, key=lambda frame: -frame.confidence)], now)

    def _with_values(self, frames: list[Frame], now: Now) -> list[Frame]:
        return frames

    def _expected(self, names: Iterable[str]) -> tuple[str, ...]:
        raise InputError(f"a model of kind {self.kind} cannot expect slots", "train a tagger")

    def _each_expected(self, rows: Sequence[Any], texts: int) -> Expected:
        if all(isinstance(row, str) for row in rows):
            return [self._expected(rows)] * texts
        if len(rows) != texts:
            raise InputError(f"there are {texts} texts but {len(rows)} lists of expected slots", "give one for each")
        return [None if row is None else self._expected(row) for row in rows]

    def _parse(self, texts: list[str], k: int, expected: Expected) -> list[Frame]:
        try:
            return self._decode(self._tokenizer.sentences(texts), k, expected)
        except MemoryError as error:
            raise InputError(str(error) or "memory ran out", "split the sentence") from error

    @abstractmethod
    def _decode(self, tokens: Tokens, k: int, expected: Expected = None) -> list[Frame]:
        """From 1 to `k` frames for each text."""


def as_names(names: Iterable[Any]) -> tuple[Any, ...]:
    """One name may stand alone."""
    return (names,) if isinstance(names, str) else tuple(names)


def check_corpus(frames: list[Frame]) -> None:
    if not any(frame.intent or frame.slots for frame in frames):
        raise InputError("the corpus has neither slots nor intents", "annotate it")
    if not any(Tokens([frame.text], typed=True).longest for frame in frames):
        raise InputError("the corpus has no words", "add sentences")


def _sure_enough(frames: list[Frame], threshold: float) -> list[Frame]:
    check_range("threshold", threshold, 0, 1)
    return [
        frame if frame.confidence >= threshold else Frame(frame.text, None, (), frame.confidence) for frame in frames
    ]
