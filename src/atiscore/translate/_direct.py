"""Candidate lists, and the direct model P(form | sentence) that ranks them."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._kernels import Correlates, sentence_phrases
from ..core._arrays import Array, offsets_of, row_numbers, sum_by, take_rows
from ..core._model import PartSettings, embed, embedded
from ..core._tree import Tree
from ..maxent import Events, Selection, fit, select_features
from ..trees import TreeModel
from ..trees._labels import UNKNOWN
from ..trees._model import label_numbers, score_outlines
from ._candidates import (
    Candidates,
    build_composer,
    channel_scores,
    compose,
    form_hashes,
    phrases_of,
    train_channel,
    train_composer,
)
from ._encoding import EncodedForms, EncodedSentences, Encoding
from ._features import Ragged, feature_pool, find_informants
from ._settings import SelectionReport

SCORES = ("composer", "tree_model", "channel", "unused_entities", "nodes")
_OFTEN = 0.05  # P(word | label)


class CandidateLists(NamedTuple):
    """Some sentences' candidates. `scores` has a column for each of SCORES."""

    sources: Ragged
    candidates: Candidates
    scores: Array
    references: Ragged | None
    right: Array | None  # by candidate

    def baseline(self, number: int) -> Array:
        """0: the composer alone. 1: the source-channel decoder."""
        scores: Array = self.scores[:, 1] + self.scores[:, 2] if number else self.scores[:, 0]
        return scores


class Proposer:
    """The composer, the tree language model and the channel."""

    def __init__(self, encoding: Encoding, parts: Mapping[str, PartSettings], arrays: Mapping[str, Array]) -> None:
        self.encoding, self.composer = encoding, build_composer(encoding, arrays)
        self.channel = arrays["channel"].astype(np.float32)
        if (
            self.channel.shape != (encoding.size, encoding.first_word)
            or not 0 <= self.channel.min() <= self.channel.max() <= 1
        ):
            raise ValueError("the channel is not a table of probabilities for these words")
        self._trees = embedded("trees", TreeModel, parts, arrays)
        numbers = (label_numbers(self._trees).get(encoding.spell(s), UNKNOWN) for s in range(encoding.first_word))
        self._tree_labels = np.fromiter(numbers, np.int32)

    @staticmethod
    def train(
        encoding: Encoding, sentences: EncodedSentences, forms: EncodedForms, seed: int
    ) -> tuple[dict[str, PartSettings], dict[str, Array]]:
        nodes = list(
            zip(forms.nodes[:, 1].tolist(), map(encoding.spell, forms.symbols(sentences).tolist()), strict=True)
        )
        trees = [Tree.from_outline(nodes[start:end]) for start, end in pairwise(forms.offsets.tolist())]
        parts, arrays = embed({"trees": TreeModel.train(trees, model="4-gram", prepare=False, unordered=(), threads=1)})
        arrays |= train_composer(encoding, sentences, forms, seed)
        arrays["channel"] = train_channel(encoding, sentences, forms)
        return parts, arrays

    def expected_words(self, labels: Collection[str], words: Sequence[str]) -> set[str]:
        """Those of the words that one of the labels often brings."""
        symbols = self.encoding.label_symbols(labels)
        rows = ((word, self.encoding.word_symbol(word)) for word in words)
        return {word for word, row in rows if row and self.channel[row, symbols].max(initial=0) >= _OFTEN}

    def tree_scores(self, candidates: Candidates) -> Array:
        forms = candidates.forms
        labels, depths = self._tree_labels[candidates.symbols], forms.nodes[:, 1].copy()
        return math.log(10) * score_outlines(self._trees, labels, depths, forms.offsets)


def gather_lists(proposer: Proposer, sentences: EncodedSentences, references: EncodedForms | None) -> CandidateLists:
    encoding = proposer.encoding
    candidates = compose(proposer.composer, encoding, sentences)
    forms, count = candidates.forms, len(candidates.scores)
    tagged = forms.nodes[:, 2] >= 0
    used = np.bincount(
        np.unique(row_numbers(forms.offsets)[tagged] * 64 + forms.nodes[tagged, 2]) // 64, minlength=count
    )
    unused = np.diff(sentences.first_tag)[row_numbers(forms.first_form)] - used
    channel = channel_scores(proposer.channel, sentences, candidates)
    scores = np.column_stack(
        [candidates.scores, proposer.tree_scores(candidates), channel, unused, np.diff(forms.offsets)]
    )
    sources = sentence_phrases(sentences.symbols, sentences.offsets)
    if references is None:
        return CandidateLists(sources, candidates, scores, None, None)
    right = candidates.hashes == form_hashes(encoding, references)[row_numbers(forms.first_form)]
    return CandidateLists(
        sources, candidates, scores, phrases_of(encoding, references, references.symbols(sentences)), right
    )


