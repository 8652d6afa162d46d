"""KenLM's Python module, over any of atiscore's left-to-right models. All probabilities are log10."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import total_ordering, wraps
from typing import Any

from .._loading import load
from ..core._errors import AtiscoreError, FileError, StrPath
from ..lm import LanguageModel as _OurModel
from ..lm import NGram
from ..sources._binaries import KENLM_BINARY
from ..sources._source import Source
from ._kenlm_binary import BinaryModel

__all__ = ["ARPALoadComplain", "Config", "FullScoreReturn", "LanguageModel", "LoadMethod", "Model", "State", "install"]


class LoadMethod:
    """The values of `Config.load_method`."""

    LAZY, POPULATE_OR_LAZY, POPULATE_OR_READ, READ, PARALLEL_READ = range(5)


class ARPALoadComplain:
    """The values of `Config.arpa_complain`."""

    ALL, EXPENSIVE, NONE = range(3)


@dataclass
class Config:
    """How a KenLM binary is opened. Of atiscore's files, a lazy method maps one and any other reads it."""

    load_method: int = LoadMethod.POPULATE_OR_READ
    show_progress: bool = True
    arpa_complain: int = ARPALoadComplain.ALL


@dataclass(frozen=True, repr=False)
class FullScoreReturn:
    """`ngram_length` is 0 in a model that sums over several n-grams."""

    log_prob: float
    ngram_length: int
    oov: bool

    def __repr__(self) -> str:
        return f"FullScoreReturn({self.log_prob!r}, {self.ngram_length!r}, {self.oov!r})"


@total_ordering
class State:
    """A holder that a model writes its states into. A new one has no context."""

    __slots__ = ("_value",)

    def __init__(self) -> None:
        self._value: Any = None

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, State) else NotImplemented

    def __lt__(self, other: "State") -> bool:
        return self._key() < other._key() if isinstance(other, State) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value)

    def _key(self) -> tuple[Any, ...]:
        return () if self._value is None else (self._value,)


def _read(state: State) -> Any:
    if not isinstance(state, State):
        cause = f"a {type(state).__module__}.{type(state).__name__} is not a State of {__name__}"
        raise TypeError(f"{cause}; if another library makes the states, call {__name__}.install() first")
    return state._value


def _write(state: State, value: Any) -> None:
    _read(state)
    state._value = value


def _text(given: str | bytes) -> str:
    """Bytes that are not UTF-8 are spelt as the ARPA reader spells them."""
    if not isinstance(given, str | bytes):
        raise TypeError(f"a sentence or word must be str or bytes, not {type(given).__name__}")
    return given if isinstance(given, str) else given.decode("utf-8", "backslashreplace")


def _open(path: str, config: Config) -> _OurModel | BinaryModel:
    source = Source(path)
    if not source.is_folder and source.stream.head.startswith(KENLM_BINARY):
        return BinaryModel(path, config.load_method, config.show_progress)
    model = load(source, mapped=config.load_method in (LoadMethod.LAZY, LoadMethod.POPULATE_OR_LAZY))
    if not isinstance(model, _OurModel):
        raise FileError(f"a model of kind {model.kind} cannot score word by word", "use another kind", path)
    return model


class Model:
    """A left-to-right model. As in KenLM, any failure to open it is an OSError.

    Args:
        path: An atiscore model, an ARPA file, or a KenLM binary, which needs the kenlm package.
        config: How to open it.
    """

    def __init__(self, path: StrPath | bytes, config: Config | None = None) -> None:
        self.path = os.path.abspath(os.fsencode(path))
        try:
            self._model = _open(os.fsdecode(self.path), config or Config())
        except AtiscoreError as error:
            raise FileError(error.cause, error.remedy, error.path, error.line) from None
        self._empty = self._model.start(False)
        if sys.modules.get("kenlm") is sys.modules[__name__]:
            _lend_vocabularies()

    @property
    def order(self) -> int:
        return self._model.order

    def score(self, sentence: str | bytes, bos: bool = True, eos: bool = True) -> float:
        """The probability of the words of `sentence`, after the start if `bos`, and with the end if `eos`."""
        return self._model.score(_text(sentence), bos, eos)

    def perplexity(self, sentence: str | bytes) -> float:
        """Of one `sentence`, whose end counts as a word."""
        return self._model.perplexity(_text(sentence))

    def full_scores(
        self, sentence: str | bytes, bos: bool = True, eos: bool = True
    ) -> Iterator[tuple[float, int, bool]]:
        """For each word of `sentence`, the parts of a FullScoreReturn. `bos` and `eos` are as in `score`."""
        return self._model.full_scores(_text(sentence), bos, eos)

    def BeginSentenceWrite(self, state: State) -> None:
        """Make `state` the start of a sentence."""
        self._keep(self._model.start(), state)

    def NullContextWrite(self, state: State) -> None:
        """Leave `state` with no context."""
        _write(state, None)

    def BaseScore(self, in_state: State, word: str | bytes, out_state: State) -> float:
        """The probability of `word` in `in_state`. The state after it goes into `out_state`."""
        log10, after = self._model.step(self._context(in_state), _text(word))
        self._keep(after, out_state)
        return log10

    def BaseFullScore(self, in_state: State, word: str | bytes, out_state: State) -> FullScoreReturn:
        """As `BaseScore` of `word` from `in_state` to `out_state`, with how the word was found."""
        model, before, word = self._model, self._context(in_state), _text(word)
        length = model.match_length(before, word) if isinstance(model, BinaryModel | NGram) else 0
        return FullScoreReturn(self.BaseScore(in_state, word, out_state), length, word not in model)

    def _context(self, state: State) -> Any:
        value = _read(state)
        return self._empty if value is None else value

    def _keep(self, value: Any, state: State) -> None:
        _write(state, None if value == self._empty else value)

    def __contains__(self, word: str | bytes) -> bool:
        return _text(word) in self._model

    def __repr__(self) -> str:
        return f"<Model from {os.path.basename(self.path)!r}>"

    def __reduce__(self) -> tuple[object, ...]:
        return Model, (self.path,)


class LanguageModel(Model):
    """KenLM's older name for `Model`."""


def _lend_vocabularies() -> None:
    """pyctcdecode reads the words only of an ARPA file, and without them cannot tell a prefix from a misspelling."""
    theirs = getattr(sys.modules.get("pyctcdecode.language_model"), "LanguageModel", None)
    if theirs is None or hasattr(theirs.__init__, "__wrapped__"):
        return
    build = theirs.__init__

    @wraps(build)
    def with_words(self: Any, kenlm_model: Any, unigrams: Any = None, *arguments: Any, **options: Any) -> None:
        if unigrams is None and isinstance(kenlm_model, Model) and isinstance(kenlm_model._model, _OurModel):
            unigrams = kenlm_model._model.vocabulary
        build(self, kenlm_model, unigrams, *arguments, **options)

    theirs.__init__ = with_words


def install() -> None:
    """Make this the module that `import kenlm` gives, and that pyctcdecode uses if it is already imported."""
    this = sys.modules["kenlm"] = sys.modules[__name__]
    for name in ("pyctcdecode.decoder", "pyctcdecode.language_model"):
        if name in sys.modules:
            vars(sys.modules[name])["kenlm"] = this
