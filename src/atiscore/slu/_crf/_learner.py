"""Learning the tagger's weights, online, once a corpus has extended its labels and gazetteer."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, repeat

import numpy as np

from ..._kernels import Examples, IntentPass, SlotPass, return_free_memory, take_tokens
from ...core._arrays import Array, offsets_of
from ...core._errors import warn
from ...core._frame import Frame
from ...core._work import batches, map_shards, thread_count
from .._edges import Edges, WrittenValue, learn_edges
from .._settings import TaggerSettings
from .._weights import weight_table_arrays
from ._alignments import LONGEST_VALUE, make_examples
from ._evidence import EvidenceSource, expected_slots
from ._examples import START, ExampleTable, TrainingData
from ._inventory import WHERE_LISTED, ListLinks, extend_gazetteer, extend_labels, link_lists, listed_labels
from ._model import WITH_PRETRAINED, CrfModel
from ._synonyms import extend_synonyms

_CHUNK = 4096  # examples between returns to Python
_LARGE = 3000  # sentences
_SLOT_BATCH = 16  # in a large corpus: the texts whose gradients are measured together
_STEPS_TO_WIDEN = 1500  # early gradients are large and alike, so batches start small
_MOST_THREADS = 4
_HUGE = 100_000
_ROOM = 1 << 26  # bytes
_SENTENCES_TO_NOISE = 50  # a new classifier also learns that strings of random words have no intent
_SETTLED = 30.0  # in an update, the squared gradient that frequent features are taken to have behind them
_TRAINING_BEAM, _LARGE_BEAM = 6, 4.5
_COMMA = re.compile(r"[,;\u3001\uff0c](?!\d)")


def _describe(settings: TaggerSettings, data: TrainingData, values: Sequence[WrittenValue], links: ListLinks) -> None:
    """Add to the settings what no weight depends on."""
    named = {slot.name for frame in data.frames for slot in frame.slots}
    patterns = {(name, expression) for name, own in data.lists.patterns.items() for expression in own}
    listed = listed_labels(settings, links)
    with_commas = {value.name for value in values if _COMMA.search(value.text, value.words_start, value.words_end)}
    settings["slots"] = sorted({*settings["slots"], *named, *links.new_slots})
    settings["edges"] = learn_edges(values, settings["edges"])
    settings["patterns"] = [list(pair) for pair in sorted(patterns.union(map(tuple, settings["patterns"])))]
    settings["slot_types"] = data.lists.types or settings["slot_types"]
    settings["listed"] = [list(pair) for pair in sorted(listed.union(map(tuple, settings["listed"])))]
    settings["comma_labels"] = sorted({*settings["comma_labels"], *with_commas})
    settings["counted_sentences"] = settings["counted_sentences"] or len(data.frames)
    settings["out_of_scope"] += len(data.out_of_scope)


def _warn_of_losses(
    settings: TaggerSettings, data: TrainingData, values: Sequence[WrittenValue], new_slots: list[str], lost: int
) -> None:
    if lost:
        warn(f"{lost} slots overlap others, hold no word or hold over {LONGEST_VALUE}, and were not learnt")
    edges = Edges(settings["edges"])
    changed = [v for v in values if edges.extent(v.name, v.text, v.words_start, v.words_end) != (v.start, v.end)]
    if changed:
        example = changed[0].text[changed[0].start : changed[0].end]
        warn(
            f"{len(changed)} values, such as {example!r}, will come back with other punctuation at their edges, "
            "since like values are annotated otherwise"
        )
    if new_slots:
        warn(f"no sentence shows the slots {', '.join(new_slots)}, so they get only the values of their lists or types")
    if unknown := {name for frame in data.frames for name in frame.expected or ()} - set(settings["slots"]):
        warn(f"the requested slots {', '.join(sorted(unknown))} are annotated nowhere, and are ignored")


class Learner:
    """A model being extended by some data. Its sentences are the frames, then the texts that teach only intents."""

    def __init__(self, start: CrfModel, data: TrainingData, seed: int, threads: int | None) -> None:
        self._fresh = not start.settings["intents"]
        self._threads = threads
        self._random = np.random.default_rng(seed)
        self._hyperparameters = WITH_PRETRAINED if start.pretrained else start.format.hyperparameters
        self._steps = 0
        self.losses: list[float] = []  # by pass, for each of its sentences
        tokenizer = start.tokenizer()
        examples, values, lost = make_examples(data, tokenizer, start.settings["containers"])
        self.size, self._sentences = examples.size, examples.sentences

        self._make_room()
        arrays = dict(start.arrays)
        links = link_lists(start, examples, data)
        self.settings = extend_labels(start.settings, arrays, examples, links)
        own_entries = extend_gazetteer(self.settings, arrays, examples, links, tokenizer)
        _describe(self.settings, data, values, links)
        extend_synonyms(self.settings, data, tokenizer)
        if data.warns:
            _warn_of_losses(self.settings, data, values, links.new_slots, lost)
        self._model = start._replace(settings=self.settings, arrays=arrays)

        # A slot that no sentence shows has nothing to learn.
        shown = np.where(arrays["allowed"] == WHERE_LISTED, 0, arrays["allowed"]).astype(np.uint8)
        self._tagger, self._tables = self._model._replace(arrays=arrays | {"allowed": shown}).kernel()
        for name, table in self._tables.items():
            own = self._hyperparameters[name]
            table.begin_training(
                rate=own.learning_rate, damping=own.damping, least=own.least_gradient, dense_damping=_SETTLED
            )
            table.make_room(_ROOM if self.size >= _LARGE and name != "unspelt" else 0)
        self._make_room()
        self._examples = self._kernel_examples(examples, own_entries, data.frames)
        # In each pass the classifier sees a sentence twice, unless the corpus is large, and more if its intent is rare.
        intents = examples.contexts[: self.size]
        counts = np.fromiter(map(Counter(intents).__getitem__, intents), np.intp)
        self._repeats = np.rint(np.minimum((counts.max(initial=1) / counts) ** 0.3, 8)).astype(np.intp)
        if self.size < _LARGE:
            self._repeats *= 2
        self._has_noise = self._fresh and len(arrays["word_counts"]) > 0

    def _make_room(self) -> None:
        if self.size >= _HUGE:
            return_free_memory()

    def _kernel_examples(
        self, examples: ExampleTable, own_entries: tuple[Array, Array], frames: list[Frame]
    ) -> Examples:
        tokens = examples.tokens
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
        if pretrained := self._model.pretrained:
            parts = (take_tokens(tokens, rows) for rows in batches(range(len(examples.texts)), 64))
            pretrained.prepare(parts, self._threads)
        evidence, _ = EvidenceSource(self.settings, pretrained).gather(tokens, expected_slots(frames, tokens))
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
            evidence=evidence,
        )

    def run_pass(self, wanted: Array) -> None:
        """One pass over the sentences marked in `wanted`."""
        self._make_room()
        texts = self._random.permutation(np.flatnonzero(wanted[self._sentences]).astype(np.int32))
        sentences = np.repeat(np.flatnonzero(wanted).astype(np.int32), self._repeats[wanted])
        noise = len(sentences) // _SENTENCES_TO_NOISE if self._has_noise else 0
        sentences = self._random.permutation(np.append(sentences, np.full(noise, -1, np.int32)))
        chunks = 1 + len(texts) // _CHUNK
        loss = 0.0
        parts = zip(np.array_split(texts, chunks), np.array_split(sentences, chunks), strict=True)
        for some_texts, some_sentences in parts:
            loss += self._learn(some_texts, some_sentences, int(self._random.integers(1 << 62)))
        self.losses.append(loss / int(wanted.sum()))

    def _learn(self, texts: Array, sentences: Array, seed: int) -> float:
        def noise_and_margin(table: str) -> tuple[float, float, float]:
            own = self._hyperparameters[table]
            return own.word_dropout, own.feature_dropout, own.margin

        self._steps += len(texts)
        is_large = self._fresh and self.size >= _LARGE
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

    def model(self) -> CrfModel:
        """The model so far. New weights are averaged over time and scaled to make up for dropout."""
        arrays = dict(self._model.arrays)
        for name, table in self._tables.items():
            kept = 1 - self._hyperparameters[name].feature_dropout
            arrays |= weight_table_arrays(name, table, averaged=self._fresh, scale=kept if self._fresh else 1.0)
        return self._model._replace(arrays=arrays)
