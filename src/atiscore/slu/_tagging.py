"""Training the tagger: its labels and lexicon are extended by a corpus, then its weights are learnt online."""

import zlib
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._kernels import (
    Examples,
    Gazetteer,
    PhraseTrie,
    SlotTagger,
    Tokens,
    Vocabulary,
    WeightTable,
    learn_intents,
    learn_slots,
)
from ..core._arrays import Array, flatten, offsets_of, pack_words, unpack_words
from ..core._model import strings
from ..core._work import map_shards
from ..corpus._lexicon import Lexicon
from ..lm._base import END
from ..lm._clustering import FIXED, cluster
from ..lm._counts import count
from ..lm._texts import with_starts
from ._alignments import LONGEST_VALUE, Example
from ._annotations import class_of, link_classes
from ._settings import TaggerReport, TaggerSettings
from ._topology import numbered
from ._weights import build_weight_table, extend_columns, relabel, weight_table_arrays

TABLES = ("intents", "unspelt", "slots")
_GIBBERISH = "\0"
_CHUNK = 4096  # examples between returns to Python
_LARGE = 50_000  # sentences
_MOST_CLUSTERS = 100
_LISTED_COUNT = 3  # a phrase of the user's lexicon counts as a value seen this often


class Hyperparameters(NamedTuple):
    """How one weight table is learnt, by AdaGrad."""

    learning_rate: float
    damping: float  # where each sum of squared gradients starts
    least_gradient: float  # a smaller one is ignored
    word_dropout: float
    feature_dropout: float
    margin: float


_FOR_SLOTS = Hyperparameters(
    learning_rate=0.12, damping=1, least_gradient=0.05, word_dropout=0.5, feature_dropout=0.15, margin=2.5
)
_FOR_INTENTS = Hyperparameters(
    learning_rate=0.3, damping=10, least_gradient=0.01, word_dropout=0.15, feature_dropout=0.25, margin=5
)
HYPERPARAMETERS = {"intents": _FOR_INTENTS, "unspelt": _FOR_INTENTS, "slots": _FOR_SLOTS}  # by table
_SETTLED = 30.0  # in an update, the squared gradient that frequent features are taken to have behind them
_TRAINING_BEAM = 6


def table_labels(settings: TaggerSettings) -> dict[str, list[str]]:
    return {
        "intents": [*strings(settings["intents"]), _GIBBERISH],
        "unspelt": ["=".join(strings(pair)) + f"={number}" for number, pair in enumerate(settings["unspelt"])],
        "slots": list(strings(settings["labels"])),
    }


def build_tagger(settings: TaggerSettings, arrays: Mapping[str, Array]) -> tuple[SlotTagger, dict[str, WeightTable]]:
    vocabulary = Vocabulary(unpack_words(arrays["vocabulary"]))
    phrases = arrays["phrase_words"], arrays["phrase_offsets"], arrays["phrase_tallies"]
    gazetteer = Gazetteer(vocabulary, arrays["word_counts"], arrays["word_clusters"], *phrases)
    labels = table_labels(settings)
    tables = {
        name: build_weight_table(name, labels[name], strings(settings["columns"][name]), arrays) for name in TABLES
    }
    names = [*settings["intents"], *(f".{label}" for label in strings(settings["containers"]))]
    contexts = np.array([zlib.crc32(name.encode("utf-8", "replace")) for name in names], np.uint64)
    tagger = SlotTagger(
        gazetteer,
        tables["intents"],
        tables["unspelt"],
        tables["slots"],
        arrays["allowed"],
        contexts,
        settings["longest"],
    )
    return tagger, tables


def empty_model() -> tuple[TaggerSettings, dict[str, Array]]:
    settings = TaggerSettings(
        intents=[],
        slots=[],
        labels=[],
        containers=[],
        unspelt=[],
        classes=[],
        columns={name: [] for name in TABLES},
        longest=1,
        synonyms=[],
        calibration=[1.0, 0.0],
        training=TaggerReport(sentences=0, updates=0, seed=0, loss_per_sentence=[]),
    )
    nothing = np.zeros(0, np.int32)
    return settings, {
        "vocabulary": pack_words([]),
        "word_counts": nothing,
        "word_clusters": nothing,
        "phrase_words": nothing,
        "phrase_offsets": np.zeros(1, np.int64),
        "phrase_tallies": nothing.reshape(0, 3),
        "allowed": np.zeros((0, 0), np.uint8),
    }


def _extended(old: list[Any], new: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys([*old, *sorted(new)]))


