"""Exact match on the ATIS forms, and the translator's speed."""

import numpy as np
import pytest
from corpora import overlap, translator
from report import ROOT, SEEDS, percent, spread
from timing import command, median_time, megabytes, run_measured

from atiscore import Translator
from atiscore.trees import read_forms

LANGUAGES = ["lambda", "funql"]


def sentences(data, language, part):
    return [pair.text for pair in read_forms(data / f"atis-forms/{language}-{part}.tsv")[0]]


@pytest.mark.parametrize("language", LANGUAGES)
def test_exact_match(request, figure, data, language):
    scores = [translator(data, language, seed).evaluate(data / f"atis-forms/{language}-test.tsv") for seed in SEEDS]
    others = {"oracle": "oracle", "search alone": "composer_alone", "source-channel": "source_channel"}
    detail = "; ".join(f"{name} {percent(getattr(s, field) for s in scores)}" for name, field in others.items())
    figure(f"Exact match, {language}", percent(score.exact_match for score in scores), detail)
    if language == "lambda" and request.config.getoption("--write-results"):
        translator(data, language, 0).plot_selection(ROOT / "docs" / "translator-features.svg")


def without_features(model):
    """The same candidates and the same weights for their scores, with every selected feature's weight at zero."""
    return Translator(model._settings, model._arrays | {"feature_weights": np.zeros(model.info()["features"])})


def test_worth_of_the_selected_features(figure, data):
    models = [translator(data, "lambda", seed) for seed in SEEDS]
    whole, zeroed = (
        [model.evaluate(data / "atis-forms/lambda-test.tsv") for model in variants]
        for variants in (models, map(without_features, models))
    )
    sizes = [model.info()["features"] for model in models]
    rows = {
        "the search alone": [score.composer_alone for score in whole],
        "with the weighted scores": [score.exact_match for score in zeroed],
        "with the selected features too": [score.exact_match for score in whole],
    }
    for name, shares in rows.items():
        right = ", ".join(str(round(share * whole[0].sentences)) for share in shares)
        figure(f"Exact match: {name}", percent(shares), f"{right} of {whole[0].sentences}, by seed", paper=True)
    figure("Features selected", spread(sizes, 0), f"{', '.join(map(str, sizes))}, by seed", paper=True)


def test_overlap(figure, data):
    train, test = (sentences(data, "lambda", part) for part in ("train", "test"))
    figure("Test sentences that occur in training", overlap(train, test))


@pytest.mark.parametrize("language", LANGUAGES)
def test_speed(figure, data, language, tmp_path):
    forms, texts, model = data / "atis-forms", sentences(data, language, "test"), translator(data, language, 0)
    options = ["--dev", forms / f"{language}-dev.tsv", "--lexicon", forms / "lexicon.txt", "--threads", 1]
    cost = run_measured(command("train", "translator", forms / f"{language}-train.tsv", *options, "-o", tmp_path / "m"))
    detail = f"one core; {cost.megabytes:,.0f} MB of memory, and a file of {megabytes(tmp_path / 'm'):.1f} MB"
    figure(f"Training, {language}, s", f"{cost.seconds:.0f}", detail)
    seconds, _ = median_time(lambda: model.parse_batch(texts, threads=1))
    figure(f"Sentences a second, {language}", f"{len(texts) / seconds:,.0f}", "one core")
