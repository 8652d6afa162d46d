"""The HVS and FST kernels against enumeration."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import hmm as oracle
from oracles.hmm import unsmoothed

from atiscore import FST, HVS, Frame, Lexicon, Slot
from atiscore._kernels import Bindings, Network, Observations, Tokens
from atiscore.slu._fst import flat_topology
from atiscore.slu._hmm._annotations import annotate
from atiscore.slu._hmm._discriminative import value_weights
from atiscore.slu._hmm._em import Estimator, build_hmm, expect, make_shards
from atiscore.slu._hmm._states import DUMMY, stack_network, vector_topology
from atiscore.slu._hmm._words import word_tables
from atiscore.slu._markov import VALUE_BEAM

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")

TINY = [
    Frame("a a x", "i", (Slot("p.v", "x"),)),
    Frame("b x y", "i", (Slot("q.v", "x y"),)),
    Frame("b a y", "j", (Slot("p.v", "y"),)),
    Frame("x b x", None),
]
TRAINERS = {
    "hvs": lambda: HVS.train(TINY[:3], depth=3, discriminative=False),
    "one push": lambda: HVS.train([*TINY[:2], TINY[3]], one_push=True, discriminative=False),
    "fst": lambda: FST.train(TINY),
    "fst 3 2": lambda: FST.train(TINY, state_order=3, output_order=2),
}


@pytest.fixture(scope="module", params=TRAINERS)
def tiny(request):
    return TRAINERS[request.param]()


def scrambled(model, seed):
    """The model's arrays with random transitions and outputs."""
    random, arrays = np.random.default_rng(seed), dict(model._arrays)
    weights = random.random(len(arrays["weights"])) ** 2
    arrays["weights"] = weights / np.bincount(arrays["sources"], weights)[arrays["sources"]]
    arrays["outputs"] = random.random(arrays["outputs"].shape, np.float32) / 2
    return arrays


@st.composite
def sentences(draw):
    length = draw(st.integers(0, 3))
    symbols = [draw(st.integers(0, 2)) for _ in range(length)]
    weights = [draw(st.sampled_from([0.0, 0.5, 1.0, 1e-70])) for _ in range(length)]
    spans = [(start, end) for end in range(length + 1) for start in range(end)]
    chosen = draw(st.lists(st.sampled_from(spans), unique=True)) if spans else []
    values = [(*span, 0, draw(st.integers(-1, 1)), draw(st.sampled_from([0.3, 1e-70]))) for span in chosen]
    return symbols, weights, values


def observations(symbols, weights, values):
    return Observations.from_arrays(
        np.array([0, len(symbols)], np.int64),
        np.array(symbols, np.int32),
        np.array(weights, np.float64),
        np.array([(0, *value[:4]) for value in values], np.int32).reshape(-1, 5),
        np.array([value[4] for value in values], np.float64),
    )


def ln(probability):
    return math.log(probability) if probability else -math.inf


@given(sentence=sentences(), seed=st.integers(0, 99))
def test_expected_counts_match_enumeration(tiny, sentence, seed):
    arrays = scrambled(tiny, seed)
    allowed = np.flatnonzero(np.random.default_rng(seed).random(len(arrays["states"])) < 0.8).astype(np.int32)
    paths = oracle.paths(arrays, *sentence, allowed.tolist())
    total = sum(path.probability for path in paths)
    edges, outputs = np.zeros(len(arrays["weights"])), Counter()
    for path in paths:
        np.add.at(edges, path.edges, path.probability / total)
        for start, _, state, is_value in path.steps:
            history = sentence[0][start - 1] + 1 if start and len(arrays["output_backoff"]) else 0
            key = (history << 42) + (sentence[0][start] << 21) + int(arrays["states"][state, 0])
            outputs[key] += 0 if is_value else path.probability / total

    offsets = np.array([0, len(allowed)], np.int64)
    scores, edge_counts, table = build_hmm(arrays).expected_counts(observations(*sentence), allowed, offsets)
    assert scores[0] == pytest.approx(ln(total), rel=1e-10)
    np.testing.assert_allclose(edge_counts, edges, atol=1e-10)
    assert dict(zip(*table.arrays(), strict=True)) == pytest.approx(dict(+outputs), abs=1e-10)


