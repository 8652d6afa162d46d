"""The HVS model beside hmmlearn and python-crfsuite, and He & Young's tables on ATIS."""

import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM
from oracles.hmm import flatten, unsmoothed
from report import best_time, command, growth, run_measured

from atiscore import FST, HVS, Lexicon, score_frames, write_corpus
from atiscore._kernels import Readings, Tokens, Vocabulary
from atiscore.core._work import map_shards
from atiscore.slu._annotations import annotate
from atiscore.slu._em import Estimator, Shard, build_hmm, expect
from atiscore.slu._states import vector_topology

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
SENTENCES = 200  # hmmlearn needs a tenth of a second for each


@pytest.fixture(scope="module")
def model(atis):
    return HVS.train(atis[0])


def replace_classes(model, frame):
    """The paper's preprocessing: each value becomes its class, which is numbered after the plain symbols."""
    tokens, arrays = Tokens([frame.text]), model._arrays
    symbols = []
    for word, (start, _) in zip(tokens.ids(model._vocabulary), tokens.spans(), strict=True):
        slot = next((slot for slot in frame.slots if slot.start <= start < slot.end), None)
        if slot is None:
            symbols.append(arrays["word_symbols"][word])
        elif slot.start == start:
            symbols.append(len(arrays["outputs"]) + model._classes.index(slot.name.rpartition(".")[2]))
    return symbols


def unconstrained_shard(arrays, sentences):
    plain, size = len(arrays["outputs"]), len(arrays["states"])
    symbols = np.concatenate(sentences).astype(np.int32)
    values = [
        (n, at, at + 1, s - plain, -1) for n, row in enumerate(sentences) for at, s in enumerate(row) if s >= plain
    ]
    readings = Readings.from_arrays(
        np.cumsum([0, *map(len, sentences)]),
        symbols * (symbols < plain),
        (symbols < plain).astype(float),
        np.array(values, np.int32),
        np.ones(len(values)),
    )
    allowed = np.tile(np.arange(size, dtype=np.int32), len(sentences))
    return Shard(readings, allowed, np.arange(len(sentences) + 1) * size)


def flat_hmm(arrays, best):
    """The same model with two more states: the end, and a sink for the mass of paths that are not best."""
    size, plain = len(arrays["states"]), len(arrays["outputs"])
    moves = np.pad(flatten(arrays, best), [(0, 0), (0, 1)])
    moves[:, -1] = np.maximum(1 - moves.sum(axis=1), 0)
    outputs = np.zeros((size + 2, plain + len(arrays["lengths"]) + 2))
    for state, (column, lexical_class, _, _) in enumerate(arrays["states"]):
        if column >= 0:
            outputs[state, :plain] = arrays["outputs"][:, column]
        else:
            outputs[state, plain + lexical_class] = 1
    outputs[-2:, -2:] = np.eye(2)
    hmm = CategoricalHMM(size + 2, n_features=outputs.shape[1], n_iter=1, init_params="", implementation="scaling")
    hmm.startprob_, hmm.emissionprob_ = moves[-1], outputs
    hmm.transmat_ = np.vstack([moves[:-1], np.eye(size + 2)[-2:]])
    return hmm


@pytest.fixture(scope="module")
def flat(model, atis):
    arrays = model._arrays
    sentences = [replace_classes(model, frame) for frame in atis[0][:SENTENCES]]
    end = len(arrays["outputs"]) + len(arrays["lengths"])
    text = np.concatenate([[*row, end] for row in sentences])[:, None], [len(row) + 1 for row in sentences]
    summing, maximising = flat_hmm(arrays, False), flat_hmm(arrays, True)
    return SimpleNamespace(
        shards=[unconstrained_shard(arrays, sentences[at : at + 25]) for at in range(0, SENTENCES, 25)],
        words=text[0][:, 0] != end,
        em=best_time(lambda: summing.fit(*text), 1),
        viterbi=best_time(lambda: maximising.decode(*text), 1),
    )


