"""What every slot model offers."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain

from .._kernels import Tokens
from ..core import _limits
from ..core._arrays import Array, unpack_words
from ..core._errors import InputError, check_range
from ..core._frame import Frame
from ..core._model import Model, strings
from ..core._work import batches, map_shards
from ..corpus._tokenizer import many, tokenize_sentences
from ._settings import SlotSettings

_BATCH = 512


class SlotModel(Model):
    """Parses sentences into frames."""

    def __init__(self, settings: SlotSettings, arrays: Mapping[str, Array]) -> None:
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

    def parse(self, text: str) -> Frame:
        """The best frame for `text`. A text without words gets no intent and a confidence of 0."""
        return self._parse([text])[0]

    def parse_batch(self, texts: Iterable[str], *, threads: int | None = None) -> list[Frame]:
        """The best frame for each of `texts`, in order. It uses all cores unless `threads` says otherwise."""
        return list(chain.from_iterable(map_shards(self._parse, list(batches(many(texts), _BATCH)), threads)))

    def parse_kbest(self, text: str, k: int = 5) -> list[Frame]:
        """Up to `k` different frames for `text`: that of `parse`, then the others by falling confidence."""
        check_range("k", k, 1, _limits.K_BEST)
        best, *others = self._parse([text], k)
        return [best, *sorted(others, key=lambda frame: -frame.confidence)]

    def _parse(self, texts: list[str], k: int = 1) -> list[Frame]:
        try:
            return self._decode(tokenize_sentences(texts), k)
        except MemoryError as error:
            raise InputError(str(error) or "memory ran out", "split the sentence") from error

    @abstractmethod
    def _decode(self, tokens: Tokens, k: int) -> list[Frame]:
        """From 1 to `k` frames for each text."""


def knows_word(model: SlotModel, word: str) -> bool:
    """Whether the word, in the tokeniser's normal form, is in the model's vocabulary."""
    return word in model._words


def parse_tokens(model: SlotModel, tokens: Tokens) -> list[Frame]:
    """The best frame of each text that is already tokenised."""
    return model._decode(tokens, 1)
