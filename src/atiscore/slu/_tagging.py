"""Learning the tagger's weights, online, once a corpus has extended its labels and gazetteer."""

import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from .._kernels import Examples, Gazetteer, SlotTagger, Tokens, Vocabulary, WeightTable, learn_intents, learn_slots
from ..core._arrays import Array, flatten, offsets_of, pack_words, unpack_words
from ..core._errors import warn
from ..core._frame import Frame
from ..core._model import strings
from ..core._work import batches, map_shards
from ..corpus._cuts import Cuts
from ._alignments import Example, intent_names, make_examples
from ._edges import Annotated, Edges, learn_edges
from ._evidence import EvidenceSource
from ._inventory import (
    TABLES,
    WHERE_LISTED,
    Listing,
    extend_gazetteer,
    extend_labels,
    link_lists,
    listed_labels,
    table_labels,
)
from ._resources import Resources, learn_synonyms
from ._settings import SlotTypes, TaggerReport, TaggerSettings, TypedSettings, tokenizer_of
from ._topology import numbered
from ._weights import build_weight_table, weight_table_arrays
from .pretrained._features import Pretrained

_CHUNK = 4096  # examples between returns to Python
_LARGE, _LARGE_IN_FORMAT_1 = 3000, 50_000  # sentences
_NAME_COPIES = 2
_SETTLED = 30.0  # in an update, the squared gradient that frequent features are taken to have behind them
_TRAINING_BEAM = 6
_COMMA = re.compile(r"[,;\u3001\uff0c](?!\d)")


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
_FOR_BAGS = Hyperparameters(
    learning_rate=0.3, damping=10, least_gradient=0.01, word_dropout=0.15, feature_dropout=0.25, margin=5
)
_FOR_TF_IDF = Hyperparameters(
    learning_rate=0.5, damping=100, least_gradient=0.01, word_dropout=0.15, feature_dropout=0.4, margin=3
)
# By table. The unspelt values are learnt in the intents' passes, and with their dropout.
_FORMAT_1 = {"intents": _FOR_BAGS, "unspelt": _FOR_BAGS, "slots": _FOR_SLOTS}
_TYPED = {
    "intents": _FOR_TF_IDF,
    "unspelt": _FOR_BAGS._replace(feature_dropout=_FOR_TF_IDF.feature_dropout),
    "slots": _FOR_SLOTS._replace(word_dropout=1.0, feature_dropout=0.2, margin=3),
}
_PRETRAINED = _TYPED | {"intents": _FOR_TF_IDF._replace(learning_rate=0.2, margin=6)}


@dataclass(frozen=True)
class TrainingData:
    frames: list[Frame]
    out_of_scope: list[str] = field(default_factory=list)
    resources: Resources = field(default_factory=Resources)
    warns: bool = True  # False for a part of data that has been warned of already


def build_tagger(settings: TaggerSettings, arrays: Mapping[str, Array]) -> tuple[SlotTagger, dict[str, WeightTable]]:
    typed = settings.get("typed")
    vocabulary = Vocabulary(unpack_words(arrays["vocabulary"]))
    phrases = arrays["phrase_words"], arrays["phrase_offsets"], arrays["phrase_tallies"]
    sentences = typed["counted_sentences"] if typed else 1
    gazetteer = Gazetteer(vocabulary, arrays["word_counts"], arrays["word_clusters"], *phrases, sentences)
    labels = table_labels(settings)
    tables = {
        name: build_weight_table(name, labels[name], strings(settings["columns"][name]), arrays) for name in TABLES
    }
    names = [*settings["intents"], *(f".{label}" for label in strings(settings["containers"]))]
    contexts = np.array([zlib.crc32(name.encode("utf-8", "replace")) for name in names], np.uint64)
    intents, unspelt, slots = (tables[name] for name in TABLES)
    tagger = SlotTagger(gazetteer, intents, unspelt, slots, arrays["allowed"], contexts, settings["longest"])
    if typed:
        listed = np.array(typed["listed"], np.int32).reshape(-1, 2)
        has_commas = np.array([label in typed["comma_labels"] for label in labels["slots"]], np.uint8)
        tagger.use_typed_features(listed, has_commas, typed["out_of_scope"] > 0)
    return tagger, tables


def empty_model(cuts: Cuts | None, pretrained: Pretrained | None) -> tuple[TaggerSettings, dict[str, Array]]:
    """Without `cuts` it has the tokeniser and the features of format 1."""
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
    if cuts is not None:
        settings["typed"] = TypedSettings(
            cuts=cuts,
            edges=[],
            patterns=[],
            slot_types=SlotTypes(kinds={}, language="en", day_first=False),
            listed=[],
            comma_labels=[],
            slot_synonyms=[],
            counted_sentences=0,
            out_of_scope=0,
            pretrained=pretrained.settings if pretrained else None,
            intent_calibration=[1.0, 0.0, 0.0],
            calibrated_on=0,
            threshold=0.5,
        )
    nothing = np.zeros(0, np.int32)
    arrays: dict[str, Array] = {
        "vocabulary": pack_words([]),
        "word_counts": nothing,
        "word_clusters": nothing,
        "phrase_words": nothing,
        "phrase_offsets": np.zeros(1, np.int64),
        "phrase_tallies": nothing.reshape(0, 3),
        "allowed": np.zeros((0, 0), np.uint8),
    }
    return settings, arrays | (pretrained.arrays if pretrained else {})