def test_em_iteration(race, model, atis, flat, threads):
    topology = vector_topology(annotate(atis[0], Lexicon({})), None, False)[1]
    plain = len(model._arrays["outputs"])
    estimator = Estimator(topology, np.full(plain, 1 / plain), unsmoothed, unsmoothed)

    def iteration():
        counts = expect(build_hmm(model._arrays), flat.shards, threads)
        return counts.scores.sum(), estimator.maximise(counts)["outputs"]

    seconds, peer = flat.em
    likelihood, outputs = race("EM iteration", iteration, "hmmlearn", seconds, "20x / 100x")
    assert likelihood == pytest.approx(peer.monitor_.history[0], rel=1e-9)
    columns = model._arrays["states"][:, 0]
    np.testing.assert_allclose(
        outputs.T[columns[columns >= 0]], peer.emissionprob_[:-2][columns >= 0, :plain], atol=1e-6
    )


def test_viterbi(race, model, flat, threads):
    def decode():
        return list(map_shards(lambda shard: model._hmm.viterbi(shard.readings), flat.shards, threads))

    seconds, (likelihood, path) = flat.viterbi
    scores, states = zip(*race("Batch Viterbi", decode, "hmmlearn", seconds, "20x / 100x"), strict=True)
    assert np.concatenate(scores).sum() == pytest.approx(likelihood, rel=1e-9)
    np.testing.assert_array_equal(np.concatenate(states), path[flat.words])


def test_whole_training(race, data, atis, threads, tmp_path):
    tokens = Tokens(frame.text for frame in atis[0])
    words, lengths = tokens.ids(Vocabulary(), grow=True)[:, None], np.diff(tokens.offsets())
    seconds, _ = best_time(lambda: CategoricalHMM(100, n_iter=1, implementation="scaling").fit(words, lengths), 2)
    arguments = command("train", "hvs", data / "atis/train", data / "atis/dev", "-o", tmp_path / "m", threads=threads)
    name, peer = "Whole training command", "hmmlearn, one iteration of 100 states"
    race(name, lambda: subprocess.run(arguments, check=True, capture_output=True), peer, seconds, "1x / -")


def test_parsing(race, model, atis, crfsuite, threads):
    texts = [frame.text for frame in atis[1]] * 10
    race(
        "Parsing raw text", lambda: model.parse_batch(texts, threads=threads),
        "python-crfsuite", 10 * crfsuite[1], "5x / -", items=len(texts),
    )  # fmt: skip


def test_scaling(figure, atis, tmp_path):
    runs = []
    for copies in (1, 10, 100):
        write_corpus(tmp_path / "c.jsonl", atis[0] * copies)
        runs.append(run_measured(command("train", "hvs", tmp_path / "c.jsonl", "-o", tmp_path / "m")))
    figure("Training on 10 copies of ATIS against 1", *growth(*runs[:2]))
    figure("Training on 100 copies against 10", *growth(*runs[1:]))


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        ("HVS (floor 92.5, aim 94.5)", HVS, {}),
        ("HVS, one push", HVS, {"one_push": True}),
        *((f"HVS, depth {depth}", HVS, {"depth": depth}) for depth in (2, 3, 4)),
        *(
            (f"FST, state order {m}, output order {n}", FST, {"state_order": m, "output_order": n})
            for m in (2, 3)
            for n in (1, 2)
        ),
    ],
)
def test_accuracy(figure, atis, name, kind, options):
    trained = kind.train((frame.unaligned() for frame in atis[0]), **options)
    scores = score_frames(atis[1], trained.parse_batch(frame.text for frame in atis[1]))
    facts, pairs = trained.info(), scores.slot_value
    note = f"P {100 * pairs.precision:.1f}, R {100 * pairs.recall:.1f}; intents {100 * scores.intent_accuracy:.1f}"
    note += f"; {facts['states']} states; {facts['training']['sentences_without_path']} sentences without a path"
    figure(f"Slot/value F: {name}", 100 * pairs.f, note)
