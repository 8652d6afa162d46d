"""The tagger's slots beside python-crfsuite, with the same defaults on every corpus."""

from functools import cache, partial

import pytest
from corpora import labelled, overlap, seventy_examples, tagger
from peers import Crfsuite, TypedCrfsuite, WindowCrfsuite, training_command
from processes import on_all_cores
from report import PEER_SEEDS, SEEDS
from scores import calibration_error, pooled_span_f1, span_f1, tagger_spans
from timing import Cost, command, megabytes, run_measured

from atiscore import Tagger, read_corpus, score_frames, write_corpus
from atiscore.corpus._tags import frame_tags
from atiscore.metrics import score_tags
from atiscore.metrics._frames import frame_is_right

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
RACED = ["ATIS", "SNIPS"]
# Each is both raced and scored, so a name stands for one configuration in every table.
PEERS = {"CRFsuite": Crfsuite, "window CRFsuite": WindowCrfsuite}
TRAINED = {}  # by peer, corpus and seed, so that the races' models serve for accuracy too


@cache
def tagged(data, name):
    return [dict(zip(("words", "tags"), frame_tags(frame), strict=True)) for frame in labelled(data, name).train]


def crfsuite(label, data, name, seed, folder):
    if (label, name, seed) not in TRAINED:
        TRAINED[label, name, seed] = PEERS[label](tagged(data, name), folder / f"{label} {seed}", seed)
    return TRAINED[label, name, seed]


@pytest.mark.parametrize("name", RACED)
def test_training(race, size, data, name, tmp_path):
    frames, examples = labelled(data, name).train, tagged(data, name)
    trained = {label: [] for label in PEERS}

    def train_peer(label):
        seed = len(trained[label])
        TRAINED[label, name, seed] = PEERS[label](examples, tmp_path / f"{label} {seed}", seed)
        trained[label].append(TRAINED[label, name, seed])

    peers = {}
    for label, models in trained.items():
        peers[f"{label}, from text"] = partial(train_peer, label)
        peers[f"{label}, features prepared"] = lambda models=models: Cost(models[-1].seconds_once_prepared)
    race("Training", name, lambda n: Tagger.train(frames, threads=n).save(tmp_path / "m"), peers, rounds=3)
    write_corpus(tmp_path / "c.jsonl", frames)
    ours = run_measured(command("train", "tagger", tmp_path / "c.jsonl", "-o", tmp_path / "m"))
    theirs = {label: run_measured(training_command(peer, examples, tmp_path)) for label, peer in PEERS.items()}
    size("Memory in training", name, ours.megabytes, {label: cost.megabytes for label, cost in theirs.items()})
    size("Model file", name, megabytes(tmp_path / "m"), {label: megabytes(tmp_path / f"{label} 0") for label in PEERS})


@pytest.mark.parametrize("name", RACED)
def test_parsing(race, data, name, tmp_path):
    model, texts = tagger(data, name, 0), labelled(data, name).texts * 5
    works = {}
    for label in PEERS:
        peer = crfsuite(label, data, name, 0, tmp_path)
        prepared = [peer.prepare(text.split()) for text in texts]
        works[f"{label}, from text"] = peer.predict, texts
        works[f"{label}, features prepared"] = lambda items, peer=peer: list(map(peer.tagger.tag, items)), prepared
    peers = {label: partial(*work) for label, work in works.items()}
    with on_all_cores(works) as parallel:
        race("Parsing", name, lambda n: model.parse_batch(texts, threads=n), peers, parallel=parallel, items=len(texts))


@pytest.mark.parametrize("name", [*RACED, "MIT restaurant", "MASSIVE en-US"])
def test_accuracy(accuracy, figure, data, name, tmp_path):
    split = labelled(data, name)
    parses = [tagger(data, name, seed).parse_batch(split.texts) for seed in SEEDS]
    words, tags = zip(*map(frame_tags, split.test), strict=True)
    texts = list(map(" ".join, words))
    theirs = {}
    for label in PEERS:
        peers = (crfsuite(label, data, name, seed, tmp_path) for seed in PEER_SEEDS)
        theirs[label] = [score_tags(tags, peer.predict(texts)).f for peer in peers]
    accuracy("Slot F1", name, [score_frames(split.test, found).conlleval.f for found in parses], theirs)
    errors = [calibration_error(found, map(frame_is_right, split.test, found)) for found in parses]
    accuracy("Calibration error", name, errors)
    figure(f"{name} test sentences that occur in training", overlap((f.text for f in split.train), split.texts))


def test_seventy_typed_examples(accuracy, data, tmp_path):
    ours, theirs = [], []
    for seed in SEEDS:
        splits = list(seventy_examples(data, seed))
        ours.append(pooled_span_f1(splits, lambda frames, seed=seed: tagger_spans(Tagger.train(frames, seed=seed))))
        theirs.append(pooled_span_f1(splits, partial(crfsuite_spans, tmp_path, seed, False)))
    accuracy("Slot F1", "snips-typed, 70 examples", ours, {"CRFsuite": theirs})


def crfsuite_spans(folder, seed, expect, frames):
    return partial(map, TypedCrfsuite(frames, folder / "typed", seed, expect).spans)


@pytest.mark.parametrize(
    ("name", "expect"),
    [("Restaurants-8k", False), ("Restaurants-8k", True), ("CAIS, Chinese", False), ("MTOD, Thai", False)],
)
def test_typed_text(accuracy, data, name, expect, tmp_path):
    train, test = labelled(data, name)
    ours = [span_f1(test, tagger_spans(tagger(data, name, seed), expect)(test)) for seed in SEEDS]
    theirs = [span_f1(test, crfsuite_spans(tmp_path, seed, expect, train)(test)) for seed in PEER_SEEDS]
    accuracy("Slot F1", name + ", with the requested slots" * expect, ours, {"CRFsuite": theirs})


def test_unaligned(accuracy, atis):
    models = (Tagger.train([frame.unaligned() for frame in atis.train], seed=seed) for seed in SEEDS)
    scores = [score_frames(atis.test, model.parse_batch(atis.texts)).slot_value.f for model in models]
    accuracy("Slot/value F from unaligned annotation", "ATIS", scores)


def test_trees(accuracy, data):
    domains = ("alarm", "navigation", "weather")
    train = [f for d in domains for part in ("train", "eval") for f in read_corpus(data / f"topv2/{d}_{part}.tsv")]
    models = [Tagger.train(train, seed=seed) for seed in SEEDS]
    for domain in domains:
        test = read_corpus(data / f"topv2/{domain}_test.tsv")
        scores = [score_frames(test, model.parse_batch(frame.text for frame in test)) for model in models]
        accuracy("Exact trees", f"TOPv2 {domain}", [score.exact_tree_accuracy for score in scores])


def test_acts(accuracy, figure, data):
    split = labelled(data, "DSTC2")
    scores = [score_frames(split.test, tagger(data, "DSTC2", seed).parse_batch(split.texts)) for seed in SEEDS]
    accuracy("Act F on transcripts", "DSTC2", [score.slot_value.f for score in scores])
    figure("DSTC2 test sentences that occur in training", overlap((f.text for f in split.train), split.texts))
