"""The tagger beside python-crfsuite, and its accuracy with the same defaults on every corpus."""

import numpy as np
import pytest

from atiscore import Tagger, read_corpus, score_frames
from atiscore.metrics._frames import frame_is_right

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
DOMAINS = ("alarm", "navigation", "weather")
CORPORA = {
    "ATIS": (["atis/train", "atis/dev"], ["atis/test"], "95.3 / 96.2", "96.0 / 97.5"),
    "SNIPS": (["snips/train", "snips/dev"], ["snips/test"], "94.5 / 97.0", "98.0 / 98.7"),
    "MIT restaurant": (
        ["mit-restaurant/restauranttrain.bio.txt"],
        ["mit-restaurant/restauranttest.bio.txt"],
        "77.5 / 80",
        "",
    ),
    "MASSIVE en-US": (
        ["massive/en-US.jsonl#train", "massive/en-US.jsonl#dev"],
        ["massive/en-US.jsonl#test"],
        "77.5 / 80",
        "",
    ),
}


def read(data, names):
    return [frame for name in names for frame in read_corpus(f"{data}/{name}")]


def evaluate(train, test):
    parses = Tagger.train(train).parse_batch(frame.text for frame in test)
    return score_frames(test, parses), parses


def test_training(race, figure, atis, crfsuite, threads, tmp_path):
    def train():
        model = Tagger.train(atis[0], threads=threads)
        model.save(tmp_path / "m")
        return model

    model = race("Training on ATIS", train, "python-crfsuite", crfsuite[0], "4x / 15x", rounds=3)
    assert score_frames(atis[1], model.parse_batch(frame.text for frame in atis[1])).conlleval.f >= crfsuite[2]
    figure("ATIS model file, MB", (tmp_path / "m").stat().st_size / 1e6, "at most 5")
    figure("python-crfsuite's ATIS slot F1", 100 * crfsuite[2], "passive-aggressive, 15 passes")


def test_parsing(race, atis, crfsuite, threads):
    model, texts = Tagger.train(atis[0]), [frame.text for frame in atis[1]] * 10
    race(
        "Parsing raw text", lambda: model.parse_batch(texts, threads=threads),
        "python-crfsuite", 10 * crfsuite[1], "5x / 20x", items=len(texts),
    )  # fmt: skip


@pytest.mark.parametrize("name", CORPORA)
def test_accuracy(figure, data, name):
    train, test, slot_goal, intent_goal = CORPORA[name]
    references = read(data, test)
    scores, parses = evaluate(read(data, train), references)
    figure(f"{name} slot F1", 100 * scores.conlleval.f, f"floor / aim {slot_goal}")
    if scores.intent_accuracy is not None:
        figure(f"{name} intent accuracy", 100 * scores.intent_accuracy, intent_goal and f"floor / aim {intent_goal}")
    confidences, right = (
        np.array([f.confidence for f in parses]),
        np.array(list(map(frame_is_right, references, parses))),
    )
    gaps = [abs(confidences[tenth].mean() - right[tenth].mean()) for tenth in np.array_split(confidences.argsort(), 10)]
    figure(f"{name} calibration error, points", 100 * np.mean(gaps), "confidence against frame accuracy, by tenths")


def test_unaligned(figure, atis):
    scores, _ = evaluate([frame.unaligned() for frame in atis[0]], atis[1])
    figure("ATIS slot/value F from unaligned annotation", 100 * scores.slot_value.f, "floor / aim 94.5 / 96.0")


def test_trees(figure, data):
    train = read(data, [f"topv2/{domain}_{part}.tsv" for domain in DOMAINS for part in ("train", "eval")])
    model = Tagger.train(train)
    for domain in DOMAINS:
        test = read(data, [f"topv2/{domain}_test.tsv"])
        scores = score_frames(test, model.parse_batch(frame.text for frame in test))
        figure(f"TOPv2 {domain} exact trees", 100 * scores.exact_tree_accuracy, "one model for the three domains")


def test_acts(figure, data):
    scores, _ = evaluate(
        read(data, ["dstc2/train.jsonl.gz", "dstc2/dev.jsonl.gz"]), read(data, ["dstc2/test.jsonl.gz"])
    )
    figure("DSTC2 act F on references", 100 * scores.slot_value.f)
