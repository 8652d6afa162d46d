"""Multigrams: n-grams over phrases whose boundaries are hidden (Deligne & Sagisaka 1998)."""

from collections.abc import Iterable

import numpy as np

from ..core._arrays import Array
from ..core._errors import InputError, check_choice, check_range
from ..core._work import batches, progress_bar
from ..corpus._tokenizer import many
from ..ngrams._clustering import CLUSTERINGS, MOST_CLASSES
from ..ngrams._numbering import Text, hold_out, new_vocabulary, numbered_text
from ..ngrams._spoken import language_of, spoken_text, with_speech
from ..ngrams._symbols import BEGIN, END
from ..ngrams.phrases._em import PhraseLattice, Reestimator, backed_by_words, class_part, phrase_weights, weighted
from ..ngrams.phrases._histories import longer_histories
from ..ngrams.phrases._inventory import Inventory, Part, class_names, phrase_arrays
from ._base import per_word
from ._phrase_models import PhraseLanguageModel
from ._settings import MultigramOptions, MultigramReport, MultigramSettings

SMOOTHINGS = ("kneser-ney", "witten-bell")
LONGEST_PHRASE = 8
_ORDER, _HIGHEST_ORDER = 4, 8
_CLASS_ITERATIONS = 5


def _thresholds(order: int, tokens: int, min_count: float | None, prune: float | None) -> tuple[float, float]:
    """A phrase splits its words' counts, which costs long histories more than it gains unless it is very frequent."""
    if min_count is None:
        min_count = 10 if order == 2 else min(max(tokens // 300, 10), 200)
    if prune is None:
        prune = 5 if order == 2 else 0.75 * min_count
    check_range("min_count", min_count, 0)
    check_range("prune", prune, 0)
    return min_count, prune


class Multigram(PhraseLanguageModel):
    """N-grams over phrases of up to a few words, which it finds for itself."""

    kind = "multigram"

    @classmethod
    def train(
        cls,
        text: Text,
        *,
        length: int = 3,
        smoothing: str = "kneser-ney",
        viterbi: bool = False,
        iterations: int = 6,
        min_count: float | None = None,
        prune: float | None = None,
        order: int | None = None,
        size: int | None = None,
        classes: int | None = None,
        clustering: str = "exchange",
        interpolate: bool = True,
        dev: Text | None = None,
        spoken: bool | str = False,
        threads: int | None = None,
        progress: bool = False,
    ) -> "Multigram":
        """Learn phrases and their bigrams by EM, and then longer n-grams over them. The text is held in memory.

        Args:
            text: A file, or any iterable of sentences, frames or `Path`s.
            length: The most words in a phrase.
            smoothing: "kneser-ney", or the paper's "witten-bell".
            viterbi: Re-estimate from each sentence's best segmentation alone.
            iterations: Of re-estimation.
            min_count: The occurrences that a phrase needs at first: 10 at order 2, and otherwise up to 200, by the
                size of the text. The paper has 20.
            prune: The expected count that it needs after each iteration: 5 at order 2, and otherwise three quarters
                of `min_count`. The paper has 10.
            order: Of the n-grams over phrases. It is 4, or the paper's 2 with `classes` or Witten-Bell smoothing.
            size: Above order 2, the most n-grams to keep. By default, the unigrams and as many others as the text has
                distinct word trigrams, or 10,000 if that is more.
            classes: Also cluster the phrases, into this many classes.
            clustering: How classes are found: "exchange" or "brown", as in `cluster_words`.
            interpolate: Mix the class model with the phrase model. Otherwise it stands alone.
            dev: Held-out text that sets the weights of that mixture. Without it, every tenth sentence does.
            spoken: Train on the text's `spoken_form`, in English or in the language of this code. The model then scores
                sentences, and takes names, in that form.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        check_range("length", length, 1, LONGEST_PHRASE)
        check_choice("smoothing", smoothing, SMOOTHINGS)
        check_choice("clustering", clustering, CLUSTERINGS)
        check_range("iterations", iterations, 1)
        needs_bigrams = bool(classes) or smoothing != "kneser-ney"
        order = (2 if needs_bigrams else _ORDER) if order is None else order
        check_range("order", order, 2, 2 if needs_bigrams else _HIGHEST_ORDER)
        if size is not None and order == 2:
            raise InputError("a model of order 2 is not pruned to a size", "raise min_count and prune, or the order")
        check_range("classes", 1 if classes is None else classes, 1, MOST_CLASSES)
        vocabulary = new_vocabulary()
        language = language_of(spoken)
        ids = numbered_text(spoken_text(text, language), vocabulary, grow=True)
        least, least_expected = _thresholds(order, len(ids), min_count, prune)

        def fit(ids: Array) -> tuple[Inventory, list[Part], list[float]]:
            lattice = PhraseLattice(ids, len(vocabulary), length, least)
            trainer = Reestimator(lattice, least_expected, viterbi, threads)
            with progress_bar("EM", iterations + (_CLASS_ITERATIONS if classes else 0), progress) as advance:
                for _ in range(iterations):
                    trainer.step(trainer.discounted() if smoothing == "kneser-ney" else trainer.pairs.frequencies())
                    advance(1)
                alive, (pairs, _), history = trainer.alive.copy(), trainer.living(), list(trainer.history)
                last_words = lattice.phrases.words[lattice.phrases.offsets[1:] - 1][alive]
                table = backed_by_words(pairs, last_words) if smoothing == "kneser-ney" else pairs.table(smoothing)
                parts = [Part(table, np.arange(pairs.size), np.ones(pairs.size))]
                if classes:
                    # Both models must have the same phrases, so the class model prunes no more.
                    trainer.prune, found = 0, None
                    for _ in range(_CLASS_ITERATIONS):
                        found = trainer.class_step(classes, clustering, found)
                        advance(1)
                    of_classes = class_part(trainer.living()[0], np.asarray(found)[alive], smoothing)
                    parts = [*parts, of_classes] if interpolate else [of_classes]
            return lattice.phrases.take(np.flatnonzero(alive)), parts, history

        phrases, parts, history = fit(ids)
        if order > 2:
            parts = [longer_histories(vocabulary, phrases, parts[0], ids, order, size, threads)]
        weights = [1.0]
        if len(parts) == 2 and dev is not None:
            weights = phrase_weights(
                vocabulary, phrases, parts, numbered_text(spoken_text(dev, language), vocabulary, grow=False)
            )
        elif len(parts) == 2:
            rest, held_out = hold_out(ids)
            weights = phrase_weights(vocabulary, *fit(rest)[:2], held_out)
        options = MultigramOptions(
            length=length, smoothing=smoothing, viterbi=viterbi, min_count=least, prune=least_expected
        )
        if order > 2:
            options["order"] = order
        sentences, predicted = int((ids == END).sum()), int((ids != BEGIN).sum())
        report = MultigramReport(
            sentences=sentences,
            words=len(ids) - 2 * sentences,
            weights=weights,
            log_likelihood_per_word=[value / predicted for value in history],
        )
        names = class_names(parts[-1].tokens) if classes else []
        settings = MultigramSettings(options=options, training=report, class_names=names)
        return cls(with_speech(settings, language, {}), phrase_arrays(vocabulary, phrases, weighted(parts, weights)))

    def best_perplexity(self, sentences: Iterable[str]) -> float:
        """The paper's PP*: the perplexity of `sentences` from the best segmentation of each alone."""
        log10, count = 0.0, 0
        for batch in batches(many(sentences), self._batch):
            ids, offsets = self._number(batch)
            log10, count = log10 + float(self._kernel.best_paths(ids, offsets)[0].sum()), count + len(ids)
        return per_word(log10, max(count, 1))

    def phrases(self) -> list[str]:
        """The phrases of several words, shortest first."""
        return [self._spell(phrase) for phrase in range(len(self.vocabulary), len(self._phrases.offsets) - 1)]
