"""Right answers from ATIS: each stage, the chain, hard wording and other topics; and from GeoQuery."""

import random
from functools import partial

import numpy as np
import pytest
from corpora import tagger, translator
from question_variants import variants
from report import SEEDS, number, percent, spread
from timing import median_time

from atiscore import Database, Translator, read_corpus
from atiscore.domains._bundled import bundled
from atiscore.query import answer, load_folder
from atiscore.query._evaluation import evaluate_answers, read_cases, verdict
from atiscore.query.understanding._answers import first_answer
from atiscore.query.understanding._chain import K_BEST, Interpretation

FILLERS = ("uh", "um", "er", "well", "you know", "like", "let's see")
ROWS = {}


def disfluent(text, chance):
    """A filler, a repeated word and a restart, each at a random place with probability 2/3.

    A restart says up to five words, or all so far, and begins them again after a filler, a cue or nothing.
    """
    words = text.split()
    inserted = [[] for _ in words]
    for kind in ("filler", "repeat", "restart"):
        at = chance.randrange(len(words))
        if chance.random() < 1 / 3:
            continue
        if kind == "restart":
            start = chance.choice([0, max(0, at - chance.randrange(5))])
            inserted[start] += [*words[start : at + 1], chance.choice(["", "uh", "sorry", "i mean"])]
        else:
            inserted[at].append(chance.choice(FILLERS) if kind == "filler" else words[at])
    return " ".join(
        filter(None, (part for before, word in zip(inserted, words, strict=True) for part in (*before, word)))
    )


def plain_readings(translator, text):
    return [Interpretation("translator", t.tree, t.form) for t in translator.parse_kbest(text, K_BEST) if t.form]


@pytest.fixture(scope="module")
def database(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("answers") / "atis.sqlite"
    load_folder(data / "atis-db", path, known=bundled())
    return path


@pytest.fixture(scope="module")
def systems(data):
    """A translator and a tagger for each seed. They have seen only the training and development sets."""
    return [[translator(data, "lambda", seed), tagger(data, "ATIS", seed)] for seed in SEEDS]


@pytest.fixture
def questions(data, monkeypatch):
    """The seeds and stages ask for the same rows again and again, so a test of accuracy runs each query once."""
    execute = Database.execute

    def remembered(database, sql, parameters=None):
        key = sql, str(parameters)
        if key not in ROWS:
            ROWS[key] = execute(database, sql, parameters)
        return ROWS[key]

    monkeypatch.setattr(Database, "execute", remembered)
    return data / "atis-forms/lambda-test.tsv"


def outcome(reports):
    """The figure for right answers, and the words for the rest."""
    right, wrong, refused = (
        percent(report[key] for report in reports) for key in ("right_answers", "wrong_answers", "refused")
    )
    return right, f"wrong {wrong}, refused {refused}"


def right_answers(figure, name, reports, shifted):
    """`shifted` has the same reports for the weekdays that the references mean."""
    right, rest = outcome(reports)
    figure(f"{name}, % right", right, "{}; on the references' weekdays right {}, {}".format(rest, *outcome(shifted)))


def test_the_chain(figure, systems, questions, database):
    reports = [evaluate_answers(models, questions, database) for models in systems]
    first, shifted = reports[0], [report["variants"]["corpus"] for report in reports]
    apart = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in first["references"].items())
    figure("Test sentences judged", first["judged"], f"of {first['sentences']}; references: {apart}")
    right_answers(figure, "The chain", reports, shifted)
    right_answers(figure, "Ceiling: the reference forms", [first["ceiling"]], [shifted[0]["ceiling"]])
    for stage in first["alone"]:
        served = spread((report["served_by"].get(stage, 0) for report in reports), 0)
        right = percent(report["alone"][stage] for report in reports)
        figure(f"{stage.title()} alone, % right", right, f"serves {served} in the chain")


def test_the_ceiling_on_dev(figure, data, questions, database):
    report = evaluate_answers(None, data / "atis-forms/lambda-dev.tsv", database)
    right_answers(figure, "Ceiling on the dev set", [report["ceiling"]], [report["variants"]["corpus"]["ceiling"]])


