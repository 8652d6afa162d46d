"""N-grams over classes of words or phrases."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from .._kernels import PhraseTrie, Vocabulary
from ..core._arrays import Array, flatten, sum_by
from ..core._errors import InputError, check_choice, warn
from ..corpus._lexicon import LexiconSource, as_lexicon
from ..ngrams._clustering import cluster
from ..ngrams._counting import count
from ..ngrams._estimator import NGramEstimator
from ..ngrams._numbering import Rewritten, Text, new_vocabulary, numbered_text, with_starts, without_starts
from ..ngrams._settings import TextReport
from ..ngrams._spoken import language_of, spoken_names, spoken_text, with_speech
from ..ngrams._symbols import BEGIN, split_words
from ..ngrams.phrases._inventory import Inventory, Part, build_phrase_model, class_names, phrase_arrays
from ..ngrams.phrases._members import Phrases, with_members
from ._base import LanguageModel
from ._phrase_models import PhraseLanguageModel
from ._settings import ClassNGramOptions, ClassNGramSettings


def _longest_first(phrases: Inventory, size: int, ids: Array, offsets: Array) -> Array:
    """The text as phrases: the longest member wins, and members with the same words take turns."""
    rows = PhraseTrie(*phrases.take(np.arange(size, len(phrases.offsets) - 1))).longest_matches(ids, offsets)
    starts = offsets[rows[:, 0]] + rows[:, 1]
    order = np.argsort(starts, kind="stable")
    places, first, counts = np.unique(starts[order], return_index=True, return_counts=True)
    chosen = rows[order[first + np.arange(len(places)) % counts]]
    covered = np.zeros(len(ids) + 1, np.int32)
    covered[places + 1] += 1
    covered[places + chosen[:, 2] - chosen[:, 1]] -= 1
    path = ids.copy()
    path[places] = size + chosen[:, 3]
    kept: Array = path[covered.cumsum()[:-1] == 0]
    return kept


class _Filler:
    """Writes a member wherever a text has `$name`. That says nothing of the member, so its count is taken back."""

    def __init__(self, classes: Mapping[str, list[str]]) -> None:
        # The longest member is the least likely to be read in another way.
        self._members = {name: max(phrases, key=len) for name, phrases in classes.items() if "".join(phrases).strip()}
        self._uses = Counter[str]()

    def filled(self, text: Text) -> Text:
        return Rewritten(text, self._fill) if self._members else text

    def _fill(self, line: str) -> str:
        return re.sub(r"(?<!\S)\$([\w-]+(?:\.[\w-]+)*)", self._member, line) if "$" in line else line

    def _member(self, match: re.Match[str]) -> str:
        if match[1] not in self._members:
            return match[0]
        self._uses[match[1]] += 1
        return self._members[match[1]]

    def counts(self, vocabulary: Vocabulary, phrases: Inventory, tokens: Array, names: list[str]) -> Array:
        """By phrase, how often it has been written."""
        counts = np.zeros(len(tokens))
        for token, name in enumerate(names, len(vocabulary)):
            if self._uses[name]:
                words = list(map(vocabulary.index, split_words(self._members[name])))
                rows = np.flatnonzero(tokens == token)
                is_written = [phrases.take(rows[n : n + 1]).words.tolist() == words for n in range(len(rows))]
                counts[rows[is_written]] = self._uses[name]
        return counts


class ClassNGram(PhraseLanguageModel):
    """N-grams over classes of words or phrases, so that a member is scored as its class."""

    kind = "class-ngram"

    @classmethod
    def train(
        cls,
        text: Text,
        *,
        lexicon: LexiconSource = None,
        classes: int | None = None,
        clustering: str = "exchange",
        members: str = "estimated",
        order: int = 3,
        smoothing: str = "kneser-ney",
        dev: Text | None = None,
        min_counts: Sequence[float] = (),
        prune: float = 0.0,
        spoken: bool | str = False,
    ) -> "ClassNGram":
        """Train over the classes of a lexicon, or over classes found by clustering. The text is held in memory.

        Args:
            text: A file, or any iterable of sentences, frames or `Path`s.
            lexicon: The classes: a file, or a mapping from names to phrases. Give this or `classes`. In the text,
                `$name` stands for any member of that class.
            classes: How many classes to cluster the words into.
            clustering: How classes are found: "exchange" or "brown", as in `cluster_words`.
            members: Whether the probabilities within a class are "estimated" from the text or "uniform".
            order: The most classes or words in an n-gram.
            smoothing: kneser-ney, witten-bell, good-turing or interpolation.
            dev: Held-out text that sets the weights of interpolation. Without it, some sentences are held out.
            min_counts: Drop the n-grams that are rarer than these, by order from 2. The last serves all higher orders.
            prune: Drop the n-grams whose loss raises perplexity by less than this fraction, such as 1e-7.
            spoken: Train on the text's `spoken_form`, in English or in the language of this code. The model then scores
                sentences, and takes names, in that form.
        """
        estimator = NGramEstimator(order, smoothing, min_counts=tuple(min_counts), prune=prune)
        check_choice("members", members, ("estimated", "uniform"))
        if (lexicon is None) == (classes is None):
            raise InputError("a class n-gram needs one source of classes", "give a lexicon or a number of classes")
        vocabulary = new_vocabulary()
        language, written = language_of(spoken), dict[str, str]()
        listed = {name: spoken_names(phrases, language, written) for name, phrases in as_lexicon(lexicon).items()}
        filler = _Filler(listed)
        ids = numbered_text(spoken_text(filler.filled(text), language), vocabulary, grow=True)
        if classes is None:
            vocabulary, phrases, tokens, names = _listed_classes(vocabulary, listed)
        else:
            bigrams, size = count(ids, 2)[1], len(vocabulary)
            tokens = cluster(bigrams.parents, bigrams.words, bigrams.counts, size, classes, clustering)
            phrases, names = Inventory(np.arange(size, dtype=np.int32), np.arange(size + 1)), class_names(tokens)

        def read(ids: Array) -> Array:
            return _longest_first(phrases, len(vocabulary), *without_starts(ids))

        held_out, filled = None, filler.counts(vocabulary, phrases, tokens, names)
        if dev is not None:
            dev_ids = numbered_text(spoken_text(filler.filled(dev), language), vocabulary, grow=False)
            held_out = with_starts(tokens[read(dev_ids)])

        def estimate(path: Array, quiet: bool) -> dict[str, Array]:
            # Every member has half a count of its own.
            seen = np.maximum(np.bincount(path, minlength=len(tokens)) - filled, 0)
            counts = seen + 0.5 if members == "estimated" else np.full(len(tokens), 0.5)
            table = estimator.table(with_starts(tokens[path]), int(tokens.max()) + 1, held_out, quiet)
            return phrase_arrays(vocabulary, phrases, [Part(table, tokens, counts / sum_by(tokens, counts, 0)[tokens])])

        path = read(ids)
        if classes is None:
            if not (path >= len(vocabulary)).any():
                warn("no phrase of the lexicon occurs in the text; note that letter case counts")
            # One round of Viterbi training settles which class an ambiguous phrase is in.
            path = build_phrase_model(vocabulary, estimate(path, quiet=True)).best_paths(*without_starts(ids))[1]
        sentences = int((ids == BEGIN).sum())
        report = TextReport(sentences=sentences, words=len(ids) - 2 * sentences)
        options: ClassNGramOptions = {**estimator.options(), "members": members}
        settings = ClassNGramSettings(class_names=names, options=options, training=report)
        return cls(with_speech(settings, language, written), estimate(path, quiet=classes is not None))

    @cached_property
    def class_names(self) -> tuple[str, ...]:
        return self._class_names

    def _adapted(self, members: Mapping[str, Phrases], share: float | None) -> LanguageModel:
        tokens = {name: token for token, name in enumerate(self._class_names, self._first_class)}
        own = {tokens[name]: phrases for name, phrases in members.items() if name in tokens}
        if not own:
            return self
        return type(self)(self._settings, with_members(self.vocabulary, self._phrases, self._parts()[0], own, share))


def _listed_classes(
    vocabulary: Vocabulary, lexicon: Mapping[str, list[str]]
) -> tuple[Vocabulary, Inventory, Array, list[str]]:
    """The vocabulary with the lexicon's words, the phrases, their tokens, and the names of the classes."""
    listed = {(name, tuple(split_words(phrase))) for name, phrases in lexicon.items() for phrase in phrases}
    entries = sorted((name, words) for name, words in listed if words and not {"<s>", "</s>"} & set(words))
    names = sorted({name for name, _ in entries})
    vocabulary = new_vocabulary([*vocabulary.words(), *(word for _, words in entries for word in words)])
    size = len(vocabulary)
    phrases = [[word] for word in range(size)] + [list(map(vocabulary.index, words)) for _, words in entries]
    tokens = np.array([*range(size), *(size + names.index(name) for name, _ in entries)], np.int32)
    return vocabulary, Inventory(*flatten(phrases)), tokens, names
