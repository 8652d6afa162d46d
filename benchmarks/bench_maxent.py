"""The log-linear engine beside NLTK and scikit-learn, on intents from bags of words."""

from bisect import bisect_left
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from corpora import labelled
from nltk.classify import maxent
from sklearn.feature_extraction import DictVectorizer
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits
from timing import CORES

from atiscore.maxent import Events, fit, frequent_features
from atiscore.maxent._steps import Problem, scaling_steps

# liblinear has no multinomial loss, and newton-cholesky needs the dense Hessian, which is 54 GB on SNIPS.
SOLVERS = ("lbfgs", "newton-cg", "sag", "saga")
MOST_ITERATIONS = 100


@pytest.fixture(scope="module", params=["ATIS", "SNIPS"])
def bags(request, data):
    frames = labelled(data, request.param).train
    words = [dict.fromkeys(frame.text.split(), True) for frame in frames]
    labels = np.unique([frame.intent for frame in frames], return_inverse=True)[1]
    matrix = DictVectorizer().fit_transform(words)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return SimpleNamespace(name=request.param, words=words, labels=labels, matrix=matrix)


def events_of(bags):
    return Events.from_classes(bags.matrix.indptr, bags.matrix.indices, bags.labels)


def nltk_iteration(bags):
    """Work that gives the steps of NLTK's first iteration, without the setting up. Its second one overflows."""
    tokens = list(zip(bags.words, bags.labels.tolist(), strict=True))
    encoding = maxent.BinaryMaxentFeatureEncoding.train(tokens)
    targets = maxent.calculate_empirical_fcount(tokens, encoding) / len(tokens)
    places = maxent.calculate_nfmap(tokens, encoding)
    sizes = np.array(sorted(places, key=places.get), float)
    model = maxent.MaxentClassifier(encoding, np.zeros(len(targets)))
    return partial(maxent.calculate_deltas, tokens, model, set(), targets, places, sizes, sizes[:, None], encoding)


def test_iis_iteration(race, bags):
    events = events_of(bags)
    events = events.restrict(frequent_features(events, 1))  # NLTK has a feature for each pair that it has seen
    steps = {n: scaling_steps(Problem(events, 0, 0, n), np.zeros(events.feature_count)) for n in {1, CORES}}
    for started in steps.values():
        next(started)
    _, theirs = race("An IIS iteration", bags.name, lambda n: next(steps[n]), {"NLTK": nltk_iteration(bags)})
    ours, peer = fit(events, method="iis", l2=0, iterations=1).weights, theirs["NLTK"].result
    # NLTK's logarithms are to base 2, and it does not cut short a step that scales a candidate by over exp(30).
    least = -30 / max(map(len, bags.words))
    np.testing.assert_allclose(np.sort(ours).clip(least), np.sort(peer * np.log(2)).clip(least), atol=1e-6)


# The search for the fewest iterations also runs solvers past their optimum, where their line searches complain.
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning", "ignore:.*[Ll]ine [Ss]earch")
def test_lbfgs(race, bags):
    """The goal is the loss at which scikit-learn's defaults stop. Everyone runs just the iterations that reach it."""

    def train_peer(threads, **options):
        with threadpool_limits(threads):
            return LogisticRegression(fit_intercept=False, random_state=0, **options).fit(bags.matrix, bags.labels)

    def objective(peer):
        return fit(events_of(bags), initial=peer.coef_.T.ravel(), iterations=0).history[0]

    def shortest_run(solver):
        run = partial(train_peer, solver=solver, tol=0)
        needed = bisect_left(range(MOST_ITERATIONS), True, 1, key=lambda n: objective(run(1, max_iter=n)) >= goal)
        return partial(run, max_iter=needed)

    goal = objective(train_peer(1))
    needed = int(np.flatnonzero(np.array(fit(events_of(bags)).history) >= goal)[0])
    runs = {f"scikit-learn {solver}": shortest_run(solver) for solver in SOLVERS}
    ours, theirs = race(
        "L-BFGS to the same loss",
        bags.name,
        lambda n: fit(events_of(bags), iterations=needed, tolerance=0, threads=n),
        {label: partial(run, 1) for label, run in runs.items()},
        parallel={label: partial(run, CORES) for label, run in runs.items()},
    )
    assert ours.result.history[-1] >= goal
    assert all(objective(peer.result) >= goal for peer in theirs.values())
