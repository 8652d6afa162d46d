"""Training: the loop around either optimiser, and when it stops."""

from dataclasses import dataclass
from itertools import islice
from typing import Literal

from numpy.typing import ArrayLike

from ..core._arrays import Array
from ..core._errors import check_choice, check_range
from ..core._work import progress_bar, thread_count
from ._events import Events, check_held_out, data_of
from ._steps import Problem, quasi_newton_steps, scaling_steps

Method = Literal["lbfgs", "iis"]
WINDOW = 5  # one short step of L-BFGS is no sign of the optimum


@dataclass(frozen=True, eq=False)
class Fit:
    """Trained weights.

    `history` is the objective, and `held_out_history` the held-out log likelihood, at the start and after each
    iteration. `converged` is false if training ended because the iterations or the patience ran out.
    """

    weights: Array
    history: tuple[float, ...]
    held_out_history: tuple[float, ...]
    converged: bool


def fit(
    events: Events,
    *,
    method: Method = "lbfgs",
    l2: float = 1.0,
    l1: float = 0.0,
    iterations: int = 500,
    tolerance: float = 1e-7,
    initial: ArrayLike | None = None,
    held_out: Events | None = None,
    patience: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Fit:
    """Maximise the log likelihood less `l2 / 2 * sum(w**2) + l1 * sum(abs(w))`.

    Training has converged when five iterations have raised the objective by under `tolerance` of its size each, on
    average. With `held_out` and `patience`, it also stops after that many iterations without a new best held-out
    likelihood, and the weights returned are those of the best.
    """
    check_choice("method", method, ("lbfgs", "iis"))
    for name, value in (("l2", l2), ("l1", l1), ("tolerance", tolerance)):
        check_range(name, value, 0, 1e30)
    check_range("iterations", iterations, 0, 1 << 40)
    if patience is not None:
        check_range("patience", patience, 1)
    check_held_out(events, held_out)
    optimiser = scaling_steps if method == "iis" else quasi_newton_steps
    kept = data_of(events).checked_weights(initial).copy()
    steps = optimiser(Problem(events, l2=l2, l1=l1, threads=thread_count(threads)), kept)
    history: list[float] = []
    held: list[float] = []
    best = 0
    with progress_bar("Training", iterations, progress) as advance:
        for number, (weights, objective) in enumerate(islice(steps, iterations + 1)):
            history.append(objective)
            if held_out is not None:
                held.append(held_out.log_likelihood(weights, threads=threads))
            if patience is None or not held or held[-1] > held[best]:
                best, kept = number, weights
            elif number - best >= patience:
                converged = False
                break
            if number >= WINDOW and objective - history[-1 - WINDOW] <= WINDOW * tolerance * max(abs(objective), 1e-3):
                converged = True
                break
            advance(min(number, 1))
        else:
            converged = len(history) <= iterations
    return Fit(kept, tuple(history), tuple(held), converged)
