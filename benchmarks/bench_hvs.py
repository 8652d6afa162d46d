"""The HMM kernels beside hmmlearn on one dense model, the HVS model's costs, and He & Young's tables on ATIS."""

from types import SimpleNamespace

import numpy as np
import pytest
from corpora import labelled
from hmmlearn.hmm import CategoricalHMM
from processes import on_all_cores
from report import SEEDS, percent
from timing import command, growth, median_time, megabytes, run_measured

from atiscore import FST, HVS, read_corpus, score_frames, write_corpus
from atiscore._kernels import OUTPUT_KEY_BITS, Observations
from atiscore.core._work import map_shards
from atiscore.slu._hmm._em import Shard, build_hmm, expect

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
CORPORA = ["ATIS", "SNIPS"]
STATES, SENTENCES, SHARD = 100, 2000, 250


def our_hmm(starts, moves, outputs):
    """A plain HMM as a network. Each state goes on or ends with probability 1/2, which changes no posterior."""
    leaving = np.vstack([moves / 2, starts])  # by source; the last is the start of the sentence
    entering = STATES + 1 + np.arange(STATES)
    arrays = {
        "states": np.array([[state, -1, -1, -1] for state in range(STATES)], np.int32),
        "owners": np.zeros(0, np.int32),
        "sources": np.r_[np.tile(np.arange(STATES + 1), STATES), np.arange(STATES)].astype(np.int32),
        "targets": np.r_[entering.repeat(STATES + 1), np.full(STATES, 2 * STATES + 1)].astype(np.int32),
        "weights": np.r_[leaving.T.ravel(), np.full(STATES, 0.5)],
        "outputs": np.ascontiguousarray(outputs.T, np.float32),
        "output_backoff": np.zeros((0, STATES), np.float32),
        "bigram_keys": np.zeros(0, np.int64),
        "bigrams": np.zeros(0),
    }
    return build_hmm(arrays)


def their_hmm(starts, moves, outputs):
    hmm = CategoricalHMM(STATES, n_features=outputs.shape[1], n_iter=1, init_params="", implementation="scaling")
    hmm.startprob_, hmm.transmat_, hmm.emissionprob_ = starts, moves, outputs
    return hmm


def our_shard(sentences):
    symbols, offsets = np.concatenate(sentences), np.cumsum([0, *map(len, sentences)])
    observations = Observations.from_arrays(
        offsets, symbols, np.ones(len(symbols)), np.zeros((0, 5), np.int32), np.zeros(0)
    )
    every_state = np.tile(np.arange(STATES, dtype=np.int32), len(sentences))
    return Shard(observations, every_state, np.arange(len(sentences) + 1) * STATES)


def their_text(sentences):
    return np.concatenate(sentences)[:, None], list(map(len, sentences))


def normalised(counts):
    return counts / counts.sum(axis=-1, keepdims=True)


@pytest.fixture(scope="module", params=CORPORA)
def dense(request, data):
    """Numbered sentences, and a random model in which every state may follow every other."""
    ids, random = {}, np.random.default_rng(0)
    texts = [frame.text for frame in labelled(data, request.param).train[:SENTENCES]]
    sentences = [np.array([ids.setdefault(word, len(ids)) for word in text.split()], np.int32) for text in texts]
    starts, moves, outputs = (normalised(random.random(n)) for n in (STATES, (STATES, STATES), (STATES, len(ids))))
    return SimpleNamespace(
        name=request.param,
        sentences=sentences,
        shards=[our_shard(sentences[at : at + SHARD]) for at in range(0, SENTENCES, SHARD)],
        model=(starts, moves, outputs.astype(np.float32).astype(float)),
        ending=sum(map(len, sentences)) * np.log(0.5),
    )


def test_em_iteration(race, dense):
    def iterate(threads):
        counts, outputs = expect(our_hmm(*dense.model), dense.shards, threads), np.zeros_like(dense.model[2])
        symbols, states = np.divmod(counts.output_keys, 1 << OUTPUT_KEY_BITS)
        outputs[states, symbols] = counts.outputs
        moves = counts.edges[:-STATES].reshape(STATES, -1).T
        return counts.scores.sum(), normalised(moves), normalised(outputs)

    text = their_text(dense.sentences)
    peers = {"hmmlearn": lambda: their_hmm(*dense.model).fit(*text)}
    ours, theirs = race("An EM iteration", dense.name, iterate, peers, rounds=3)
    (likelihood, moves, outputs), peer = ours.result, theirs["hmmlearn"].result
    assert likelihood - dense.ending == pytest.approx(peer.monitor_.history[0], rel=1e-9)
    np.testing.assert_allclose(moves, np.vstack([peer.transmat_, peer.startprob_]), atol=1e-8)
    np.testing.assert_allclose(outputs, peer.emissionprob_, atol=1e-8)


