"""Training: the loop around either optimiser, and when it stops."""

from dataclasses import dataclass
from itertools import islice
from typing import Literal

from numpy.typing import ArrayLike

from ..core._arrays import Array
from ..core._errors import check_choice, check_range
from ..core._work import progress_bar, thread_count
from ._events import Events, check_held_out
from ._steps import Problem, quasi_newton_steps, scaling_steps

Method = Literal["lbfgs", "iis"]
WINDOW = 5  # one short step of L-BFGS is no sign of the optimum


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of `fit`.

    Attributes:
        weights: One for each feature.
        history: The objective, at the start and after each iteration.
        held_out_history: The held-out log likelihood, at the same points.
        converged: False if training ended because the iterations or the patience ran out.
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

    Args:
        events: The histories, with their candidates and what was observed.
        method: "lbfgs", or "iis" for Improved Iterative Scaling.
        l2: The strength of the L2 penalty, which is the inverse variance of a Gaussian prior.
        l1: The strength of the L1 penalty, which drives weights to exactly zero.
        iterations: The most to run.
        tolerance: Training has converged when five iterations have raised the objective by under this fraction of its
            size each, on average.
        initial: The weights to start from. By default they are zero.
        held_out: Events whose log likelihood is recorded at each iteration.
        patience: With `held_out`, stop after this many iterations without a new best, and return the weights of the
            best.
        threads: How many threads to use. None means all cores.
        progress: Whether to show a progress bar, if standard error is a terminal.
    """
    check_choice("method", method, ("lbfgs", "iis"))
    for name, value in (("l2", l2), ("l1", l1), ("tolerance", tolerance)):
        check_range(name, value, 0, 1e30)
    check_range("iterations", iterations, 0, 1 << 40)
    if patience is not None:
        check_range("patience", patience, 1)
    check_held_out(events, held_out)
    optimiser = scaling_steps if method == "iis" else quasi_newton_steps
    kept = events._data.checked_weights(initial).copy()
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
