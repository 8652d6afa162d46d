"""Back-off n-gram models."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from .._kernels import NGramTable, Vocabulary, new_capsule
from ..core._arrays import Array, pack_words
from ..core._errors import InputError, StrPath, check_choice, check_range
from ..core._files import write_chunks
from ..core._model import copied
from ..core._work import progress_bar
from ..sources._source import Input, as_source, read_lines
from ._arpa import arpa_chunks, read_arpa
from ._base import BEGIN, END, UNKNOWN, LanguageModel, State
from ._counts import Level, count, count_stream, merge, resized
from ._estimation import (
    SMOOTHINGS,
    Estimate,
    estimate_arrays,
    fit_bucket_weights,
    interpolated,
    katz,
    kneser_ney,
    prune,
    table_estimate,
)
from ._filtering import filtered, kept_words
from ._pruning import Limits, pruned
from ._settings import ArpaOptions, ArpaReport, NGramOptions, NGramSettings, TextReport
from ._text_files import text_file
from ._texts import Text, hold_out, listed_words, new_vocabulary, numbered_blocks, numbered_text

_MOST_HELD_OUT = 200_000  # words
MOST_ORDER = 1000
TABLE_ARRAYS = ("entries", "contexts", "index", "orders")


def get_include() -> str:
    """The folder of atiscore.h and atiscore.pxd, for compiled decoders."""
    return os.path.join(os.path.dirname(os.path.dirname(__file__)), "include")


@dataclass(frozen=True)
class NGramEstimator:
    """How token sequences become an n-gram table."""

    order: int
    smoothing: str = "kneser-ney"
    min_counts: tuple[float, ...] = ()
    prune: float = 0.0
    closed: bool = False

    def __post_init__(self) -> None:
        check_range("order", self.order, 1, MOST_ORDER)
        check_choice("smoothing", self.smoothing, SMOOTHINGS)
        check_range("prune", self.prune, 0, 1)
        for least in self.min_counts:
            check_range("a count cut-off", least, 0)

    def options(self) -> NGramOptions:
        return NGramOptions(
            order=self.order,
            smoothing=self.smoothing,
            min_counts=list(self.min_counts),
            prune=self.prune,
            closed=self.closed,
        )

    def count(self, blocks: Iterable[Array], hold: bool) -> tuple[list[Level], Array]:
        """The counts and, if `hold` and the smoothing needs them, some sentences that were kept out of them."""
        held = [np.zeros(0, np.int32)]

        def rest() -> Iterator[Array]:
            for block in blocks:
                if hold and self.smoothing == "interpolation" and sum(map(len, held)) < _MOST_HELD_OUT:
                    block, part = hold_out(block)
                    held.append(part)
                yield block

        levels = count_stream(rest(), self.order)
        if not levels[0].counts[END]:
            raise InputError("the text is empty", "give it a sentence on each line")
        return levels, np.concatenate(held)

    def fit(
        self, levels: list[Level], held: Array, dev: Array | None, size: int, quiet: bool = False
    ) -> dict[str, Array]:
        """Sentences that were `held` out of the counts go back in once they have set the weights."""
        levels = resized(levels, size)
        if self.closed and (levels[0].counts[UNKNOWN] or (held == UNKNOWN).any()):
            raise InputError("the text has <unk> or words outside the closed vocabulary", "add them, or open it")
        if self.smoothing == "kneser-ney":
            estimate = kneser_ney(levels, self.closed, quiet)
        elif self.smoothing == "interpolation":
            bucket_weights = fit_bucket_weights(levels, held if dev is None else dev, self.closed)
            estimate = interpolated(merge(levels, count(held, self.order)), bucket_weights, self.closed)
        else:
            estimate = katz(levels, self.smoothing, self.closed)
        if self.min_counts or self.prune:
            estimate = prune(estimate, self.min_counts, self.prune)
        return estimate_arrays(estimate)


def build_table(vocabulary: Vocabulary, arrays: Mapping[str, Array], prefix: str = "") -> NGramTable:
    return NGramTable(vocabulary, *(arrays[prefix + name] for name in TABLE_ARRAYS))


class NGram(NGramTable.Methods, LanguageModel):
    """A back-off n-gram model of any order, as an ARPA file holds. Its states are integers."""

    kind = "ngram"
    _settings: NGramSettings

    def __init__(self, settings: NGramSettings, arrays: Mapping[str, Array]) -> None:
        """Build a model from the `settings` and `arrays` of its file. Programs call `train` or `atiscore.load`."""
        super().__init__(settings, arrays)
        self._kernel = self._table = build_table(self._vocabulary, arrays)
        self._use_table(self._table)  # `step` and `score` are compiled

    @classmethod
    def train(
        cls,
        text: Text,
        *,
        order: int = 3,
        smoothing: str = "kneser-ney",
        dev: Text | None = None,
        vocabulary: Iterable[str] | StrPath | None = None,
        closed: bool = False,
        min_counts: Sequence[float] = (),
        prune: float = 0.0,
        format: str | None = None,
        progress: bool = False,
    ) -> "NGram":
        """Count n-grams and smooth them. The text is streamed, and read once.

        Args:
            text: A file, or any iterable of sentences, frames or `Path`s.
            order: The most words in an n-gram.
            smoothing: kneser-ney, witten-bell, good-turing or interpolation.
            dev: Held-out text that sets the weights of interpolation. Without it, some sentences are held out.
            vocabulary: The words to keep, or a file of them. All others are read as <unk>.
            closed: Give <unk> no probability.
            min_counts: Drop the n-grams that are rarer than these, by order from 2. The last serves all higher orders.
            prune: Drop the n-grams whose loss raises perplexity by less than this fraction, such as 1e-7.
            format: Of the file `text`: "text", or one of `corpus.FORMATS`. By default it is detected.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        estimator = NGramEstimator(order, smoothing, min_counts=tuple(min_counts), prune=prune, closed=closed)
        if format is not None and isinstance(text, str | os.PathLike):
            text = text_file(text)._replace(format=format)
        words = new_vocabulary(
            listed_words(read_lines(vocabulary)) if isinstance(vocabulary, str | os.PathLike) else vocabulary or ()
        )
        with progress_bar("Words", None, progress) as advance:

            def blocks() -> Iterator[Array]:
                for block in numbered_blocks(text, words, grow=vocabulary is None):
                    advance(len(block))
                    yield block

            levels, held = estimator.count(blocks(), hold=dev is None)
        dev_ids = None if dev is None else numbered_text(dev, words, grow=False)
        arrays = estimator.fit(levels, held, dev_ids, len(words)) | {"vocabulary": pack_words(words.words())}
        sentences = int(levels[0].counts[BEGIN] + (held == BEGIN).sum())
        tokens = int(levels[0].counts.sum()) + len(held)  # with <s> and </s>
        report = TextReport(sentences=sentences, words=tokens - 2 * sentences)
        return cls(NGramSettings(options=estimator.options(), training=report), arrays)

    @classmethod
    def read_arpa(cls, path: Input, encoding: str | None = None) -> "NGram":
        """Read an ARPA file. Repairs are named in one warning and in `info()["training"]`.

        Args:
            path: A file or pipe, which may be compressed.
            encoding: The file's code page, such as cp1252. By default it is detected, with a warning.
        """
        return cls(*read_arpa(as_source(path, encoding)))

    def write_arpa(self, path: StrPath) -> None:
        """Write an ARPA file at `path` that reads back with the same scores. It is compressed if its name says so."""
        write_chunks(path, arpa_chunks(self._vocabulary, self._arrays))

    @property
    def order(self) -> int:
        return len(self._arrays["orders"]) - 2

    def start(self, bos: bool = True) -> int:
        return self._table.start if bos else 0

    def distribution(self, state: State) -> Array:
        return self._table.distribution(state)

    def capsule(self) -> object:
        return new_capsule(self._table, self.order)

    def prune(self, *, threshold: float = 0.0, size: int | None = None, order: int | None = None) -> "NGram":
        """A smaller model. The n-grams that stay are estimated again, to make up for those that go.

        Args:
            threshold: Drop the n-grams whose loss raises perplexity by less than this fraction, such as 1e-8.
            size: Keep at most this many n-grams, of all orders together.
            order: Drop all longer n-grams.
        """
        limits = Limits(order, size, threshold)
        limits.check(len(self._vocabulary))
        estimate = self._estimate()
        smaller = pruned(estimate, limits)
        return self if smaller is estimate else derived_ngram(self.vocabulary, smaller, "pruning")

    def filter(self, vocabulary: Iterable[str] | StrPath, *, others: str = "unknown") -> "NGram":
        """The model over fewer words. Sentences of those words keep their scores.

        Args:
            vocabulary: The words to keep, or a file of them. A sentence stands for all its words.
            others: With "unknown", <unk> gains the probability of the other words, so each context still sums to one.
                With "dropped", nothing does, as in KenLM's filter.
        """
        check_choice("others", others, ("unknown", "dropped"))
        listed = listed_words(read_lines(vocabulary)) if isinstance(vocabulary, str | os.PathLike) else vocabulary
        kept = kept_words(self._vocabulary, new_vocabulary(listed))
        estimate = filtered(self._estimate(), kept, others == "unknown")
        return derived_ngram(list(compress(self.vocabulary, kept)), estimate, "filtering")

    def _estimate(self) -> Estimate:
        return table_estimate(self._arrays)

    def _word_scores(self, ids: Array, offsets: Array, bos: bool) -> Array:
        return self._table.word_scores(ids, offsets, bos)[0]

    def _matches(self, ids: Array, offsets: Array, bos: bool) -> tuple[Array, Array]:
        scores, nodes = self._table.word_scores(ids, offsets, bos)
        return scores, self._arrays["orders"].searchsorted(nodes, "right") - 1

    def info(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "order": self.order,
            "vocabulary": len(self._vocabulary),
            "ngrams": np.diff(self._arrays["orders"])[1:].tolist(),
            "options": copied(self._settings["options"]),
            "training": copied(self._settings["training"]),
        }


def derived_ngram(words: Sequence[str], estimate: Estimate, source: str) -> NGram:
    """A model that comes from another, and not from a text."""
    options, report = ArpaOptions(order=len(estimate.levels)), ArpaReport(source=source, repairs={})
    arrays = estimate_arrays(estimate) | {"vocabulary": pack_words(words)}
    return NGram(NGramSettings(options=options, training=report), arrays)


def estimate_of(model: NGram) -> Estimate:
    return model._estimate()


def match_length(model: NGram, state: State, word: str) -> int:
    return model._table.match_length(state, word)
