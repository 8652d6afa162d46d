"""Confidences that mean what they say, by logistic regression on held-out sentences."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels import log_odds
from ...core._arrays import Array
from ...maxent import Events, fit
from .._settings import TaggerSettings

_RIGHT_ANSWERS_KEPT = 0.95  # by the suggested threshold
_LEAST_TO_SUGGEST = 20


class Trial(NamedTuple):
    """One held-out sentence, as a model that is not yet calibrated parsed it."""

    confidence: float  # 0 where it gave no answer
    is_right: bool
    intent_probability: float
    intent_score: float
    has_right_intent: bool


def _log_odds(probabilities: Array) -> Array:
    return np.array(list(map(log_odds, probabilities)))


def _sigmoid(scores: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-scores.clip(-50, 50))))


def _regress(columns: Sequence[Array], right: Array) -> list[float]:
    """A weight for each column, and an offset. With little evidence the first weight stays at 1 and the rest at 0."""
    count, width = len(right), len(columns) + 1
    # Each sentence has two candidates, right and wrong; only the first has features.
    events = Events(
        np.arange(count + 1) * 2,
        np.arange(1, 2 * count + 2) // 2 * width,
        np.tile(np.arange(width), count),
        np.column_stack([right, 1 - right]).ravel(),
        values=np.column_stack([*columns, np.ones(count)]).ravel(),
        log_prior=np.column_stack([columns[0], np.zeros(count)]).ravel(),
    )
    first, *rest = fit(events, l2=1.0, threads=1).weights.tolist()
    return [min(max(1 + first, 0.01), 10), *rest]


def _intent_weights(odds: Array, scores: Array, right: Array) -> list[float]:
    """A low score marks a text that is like no example, which the odds alone do not. A high one is never worse."""
    mean = float(scores.mean())
    odds_weight, score_weight, offset = _regress([odds, scores - mean], right)
    if score_weight < 0:
        score_weight, (odds_weight, offset) = 0.0, _regress([odds], right)
    return [odds_weight, score_weight, offset - score_weight * mean]


def calibrate(settings: TaggerSettings, trials: Sequence[Trial]) -> None:
    """Of a new model: first the intent's probability, if it has a choice, and then that of the whole frame."""
    settings["calibrated_on"] = len(trials)
    answered = [trial for trial in trials if trial.confidence]
    if not answered:
        return
    confidences, right, probabilities, scores, right_intents = np.array(answered, float).T
    if len(settings["intents"]) > 1 or settings["out_of_scope"]:
        odds = _log_odds(probabilities)
        settings["intent_calibration"] = intent = _intent_weights(odds, scores, right_intents)
        calibrated = _sigmoid(intent[0] * odds + intent[1] * scores + intent[2])
        confidences = confidences / _sigmoid(odds) * calibrated
    slope, offset = _regress([_log_odds(confidences)], right)
    settings["calibration"] = [slope, offset]
    kept = _sigmoid(slope * _log_odds(confidences) + offset)[right > 0]
    if len(kept) >= _LEAST_TO_SUGGEST:
        settings["threshold"] = round(float(np.quantile(kept, 1 - _RIGHT_ANSWERS_KEPT).clip(0.05, 0.9)), 2)
