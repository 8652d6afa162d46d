"""The log-linear engine beside NLTK and scikit-learn, on ATIS intents from bags of words."""

from types import SimpleNamespace

import numpy as np
import pytest
from nltk.classify import maxent
from report import best_time
from sklearn.feature_extraction import DictVectorizer
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

from atiscore.maxent import Events, fit, frequent_features
from atiscore.maxent._steps import Problem, scaling_steps


@pytest.fixture(scope="module")
def bags(atis):
    words = [dict.fromkeys(frame.text.split(), True) for frame in atis[0]]
    labels = np.unique([frame.intent for frame in atis[0]], return_inverse=True)[1]
    matrix = DictVectorizer().fit_transform(words)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return SimpleNamespace(words=words, labels=labels, matrix=matrix)


def events_of(bags):
    return Events.from_classes(bags.matrix.indptr, bags.matrix.indices, bags.labels)


@pytest.fixture(scope="module")
def nltk_iis(bags):
    """The seconds and the steps of the first iteration, without the setting up. The second one overflows."""
    tokens = list(zip(bags.words, bags.labels.tolist(), strict=True))
    encoding = maxent.BinaryMaxentFeatureEncoding.train(tokens)
    targets = maxent.calculate_empirical_fcount(tokens, encoding) / len(tokens)
    places = maxent.calculate_nfmap(tokens, encoding)
    sizes = np.array(sorted(places, key=places.get), float)
    model = maxent.MaxentClassifier(encoding, np.zeros(len(targets)))
    return best_time(
        lambda: maxent.calculate_deltas(tokens, model, set(), targets, places, sizes, sizes[:, None], encoding), 2
    )


def test_iis_iteration(race, bags, nltk_iis, threads):
    events = events_of(bags)
    events = events.restrict(frequent_features(events, 1))  # NLTK has a feature for each pair that it has seen
    steps = scaling_steps(Problem(events, 0, 0, threads), np.zeros(events.feature_count))
    next(steps)
    seconds, peer = nltk_iis
    race("IIS iteration", lambda: next(steps), "NLTK", seconds, "200x / 1000x", rounds=20)
    ours = fit(events, method="iis", l2=0, iterations=1).weights
    # NLTK's logarithms are to base 2, and it does not cut short a step that scales a candidate by over exp(30).
    floor = -30 / max(map(len, bags.words))
    np.testing.assert_allclose(np.sort(ours).clip(floor), np.sort(peer * np.log(2)).clip(floor), atol=1e-6)


def test_lbfgs(race, bags, threads):
    def train_peer(limit):
        with threadpool_limits(limit):
            return best_time(lambda: LogisticRegression(fit_intercept=False).fit(bags.matrix, bags.labels), 3)

    # More threads can slow the peer down, so it gets the better of its times.
    seconds, peer = min((train_peer(limit) for limit in {1, threads}), key=lambda run: run[0])
    goal = fit(events_of(bags), initial=peer.coef_.T.ravel(), iterations=0).history[0]
    needed = int(np.flatnonzero(np.array(fit(events_of(bags)).history) >= goal)[0])
    result = race(
        "L-BFGS to the same loss", lambda: fit(events_of(bags), iterations=needed, tolerance=0, threads=threads),
        "scikit-learn", seconds, "1x / 3x",
    )  # fmt: skip
    assert result.history[-1] >= goal
