"""The tagger knows when it does not know."""

import json

import numpy as np
import pytest
from marked import corpus

from atiscore import Frame, InputError, Tagger, read_corpus, write_corpus
from atiscore.slu._crf._calibration import Trial, calibrate

HEATING = corpus(
    warmer="turn the heating up|make it warmer|i am cold|raise the temperature|more heat please",
    cooler="turn the heating down|make it cooler|i am too hot|lower the temperature|less heat please",
)
OTHERS = ["tell me a joke", "tell me the news", "who won the match", "sing me a song", "turn the radio up"]


def test_out_of_scope_examples_are_learnt():
    model = Tagger.train(HEATING, out_of_scope=OTHERS)
    assert [model.parse(text).intent for text in ("tell me a story", "make it warmer")] == [None, "warmer"]
    assert Tagger.train(HEATING).parse("turn the radio up").intent == "warmer"
    assert model.parse("turn the radio up").intent is None


def test_a_threshold_withholds_the_frame_and_keeps_its_confidence():
    model = Tagger.train(HEATING)
    doubtful, sure = model.parse_batch(["the temperature", "make it warmer"])
    threshold = (doubtful.confidence + sure.confidence) / 2
    withheld = Frame(doubtful.text, None, (), doubtful.confidence)
    assert model.parse_batch([doubtful.text, sure.text], threshold=threshold) == [withheld, sure]
    assert model.parse(doubtful.text, threshold=threshold) == withheld
    with pytest.raises(InputError, match="threshold"):
        model.parse("warmer", threshold=80)


def test_calibration_recovers_a_known_overconfidence():
    random = np.random.default_rng(0)
    odds = random.normal(3, 3, 5000)
    right = random.random(5000) < 1 / (1 + np.exp(1 - odds / 2))
    trials = [Trial(p, r, 1, 0, True) for p, r in zip(1 / (1 + np.exp(-odds)), right, strict=True)]
    settings = {"intents": ["only"], "out_of_scope": 0}
    calibrate(settings, trials)
    assert settings["calibration"] == pytest.approx([0.5, -1], abs=0.1)


def test_the_commands(run, write, tmp_path):
    write_corpus(tmp_path / "c.jsonl", HEATING)
    said = run("train", "tagger", "c.jsonl", "-o", "m", "--out-of-scope", write("o.txt", "\n".join(OTHERS))).stderr
    assert "only roughly calibrated" in said
    assert "--threshold 0." in said
    assert json.loads(run("parse", "m", "--json", "tell me a joke").stdout)["intent"] is None
    assert json.loads(run("parse", "m", "--json", "--threshold", 1, "i am cold").stdout)["intent"] is None
    assert json.loads(run("eval", "m", "c.jsonl", "--json", "--threshold", 1).stdout)["intent_accuracy"] == 0


def test_ten_examples_an_intent_on_a_dev_split(data):
    model, dev = Tagger.train(data / "clinc150/train_10.jsonl"), read_corpus(data / "clinc150/dev.jsonl")
    parses = model.parse_batch(frame.text for frame in dev)
    right = np.array([a.intent == b.intent for a, b in zip(dev, parses, strict=True)])
    confidences = np.array([frame.confidence for frame in parses])
    assert right.mean() > 0.815
    for fifth in np.array_split(confidences.argsort(), 5):
        assert confidences[fifth].mean() == pytest.approx(right[fifth].mean(), abs=0.1)
    assert (confidences[right] >= model.suggested_threshold).mean() > 0.9
    others = [frame.text for frame in read_corpus(data / "clinc150/oos_dev.jsonl")]
    refused = [frame.intent is None for frame in model.parse_batch(others, threshold=model.suggested_threshold)]
    assert np.mean(refused) > 0.6
