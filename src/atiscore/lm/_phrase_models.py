"""Models in which n-grams predict tokens that are spelt as phrases: the class n-gram and the multigram."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._kernels import PhraseModel
from ..core._arrays import Array, offsets_of
from ..core._model import copied, strings
from ..ngrams._approximation import spellings
from ..ngrams._levels import Level
from ..ngrams._spoken import as_spoken
from ..ngrams._symbols import split_words
from ..ngrams._trie import TABLE_ARRAYS
from ..ngrams.phrases._inventory import Inventory, Part, build_phrase_model
from ._base import CompiledModel
from ._settings import ClassNGramSettings, MultigramSettings


class Phrase(NamedTuple):
    """Words that a model reads as one unit: their `text`, and the `name` of their class if they have one."""

    text: str
    name: str | None


class PhraseLanguageModel(CompiledModel):
    """Word probabilities are exact: they sum over every way to cut the words so far into phrases.

    `class_names` in the settings names the last tokens of the last table.
    """

    _settings: ClassNGramSettings | MultigramSettings
    _kernel: PhraseModel

    def __init__(self, settings: ClassNGramSettings | MultigramSettings, arrays: Mapping[str, Array]) -> None:
        """Build a model from the `settings` and `arrays` of its file. Programs call `train` or `atiscore.load`."""
        super().__init__(settings, arrays)
        self._kernel = build_phrase_model(self._vocabulary, arrays)
        self._phrases = Inventory(arrays["phrase_words"], arrays["phrase_offsets"])
        self._class_names = strings(settings["class_names"])
        self._tables = range(arrays["phrase_tokens"].shape[1])
        self._first_class = int(arrays[f"{self._tables[-1]}.orders"][2]) - 1 - len(self._class_names)
        self._phrase_classes = arrays["phrase_tokens"][:, -1] - self._first_class
        self._use_kernel(self._kernel)  # `step` is compiled

    @property
    def order(self) -> int:
        table_order = max(len(self._arrays[f"{n}.orders"]) - 2 for n in self._tables)
        return table_order * int(self._phrases.lengths().max())

    def segment(self, sentence: str) -> list[Phrase]:
        """The most likely way to cut `sentence` into phrases."""
        sentence = as_spoken(sentence, self.spoken_language) if self.spoken_language else sentence
        words, phrases = split_words(sentence), self._kernel.best_paths(*self._number([sentence]))[1][:-1]
        cuts = offsets_of(np.diff(self._phrases.offsets[[phrases, phrases + 1]], axis=0)[0]).tolist()
        if cuts[-1] != len(words):  # a word had no probability at all
            return [Phrase(word, None) for word in words]
        names = (self._class_names[c] if c >= 0 else None for c in self._phrase_classes[phrases].tolist())
        return [
            Phrase(" ".join(words[start:end]), name) for (start, end), name in zip(pairwise(cuts), names, strict=True)
        ]

    def classes(self) -> dict[str, list[str]]:
        """Each class's phrases, likeliest first."""
        members: dict[str, list[str]] = {}
        for phrase in np.lexsort((-self._arrays["phrase_weights"][:, -1], self._phrase_classes)).tolist():
            if self._phrase_classes[phrase] >= 0:
                members.setdefault(self._class_names[self._phrase_classes[phrase]], []).append(self._spell(phrase))
        return members

    def _parts(self) -> list[Part]:
        tokens, weights = self._arrays["phrase_tokens"], self._arrays["phrase_weights"]
        tables = ({name: self._arrays[f"{n}.{name}"] for name in TABLE_ARRAYS} for n in self._tables)
        return [Part(table, tokens[:, n], weights[:, n]) for n, table in enumerate(tables)]

    def _listed_ngrams(self, order: int) -> Iterator[list[Level]]:
        return (spellings(self._phrases, part, len(self._vocabulary), order) for part in self._parts())

    def _has_phrases(self) -> bool:
        return bool(self._phrases.lengths().max() > 1)

    def _spell(self, phrase: int) -> str:
        start, end = self._phrases.offsets[phrase : phrase + 2]
        return " ".join(self.vocabulary[word] for word in self._phrases.words[start:end].tolist())

    def _log10(self, sentences: list[str]) -> Array:
        ids, offsets = self._number(sentences)
        return np.add.reduceat(self._kernel.word_scores(ids, offsets, True, False), offsets[:-1])

    def _word_scores(self, ids: Array, offsets: Array, bos: bool) -> Array:
        return self._kernel.word_scores(ids, offsets, bos, True)

    def info(self) -> dict[str, Any]:
        """`entries` is Deligne & Sagisaka's model size: the top-order n-grams, and the members of any classes.

        Of a multigram over order 2, which is pruned, it counts all n-grams but the unigrams.
        """
        ngrams = [np.diff(self._arrays[f"{n}.orders"])[1:].tolist() for n in self._tables]
        counted = slice(1 if self.kind == "multigram" else -1, None)
        return {
            "kind": self.kind,
            "vocabulary": len(self._vocabulary),
            "longer_phrases": int((self._phrases.lengths() > 1).sum()),
            "classes": len(self._class_names),
            "ngrams": ngrams[0],
            "entries": sum(sum(sizes[counted]) for sizes in ngrams) + int((self._phrase_classes >= 0).sum()),
            "options": copied(self._settings["options"]),
            "training": copied(self._settings["training"]),
        } | self._about_speech()
