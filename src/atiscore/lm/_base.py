"""What every model that scores sentences offers, and the word-by-word protocol for decoders."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

import numpy as np

from .._kernels import PythonStepper, Stepper, Vocabulary, new_capsule, number_sentences
from ..core._arrays import Array, sum_by
from ..core._cluster import ordered_map
from ..core._errors import InputError, check_range, excerpt, warn
from ..core._model import Model, class_of_kind, embed, strings
from ..core._work import batches
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..corpus._tokenizer import many
from ..ngrams._approximation import estimated, renumbered, united, widened
from ..ngrams._counting import count
from ..ngrams._levels import Level
from ..ngrams._numbering import numbered_text
from ..ngrams._pruning import Limits, pruned
from ..ngrams._spoken import as_spoken, spoken_names, with_speech
from ..ngrams._symbols import BEGIN, END, SPECIAL_WORDS, UNKNOWN, unmarked
from ..ngrams._training import derived_contents
from ..ngrams.phrases._members import Phrases, boosted_arrays, phrase_words
from ._settings import BoostedSettings

if TYPE_CHECKING:
    from ._boosted import Boosted
    from ._ngram import NGram

State = Hashable
L = TypeVar("L", bound="LanguageModel")
_TASK_BATCHES = 64  # in one task on a cluster
_NAMED = 8  # classes, in a message
_USUAL_ORDER = 5  # of an approximation
_SAMPLES = 5000  # sentences, for the approximation of a kind that a program defines
_ENOUGH_WORDS = 20  # to judge whether a model suits a text


def warn_of_unknown_words(words: int, unknown: int, least: int = _ENOUGH_WORDS) -> None:
    if words >= least and 2 * unknown > words:
        warn(f"the model knows only {words - unknown:,} of {words:,} words; are they in another case or language?")


class Scores(NamedTuple):
    """Arrays with an item for each sentence.

    Attributes:
        log10: Its probability, with its end.
        words: How many words it has.
        oov: How many of those are out of the vocabulary.
        oov_log10: The unknown words' part of `log10`. None if the model cannot separate it.
    """

    log10: Array
    words: Array
    oov: Array
    oov_log10: Array | None = None


class Perplexity(NamedTuple):
    """How well a model predicts a text.

    Attributes:
        sentences: How many were scored.
        words: Their words, not counting the sentences' ends.
        oov: How many of those are out of the vocabulary.
        log10: The probability of the whole text.
        perplexity: For each word, with each sentence's end counted as one.
        perplexity_without_oov: The same without the unknown words. None if the model cannot separate their part.
        bits_per_sentence: The mean of -log2 P(sentence).
    """

    sentences: int
    words: int
    oov: int
    log10: float
    perplexity: float
    perplexity_without_oov: float | None
    bits_per_sentence: float


def per_word(log10: float, count: int) -> float:
    return float(10 ** min(-log10 / count, 308))


class SentenceModel(Model):
    """Gives sentences probabilities."""

    _batch = 1024

    def score(self, sentence: str) -> float:
        """The log10 probability of `sentence` and its end."""
        return float(self._log10([sentence])[0])

    def score_batch(
        self, sentences: Iterable[str], *, threads: int | None = None, scheduler: str | None = None
    ) -> Array:
        """`score` for each of `sentences`, as an array.

        It uses all cores unless `threads` says otherwise, or the Dask cluster whose address is `scheduler`.
        """
        shards = list(batches(many(sentences), self._batch))
        return np.concatenate([np.zeros(0), *ordered_map(self._log10, shards, threads, scheduler, _TASK_BATCHES)])

    def score_lines(self, lines: Iterable[str] | bytes) -> Scores:
        """`score` for each of `lines`, with its numbers of words and of unknown words, on the calling thread.

        They may also be one block of UTF-8, with a line feed after each.
        """
        if not isinstance(lines, bytes):
            sentences = list(many(lines))
            return self._scores(sentences) if sentences else Scores(np.zeros(0), np.zeros(0, int), np.zeros(0, int))
        if not lines.endswith(b"\n"):
            raise InputError("the block does not end in a line feed", "give whole lines")
        return self._line_scores(lines)

    def perplexity(self, sentence: str) -> float:
        """The perplexity of one `sentence`, as `score` reads it. Its end counts as a word."""
        scores = self._scores([sentence])
        return per_word(float(scores.log10[0]), int(scores.words[0]) + 1)

    def evaluate(
        self, sentences: Iterable[str], *, threads: int | None = None, scheduler: str | None = None
    ) -> Perplexity:
        """The perplexity of `sentences`, which are streamed. As in training, one may spell its own <s> and </s>.

        It uses all cores unless `threads` says otherwise, or the Dask cluster whose address is `scheduler`.
        """
        count = words = oov = 0
        log10, oov_log10, divisible = 0.0, 0.0, True
        shards = batches(map(unmarked, many(sentences)), self._batch)
        for scores in ordered_map(self._scores, shards, threads, scheduler, _TASK_BATCHES):
            count, words, oov = count + len(scores.log10), words + int(scores.words.sum()), oov + int(scores.oov.sum())
            log10 += float(scores.log10.sum())
            oov_log10 += 0 if scores.oov_log10 is None else float(scores.oov_log10.sum())
            divisible &= scores.oov_log10 is not None
        if not count:
            raise InputError("there is nothing to score", "give at least one sentence")
        warn_of_unknown_words(words, oov)
        known = per_word(log10 - oov_log10, words + count - oov) if divisible or not oov else None
        return Perplexity(
            count, words, oov, log10, per_word(log10, words + count), known, -log10 / math.log10(2) / count
        )

    def _log10(self, sentences: list[str]) -> Array:
        return self._scores(sentences).log10

    def _line_scores(self, lines: bytes) -> Scores:
        """Of UTF-8 lines that each end in a line feed."""
        return self._scores(lines[:-1].decode().split("\n"))

    def _evidence(self, sentences: list[str]) -> dict[str, Array]:
        """What a reranker may weigh, by the ending of its name."""
        parts = [self._scores(batch) for batch in batches(sentences, self._batch)]
        return {"": np.concatenate([p.log10 for p in parts]), "_unknown": np.concatenate([p.oov for p in parts])}

    @abstractmethod
    def _scores(self, sentences: list[str]) -> Scores: ...


class LanguageModel(SentenceModel):
    """A left-to-right model over words split at white space. All probabilities are log10.

    A decoder calls `start`, then `step` for each word, then `finish`. States are small, immutable and hashable,
    and equal states predict alike.
    """

    _kernel: Stepper | None = None  # a kind that a program defines has none

    def __init__(self, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        self._vocabulary = Vocabulary.unpack(arrays["vocabulary"])
        if tuple(map(self._vocabulary.index, SPECIAL_WORDS)) != (UNKNOWN, BEGIN, END):
            raise ValueError("the vocabulary does not start with <unk>, <s> and </s>")
        if "spoken" in settings:
            spoken = settings["spoken"]
            if not all(map(str.split, strings([spoken["language"], *spoken["written"], *spoken["written"].values()]))):
                raise ValueError("a spoken form is blank")

    @cached_property
    def spoken_language(self) -> str | None:
        """If it was trained with `spoken`, the language. It then scores the `spoken_form` of each whole sentence."""
        if "spoken" in self._settings:
            return str(self._settings["spoken"]["language"])
        return next(filter(None, (model.spoken_language for model in self._components())), None)

    @cached_property
    def written_forms(self) -> Mapping[str, str]:
        """A spoken model's names as they were written, by their spoken forms."""
        forms = {spoken: form for model in self._components() for spoken, form in model.written_forms.items()}
        return MappingProxyType(forms | self._settings.get("spoken", {}).get("written", {}))

    @cached_property
    def vocabulary(self) -> tuple[str, ...]:
        """The words, in the order of `distribution`: <unk>, <s> and </s> come first."""
        return tuple(self._vocabulary.words())

    @cached_property
    def class_names(self) -> tuple[str, ...]:
        """Those of the classes that can take new members."""
        return tuple(dict.fromkeys(name for model in self._components() for name in model.class_names))

    @property
    @abstractmethod
    def order(self) -> int:
        """The most words that one prediction spans, the predicted word included."""

    def __contains__(self, word: str | bytes) -> bool:
        spelling = word.decode("utf-8", "replace") if isinstance(word, bytes) else "".join(word)
        return self._vocabulary.index(spelling) > UNKNOWN

    @abstractmethod
    def start(self, bos: bool = True) -> State:
        """The state at the start of a sentence or, without `bos`, with no context."""

    @abstractmethod
    def step(self, state: State, word: str) -> tuple[float, State]:
        """The log10 probability of `word` in `state`, and the state after it."""

    def finish(self, state: State) -> float:
        """The log10 probability that the sentence ends in `state`."""
        return self.step(state, "</s>")[0]

    @abstractmethod
    def distribution(self, state: State) -> Array:
        """The log10 probability of each word of `vocabulary` coming next in `state`."""

    def step_batch(self, states: Iterable[State], words: Iterable[str]) -> tuple[Array, list[State]]:
        """`step` for each of `states` with its own one of `words`: an array of scores, and the states after."""
        before, said = tuple(states), tuple(many(words))
        if len(before) != len(said):
            raise InputError(f"there are {len(before)} states and {len(said)} words", "give a word for each state")
        if kernel := self._faithful_kernel():
            return kernel.step_batch(before, said)
        steps = list(map(self.step, before, said))
        return np.array([score for score, _ in steps], float), [after for _, after in steps]

    def step_words(self, state: State, words: Iterable[str]) -> tuple[Array, list[State]]:
        """`step_batch` for several `words` in one `state`."""
        said, kernel = tuple(many(words)), self._faithful_kernel()
        return kernel.step_batch((state,), said) if kernel else self.step_batch([state] * len(said), said)

    def capsule(self) -> object:
        """The model for compiled code, which can step it without the GIL: see atiscore.h in `get_include()`."""
        return new_capsule(self._stepper(), self.order)

    def with_members(self, classes: LexiconSource, *, share: float | None = None) -> "LanguageModel":
        """A model whose classes have more members. Nothing is trained again, and this model does not change.

        Args:
            classes: A lexicon file, or a mapping from the names of this model's classes to phrases.
            share: How much of each class's probability the new members divide evenly; 1 replaces the old ones. By
                default each new member is as likely as the average old one.
        """
        if share is not None and not 0 < share <= 1:
            raise InputError(f"share is {share}", "it must be above 0 and at most 1")
        lexicon, names = as_lexicon(classes), self.class_names
        for name in lexicon:
            if name not in names:
                remedy = "train an ngram with a lexicon, or boost the phrases"
                if names:
                    remedy = "choose from " + ", ".join([*names[:_NAMED], "..."] if len(names) > _NAMED else names)
                raise InputError(f"the model has no class {excerpt(name)}", remedy)
        written: dict[str, str] = {}
        said = {name: self._as_names(phrases, written) for name, phrases in lexicon.items()}
        members = {name: sorted(set(map(phrase_words, phrases))) for name, phrases in said.items() if phrases}
        return self._passed_on(self._adapted(members, share), written)

    def boost(self, phrases: Iterable[str] | Mapping[str, float], *, share: float = 0.01) -> "Boosted":
        """A model that also expects some phrases, anywhere in a sentence. This model does not change.

        Args:
            phrases: Their words may be new. A mapping gives their weights relative to each other.
            share: The probability that one of them starts at any word.
        """
        if not 0 < share < 1:
            raise InputError(f"share is {share}", "it must be above 0 and under 1")
        parts, arrays = embed({"base": self})
        weights = phrases if isinstance(phrases, Mapping) else dict.fromkeys(many(phrases), 1.0)
        written: dict[str, str] = {}
        said = self._as_names(weights, written)
        arrays |= boosted_arrays(self.vocabulary, dict(zip(said, weights.values(), strict=True)))
        settings = with_speech(BoostedSettings(parts=parts, share=float(share)), self.spoken_language, written)
        return cast("Boosted", class_of_kind("boosted")(settings, arrays))

    def approximate(
        self, *, order: int | None = None, size: int | None = None, threshold: float = 0.0, threads: int | None = None
    ) -> "NGram":
        """A normalised back-off n-gram model that is close to this one, and that ARPA can hold.

        Args:
            order: The most words in an n-gram. By default it is this model's, and at most 5 for classes and phrases.
            size: Prune to at most this many n-grams, of all orders together.
            threshold: Prune the n-grams whose loss raises perplexity by less than this fraction, such as 1e-8.
            threads: How many threads to use. None means all cores.
        """
        limits = Limits(order, size, threshold)
        limits.check(len(self._vocabulary))
        # A lower order is reached by pruning, since a model's shorter n-grams are meant only for backing off.
        levels = self._ngrams(max(2, self._approximate_order(max(order or 0, _USUAL_ORDER))), threads)
        estimate = pruned(estimated(self._stepper(), levels, threads), limits)
        ngram = class_of_kind("ngram")(*derived_contents(self.vocabulary, estimate, self.kind))
        return self._passed_on(cast("NGram", ngram))

    def score(self, sentence: str, bos: bool = True, eos: bool = True) -> float:
        """The log10 probability of the words of `sentence`, after the start if `bos`, and with the end if `eos`."""
        return float(self._word_scores(*self._number([sentence], eos), bos).sum())

    def full_scores(self, sentence: str, bos: bool = True, eos: bool = True) -> Iterator[tuple[float, int, bool]]:
        """For each word: its log10 probability, the length of the n-gram that gave it, and whether it is unknown.

        The length is 0 in a model that sums over several n-grams.

        Args:
            sentence: Words separated by white space.
            bos: Predict the first word from the start of a sentence, and not from no context.
            eos: Add an item for the end of the sentence.
        """
        ids, offsets = self._number([sentence], eos)
        scores, lengths = self._matches(ids, offsets, bos)
        return zip(scores.tolist(), lengths.tolist(), (ids == UNKNOWN).tolist(), strict=True)

    def sample(self, count: int = 1, *, seed: int = 0, max_words: int = 200) -> list[str]:
        """Draw `count` random sentences, each cut off at `max_words`. The same `seed` gives the same ones."""
        check_range("count", count, 0)
        check_range("seed", seed, 0)
        random, sentences = np.random.default_rng(seed), []
        for _ in range(count):
            state, words = self.start(), list[str]()
            while len(words) < max_words:
                scores = self.distribution(state)
                scores[BEGIN] = -np.inf
                totals = np.cumsum(np.exp((scores - scores.max()) * math.log(10)))
                word = int(totals.searchsorted(random.random() * totals[-1], "right"))
                if word == END:
                    break
                words.append(self.vocabulary[word])
                state = self.step(state, words[-1])[1]
            sentences.append(" ".join(words))
        return sentences

    def _as_names(self, phrases: Iterable[str], written: dict[str, str]) -> list[str]:
        """As `spoken_names`. A model that is not spoken takes them as they are."""
        names = spoken_names(phrases, self.spoken_language, written)
        cased = next((name for name in names if isinstance(name, str) and name != name.lower()), None)
        if cased and "".join(self.vocabulary).islower():
            warn(f"{excerpt(cased)} has capitals, but no word of the model has; a --spoken model respells names")
        return names

    def _passed_on(self, derived: L, written: Mapping[str, str] | None = None) -> L:
        """A model that was made from this one, knowing what this one does of speech, and how more names are written."""
        if not self.spoken_language:
            return derived
        return derived._speaking(self.spoken_language, {**self.written_forms, **(written or {})})

    def _speaking(self: L, language: str, written: Mapping[str, str]) -> L:
        return type(self)(with_speech(self._settings, language, written), self._arrays)

    def _about_speech(self) -> dict[str, str]:
        return {"spoken": self.spoken_language} if self.spoken_language else {}

    def _components(self) -> Sequence["LanguageModel"]:
        """The models that this one is made of."""
        return ()

    def _adapted(self, members: Mapping[str, Phrases], share: float | None) -> "LanguageModel":
        """With these members in those of the classes that it has."""
        return self

    def _approximate_order(self, longest: int) -> int:
        """An n-gram model is taken whole, and any other up to `longest`."""
        return max([min(self.order, longest), *(model._approximate_order(longest) for model in self._components())])

    def _listed_ngrams(self, order: int) -> Iterator[list[Level]]:
        """The n-grams that it adds to those of its components. A kind that a program defines can only be sampled."""
        yield self._counted(self.sample(_SAMPLES), order)

    def _has_phrases(self) -> bool:
        return False

    def _counted(self, sentences: list[str], order: int) -> list[Level]:
        return count(numbered_text(sentences, self._vocabulary, grow=False), order, len(self._vocabulary))

    def _ngrams(self, order: int, threads: int | None) -> list[Level]:
        """Those of its approximation."""
        size = len(self._vocabulary)
        inherited = (
            renumbered(model._ngrams(order, threads), self._word_numbers(model.vocabulary), size)
            for model in self._components()
        )
        levels = united(chain(inherited, self._listed_ngrams(order)), size, order)
        return widened(self._stepper(), levels, threads) if self._has_phrases() else levels

    def _word_numbers(self, words: Iterable[str]) -> Array:
        """Each word's place in the vocabulary, or that of <unk>."""
        return np.array(list(map(self._vocabulary.index, words)), np.int32).clip(UNKNOWN)

    def _faithful_kernel(self) -> Stepper | None:
        """The kernel, unless a program's own class steps in another way."""
        return None if _steps_in_python(type(self)) else self._kernel

    def _stepper(self) -> Stepper:
        return self._faithful_kernel() or PythonStepper(self, self._vocabulary)

    def _number(self, sentences: list[str], eos: bool = True) -> tuple[Array, Array]:
        if language := self.spoken_language:
            sentences = [as_spoken(sentence, language) for sentence in sentences]
        try:
            return number_sentences(self._vocabulary, sentences, eos)
        except UnicodeEncodeError as error:
            raise InputError(f"{excerpt(error.object)} is not valid Unicode", "check its encoding") from None

    def _log10(self, sentences: list[str]) -> Array:
        ids, offsets = self._number(sentences)
        return np.add.reduceat(self._word_scores(ids, offsets, True), offsets[:-1])

    def _scores(self, sentences: list[str]) -> Scores:
        return self._numbered_scores(*self._number(sentences))

    def _numbered_scores(self, ids: Array, offsets: Array) -> Scores:
        scores, unknown = self._word_scores(ids, offsets, True), np.flatnonzero(ids == UNKNOWN)
        rows, count = offsets.searchsorted(unknown, "right") - 1, len(offsets) - 1
        return Scores(
            log10=np.add.reduceat(scores, offsets[:-1]),
            words=np.diff(offsets) - 1,
            oov=np.bincount(rows, minlength=count),
            oov_log10=sum_by(rows, scores[unknown], count),
        )

    def _matches(self, ids: Array, offsets: Array, bos: bool) -> tuple[Array, Array]:
        return self._word_scores(ids, offsets, bos), np.zeros(len(ids), int)

    @abstractmethod
    def _word_scores(self, ids: Array, offsets: Array, bos: bool) -> Array:
        """The log10 probability of each word of some sentences, given those before it."""


