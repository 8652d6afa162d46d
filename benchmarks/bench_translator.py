"""Exact match on the ATIS forms, and the translator's speed."""

import pytest
from corpora import overlap, translator
from report import ROOT, SEEDS, percent
from timing import command, median_time, megabytes, run_measured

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
