"""The tagger's intents beside fastText and a TF-IDF SVM."""

from functools import partial

import pytest
from corpora import labelled, tagger
from peers import FastText, SubwordFastText, Svm, training_command
from processes import on_all_cores
from report import PEER_SEEDS, SEEDS
from scores import right_intents
from timing import CORES, command, megabytes, run_measured

from atiscore import Tagger, write_corpus

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
# Each is both raced and scored, so a name stands for one configuration in every table.
PEERS = {"fastText": FastText, "fastText with subwords": SubwordFastText, "SVM": Svm}
RACED = ["CLINC150", "BANKING77"]
SMALL = ["CLINC150, 10-shot", "BANKING77, 10-shot", "HINT3 sofmattress", "HINT3 powerplay11"]


def examples_of(split):
    return [{"text": frame.text, "intent": frame.intent} for frame in split.train]


@pytest.mark.parametrize("name", RACED)
def test_training(race, size, data, name, tmp_path):
    split = labelled(data, name)
    examples = examples_of(split)
    peers = {label: partial(peer, examples, tmp_path / label) for label, peer in PEERS.items()}
    parallel = {label: partial(peers[label], threads=CORES) for label, peer in PEERS.items() if peer is not Svm}

    def train(threads):
        Tagger.train(split.train, threads=threads).save(tmp_path / "m")

    race("Training", name, train, peers, parallel=parallel, rounds=3)
    write_corpus(tmp_path / "c.jsonl", split.train)
    ours = run_measured(command("train", "tagger", tmp_path / "c.jsonl", "-o", tmp_path / "m"))
    theirs = {label: run_measured(training_command(peer, examples, tmp_path)) for label, peer in PEERS.items()}
    size("Memory in training", name, ours.megabytes, {label: cost.megabytes for label, cost in theirs.items()})
    size("Model file", name, megabytes(tmp_path / "m"), {label: megabytes(tmp_path / label) for label in PEERS})


@pytest.mark.parametrize("name", RACED)
def test_parsing(race, data, name, tmp_path):
    split, model = labelled(data, name), tagger(data, name, 0)
    texts = split.texts * 2
    works = {label: (peer(examples_of(split), tmp_path / label).predict, texts) for label, peer in PEERS.items()}
    peers = {label: partial(*work) for label, work in works.items()}
    with on_all_cores(works) as parallel:
        race("Parsing", name, lambda n: model.parse_batch(texts, threads=n), peers, parallel=parallel, items=len(texts))


@pytest.mark.parametrize("name", ["ATIS", "SNIPS", "MASSIVE en-US", *RACED, *SMALL])
def test_accuracy(accuracy, data, name, tmp_path):
    split = labelled(data, name)

    def right(intents):
        return right_intents(split.test, intents).mean()

    ours = [right(frame.intent for frame in tagger(data, name, seed).parse_batch(split.texts)) for seed in SEEDS]
    theirs = {}
    for label, peer in PEERS.items():
        seeds = [0] if peer is Svm else PEER_SEEDS
        models = (peer(examples_of(split), tmp_path / label, seed) for seed in seeds)
        theirs[label] = [right(model.predict(split.texts)) for model in models]
    accuracy("Intent accuracy", name, ours, theirs)