@given(sentence=sentences(), seed=st.integers(0, 99))
def test_likelihood_and_viterbi_match_enumeration(tiny, sentence, seed):
    arrays = scrambled(tiny, seed)
    paths = oracle.paths(arrays, *sentence, list(range(len(arrays["states"]))))
    hmm = build_hmm(arrays)
    assert hmm.likelihoods(observations(*sentence))[0] == pytest.approx(ln(sum(p.probability for p in paths)))
    scores, states = hmm.viterbi(observations(*sentence))
    best = max((path.probability for path in paths), default=0)
    assert scores[0] == pytest.approx(ln(best), rel=1e-10)
    winners = [p.steps for p in paths if p.probability > best * (1 - 1e-9)]
    labellings = [[state for start, end, state, _ in steps for _ in range(start, end)] for steps in winners]
    assert states.tolist() in (labellings or [[-1] * len(states)])


@pytest.mark.parametrize("text", ["x", "b x y", "a x x", "y new"])
@pytest.mark.parametrize("seed", range(4))
def test_kbest_frames_and_posteriors_match_enumeration(tiny, text, seed):
    arrays = scrambled(tiny, seed)
    model = type(tiny)(tiny._settings | {"intent_beam": 1e9 if tiny.kind == "hvs" else 0.0}, arrays)
    tokens = Tokens([text])
    words = [w if w >= 0 else len(model._vocabulary) + 7 for w in tokens.ids(model._vocabulary)]
    values = [(a, b, c, -1, w) for a, b, c, w in model._observer.observe(tokens, VALUE_BEAM).values_of(0)]
    chosen = int(arrays["intent_scores"][[*words, -1]].sum(axis=0).argmax())
    allowed = [s for s, row in enumerate(arrays["states"]) if tiny.kind == "hvs" or row[3] in (-1, chosen)]
    spans, best, total = tokens.spans().tolist(), Counter(), Counter()
    for path in oracle.paths(arrays, arrays["word_symbols"][words], arrays["word_weights"][words], values, allowed):
        intent = arrays["states"][path.steps[0][2], 3] if tiny.kind == "hvs" else chosen
        slots = tuple(
            (model.slot_names[arrays["states"][state, 2]], spans[start][0], spans[end - 1][1])
            for start, end, state, is_value in path.steps
            if is_value
        )
        frame = model._intents[intent], slots
        best[frame], total[frame] = max(best[frame], path.probability), total[frame] + path.probability

    def key(frame):
        return frame.intent, tuple((slot.name, slot.start, slot.end) for slot in frame.slots)

    found = model.parse_kbest(text, 4)
    assert {key(frame) for frame in found} == {frame for frame, _ in best.most_common(4)}
    assert key(found[0]) == key(model.parse(text)) == best.most_common(1)[0][0]
    for frame in [*found, model.parse(text)]:
        assert frame.confidence == pytest.approx(total[key(frame)] / total.total(), rel=1e-9)


@pytest.mark.parametrize("margin", [0.0, 1.5])
def test_the_discriminative_loss_matches_enumeration_and_falls(margin):
    model = TRAINERS["hvs"]()
    arrays, tokens, slot = model._arrays, Tokens(["b x y"], typed=True), model.slot_names.index("q.v")
    words, observations = tokens.ids(model._vocabulary), model._observer.observe(tokens, VALUE_BEAM)
    observations.give_intents(np.zeros(1, np.int32))
    values = [(a, b, c, -1, w) for a, b, c, w in observations.values_of(0)]
    allowed, fitting, total = np.flatnonzero(arrays["states"][:, 3] == 0).tolist(), 0, 0
    for path in oracle.paths(arrays, arrays["word_symbols"][words], arrays["word_weights"][words], values, allowed):
        misfits = sum(
            (start, end, arrays["states"][state, 2]) != (1, 3, slot) if is_value else start > 0
            for start, end, state, is_value in path.steps
        )
        fitting, total = (
            fitting + path.probability * (not misfits),
            total + path.probability * math.exp(margin * misfits),
        )
    table = value_weights(model.slot_names, {})
    table.begin_training(rate=0.05, damping=1, least=1e-6, dense_damping=0)
    bindings = Bindings(np.array([[1, 3, slot]], np.int32), np.array([0, 1]), np.array([0, 1, 1], np.int32))
    order = np.zeros(1, np.int32)
    losses = [model._decoder.learn(table, tokens, observations, bindings, order, 0, 0, margin) for _ in range(5)]
    assert losses[0] == pytest.approx(math.log(total / fitting), rel=1e-6)
    assert max(np.diff(losses)) < 0