def _extend_labels(old: TaggerSettings, arrays: dict[str, Array], examples: list[Example]) -> TaggerSettings:
    """Old labels keep their numbers, which the features and the listed rows depend on."""
    values = [(example, value) for example in examples for row in example.alignments[:1] for value in row]
    unspelt = {pair for example in examples for pair in example.unspelt}
    longest = max([old["longest"], *(end - start + 2 for _, (start, end, _) in values)])
    new: TaggerSettings = {
        **old,
        "intents": _extended(old["intents"], {e.context for e in examples if not e.nested}),
        "containers": _extended(old["containers"], {e.context for e in examples if e.nested}),
        "labels": _extended(old["labels"], {label for _, (_, _, label) in values}),
        "unspelt": [list(pair) for pair in _extended(list(map(tuple, old["unspelt"])), unspelt)],
        "longest": min(longest, LONGEST_VALUE),
    }
    before, after = table_labels(old), table_labels(new)
    new["columns"] = {name: extend_columns(old["columns"][name], after[name]) for name in TABLES}
    for name in TABLES:
        if f"{name}.dense" in arrays:
            arrays |= relabel(name, before[name], after[name], arrays)

    # Any intent may take any outermost label; a container takes only the labels that it was seen with.
    intents, known = len(new["intents"]), arrays["allowed"]
    allowed = np.zeros((intents + len(new["containers"]), len(new["labels"])), np.uint8)
    allowed[:intents, : known.shape[1]] = known[:1].any(axis=0)
    allowed[intents : intents + len(old["containers"]), : known.shape[1]] = known[len(old["intents"]) :]
    for context, label in {(e.context if e.nested else None, value[2]) for e, value in values}:
        row = slice(intents) if context is None else intents + new["containers"].index(context)
        allowed[row, new["labels"].index(label)] = 1
    arrays["allowed"] = allowed
    return new


