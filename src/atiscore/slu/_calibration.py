"""Platt's scaling of confidences."""

from collections.abc import Sequence

import numpy as np

from .._kernels import log_odds
from ..maxent import Events, fit


def fit_calibration(confidences: Sequence[float], right: Sequence[bool]) -> list[float]:
    """The slope and offset of a logistic regression on the log odds. With little evidence they stay at 1 and 0."""
    pairs = [(log_odds(confidence), good) for confidence, good in zip(confidences, right, strict=True) if confidence]
    if not pairs:
        return [1.0, 0.0]
    odds, goods = np.array(pairs).T
    count, nothing = len(odds), np.zeros(len(odds))
    # Each sentence has two candidates, right and wrong; only the first has features.
    events = Events(
        np.arange(count + 1) * 2,
        np.arange(1, 2 * count + 2) // 2 * 2,
        np.tile([0, 1], count),
        np.column_stack([goods, 1 - goods]).ravel(),
        values=np.column_stack([odds, nothing + 1]).ravel(),
        log_prior=np.column_stack([odds, nothing]).ravel(),
    )
    slope, offset = fit(events, l2=1.0, threads=1).weights.tolist()
    return [min(max(1 + slope, 0.01), 10), offset]