def _describe(settings: TaggerSettings, data: TrainingData, values: Sequence[Annotated], listing: Listing) -> None:
    """Add to the settings what no weight depends on."""
    named = {slot.name for frame in data.frames for slot in frame.slots}
    settings["slots"] = sorted({*settings["slots"], *named, *listing.new_slots})
    general, by_slot = learn_synonyms(data.frames, data.resources.synonyms, tokenizer_of(settings), data.warns)
    general = {form: standard for form, standard in settings["synonyms"]} | general  # noqa: C416
    settings["synonyms"] = [list(pair) for pair in sorted(general.items())]
    if "typed" not in settings:
        return
    old = settings["typed"]
    by_slot = {(name, form): standard for name, form, standard in old["slot_synonyms"]} | by_slot
    patterns = {(name, expression) for name, own in data.resources.patterns.items() for expression in own}
    with_commas = {value.name for value in values if _COMMA.search(value.text, value.words_start, value.words_end)}
    settings["typed"] = {
        **old,
        "edges": learn_edges(values, old["edges"]),
        "patterns": [list(pair) for pair in sorted(patterns.union(map(tuple, old["patterns"])))],
        "slot_types": data.resources.types or old["slot_types"],
        "listed": [list(pair) for pair in sorted(listed_labels(settings, listing).union(map(tuple, old["listed"])))],
        "comma_labels": sorted({*old["comma_labels"], *with_commas}),
        "slot_synonyms": [[*key, standard] for key, standard in sorted(by_slot.items())],
        "counted_sentences": old["counted_sentences"] or len(data.frames),
        "out_of_scope": old["out_of_scope"] + len(data.out_of_scope),
    }


def _warn_of_losses(
    settings: TaggerSettings, data: TrainingData, values: Sequence[Annotated], listing: Listing
) -> None:
    if "typed" not in settings:
        return
    edges = Edges(settings["typed"]["edges"])
    changed = [v for v in values if edges.extent(v.name, v.text, v.words_start, v.words_end) != (v.start, v.end)]
    if changed:
        example = changed[0].text[changed[0].start : changed[0].end]
        warn(
            f"{len(changed)} values, such as {example!r}, will come back with other punctuation at their edges, "
            "since like values are annotated otherwise"
        )
    if listing.new_slots:
        warn(f"no sentence shows the slots {', '.join(listing.new_slots)}, so they get only listed or typed values")
    if unknown := {name for frame in data.frames for name in frame.expected or ()} - set(settings["slots"]):
        warn(f"the requested slots {', '.join(sorted(unknown))} are annotated nowhere, and are ignored")


