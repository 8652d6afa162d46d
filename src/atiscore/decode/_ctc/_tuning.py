"""Weights for the fewest word errors, by a search along one at a time."""

from collections.abc import Callable, Mapping
from functools import cache

# By weight: a step, and the least and the most that it may be.
_STEPS = {
    "lm_weight": (0.15, 0.1, 5.0),
    "word_bonus": (0.75, -10.0, 10.0),
    "unknown_bonus": (1.0, -10.0, 10.0),
    "name_credit": (0.25, 0.0, 3.0),
}
_REACH = (-4, -2, -1, 1, 2, 4)  # steps
_ROUNDS = 3
_PULL = 0.75  # errors for each step from the start, so that a few utterances cannot draw a weight far by chance


def tuned(errors: Callable[[dict[str, float]], int], start: Mapping[str, float]) -> dict[str, float]:
    """The weights of `start`, moved to where they make fewer `errors`."""

    @cache
    def loss(values: tuple[float, ...]) -> float:
        weights = dict(zip(start, values, strict=True))
        return errors(weights) + _PULL * sum(abs(weights[name] - start[name]) / _STEPS[name][0] for name in start)

    best = dict(start)
    for _ in range(_ROUNDS):
        for name in start:
            step, least, most = _STEPS[name]
            moved = (round(best[name] + steps * step, 3) for steps in _REACH)
            trials = [best, *(best | {name: value} for value in moved if least <= value <= most)]
            best = min(trials, key=lambda weights: loss(tuple(weights.values())))
    return best