def test_a_slot_model_only(figure, data, questions, database):
    reports = [evaluate_answers(tagger(data, "ATIS", seed), questions, database) for seed in SEEDS]
    right_answers(figure, "The chain with a slot model only", reports, [r["variants"]["corpus"] for r in reports])


def test_no_model(figure, questions, database):
    report = evaluate_answers(None, questions, database)
    right_answers(figure, "The grammar with no model", [report], [report["variants"]["corpus"]])


def test_negations_and_bounds(figure, data, systems, questions, database, tmp_path):
    reports, cases = [], read_cases(data / "atis-forms/lambda-dev.tsv")
    for seed, models in zip(SEEDS, systems, strict=True):
        (tmp_path / "variants.tsv").write_text("".join(f"{c.text}\t{c.sql}\n" for c in variants(cases, seed)))
        reports.append(evaluate_answers(models, tmp_path / "variants.tsv", database))
    right, rest = outcome(reports)
    figure("Synthetic negations and bounds, % right", right, f"{rest}; {reports[0]['judged']} a seed")


def test_geoquery(figure, data):
    folder = data / "geoquery"
    path, questions = folder / "geography.sqlite", folder / "sql-test.tsv"
    with Database(path) as tables:
        models = [Translator.train(folder / "sql-train.tsv", database=tables, seed=seed) for seed in SEEDS]
    figure(
        "GeoQuery from question and SQL pairs, % right",
        *outcome([evaluate_answers(m, questions, path) for m in models]),
    )
    figure("GeoQuery with no model or description, % right", *outcome([evaluate_answers(None, questions, path)]))
    models = [Translator.train(folder / "lambda-train.tsv", seed=seed) for seed in SEEDS]
    figure(
        "GeoQuery lambda forms, % exact", percent(m.evaluate(folder / "lambda-test.tsv").exact_match for m in models)
    )


def test_the_translator_only(figure, systems, questions, database):
    with Database(database) as tables:
        cases = [(case.text, tables.execute(case.sql)) for case in read_cases(questions)]

        def right(model):
            verdicts = [verdict(first_answer("", plain_readings(model, text), tables), rows) for text, rows in cases]
            return verdicts.count("right") / len(cases)

        found = percent(right(models[0]) for models in systems)
    figure("The translator outside the chain, % right", found, "with no check of its words and no topic test")


def test_disfluencies(figure, systems, questions, database, tmp_path):
    reports, noisy = [], tmp_path / "noisy.tsv"
    for seed, models in zip(SEEDS, systems, strict=True):
        chance = random.Random(seed)
        noisy.write_text("".join(f"{disfluent(case.text, chance)}\t{case.sql}\n" for case in read_cases(questions)))
        reports.append(evaluate_answers(models, noisy, database))
    detail = ", ".join(f"{stage} {percent(r['alone'][stage] for r in reports)}" for stage in reports[0]["alone"])
    figure("The chain on synthetic disfluencies, % right", percent(r["right_answers"] for r in reports), detail)


def test_other_topics(data, figure, systems, database):
    parts = ("snips/test", "massive/en-US.jsonl#test")
    texts = [frame.text for part in parts for frame in read_corpus(f"{data}/{part}")]
    with Database(database) as tables:
        refused = [sum(answer(models, tables, text).stage is None for text in texts) for models in systems]
    detail = f"{len(texts):,} SNIPS and MASSIVE test sentences"
    figure("Other topics not understood, %", percent(count / len(texts) for count in refused), detail)


def test_speed(data, figure, database):
    models = [translator(data, "lambda", 0), tagger(data, "ATIS", 0)]
    with Database(database) as tables:
        works = [partial(answer, models, tables, case.text) for case in read_cases(data / "atis-forms/lambda-test.tsv")]
        median, slow = np.percentile([1e3 * median_time(work)[0] for work in works], [50, 99])
    figure("From a question to its rows, ms", number(median), f"median; 99th percentile {number(slow)}")


def test_loading(data, figure, tmp_path):
    seconds, _ = median_time(lambda: load_folder(data / "atis-db", tmp_path / "atis.sqlite", known=bundled()))
    figure("Loading the database, s", seconds)