class Trainer:
    """A model being extended by some data. Its sentences are the frames, then the texts that teach only intents."""

    def __init__(
        self,
        settings: TaggerSettings,
        arrays: Mapping[str, Array],
        data: TrainingData,
        pretrained: Pretrained | None,
        seed: int,
        threads: int | None,
    ) -> None:
        self._fresh, self._arrays, self._threads = not settings["intents"], dict(arrays), threads
        self._random, tokenizer = np.random.default_rng(seed), tokenizer_of(settings)
        self._hyperparameters = _PRETRAINED if pretrained else _TYPED if tokenizer.typed else _FORMAT_1
        examples, values = make_examples(data.frames, tokenizer, settings["containers"], data.warns)
        bare = [(frame.text, frame.intent) for frame in intent_names(data.frames) * _NAME_COPIES * self._fresh]
        bare += [(text, None) for text in data.out_of_scope]
        first = len(data.frames)
        examples[first:first] = [Example(n, *pair, False, [], []) for n, pair in enumerate(bare, first)]
        self.size = first + len(bare)

        tokens = tokenizer.sentences([example.text for example in examples])
        listing = link_lists(settings, self._arrays, examples, tokens, data.frames, data.resources)
        self.settings = extend_labels(settings, self._arrays, examples, listing)
        own_entries = extend_gazetteer(self.settings, self._arrays, examples, tokens, listing)
        _describe(self.settings, data, values, listing)
        if data.warns:
            _warn_of_losses(self.settings, data, values, listing)
        self.chooses_intents = len(self.settings["intents"]) > 1 or bool(data.out_of_scope)

        # A slot that no sentence shows has nothing to learn.
        shown = np.where(self._arrays["allowed"] == WHERE_LISTED, 0, self._arrays["allowed"]).astype(np.uint8)
        self._tagger, self._tables = build_tagger(self.settings, self._arrays | {"allowed": shown})
        for name, table in self._tables.items():
            own = self._hyperparameters[name]
            table.begin_training(
                rate=own.learning_rate, damping=own.damping, least=own.least_gradient, dense_damping=_SETTLED
            )
        self._examples = self._kernel_examples(examples, tokens, own_entries, data.frames, pretrained)
        self._sentences = np.array([example.sentence for example in examples], np.int32)
        # In each pass the classifier sees a sentence twice, unless the corpus is large, and more if its intent is rare.
        intents = numbered(example.context for example in examples[: self.size])
        counts = np.bincount(intents)[intents]
        self._repeats = np.rint(np.minimum((counts.max(initial=1) / counts) ** 0.3, 8)).astype(np.intp)
        self._repeats *= 1 + (self.size < (_LARGE if tokenizer.typed else _LARGE_IN_FORMAT_1))
        # A new classifier also learns that strings of random words have no intent.
        self._sentences_to_noise = 50 if tokenizer.typed else 25
        self._has_noise = self._fresh and len(self._arrays["word_counts"]) > 0

    def _kernel_examples(
        self,
        examples: Sequence[Example],
        tokens: Tokens,
        own_entries: list[list[int]],
        frames: Sequence[Frame],
        pretrained: Pretrained | None,
    ) -> Examples:
        labels = {label: number for number, label in enumerate(self.settings["labels"])}
        unspelt = {tuple(pair): number for number, pair in enumerate(self.settings["unspelt"])}
        keys: list[tuple[str | None, bool]] = [(None, False), *((name, False) for name in self.settings["intents"])]
        keys += [(name, True) for name in self.settings["containers"]]
        contexts = {key: number for number, key in enumerate(keys, -1)}
        alignments = [row for example in examples for row in example.alignments]
        values = [(start, end, labels[label]) for row in alignments for start, end, label in row]
        expected = [frame.expected for frame in frames] + [None] * (len(examples) - len(frames))
        if pretrained:
            pretrained.prepare(map(tokenizer_of(self.settings).tokens, batches(tokens.texts, 64)), self._threads)
        source = EvidenceSource(self.settings, pretrained)
        return Examples(
            self._tagger,
            tokens,
            np.array([contexts[example.context, example.nested] for example in examples], np.int32),
            offsets_of([len(example.alignments) for example in examples]),
            offsets_of([len(row) for row in alignments]),
            np.array(values, np.int32).reshape(-1, 3),
            *flatten([[unspelt[pair] for pair in example.unspelt] for example in examples]),
            *flatten([own_entries[example.sentence] for example in examples]),
            evidence=source.gather(tokens, expected if any(row is not None for row in expected) else None).evidence,
        )

    def run_pass(self, wanted: Array) -> float:
        """One pass over the sentences marked in `wanted`. Returns the loss for each of them.

        Online learning is sequential, so only the intents and the slots run side by side.
        """
        texts = self._random.permutation(np.flatnonzero(wanted[self._sentences])).astype(np.int32)
        sentences = np.repeat(np.flatnonzero(wanted), self._repeats[wanted])
        noise = np.full(len(sentences) // self._sentences_to_noise * self._has_noise, -1)
        sentences = self._random.permutation(np.append(sentences, noise)).astype(np.int32)
        chunks, loss = 1 + len(texts) // _CHUNK, 0.0
        for some_texts, some_sentences in zip(
            np.array_split(texts, chunks), np.array_split(sentences, chunks), strict=True
        ):
            seed = int(self._random.integers(1 << 62))
            jobs = [partial(self._learn_slots, some_texts, seed), partial(self._learn_intents, some_sentences, seed)]
            loss += sum(map_shards(lambda job: job(), jobs, self._threads))
        return loss / int(wanted.sum())

    def _learn_slots(self, texts: Array, seed: int) -> float:
        own = self._hyperparameters["slots"]
        return learn_slots(
            self._examples,
            texts,
            seed,
            word_dropout=own.word_dropout,
            dropout=own.feature_dropout,
            margin=own.margin,
            beam=_TRAINING_BEAM,
        )

    def _learn_intents(self, sentences: Array, seed: int) -> float:
        own = self._hyperparameters["intents"]
        return learn_intents(
            self._examples,
            sentences,
            seed,
            word_dropout=own.word_dropout,
            dropout=own.feature_dropout,
            margin=own.margin,
        )

    def arrays(self) -> dict[str, Array]:
        """The model so far. New weights are averaged over time and scaled to make up for dropout."""
        arrays = dict(self._arrays)
        for name, table in self._tables.items():
            kept = 1 - self._hyperparameters[name].feature_dropout
            arrays |= weight_table_arrays(name, table, averaged=self._fresh, scale=kept if self._fresh else 1.0)
        return arrays
