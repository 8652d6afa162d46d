"""Exact match on the ATIS forms, and the translator's speed."""

from pathlib import Path

import pytest
from report import best_time

from atiscore import Translator
from atiscore.trees import read_forms


@pytest.mark.parametrize(("name", "goal"), [("lambda", "floor / aim 82 / 91.5; "), ("funql", "")])
def test_translation(request, figure, race, data, crfsuite, name, goal):
    train, dev, test = (data / f"atis-forms/{name}-{part}.tsv" for part in ("train", "dev", "test"))

    def fit():
        return Translator.train(train, dev=dev, lexicon=data / "atis-forms/lexicon.txt", threads=1)

    model = race(
        f"Training, {name}, 1 thread", fit, "python-crfsuite on ATIS slots", crfsuite[0], "0.1x / 0.5x", rounds=1
    )
    scores = model.evaluate(test)
    others = f"oracle {100 * scores.oracle:.1f}, search alone {100 * scores.composer_alone:.1f}"
    figure(
        f"Exact match, {name}",
        100 * scores.exact_match,
        f"{goal}{others}, source-channel {100 * scores.source_channel:.1f}",
    )
    texts = [pair.text for pair in read_forms(test)[0]]
    seconds, _ = best_time(lambda: model.parse_batch(texts, threads=1))
    figure(f"Sentences a second on one core, {name}", f"{len(texts) / seconds:,.0f}", "floor / aim 200 / 2,000")
    if name == "lambda" and request.config.getoption("--write-results"):
        model.plot_selection(Path(__file__).parents[1] / "docs" / "translator-features.svg")