def _word_clusters(words: Array, offsets: Array, size: int) -> Array:
    """Classes of words with like neighbours. An update leaves them as they are, since weights depend on them."""
    bigrams = count(with_starts(np.insert(words + FIXED, offsets[1:], END)), 2, FIXED + size)[1]
    classes = int(np.clip(size // 10, 1, _MOST_CLUSTERS))
    return cluster(bigrams.parents, bigrams.words, bigrams.counts, FIXED + size, classes, "exchange")[FIXED:]


def _extend_lexicon(
    settings: TaggerSettings, arrays: dict[str, Array], examples: list[Example], tokens: Tokens, lexicon: Lexicon
) -> list[list[int]]:
    """Add the words and values of the examples. Returns the entries that each sentence added."""
    vocabulary = Vocabulary(unpack_words(arrays["vocabulary"]))
    words, offsets = tokens.ids(vocabulary, grow=True), tokens.offsets()
    sentences = sum(not example.nested for example in examples)
    classes = {name: number for number, name in enumerate(settings["classes"])}
    old_words, old_tallies = arrays["phrase_words"].tolist(), arrays["phrase_tallies"]
    spans = zip(old_tallies[:, 0].tolist(), pairwise(arrays["phrase_offsets"].tolist()), strict=True)
    entries = {(c, tuple(old_words[start:end])): number for number, (c, (start, end)) in enumerate(spans)}

    def entry(name: str, phrase: list[int]) -> int:
        return entries.setdefault((classes.setdefault(name, len(classes)), tuple(phrase)), len(entries))

    own: list[list[int]] = [[] for _ in range(sentences)]
    listed = words.tolist()
    for example, first in zip(examples, offsets.tolist(), strict=False):
        for start, end, label in example.alignments[0] if example.alignments else ():
            own[example.sentence].append(entry(class_of(label), listed[first + start : first + end]))
    given = set()
    if lexicon:
        induced: dict[str, list[str]] = {}
        names, spellings = list(classes), vocabulary.words()
        for number, phrase in entries:
            induced.setdefault(names[number], []).append(" ".join(spellings[word] for word in phrase))
        linked = link_classes(lexicon, Lexicon(induced), set(classes))
        for name, phrases in [*linked.items(), *((f".{name}", phrases) for name, phrases in lexicon.items())]:
            members = Tokens(phrases)
            ids = members.ids(vocabulary, grow=True).tolist()
            given |= {entry(name, ids[start:end]) for start, end in pairwise(members.offsets().tolist())}

    phrase_words, phrase_offsets = flatten([phrase for _, phrase in entries])
    words, offsets = words[: offsets[sentences]], offsets[: sentences + 1]
    tallies = np.zeros((len(entries), 3), np.int32)
    tallies[: len(old_tallies)] = old_tallies
    tallies[:, 0] = [number for number, _ in entries]
    tallies[:, 1] += np.bincount(flatten(own)[0], minlength=len(entries))
    tallies[:, 2] += PhraseTrie(phrase_words, phrase_offsets).occurrences(words, offsets)
    tallies[sorted(given), 1:] += _LISTED_COUNT
    added = (0, len(vocabulary) - len(arrays["word_counts"]))
    clusters = np.pad(arrays["word_clusters"], added, constant_values=-1)
    if not len(arrays["word_clusters"]):
        clusters = _word_clusters(words, offsets, len(vocabulary))
    word_counts = np.pad(arrays["word_counts"], added) + np.bincount(words, minlength=len(vocabulary))
    settings["classes"] = list(classes)
    arrays |= {
        "vocabulary": pack_words(vocabulary.words()),
        "word_counts": word_counts.astype(np.int32),
        "word_clusters": clusters,
        "phrase_words": phrase_words,
        "phrase_offsets": phrase_offsets,
        "phrase_tallies": tallies,
    }
    return own


class Trainer:
    """A model being extended by some examples. The first examples are the sentences, in order."""

    def __init__(
        self,
        settings: TaggerSettings,
        arrays: Mapping[str, Array],
        examples: list[Example],
        lexicon: Lexicon,
        seed: int,
    ) -> None:
        self._fresh = not settings["intents"]
        self._arrays = dict(arrays)
        self.settings = _extend_labels(settings, self._arrays, examples)
        tokens = Tokens(example.text for example in examples)
        own_entries = _extend_lexicon(self.settings, self._arrays, examples, tokens, lexicon)
        self._tagger, self._tables = build_tagger(self.settings, self._arrays)
        for name, table in self._tables.items():
            own = HYPERPARAMETERS[name]
            table.begin_training(
                rate=own.learning_rate, damping=own.damping, least=own.least_gradient, dense_damping=_SETTLED
            )

        labels = {label: number for number, label in enumerate(self.settings["labels"])}
        unspelt = {tuple(pair): number for number, pair in enumerate(self.settings["unspelt"])}
        keys = [(name, False) for name in self.settings["intents"]]
        keys += [(name, True) for name in self.settings["containers"]]
        contexts = {key: number for number, key in enumerate(keys)}
        alignments = [row for example in examples for row in example.alignments]
        values = [(start, end, labels[label]) for row in alignments for start, end, label in row]
        self._examples = Examples(
            self._tagger,
            tokens,
            np.array([contexts[example.context, example.nested] for example in examples], np.int32),
            offsets_of([len(example.alignments) for example in examples]),
            offsets_of([len(row) for row in alignments]),
            np.array(values, np.int32).reshape(-1, 3),
            *flatten([[unspelt[pair] for pair in example.unspelt] for example in examples]),
            *flatten([own_entries[example.sentence] for example in examples]),
        )
        self._sentences = np.array([example.sentence for example in examples], np.int32)
        # In each pass the classifier sees a sentence twice, unless the corpus is large, and more if its intent is rare.
        intents = numbered(example.context for example in examples if not example.nested)
        counts = np.bincount(intents)[intents]
        self._repeats = np.rint(np.minimum((counts.max() / counts) ** 0.3, 8)).astype(np.intp)
        self._repeats *= 1 + (len(intents) < _LARGE)
        self._random = np.random.default_rng(seed)

    def run_pass(self, wanted: Array, threads: int | None) -> float:
        """One pass over the sentences marked in `wanted`. Returns the loss for each of them.

        Online learning is sequential, so only the intents and the slots run side by side.
        """
        texts = self._random.permutation(np.flatnonzero(wanted[self._sentences])).astype(np.int32)
        sentences = np.repeat(np.flatnonzero(wanted), self._repeats[wanted])
        noise = np.full(len(sentences) // 25 * self._fresh, -1)
        sentences = self._random.permutation(np.append(sentences, noise)).astype(np.int32)
        chunks, loss = 1 + len(texts) // _CHUNK, 0.0
        for some_texts, some_sentences in zip(
            np.array_split(texts, chunks), np.array_split(sentences, chunks), strict=True
        ):
            seed = int(self._random.integers(1 << 62))
            jobs = [partial(self._learn_slots, some_texts, seed), partial(self._learn_intents, some_sentences, seed)]
            loss += sum(map_shards(lambda job: job(), jobs, threads))
        return loss / int(wanted.sum())

    def _learn_slots(self, texts: Array, seed: int) -> float:
        return learn_slots(
            self._examples,
            texts,
            seed,
            word_dropout=_FOR_SLOTS.word_dropout,
            dropout=_FOR_SLOTS.feature_dropout,
            margin=_FOR_SLOTS.margin,
            beam=_TRAINING_BEAM,
        )

    def _learn_intents(self, sentences: Array, seed: int) -> float:
        return learn_intents(
            self._examples,
            sentences,
            seed,
            word_dropout=_FOR_INTENTS.word_dropout,
            dropout=_FOR_INTENTS.feature_dropout,
            margin=_FOR_INTENTS.margin,
        )

    def arrays(self) -> dict[str, Array]:
        """The model so far. New weights are averaged over time and scaled to make up for dropout."""
        arrays = dict(self._arrays)
        for name, table in self._tables.items():
            kept = 1 - HYPERPARAMETERS[name].feature_dropout
            arrays |= weight_table_arrays(name, table, averaged=self._fresh, scale=kept if self._fresh else 1.0)
        return arrays