def test_one_push_moves_are_the_papers():
    """Eqs. 6 to 8: pop any number of concepts, then push one."""
    paths = sorted([("A",), ("A", DUMMY), ("A", "B"), ("A", "B", "C"), ("A", "B", DUMMY), ("A", "D")])
    owners, moves = stack_network(paths, one_push=True)
    arrays = {"states": paths, "owners": owners, "weights": np.ones(len(moves))}
    arrays |= {"sources": [move.source for move in moves], "targets": [move.target for move in moves]}
    expected = [[before[: len(after) - 1] == after[:-1] for after in paths] for before in [*paths, ()]]
    assert oracle.flatten(arrays)[:, :-1].tolist() == expected


def test_edges_grow_as_states_times_depth(hvs):
    facts = hvs.info()
    assert facts["transitions"] <= facts["states"] * (facts["options"]["depth"] + 5) < facts["states"] ** 2 / 10


@pytest.mark.parametrize("shape", ["several pushes", "one push", "flat"])
def test_unsmoothed_em_never_lowers_the_likelihood(travel, shape):
    data = annotate(travel[:150], Lexicon({}))
    words = word_tables(data)
    topology = flat_topology(data, 2) if shape == "flat" else vector_topology(data, None, shape == "one push")[1]
    estimator = Estimator(topology, words.unigram, unsmoothed, unsmoothed)
    shards, learnt, history = make_shards(data, words, topology), estimator.flat_start(), []
    for _ in range(12):
        counts = expect(build_hmm(topology.arrays() | learnt), shards, 1)
        history.append(counts.scores[np.isfinite(counts.scores)].sum())
        learnt = estimator.maximise(counts)
    assert min(np.diff(history)) > -1e-3  # the outputs are stored in single precision
    assert history[-1] > history[1] + 10


def test_every_distribution_sums_to_one(tiny):
    arrays = tiny._arrays
    np.testing.assert_allclose(np.bincount(arrays["sources"], arrays["weights"])[arrays["sources"]], 1)
    np.testing.assert_allclose(np.bincount(arrays["word_symbols"], arrays["word_weights"]), 1)
    size, columns = arrays["outputs"].shape
    for before in range(size):
        for column in range(columns):
            assert sum(oracle.output(arrays, [before, s], 1, column) for s in range(size)) == pytest.approx(1, abs=1e-6)


def test_lexical_classes_sum_to_one(hvs):
    arrays = hvs._arrays
    members = np.bincount(arrays["member_classes"], arrays["member_weights"])
    np.testing.assert_allclose(members + arrays["lengths"].sum(axis=1), 1)
    for place in range(4):
        np.testing.assert_allclose(np.bincount(arrays["spelling_classes"], arrays["spelling"][:, place]), 1, 1e-6)


def test_value_weights_follow_their_formula(hvs):
    arrays, tokens = hvs._arrays, Tokens(["salt lake city new york first class"])
    words = tokens.ids(hvs._vocabulary).tolist()
    rows = np.repeat(np.arange(len(arrays["spelling_offsets"]) - 1), np.diff(arrays["spelling_offsets"]))
    spelling = {(w, c): row for w, c, row in zip(rows, arrays["spelling_classes"], arrays["spelling"], strict=True)}
    phrases = [tuple(p) for p in np.split(arrays["member_words"], arrays["member_offsets"][1:-1])]
    members = dict(zip(zip(phrases, arrays["member_classes"], strict=True), arrays["member_weights"], strict=True))
    expected = {}
    for start in range(len(words)):
        for end in range(start + 1, len(words) + 1):
            places = [0] if end == start + 1 else [1, *[2] * (end - start - 2), 3]
            for c, lengths in enumerate(arrays["lengths"]):
                factors = [spelling.get((w, c), [0] * 4)[p] for w, p in zip(words[start:end], places, strict=True)]
                weight = lengths[end - start - 1] * math.prod(map(float, factors))
                expected[start, end, c] = weight + members.get((tuple(words[start:end]), c), 0)
    found = {value[:3]: value[3] for value in hvs._observer.observe(tokens, 0.0).values_of(0)}
    assert found == pytest.approx({key: weight for key, weight in expected.items() if weight})


@pytest.mark.parametrize(
    ("sources", "targets", "weights"),
    [
        ([1], [9], [1.0]),
        ([-1], [2], [1.0]),
        ([1, 1], [3, 2], [0.5, 0.5]),
        ([1], [2], [np.nan]),
        ([1, 1], [2, 3], [1, 1.0]),
    ],
)
def test_unsound_networks_are_refused(sources, targets, weights):
    with pytest.raises(ValueError, match="edge"):
        Network(1, np.zeros(0, np.int32), np.array(sources, np.int32), np.array(targets, np.int32), np.array(weights))
