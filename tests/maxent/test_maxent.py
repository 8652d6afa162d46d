"""The log-linear engine, against enumeration and against the conditions of an optimum."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import maxent as oracle

from atiscore import InputError
from atiscore._kernels import ordered_dot, two_loop_direction
from atiscore.core._arrays import offsets_of
from atiscore.maxent import (
    Events,
    _events,
    _selection,
    _steps,
    fit,
    frequent_features,
    gains,
    near_duplicates,
    select_features,
)

SIZE = 6
METHODS = pytest.mark.parametrize("method", ["lbfgs", "iis"])
WEIGHTS = st.lists(st.floats(-1, 1), min_size=SIZE, max_size=SIZE)


@st.composite
def problems(draw):
    amounts = draw(st.sampled_from([[1.0], [1.0, 0.5, -1.0, 0.0, 1.25]]))
    pairs = st.lists(st.tuples(st.integers(0, SIZE - 1), st.sampled_from(amounts)), max_size=4)
    possible = st.tuples(pairs, st.floats(-2, 2), st.sampled_from([0, 0, 0.5, 1, 2]))
    impossible = st.tuples(pairs, st.just(-np.inf), st.just(0))
    history = st.tuples(st.lists(impossible, max_size=1), st.lists(possible, min_size=1, max_size=3))
    return [left + right for left, right in draw(st.lists(history, max_size=5))]


def build(histories):
    rows = [row for history in histories for row in history]
    values = [amount for row in rows for _, amount in row[0]]
    return Events(
        offsets_of([len(history) for history in histories]),
        offsets_of([len(row[0]) for row in rows]),
        [i for row in rows for i, _ in row[0]],
        [row[2] for row in rows],
        values=None if set(values) == {1} else values,
        log_prior=[row[1] for row in rows],
        feature_count=SIZE,
    )


def sample(seed, histories=300, size=12, units=None):
    """Events drawn from a model in which only features 0 to 2 matter."""
    rng = np.random.default_rng(seed)
    fires = rng.random((histories * 4, size)) < 0.25
    prior = rng.normal(size=len(fires))
    scores = prior + fires[:, :3] @ [2.0, -2.0, 1.5] + rng.gumbel(size=len(fires))
    observed = np.eye(4)[scores.reshape(-1, 4).argmax(axis=1)].ravel()
    ids = fires.nonzero()[1]
    return Events(
        np.arange(histories + 1) * 4, offsets_of(fires.sum(axis=1)), ids, observed,
        values=None if units is None else units[ids], log_prior=prior, feature_count=size,
    )  # fmt: skip


@given(problems(), WEIGHTS)
def test_probabilities_and_totals(histories, weights):
    events, expected = build(histories), [oracle.probabilities(history, weights) for history in histories]
    scores = events.log_probabilities(weights)
    assert_allclose(np.exp(scores), [p for row in expected for p in row], rtol=1e-12)
    assert_allclose([row[at] for row, at in zip(expected, events.best(weights), strict=True)], [*map(max, expected)])
    assert events.log_likelihood(weights) == pytest.approx(oracle.log_likelihood(histories, weights))
    totals = np.array([oracle.totals(histories, weights, i) for i in range(SIZE)]).T
    assert_allclose([events.observed_totals(), events.expectations(weights)], totals, atol=1e-12)


@given(problems(), WEIGHTS, st.sampled_from([0, 0.3]))
def test_a_scaling_step(histories, weights, l1):
    moved = fit(build(histories), method="iis", l2=0.7, l1=l1, iterations=1, initial=weights).weights
    assert_allclose(
        moved - weights, [oracle.scaling_step(histories, weights, i, 0.7, l1) for i in range(SIZE)], atol=1e-5
    )


@given(problems(), WEIGHTS)
def test_gains(histories, weights):
    expected = [oracle.gain(histories, weights, i, 0.5) for i in range(SIZE)]
    assert_allclose(gains(build(histories), weights, l2=0.5), expected, atol=1e-7)


@given(problems(), st.sampled_from([0, 0.5, 1, 2, 3]))
def test_near_duplicates(histories, minimum):
    assert near_duplicates(build(histories), minimum).tolist() == oracle.near_duplicates(histories, SIZE, minimum)


@given(st.integers(0, 1000), st.integers(1, 11), st.integers(0, 3))
def test_two_loop_recursion(seed, size, count):
    rng = np.random.default_rng(seed)
    gradient, diagonal = rng.normal(size=size), rng.uniform(0.5, 2, size)
    pairs = [(s, y := s * rng.uniform(0.5, 2, size), s @ y) for s in rng.normal(size=(count, size))]
    assert_allclose(two_loop_direction(gradient, diagonal, pairs), -oracle.inverse_hessian(diagonal, pairs) @ gradient)
    assert ordered_dot(gradient, diagonal) == pytest.approx(gradient @ diagonal)


@given(problems(), WEIGHTS, st.sampled_from([0, 0.3]))
def test_quasi_newton_meets_the_conditions_of_an_optimum(histories, initial, l1):
    events = build(histories)
    weights = fit(events, l2=0.2, l1=l1, tolerance=0, initial=initial).weights
    pull = events.observed_totals() - events.expectations(weights) - 0.2 * weights
    assert_allclose(pull, np.where(weights == 0, np.clip(pull, -l1, l1), l1 * np.sign(weights)), atol=1e-5)


@METHODS
@given(histories=problems(), scale=st.sampled_from([0, 1, 1000]), weights=WEIGHTS)
def test_no_step_lowers_the_objective_or_overflows(method, histories, scale, weights):
    result = fit(build(histories), method=method, l2=0, iterations=30, initial=scale * np.array(weights))
    assert np.isfinite(result.weights).all()
    assert (np.diff(result.history) >= -1e-9).all()


@pytest.mark.parametrize("units", [None, np.linspace(-1.3, 2.1, 12)], ids=["binary", "real"])
@pytest.mark.parametrize(("l2", "l1"), [(0, 0), (2, 0), (0.5, 6)])
def test_both_methods_reach_one_optimum(units, l2, l1):
    events = sample(0, units=units)
    first, second = (fit(events, method=m, l2=l2, l1=l1, tolerance=0, iterations=20_000) for m in ("lbfgs", "iis"))
    assert first.converged
    assert second.converged
    assert_allclose(first.weights, second.weights, atol=1e-4)
    if l1:
        assert 0 < np.count_nonzero(first.weights) == np.count_nonzero(second.weights) < 12
    else:
        assert_allclose(events.expectations(second.weights) + l2 * second.weights, events.observed_totals(), atol=1e-3)


def test_the_units_of_features_do_not_matter():
    units = np.logspace(-6, 6, 12)
    assert_allclose(fit(sample(0, units=units), l2=0).weights * units, fit(sample(0), l2=0).weights, atol=1e-3)


@METHODS
def test_running_out_is_not_converging(method):
    result = fit(sample(0), method=method, iterations=3, held_out=sample(1))
    assert (result.converged, len(result.history), len(result.held_out_history)) == (False, 4, 4)


def test_patience_returns_the_best_weights():
    held_out = sample(1, size=100)
    result = fit(sample(0, 40, 100), l2=0, held_out=held_out, patience=3)
    assert held_out.log_likelihood(result.weights) == max(result.held_out_history) == result.held_out_history[-4]


@METHODS
def test_shards_and_threads(method, monkeypatch):
    whole = select_features(sample(0), method=method, batch=4, iterations=5)
    monkeypatch.setattr(_events, "SHARD_WORK", 1000)
    monkeypatch.setattr(_selection, "SHARD_WORK", 1000)
    monkeypatch.setattr(_steps, "ROOTS_PER_SHARD", 3)
    one, three = (select_features(sample(0), method=method, batch=4, iterations=5, threads=n) for n in (1, 3))
    assert one.weights.tobytes() == three.weights.tobytes()
    assert_allclose(one.weights, whole.weights, atol=1e-9)


@METHODS
def test_classes_equal_their_product(method):
    rng = np.random.default_rng(0)
    inputs, values, labels = rng.integers(0, 7, (40, 3)), rng.normal(size=(40, 3)), np.arange(40) % 5
    counts = rng.integers(0, 3, 40)
    shared = Events.from_classes(np.arange(41) * 3, inputs.ravel(), labels, values=values.ravel(), counts=counts)
    product = Events(
        np.arange(41) * 5, np.arange(201) * 3, (inputs[:, None] * 5 + np.arange(5)[:, None]).ravel(),
        (np.eye(5)[labels] * counts[:, None]).ravel(), values=values.repeat(5, axis=0).ravel(),
    )  # fmt: skip
    assert_allclose(*(fit(events, method=method, tolerance=0).weights for events in (shared, product)), atol=1e-6)
    assert_allclose(gains(shared), gains(product))
    assert_array_equal(near_duplicates(shared, 2), near_duplicates(product, 2))


def test_selection_finds_the_true_features():
    events, held_out, seen = sample(0, size=200), sample(1, 2000, 200), []
    chosen = select_features(events, batch=3, held_out=held_out, callback=seen.append)
    assert sorted(chosen.features) == [0, 1, 2]
    assert chosen.sizes == (0, 3, 6, 9)
    assert [len(step.weights) for step in seen] == [3, 6, 9]
    assert held_out.restrict(chosen.features).log_likelihood(chosen.weights) == pytest.approx(
        chosen.held_out_history[1]
    )
    assert select_features(events, batch=3, limit=4).sizes == (0, 3, 4)


def test_the_whole_range_of_the_exponential():
    prior = np.array([*np.linspace(0, -700, 5001), -800, -np.inf])
    events = Events([0, len(prior)], np.arange(len(prior) + 1), np.arange(len(prior)), prior == 0, log_prior=prior)
    assert_allclose(events.expectations(np.zeros(len(prior))), np.exp(prior) / np.exp(prior).sum(), rtol=1e-14)


def test_named_features():
    events = Events.from_features([[["a", "b"], {"c": 2.5}], [["a"], []]], [[1, 2], [3, 0]])
    assert (events.names, events.observed_totals().tolist()) == (("a", "b", "c"), [4, 1, 5])
    assert events.restrict(frequent_features(events, 2)).names == ("a", "c")
    later = Events.from_features([[["new", "c"], ["b"]]], [[1, 0]], names=events.names)
    assert later.observed_totals().tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"candidate_offsets": [0, 3]}, "offsets of candidates"),
        ({"candidate_offsets": [0, 0, 2]}, "history 0 has no candidate"),
        ({"feature_offsets": [0, 5, 2]}, "offsets of features"),
        ({"features": [0, -1]}, "features holds -1"),
        ({"features": [0, 1 << 32]}, "too large"),
        ({"features": [0, 0.5]}, "integers"),
        ({"feature_count": 1}, "features holds 1"),
        ({"observed": [1]}, "1 items for 2 candidates"),
        ({"observed": [1, -1]}, "observed holds -1"),
        ({"values": [1, np.nan]}, "values holds nan"),
        ({"log_prior": [0, np.inf]}, "log_prior holds inf"),
        ({"log_prior": [-np.inf, 0]}, "prior is zero"),
    ],
)
def test_bad_arrays(change, message):
    sound = {"candidate_offsets": [0, 2], "feature_offsets": [0, 1, 2], "features": [0, 1], "observed": [1, 0]}
    with pytest.raises(InputError, match=message):
        Events(**sound | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda events: fit(events, l2=np.nan), "l2"),
        (lambda events: fit(events, method="gis"), "method"),
        (lambda events: fit(events, held_out=sample(0, size=5)), "held-out"),
        (lambda events: events.best([0.0]), "1 weights"),
        (lambda events: events.best([np.nan] * 12), "NaN"),
        (lambda events: events.restrict([1, 1]), "twice"),
        (lambda events: events.restrict([-1]), "outside"),
        (lambda _: Events.from_features([["word"]]), "list of its features"),
        (lambda _: Events.from_features([[["a"], ["b"]]], [0]), "shaped"),
        (lambda _: Events.from_classes([0, 1], [0], [2], class_count=2), "label"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(InputError, match=message):
        call(sample(0))
