"""Right answers from the ATIS database: each stage, the chain, disfluent speech, and other topics."""

import random

import pytest
from report import best_time

from atiscore import Database, Tagger, Translator, read_corpus
from atiscore.domains._bundled import bundled
from atiscore.query import answer, load_folder
from atiscore.query._answers import first_answer
from atiscore.query._chain import K_BEST, Reading
from atiscore.query._evaluation import evaluate, read_cases, verdict

FILLERS = ("uh", "um", "er", "well", "you know", "like", "let's see")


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
    return [Reading("translator", t.tree, t.form) for t in translator.parse_kbest(text, K_BEST) if t.form]


@pytest.fixture(scope="module")
def system(data, tmp_path_factory):
    """Both models have seen only the training and development sets."""
    forms, path = data / "atis-forms", tmp_path_factory.mktemp("answers") / "atis.sqlite"
    seconds, _ = best_time(lambda: load_folder(data / "atis-db", path, known=bundled()), 1)
    translator = Translator.train(
        forms / "lambda-train.tsv", dev=forms / "lambda-dev.tsv", lexicon=forms / "lexicon.txt"
    )
    tagger = Tagger.train(read_corpus(data / "atis/train") + read_corpus(data / "atis/dev"))
    return [translator, tagger], path, seconds


def test_answers(data, figure, system, tmp_path):
    (models, path, seconds), corpus = system, data / "atis-forms/lambda-test.tsv"
    report, slots = evaluate(models, corpus, path), evaluate(models[1], corpus, path)
    apart = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in report["references"].items())
    figure("Test sentences judged", report["judged"], f"of {report['sentences']}; references: {apart}")
    shifted = report["variants"]["corpus"]
    for name, own, other, goal in (
        ("The chain", report, shifted, "; floor: the translator; aim 93"),
        ("The chain with a slot model only", slots, slots["variants"]["corpus"], "; floor 70"),
        ("Ceiling: the reference forms", report["ceiling"], shifted["ceiling"], ""),
    ):
        misses = ", ".join(f"{count} {kind.replace('_', ' ')}" for kind, count in own["misses"].items())
        note = f"{100 * other['right_answers']:.1f} on the references' weekdays; "
        note += f"{100 * own['right_where_reference_has_rows']:.1f} where the reference has rows; misses: {misses}"
        figure(f"{name}, % right", 100 * own["right_answers"], note + goal)
    for stage, right in report["alone"].items():
        note = f"{100 * shifted['alone'][stage]:.1f} on the references' weekdays; "
        note += f"serves {report['served_by'].get(stage, 0)} in the chain"
        figure(f"{stage.title()} alone, % right", 100 * right, note + {"translator": "; floor 80"}.get(stage, ""))

    with Database(path) as database:
        cases = read_cases(corpus)
        verdicts = [
            verdict(first_answer("", plain_readings(models[0], case.text), database), database.execute(case.sql))
            for case in cases
        ]
    plain = verdicts.count("right") / len(cases)
    figure("The translator outside the chain, % right", 100 * plain, "with no removal of repairs and no topic test")
    assert report["right_answers"] >= plain

    chance, noisy = random.Random(0), tmp_path / "noisy.tsv"
    noisy.write_text("".join(f"{disfluent(case.text, chance)}\t{case.sql}\n" for case in cases))
    spoken = evaluate(models, noisy, path)
    note = ", ".join(f"{stage} {100 * right:.1f}" for stage, right in spoken["alone"].items())
    figure("The chain on synthetic disfluencies, % right", 100 * spoken["right_answers"], f"{note}; may lose 5")
    figure("Loading the database, seconds", seconds)
    figure("Compiling and running SQL, ms a sentence", report["sql_ms_per_sentence"])
    assert spoken["right_answers"] >= report["right_answers"] - 0.05


def test_other_topics(data, figure, system):
    texts = [
        frame.text for part in ("snips/test", "massive/en-US.jsonl#test") for frame in read_corpus(f"{data}/{part}")
    ]
    with Database(system[1]) as database:
        refused = sum(answer(system[0], database, text).stage is None for text in texts)
    figure(
        "Other topics not understood, %", 100 * refused / len(texts), f"{len(texts):,} SNIPS and MASSIVE test sentences"
    )
    assert refused > 0.95 * len(texts)
