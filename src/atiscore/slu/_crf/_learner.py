"""Learning the tagger's weights, online, once a corpus has extended its labels and gazetteer."""

import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from ..._kernels import (
    Examples,
    Gazetteer,
    IntentPass,
    SlotPass,
    SlotTagger,
    Tokens,
    Vocabulary,
    WeightTable,
    return_free_memory,
)
from ...core._arrays import Array, offsets_of, pack_words, unpack_words
from ...core._errors import warn
from ...core._frame import Frame
from ...core._model import strings
from ...core._work import batches, map_shards, thread_count
from ...corpus._cuts import Cuts
from .._edges import Annotated, Edges, learn_edges
from .._hmm._topology import numbered
from .._settings import SlotTypes, TaggerReport, TaggerSettings, TypedSettings, tokenizer_of
from .._weights import build_weight_table, weight_table_arrays
from ..pretrained._features import Pretrained
from ._alignments import LONGEST_VALUE, intent_names, make_examples
from ._evidence import EvidenceSource
from ._examples import START, ExampleTable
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
from ._lists import Resources, learn_synonyms

_CHUNK = 4096  # examples between returns to Python
_LARGE, _LARGE_IN_FORMAT_1 = 3000, 50_000  # sentences
_SLOT_BATCH = 16  # in a large corpus: the texts whose gradients are measured together
_STEPS_TO_WIDEN = 1500  # early gradients are large and alike, so batches start small
_MOST_THREADS = 4
_HUGE = 100_000
_ROOM = 1 << 26  # bytes
_NAME_COPIES = 2
_SETTLED = 30.0  # in an update, the squared gradient that frequent features are taken to have behind them
_TRAINING_BEAM, _LARGE_BEAM = 6, 4.5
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
        bare = [(frame.text, frame.intent) for frame in intent_names(data.frames) * _NAME_COPIES * self._fresh]
        bare += [(text, None) for text in data.out_of_scope]
        examples, values, lost = make_examples(data.frames, bare, tokenizer, settings["containers"])
        if lost and data.warns:
            warn(f"{lost} slots overlap others, hold no word or hold over {LONGEST_VALUE}, and were not learnt")
        self.size, self._sentences, self._steps = examples.size, examples.sentences, 0

        self._make_room()
        tokens = tokenizer.sentences(examples.texts)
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
            table.make_room(_ROOM * (self.size >= _LARGE and name != "unspelt"))
        self._make_room()
        self._examples = self._kernel_examples(examples, tokens, own_entries, data.frames, pretrained)
        # In each pass the classifier sees a sentence twice, unless the corpus is large, and more if its intent is rare.
        intents = numbered(examples.contexts[: self.size])
        counts = np.bincount(intents)[intents]
        self._repeats = np.rint(np.minimum((counts.max(initial=1) / counts) ** 0.3, 8)).astype(np.intp)
        self._repeats *= 1 + (self.size < (_LARGE if tokenizer.typed else _LARGE_IN_FORMAT_1))
        # A new classifier also learns that strings of random words have no intent.
        self._sentences_to_noise = 50 if tokenizer.typed else 25
        self._has_noise = self._fresh and len(self._arrays["word_counts"]) > 0

    def _make_room(self) -> None:
        if self.size >= _HUGE:
            return_free_memory()

    def _kernel_examples(
        self,
        examples: ExampleTable,
        tokens: Tokens,
        own_entries: tuple[Array, Array],
        frames: Sequence[Frame],
        pretrained: Pretrained | None,
    ) -> Examples:
        labels = {label: number for number, label in enumerate(self.settings["labels"])}
        unspelt = {tuple(pair): number for number, pair in enumerate(self.settings["unspelt"])}
        keys: list[tuple[str | None, bool]] = [(None, False), *((name, False) for name in self.settings["intents"])]
        keys += [(name, True) for name in self.settings["containers"]]
        contexts = {key: number for number, key in enumerate(keys, -1)}
        is_nested = chain(repeat(False, examples.size), repeat(True))
        values, value_offsets = examples.values[:, START:].copy(), examples.value_offsets()
        del examples.values
        self._make_room()
        values[:, -1] = np.array([labels[label] for label in examples.labels], np.int32)[values[:, -1]]
        unspelt_counts = np.zeros(len(examples.texts), np.int64)
        unspelt_counts[list(examples.unspelt)] = list(map(len, examples.unspelt.values()))
        expected = [frame.expected for frame in frames] + [None] * (len(examples.texts) - len(frames))
        if pretrained:
            pretrained.prepare(map(tokenizer_of(self.settings).tokens, batches(tokens.texts, 64)), self._threads)
        source = EvidenceSource(self.settings, pretrained)
        return Examples(
            self._tagger,
            tokens,
            np.array([contexts[key] for key in zip(examples.contexts, is_nested, strict=False)], np.int32),
            examples.alignment_offsets,
            value_offsets,
            values,
            np.array([unspelt[pair] for pairs in examples.unspelt.values() for pair in pairs], np.int32),
            offsets_of(unspelt_counts),
            *own_entries,
            evidence=source.gather(tokens, expected if any(row is not None for row in expected) else None).evidence,
        )

    def run_pass(self, wanted: Array) -> float:
        """One pass over the sentences marked in `wanted`. Returns the loss for each of them."""
        self._make_room()
        texts = self._random.permutation(np.flatnonzero(wanted[self._sentences]).astype(np.int32))
        sentences = np.repeat(np.flatnonzero(wanted).astype(np.int32), self._repeats[wanted])
        noise = np.full(len(sentences) // self._sentences_to_noise * self._has_noise, -1, np.int32)
        sentences = self._random.permutation(np.append(sentences, noise))
        chunks, loss = 1 + len(texts) // _CHUNK, 0.0
        for some_texts, some_sentences in zip(
            np.array_split(texts, chunks), np.array_split(sentences, chunks), strict=True
        ):
            loss += self._learn(some_texts, some_sentences, int(self._random.integers(1 << 62)))
        return loss / int(wanted.sum())

    def _learn(self, texts: Array, sentences: Array, seed: int) -> float:
        def noise_and_margin(table: str) -> tuple[float, float, float]:
            own = self._hyperparameters[table]
            return own.word_dropout, own.feature_dropout, own.margin

        is_large, self._steps = self._fresh and self.size >= _LARGE, self._steps + len(texts)
        batch = min(1 + self._steps // _STEPS_TO_WIDEN, _SLOT_BATCH) if is_large else 1
        beam = _LARGE_BEAM if is_large else _TRAINING_BEAM
        slots = SlotPass(self._examples, texts, seed, *noise_and_margin("slots"), beam, batch)
        intents = IntentPass(self._examples, sentences, seed, *noise_and_margin("intents"))

        def help_and_learn_intents() -> float:
            slots.help(intents)
            return intents.run()

        threads = min(thread_count(self._threads), _MOST_THREADS if self.settings["labels"] else 1)
        jobs: list[Callable[[], float | None]] = [slots.run, help_and_learn_intents, *[slots.help] * (threads - 2)]
        return sum(loss or 0.0 for loss in map_shards(lambda job: job(), jobs, threads))

    def arrays(self) -> dict[str, Array]:
        """The model so far. New weights are averaged over time and scaled to make up for dropout."""
        arrays = dict(self._arrays)
        for name, table in self._tables.items():
            kept = 1 - self._hyperparameters[name].feature_dropout
            arrays |= weight_table_arrays(name, table, averaged=self._fresh, scale=kept if self._fresh else 1.0)
        return arrays
