"""The direct model P(form | sentence), which ranks the candidates."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._kernels import Correlates
from ..core._arrays import Array, offsets_of, row_numbers, sum_by, take_rows
from ..maxent import Events, fit, select_features
from ._candidates import SCORES, CandidateLists
from ._features import Ragged, feature_pool, find_informants
from ._settings import SelectionReport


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
    lists: list[CandidateLists], held: Array, threads: int | None
) -> tuple[dict[str, Array], SelectionReport]:
    """The arrays of a DirectModel, and at each number of features the accuracy on the sentences of the mask `held`."""
    sources = _joined([part.sources for part in lists])
    phrases = _joined([part.candidates.phrases for part in lists])
    references = _joined([part.references for part in lists if part.references])
    first_form = offsets_of(np.concatenate([np.diff(part.candidates.forms.first_form) for part in lists]))
    scores = np.vstack([part.scores for part in lists])
    right = np.concatenate([np.asarray(part.right) for part in lists])
    owners = row_numbers(first_form)
    everyone = np.arange(len(held))
    usable = (sum_by(owners, right, len(everyone)) > 0) & (np.diff(first_form) > 1)
    if not ((usable & held).any() and (usable & ~held).any()):
        return DirectModel.neutral(), {}

    def of_training(ragged: Ragged) -> Ragged:
        places, cuts = take_rows(ragged[1], everyone[~held])
        return ragged[0][places], cuts

    # A sentence's rival is its first wrong candidate; the row past the end is empty.
    wrong = np.append(np.flatnonzero(~right), len(right))
    rivals = wrong[wrong.searchsorted(first_form[:-1])]
    rivals[rivals >= first_form[1:]] = len(right)
    places, cuts = take_rows(np.append(phrases[1], phrases[1][-1]), rivals)
    sentences_and_forms = of_training(sources), of_training(references)
    informants = find_informants(*sentences_and_forms)
    pool = feature_pool(*sentences_and_forms, of_training((phrases[0][places], cuts)), informants)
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

    note(np.zeros(0, np.int32), np.zeros(0))
    chosen = select_features(
        events(everyone[usable & ~held]), batch=100, limit=2000, held_out=held_out, patience=3, l2=3.0,
        callback=lambda selection: note(selection.features, selection.weights), threads=threads,
    )  # fmt: skip
    features = pool[chosen.features]
    arrays = {
        "features": features,
        "informants": informants[np.isin(informants[:, 1], features[features[:, 0] > 0, 2])],
    }
    return arrays | {"feature_weights": chosen.weights, "score_weights": score_weights}, history
