"""The Hidden Vector State model of He & Young (2005)."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from .._kernels import Observations, Tokens
from ..core import _limits
from ..core._arrays import Array
from ..core._errors import StrPath, check_range, located
from ..core._files import write_lines
from ..core._frame import Frame
from ..core._model import embed, embedded, strings
from ..core._tree import Tree
from ..corpus._formats import Corpus, training_frames
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..ngrams._discounts import witten_bell
from ..sources._source import Input, as_source
from ._hmm._annotations import annotate
from ._hmm._definition import definition_lines, read_definition
from ._hmm._discriminative import TABLE, WIDE_VALUE_BEAM, learn_value_weights, value_weights
from ._hmm._em import Estimator, run_em
from ._hmm._states import DUMMY, pack_stacks, vector_topology
from ._hmm._words import word_tables
from ._markov import VALUE_BEAM, MarkovModel
from ._parser import Expected
from ._settings import HVSOptions, HVSSettings
from ._tagger import Tagger, train_classifier

# Parsing skips the intents that naive Bayes puts this many nats behind the best.
_INTENT_BEAM = 3.0
# At first all intents share their distributions, so that the rare ones find the same alignments.
_TIED_ITERATIONS = 3


class HVS(MarkovModel):
    """A parser whose hidden state is a stack of concepts, trained without word-level alignment."""

    kind = "hvs"
    _settings: HVSSettings

    def __init__(self, settings: HVSSettings, arrays: Mapping[str, Array]) -> None:
        parts = settings.get("parts")
        self._classifier = embedded("intents", Tagger, parts, arrays) if parts else None
        self._weights = value_weights(strings(settings["slots"]), arrays) if f"{TABLE}.keys" in arrays else None
        self._intent_numbers = {name or None: number for number, name in enumerate(strings(settings["intents"]))}
        if self._classifier and not set(self._classifier.intents) <= set(self._intent_numbers):
            raise ValueError("the classifier has other intents")
        super().__init__(settings, arrays)
        concepts = strings(settings["concepts"])
        self._paths = [tuple(concepts[c] for c in row if c >= 0) for row in arrays["stacks"].tolist()]
        if len(self._paths) != len(arrays["states"]) or not all(self._paths) or arrays["owners"].min(initial=0) < 0:
            raise ValueError("a state or a node has no stack")

    @classmethod
    def train(
        cls,
        corpus: Corpus,
        *,
        lexicon: LexiconSource = None,
        depth: int | None = None,
        one_push: bool = False,
        iterations: int = 6,
        discriminative: bool = True,
        seed: int = 0,
        threads: int | None = None,
        progress: bool = False,
    ) -> "HVS":
        """Train by EM on each sentence's intent and unordered slots and values; offsets are ignored.

        Sentences that `depth` or `one_push` leave without a legal path are counted in a warning and in `info`.

        Args:
            corpus: A corpus file, or any iterable of frames or native records.
            lexicon: More values for the slots: a file, or a mapping from class names to phrases.
            depth: The most concepts on the stack, not counting its root. By default, what the annotations need.
            one_push: Keep the paper's rule that each word pushes exactly one concept.
            iterations: The most EM iterations. It stops sooner if it converges.
            discriminative: After EM, learn a classifier of intents and weights for the values. The paper has neither.
            seed: Fixes the random choices of that step: the same seed gives the same result.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        check_range("iterations", iterations, 1)
        check_range("seed", seed, 0)
        if depth is not None:
            check_range("depth", depth, 1, _limits.NESTING + 2)
        frames = training_frames(corpus)
        data = annotate(frames, as_lexicon(lexicon))
        words = word_tables(data, liberal=discriminative)
        paths, topology = vector_topology(data, depth, one_push)
        estimator = Estimator(topology, words.unigram, discount_edges=witten_bell, discount_outputs=witten_bell)
        common, arrays = run_em(data, words, estimator, iterations, _TIED_ITERATIONS, threads, progress)
        concepts, arrays["stacks"] = pack_stacks(paths)
        deepest = max(len(path) - (not path[0]) for path in paths)  # a missing intent takes no room on the stack
        options = HVSOptions(depth=deepest, one_push=one_push)
        settings = cast(HVSSettings, {**common, "concepts": concepts, "intent_beam": _INTENT_BEAM, "options": options})
        if discriminative and data.classes:
            generative = HVS(settings, arrays)
            weights, settings["training"]["loss_per_sentence"] = learn_value_weights(data, generative._decoder, seed)
            arrays |= weights
        if discriminative and len(data.intents) > 1:
            settings["parts"], carried = embed({"intents": train_classifier(frames, data.tokens, seed, threads)})
            arrays |= carried
        return cls(settings, arrays)

    def _observe(self, tokens: Tokens, intents: list[Frame] | None) -> Observations:
        """`intents` are the classifier's frames. Where it has nothing to go on, the search is left to choose."""
        observations = self._observer.observe(tokens, VALUE_BEAM if self._weights is None else WIDE_VALUE_BEAM)
        if intents is not None:
            numbers = [self._intent_numbers.get(frame.intent, -1) if frame.confidence else -1 for frame in intents]
            observations.give_intents(np.array(numbers, np.int32))
        elif len(self._intents) == 1:
            observations.give_intents(np.zeros(len(tokens.texts), np.int32))
        return observations

    def _decode(self, tokens: Tokens, k: int, expected: Expected = None) -> list[Frame]:
        def search(intents: list[Frame] | None) -> list[Frame]:
            return self._frames(self._decoder.parse(tokens, self._observe(tokens, intents), k, self._weights))

        if self._classifier is None:
            return search(None)
        intents = self._classifier._decode(tokens, k)
        if k == 1:
            return list(map(_jointly, search(intents), intents))
        best, *others = (_jointly(frame, intent) for intent in intents for frame in search([intent]))
        others = sorted((frame for frame in others if frame.confidence), key=lambda frame: -frame.confidence)
        return [best, *others[: k - 1]]

    def parse_tree(self, text: str) -> Tree:
        """The best parse as a tree under the root SS, with the words of `text` as its leaves."""
        tokens = self._tokenizer.sentences([text])
        spans, owners = tokens.spans().tolist(), self._arrays["owners"]
        intents = self._classifier._decode(tokens, 1) if self._classifier else None
        outline = [(0, "SS")]
        before: tuple[str, ...] = ()
        for start, end, state, turn in self._decoder.path(tokens, self._observe(tokens, intents), self._weights):
            path = self._paths[state]
            # The pops stopped at the owner of `turn`. The intent stays, as a sentence has one frame.
            kept = 0
            if before:
                popped_to = self._paths[owners[turn - len(self._paths) - 1]]
                kept = min(len(popped_to), len(path))
            emits_value = self._arrays["states"][state, 1] >= 0
            if path == before and not emits_value:
                kept = len(path)
            shift = 1 if path[0] else 0
            labels = ("DUMMY" if concept == DUMMY else concept for concept in path)
            outline += [(at + shift, label) for at, label in enumerate(labels) if at >= kept and at + shift]
            outline.append((len(path) + shift, text[spans[start][0] : spans[end - 1][1]]))
            before = path
        return Tree.from_outline(outline)

    def write_definition(self, path: StrPath) -> None:
        """Write the model at `path`, as the text definition of the paper's Appendix A."""
        write_lines(path, definition_lines(self._settings, self._arrays, self._paths))

    @classmethod
    def read_definition(cls, path: Input) -> "HVS":
        """Read what `write_definition` wrote at `path`, perhaps with its probabilities edited."""
        source = as_source(path)
        with located(source.name):
            return cls._restore(read_definition(source))


def _jointly(frame: Frame, intent: Frame) -> Frame:
    """P(intent | words) * P(slots | intent, words)."""
    return Frame(frame.text, frame.intent, frame.slots, frame.confidence * intent.confidence)