def test_viterbi(race, dense):
    hmm, peer = our_hmm(*dense.model), their_hmm(*dense.model)

    def decode(threads):
        return list(map_shards(lambda shard: hmm.viterbi(shard.observations), dense.shards, threads))

    def peer_decode(sentences):
        return peer.decode(*their_text(sentences))

    with on_all_cores({"hmmlearn": (peer_decode, dense.sentences)}) as parallel:
        peers = {"hmmlearn": lambda: peer_decode(dense.sentences)}
        ours, theirs = race("Viterbi", dense.name, decode, peers, parallel=parallel, rounds=3, items=SENTENCES)
    likelihood = sum(scores.sum() for scores, _ in ours.result)
    assert likelihood - dense.ending == pytest.approx(theirs["hmmlearn"].result[0], rel=1e-9)


@pytest.mark.parametrize("name", CORPORA)
def test_the_model(figure, data, name, tmp_path):
    split = labelled(data, name)
    frames = [frame.unaligned() for frame in split.train]
    training, model = median_time(lambda: HVS.train(frames, threads=1))
    parsing, parses = median_time(lambda: model.parse_batch(split.texts, threads=1), 5)
    models = [model, *(HVS.train(frames, seed=seed) for seed in SEEDS[1:])]
    scores = [score_frames(split.test, other.parse_batch(split.texts)) for other in models]
    generative = score_frames(split.test, HVS.train(frames, discriminative=False).parse_batch(split.texts))
    model.save(tmp_path / "m")
    detail = f"{100 * generative.slot_value.f:.1f} with `--generative`"
    figure(f"{name} slot/value F", percent(score.slot_value.f for score in scores), detail)
    detail = f"{100 * generative.intent_accuracy:.1f} with `--generative`"
    figure(f"{name} intent accuracy", percent(score.intent_accuracy for score in scores), detail)
    figure(f"{name} training, s", training, f"one core; a file of {megabytes(tmp_path / 'm'):.1f} MB")
    figure(f"{name} sentences parsed a second", f"{len(parses) / parsing:,.0f}", "one core")


def innermost(frame):
    """Only the slots that hold no others. Their dotted names give the path down the tree."""

    def holds(outer, inner):
        return inner.name.startswith(outer.name + ".") and outer.start <= inner.start and inner.end <= outer.end

    return frame._replace(slots=tuple(a for a in frame.slots if not any(holds(a, b) for b in frame.slots)))


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        ("FST", FST, {}),
        ("FST with concept trigrams", FST, {"state_order": 3}),
        ("generative HVS", HVS, {"discriminative": False}),
        ("HVS", HVS, {}),
    ],
)
def test_nested_trees(figure, data, name, kind, options):
    train, test = (list(map(innermost, read_corpus(data / f"topv2/navigation_{p}.tsv"))) for p in ("train", "test"))
    nested = [frame for frame in test if any("." in slot.name for slot in frame.slots)]
    seconds, model = median_time(lambda: kind.train([frame.unaligned() for frame in train], **options), 1)
    on_nested, on_all = (score_frames(x, model.parse_batch(f.text for f in x)).slot_value.f for x in (nested, test))
    detail = f"{100 * on_all:.1f} on all sentences; {model.info()['states']:,} states; one run of {seconds:.0f} s"
    figure(f"TOPv2 navigation, F of the leaves of nested trees: {name}", 100 * on_nested, detail)


def test_scaling(figure, atis, tmp_path):
    runs = []
    for copies in (1, 10, 100):
        write_corpus(tmp_path / "c.jsonl", atis.train * copies)
        runs.append(run_measured(command("train", "hvs", tmp_path / "c.jsonl", "--generative", "-o", tmp_path / "m")))
    figure("EM on 10 copies of ATIS against 1", *growth(*runs[:2]))
    figure("EM on 100 copies against 10", *growth(*runs[1:]))


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        ("HVS, generative", HVS, {"discriminative": False}),
        ("HVS, one push", HVS, {"one_push": True, "discriminative": False}),
        *((f"HVS, depth {depth}", HVS, {"depth": depth, "discriminative": False}) for depth in (2, 3, 4)),
        *(
            (f"FST, state order {m}, output order {n}", FST, {"state_order": m, "output_order": n})
            for m in (2, 3)
            for n in (1, 2)
        ),
    ],
)
def test_variants(figure, atis, name, kind, options):
    trained = kind.train((frame.unaligned() for frame in atis.train), **options)
    scores = score_frames(atis.test, trained.parse_batch(atis.texts))
    facts, pairs = trained.info(), scores.slot_value
    detail = f"P {100 * pairs.precision:.1f}, R {100 * pairs.recall:.1f}; intents {100 * scores.intent_accuracy:.1f}"
    detail += f"; {facts['states']} states; {facts['training']['sentences_without_path']} sentences without a path"
    figure(f"Slot/value F: {name}", 100 * pairs.f, detail, paper=True)
