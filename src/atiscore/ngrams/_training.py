"""Training an n-gram model within the memory allowed. What comes out can be written without being loaded."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, NamedTuple

from .._kernels import Vocabulary
from ..core._arrays import Array, pack_words
from ..core._errors import InputError, StrPath
from ..core._files import write_chunks
from ..core._modelfile import write_arrays
from ..core._scratch import Scratch, memory_size
from ..core._work import progress_bar, thread_count
from ..sources._source import read_lines
from ._backoff import Estimate, estimate_trie
from ._estimator import NGramEstimator, text_report
from ._numbering import Text, listed_words, new_vocabulary, numbered_blocks, numbered_text
from ._settings import ArpaOptions, ArpaReport, NGramSettings
from ._spoken import as_tokens, language_of, spoken_names, spoken_text, with_speech
from ._trie import Trie
from .arpa._writing import arpa_chunks

_THREAD_BYTES = 64 << 20  # of the memory allowed, for each thread beyond the second


class Budget(NamedTuple):
    """What training may use."""

    threads: int | None = None
    memory: int | str | None = None
    folder: StrPath | None = None
    scheduler: str | None = None
    progress: bool = False

    def scratch(self) -> Scratch:
        threads = thread_count(self.threads)
        if self.memory is None:
            return Scratch(threads)
        from tempfile import gettempdir

        memory = memory_size(self.memory)
        threads = min(threads, 2 + memory // _THREAD_BYTES // 2)
        return Scratch(threads, memory - (threads > 2) * memory // 8, self.folder or gettempdir())


class TrainedNGram:
    kind: ClassVar[str] = "ngram"

    def __init__(self, settings: NGramSettings, vocabulary: Vocabulary, trie: Trie) -> None:
        self.settings, self._vocabulary, self._trie = settings, vocabulary, trie

    def arrays(self) -> dict[str, Array]:
        return self._trie.arrays() | {"vocabulary": self._vocabulary.packed()}

    def save(self, path: StrPath) -> None:
        write_arrays(path, self.kind, self.settings, self._trie.stores() | {"vocabulary": self._vocabulary.packed()})

    def write_arpa(self, path: StrPath) -> None:
        write_chunks(path, arpa_chunks(self._vocabulary, self._trie))


def train_ngram(
    estimator: NGramEstimator,
    text: Text,
    dev: Text | None,
    vocabulary: Iterable[str] | StrPath | None,
    budget: Budget,
    spoken: bool | str = False,
    tokenizer: StrPath | None = None,
) -> TrainedNGram:
    if budget.memory is not None and estimator.smoothing == "interpolation":
        raise InputError("interpolation needs all its counts in memory", "use another smoothing, or no memory limit")
    scratch = budget.scratch()
    language = language_of(spoken)
    text = as_tokens(spoken_text(text, language), tokenizer)
    dev = None if dev is None else as_tokens(spoken_text(dev, language), tokenizer)
    language = language if tokenizer is None else None  # tokens are listed and scored as they are given
    listed = listed_words(read_lines(vocabulary)) if isinstance(vocabulary, str | os.PathLike) else vocabulary or ()
    words = new_vocabulary(spoken_names(listed, language, {}))
    with progress_bar("Words", None, budget.progress) as advance:

        def blocks() -> Iterator[Array]:
            for block in numbered_blocks(text, words, grow=vocabulary is None):
                advance(len(block))
                yield block

        trie, held = estimator.count(blocks(), words, dev is None, scratch, budget.scheduler)
    settings = NGramSettings(options=estimator.options(), training=text_report(trie, held))
    dev_ids = None if dev is None else numbered_text(dev, words, grow=False)
    return TrainedNGram(with_speech(settings, language, {}), words, estimator.fit(trie, held, dev_ids))


def derived_contents(words: Sequence[str], estimate: Estimate, source: str) -> tuple[NGramSettings, dict[str, Array]]:
    """The settings and arrays of a model that comes from another, and not from a text."""
    options, report = ArpaOptions(order=len(estimate.levels)), ArpaReport(source=source, repairs={})
    arrays = estimate_trie(estimate).arrays() | {"vocabulary": pack_words(words)}
    return NGramSettings(options=options, training=report), arrays
