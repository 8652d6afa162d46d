"""The Hidden Vector State model of He & Young (2005)."""

from collections.abc import Mapping

from ..core import _limits
from ..core._arrays import Array
from ..core._errors import StrPath, check_range, located
from ..core._model import strings
from ..core._tree import Tree
from ..corpus._formats import Corpus, training_frames
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..lm._smoothing import witten_bell
from ..sources._source import Input, as_source
from ._annotations import annotate
from ._definition import read_definition, write_definition
from ._em import Estimator, run_em
from ._markov import VALUE_BEAM, MarkovModel, word_arrays
from ._settings import HVSOptions, HVSSettings
from ._states import DUMMY, pack_stacks, vector_topology
from ._words import word_tables

# Parsing skips the intents that naive Bayes puts this many nats behind the best.
_INTENT_BEAM = 3.0
# At first all intents share their distributions, so that the rare ones find the same alignments.
_TIED_ITERATIONS = 3


class HVS(MarkovModel):
    """A parser whose hidden state is a stack of concepts, trained without word-level alignment."""

    kind = "hvs"
    _settings: HVSSettings

    def __init__(self, settings: HVSSettings, arrays: Mapping[str, Array]) -> None:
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
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        check_range("iterations", iterations, 1)
        if depth is not None:
            check_range("depth", depth, 1, _limits.NESTING + 2)
        frames = training_frames(corpus)
        data = annotate(frames, as_lexicon(lexicon))
        words = word_tables(data)
        paths, topology = vector_topology(data, depth, one_push)
        estimator = Estimator(topology, words.unigram, discount_edges=witten_bell, discount_outputs=witten_bell)
        learnt, report = run_em(
            frames, data, words, estimator,
            iterations=iterations, tied_iterations=_TIED_ITERATIONS, threads=threads, progress=progress,
        )  # fmt: skip
        concepts, stacks = pack_stacks(paths)
        deepest = max(len(path) - (not path[0]) for path in paths)  # a missing intent takes no room on the stack
        settings = HVSSettings(
            typed=True,
            intents=data.intents,
            slots=data.slots,
            classes=data.classes,
            concepts=concepts,
            intent_beam=_INTENT_BEAM,
            options=HVSOptions(depth=deepest, one_push=one_push),
            training=report,
        )
        return cls(settings, word_arrays(data, words) | learnt | {"stacks": stacks})

    def parse_tree(self, text: str) -> Tree:
        """The best parse as a tree under the root SS, with the words of `text` as its leaves."""
        tokens = self._tokenizer.sentences([text])
        spans, owners = tokens.spans().tolist(), self._arrays["owners"]
        outline = [(0, "SS")]
        before: tuple[str, ...] = ()
        for start, end, state, turn in self._decoder.path(self._observer.observe(tokens, VALUE_BEAM)):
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
        write_definition(path, self._settings, self._arrays, self._paths)

    @classmethod
    def read_definition(cls, path: Input) -> "HVS":
        """Read what `write_definition` wrote at `path`, perhaps with its probabilities edited."""
        source = as_source(path)
        with located(source.name):
            return cls._restore(read_definition(source))