class DirectModel:
    """ln P = the weighted scores + the weights of the features that fire, less the normaliser."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._correlates = Correlates(arrays["features"], arrays["informants"])
        self._weights, self._score_weights = arrays["feature_weights"], arrays["score_weights"]
        weights = np.append(self._weights, self._score_weights)
        if weights.shape != (len(arrays["features"]) + len(SCORES),) or not np.abs(weights).max() < 1e4:
            raise ValueError("a weight is missing or out of range")

    @staticmethod
    def neutral() -> dict[str, Array]:
        """The model that leaves the composer's order as it is."""
        tables = {"features": np.zeros((0, 3), np.int64), "informants": np.zeros((0, 2), np.int64)}
        return tables | {"feature_weights": np.zeros(0), "score_weights": np.eye(len(SCORES))[0].copy()}

    def scores(self, lists: CandidateLists) -> Array:
        features, offsets = self._correlates.match(
            *lists.sources, *lists.candidates.phrases, lists.candidates.forms.first_form
        )
        scores: Array = (lists.scores * self._score_weights).sum(axis=1)
        return scores + sum_by(row_numbers(offsets), self._weights[features], len(scores))


def _joined(parts: Sequence[Ragged]) -> Ragged:
    return np.concatenate([keys for keys, _ in parts]), offsets_of(np.concatenate([np.diff(cuts) for _, cuts in parts]))


def fit_direct(
    encoding: Encoding, lists: list[CandidateLists], dev: CandidateLists | None, threads: int | None
) -> tuple[dict[str, Array], SelectionReport]:
    """The arrays of a DirectModel, and the held-out accuracy at each number of features."""
    trained = sum(len(part.sources[1]) - 1 for part in lists)
    lists = [*lists, dev] if dev else lists
    sources, phrases = _joined([part.sources for part in lists]), _joined([part.candidates.phrases for part in lists])
    references = _joined([part.references for part in lists if part.references])
    first_form = offsets_of(np.concatenate([np.diff(part.candidates.forms.first_form) for part in lists]))
    scores, right = (
        np.vstack([part.scores for part in lists]),
        np.concatenate([np.asarray(part.right) for part in lists]),
    )
    owners, everyone = row_numbers(first_form), np.arange(len(first_form) - 1)
    held = everyone >= trained if dev else everyone % 5 == 4
    usable = (sum_by(owners, right, len(everyone)) > 0) & (np.diff(first_form) > 1)
    if not ((usable & held).any() and (usable & ~held).any()):
        return DirectModel.neutral(), {}

    def of_training(ragged: Ragged) -> Ragged:
        places, cuts = take_rows(ragged[1], everyone[~held])
        return ragged[0][places], cuts

    # A sentence's rival is its first wrong candidate; the row past the end is empty.
    wrong = np.append(np.flatnonzero(~right), len(right))
    rivals = wrong[wrong.searchsorted(first_form[:-1])]
    places, cuts = take_rows(
        np.append(phrases[1], phrases[1][-1]), np.where(rivals < first_form[1:], rivals, len(right))
    )
    informants = find_informants(of_training(sources), of_training(references))
    pool = feature_pool(
        of_training(sources), of_training(references), of_training((phrases[0][places], cuts)), informants
    )
    fired, offsets = Correlates(pool, informants).match(*sources, *phrases, first_form)

    forms, starts = take_rows(first_form, everyone[usable & ~held])
    size = len(SCORES)
    dense = Events(
        starts, np.arange(len(forms) + 1) * size, np.tile(np.arange(size), len(forms)), right[forms],
        values=scores[forms].ravel(), log_prior=scores[forms, 0],
    )  # fmt: skip
    score_weights = fit(dense, threads=threads).weights + np.eye(size)[0]
    prior = (scores * score_weights).sum(axis=1)

    def events(sentences: Array) -> Events:
        forms, starts = take_rows(first_form, sentences)
        places, cuts = take_rows(offsets, forms)
        return Events(starts, cuts, fired[places], right[forms], log_prior=prior[forms], feature_count=len(pool))

    held_out = events(everyone[usable & held])
    history = SelectionReport(feature_counts=[], held_out_accuracy=[])
    certain = int((right & (np.diff(first_form) == 1)[owners] & held[owners]).sum())

    def note(features: Array, weights: Array) -> None:
        best = first_form[:-1][usable & held] + held_out.restrict(features).best(weights, threads=1)
        history["feature_counts"].append(len(features))
        history["held_out_accuracy"].append((certain + int(right[best].sum())) / int(held.sum()))

    def after_batch(selection: Selection) -> None:
        note(selection.features, selection.weights)

    note(np.zeros(0, np.int32), np.zeros(0))
    chosen = select_features(
        events(everyone[usable & ~held]), batch=100, limit=2000, held_out=held_out, patience=3, l2=3.0,
        callback=after_batch, threads=threads,
    )  # fmt: skip
    features = pool[chosen.features]
    arrays = {
        "features": features,
        "informants": informants[np.isin(informants[:, 1], features[features[:, 0] > 0, 2])],
    }
    return arrays | {"feature_weights": chosen.weights, "score_weights": score_weights}, history