class CompiledModel(Stepper.Methods, LanguageModel):
    """A model whose kernel does all its stepping. Its states are bytes."""

    _kernel: Stepper

    def start(self, bos: bool = True) -> State:
        state: State = self._kernel.start_state(bos)
        return state

    def distribution(self, state: State) -> Array:
        return self._kernel.distribution(state)

    def _word_scores(self, ids: Array, offsets: Array, bos: bool) -> Array:
        return self._kernel.stepped_scores(ids, offsets, bos)


@cache
def _steps_in_python(kind: type) -> bool:
    foreign = (base for base in kind.__mro__ if not base.__module__.startswith("atiscore."))
    return any(vars(base).keys() & {"start", "step", "finish"} for base in foreign)


def reranking_evidence(model: SentenceModel, sentences: list[str]) -> dict[str, Array]:
    """The numbers by sentence that a reranker may weigh, each under the ending of its name."""
    return model._evidence(sentences)


def word_stepper(model: LanguageModel, words: list[str]) -> tuple[Stepper, Array]:
    """The model for other kernels to step through these words, and their numbers in it."""
    if kernel := model._faithful_kernel():
        return kernel, model._word_numbers(words)
    vocabulary = Vocabulary(dict.fromkeys([*SPECIAL_WORDS, *words]))
    return PythonStepper(model, vocabulary), np.array(list(map(vocabulary.index, words)), np.int32)
