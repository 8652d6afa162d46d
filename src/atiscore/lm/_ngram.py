"""Back-off n-gram models."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from types import MethodType
from typing import Any

import numpy as np

from .._kernels import Automaton, PackedTable, new_capsule, number_lines
from ..core._arrays import Array
from ..core._errors import StrPath, check_choice
from ..core._files import write_chunks
from ..core._model import copied
from ..core._modelfile import Contents
from ..core._scratch import Scratch
from ..core._work import thread_count
from ..ngrams._backoff import Estimate, table_estimate
from ..ngrams._estimator import NGramEstimator
from ..ngrams._filtering import filtered, kept_words
from ..ngrams._levels import Level, no_ngrams
from ..ngrams._numbering import Text, listed_words, new_vocabulary
from ..ngrams._packing import PACKED_ARRAYS, packed_arrays
from ..ngrams._pruning import Limits, pruned
from ..ngrams._settings import NGramSettings
from ..ngrams._spoken import spoken_names
from ..ngrams._text_files import text_file
from ..ngrams._training import Budget, derived_contents, train_ngram
from ..ngrams._trie import Trie, build_table
from ..ngrams.arpa._reading import read_arpa
from ..ngrams.arpa._writing import arpa_chunks
from ..sources._source import Input, as_source, read_lines
from ._base import LanguageModel, Scores, State


def get_include() -> str:
    """The folder of atiscore.h and atiscore.pxd, for compiled decoders."""
    return os.path.join(os.path.dirname(os.path.dirname(__file__)), "include")


class NGram(Automaton.Methods, LanguageModel):
    """A back-off n-gram model of any order, as an ARPA file holds. Its states are integers."""

    kind = "ngram"
    _settings: NGramSettings

    def __init__(self, settings: NGramSettings, arrays: Mapping[str, Array]) -> None:
        """Build a model from the `settings` and `arrays` of its file. Programs call `train` or `atiscore.load`."""
        super().__init__(settings, arrays)
        self._kernel = self._table = self._build_table()
        self._use_table(self._table)  # `step` and `score` are compiled
        if "spoken" in settings and type(self).score is NGram.score:
            vars(self)["score"] = MethodType(LanguageModel.score, self)

    def _build_table(self) -> Automaton:
        return build_table(self._vocabulary, self._arrays)

    def _plain_arrays(self) -> Mapping[str, Array]:
        return self._arrays

    @classmethod
    def _from_plain(cls, settings: NGramSettings, arrays: Mapping[str, Array]) -> "NGram":
        return cls(settings, arrays)

    @classmethod
    def _restore(cls, contents: Contents) -> "NGram":
        if cls is NGram and contents.kind == CompactNGram.kind:
            return CompactNGram._restore(contents)
        return super()._restore(contents)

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
        spoken: bool | str = False,
        tokenizer: StrPath | None = None,
        format: str | None = None,
        progress: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        scratch: StrPath | None = None,
        scheduler: str | None = None,
    ) -> "NGram":
        """Count n-grams and smooth them. The text is streamed, and read once.

        The model is the same whatever the threads and scheduler and, unless it is pruned, the memory.

        Args:
            text: A file, or any iterable of sentences, frames or `Path`s.
            order: The most words in an n-gram.
            smoothing: kneser-ney, witten-bell, good-turing or interpolation.
            dev: Held-out text that sets the weights of interpolation. Without it, some sentences are held out.
            vocabulary: The words to keep, or a file of them. All others are read as <unk>.
            closed: Give <unk> no probability.
            min_counts: Drop the n-grams that are rarer than these, by order from 2. The last serves all higher orders.
            prune: The `threshold` of `prune`, such as 1e-7. With `memory`, a cruder pruning that loses more applies it.
            spoken: Train on the text's `spoken_form`, in English or in the language of this code. The model then scores
                sentences, and takes names, in that form.
            tokenizer: Train on the tokens of this Hugging Face model, its folder or its tokenizer.json.
            format: Of the file `text`: "text", or one of `corpus.FORMATS`. By default it is detected.
            progress: Whether to show a progress bar, if standard error is a terminal.
            threads: How many threads to use. None means all cores.
            memory: Work on disk, and hold no more than these bytes, or a size such as "200M". The model that comes
                back is mapped from its working files.
            scratch: The folder for those files. By default it is the system's temporary one.
            scheduler: The address of a Dask scheduler, whose workers then do the counting.
        """
        estimator = NGramEstimator(order, smoothing, min_counts=tuple(min_counts), prune=prune, closed=closed)
        if format is not None and isinstance(text, str | os.PathLike):
            text = text_file(text)._replace(format=format)
        budget = Budget(threads, memory, scratch, scheduler, progress)
        trained = train_ngram(estimator, text, dev, vocabulary, budget, spoken, tokenizer)
        return cls._from_plain(trained.settings, trained.arrays())

    @classmethod
    def read_arpa(cls, path: Input, encoding: str | None = None) -> "NGram":
        """Read an ARPA file. Repairs are named in one warning and in `info()["training"]`.

        Args:
            path: A file or pipe, which may be compressed.
            encoding: The file's code page, such as cp1252. By default it is detected, with a warning.
        """
        return cls._from_plain(*read_arpa(as_source(path, encoding)))

    def write_arpa(self, path: StrPath, *, threads: int | None = None) -> None:
        """Write an ARPA file at `path` that reads back with the same scores. It is compressed if its name says so.

        It uses all cores unless `threads` says otherwise.
        """
        arrays, scratch = self._plain_arrays(), Scratch(thread_count(threads))
        trie = Trie(arrays["entries"], arrays["contexts"], arrays["orders"].tolist(), scratch)
        write_chunks(path, arpa_chunks(self._vocabulary, trie))

    def compact(self, *, bits: int = 8) -> "CompactNGram":
        """The model in about a quarter of the space, with its numbers rounded.

        Args:
            bits: For each probability above the unigrams, from 4 to 13. A back-off weight gets two fewer.
        """
        return CompactNGram(self._settings, packed_arrays(self._plain_arrays(), bits))

    @property
    def order(self) -> int:
        return len(self._arrays["orders"]) - 2

    def start(self, bos: bool = True) -> int:
        return self._table.start if bos else 0

    def distribution(self, state: State) -> Array:
        return self._table.distribution(state)

    def match_length(self, state: State, word: str) -> int:
        """How many words are in the n-gram that gives `word` its probability in `state`."""
        return self._table.match_length(state, word)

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
        if smaller is estimate:
            return self
        return self._passed_on(NGram(*derived_contents(self.vocabulary, smaller, "pruning")))

    def filter(self, vocabulary: Iterable[str] | StrPath, *, others: str = "unknown") -> "NGram":
        """The model over fewer words. Sentences of those words keep their scores.

        Args:
            vocabulary: The words to keep, or a file of them. A sentence stands for all its words.
            others: With "unknown", <unk> gains the probability of the other words, so each context still sums to one.
                With "dropped", nothing does, as in KenLM's filter.
        """
        check_choice("others", others, ("unknown", "dropped"))
        listed = listed_words(read_lines(vocabulary)) if isinstance(vocabulary, str | os.PathLike) else vocabulary
        kept = kept_words(self._vocabulary, new_vocabulary(spoken_names(listed, self.spoken_language, {})))
        estimate = filtered(self._estimate(), kept, others == "unknown")
        return self._passed_on(NGram(*derived_contents(list(compress(self.vocabulary, kept)), estimate, "filtering")))

    def _estimate(self) -> Estimate:
        return table_estimate(self._plain_arrays())

    def _approximate_order(self, longest: int) -> int:
        return self.order

    def _listed_ngrams(self, order: int) -> Iterator[list[Level]]:
        levels = self._estimate().levels
        yield levels + no_ngrams(len(self._vocabulary), order)[len(levels) :]

    def _word_scores(self, ids: Array, offsets: Array, bos: bool) -> Array:
        return self._table.word_scores(ids, offsets, bos)[0]

    def _line_scores(self, lines: bytes) -> Scores:
        if self.spoken_language:
            return super()._line_scores(lines)
        return self._numbered_scores(*number_lines(self._vocabulary, lines))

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
        } | self._about_speech()


class CompactNGram(NGram):
    """An n-gram model whose numbers are quantised and whose trie is bit-packed. `NGram.compact` makes one.

    Pruning and filtering give plain models.
    """

    kind = "compact-ngram"

    def _build_table(self) -> PackedTable:
        self._packed = PackedTable(self._vocabulary, *(self._arrays[name] for name in PACKED_ARRAYS))
        return self._packed

    def _plain_arrays(self) -> Mapping[str, Array]:
        entries, contexts = self._packed.unpack()
        return self._arrays | {"entries": entries, "contexts": contexts}

    @classmethod
    def _from_plain(cls, settings: NGramSettings, arrays: Mapping[str, Array]) -> "NGram":
        return NGram(settings, arrays).compact()

    def info(self) -> dict[str, Any]:
        return super().info() | {"bits": self._arrays["scores"].shape[1].bit_length() - 1}
