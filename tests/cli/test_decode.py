"""From emissions or audio to text and frames, by the commands. The sentences are model-written."""

import json

import numpy as np
import pytest
from speech import LETTERS, noisy, said

from atiscore import NGram

pytestmark = pytest.mark.filterwarnings("ignore:too few rare")
TEXT = ["Water the fern.", "Water 2 roses!", "Ring $who now.", "Ring $who."] * 3


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.fixture
def folder(run, write, tmp_path):
    write("text", "\n".join(TEXT))
    write("who.tsv", "who\tAnn\tBob\n")
    write("labels.json", json.dumps(LETTERS))
    run("train", "ngram", "text", "--spoken", "--lexicon", "who.tsv", "-o", "lm")
    np.save(tmp_path / "one.npy", said("water the fern", "woter the farn"))
    np.savez(tmp_path / "two.npz", a=said("water two roses"), b=said("ring naemie now", "ring noemie now", 1))
    write("two.jsonl", '{"id": "a", "reference": "Water 2 roses."}\n{"id": "b", "reference": "ring naemie now"}\n')
    return tmp_path


def test_files_names_and_lists(run, write, folder):
    write("new.tsv", "who\tNaémie\n")
    done = run("decode", "lm", "one.npy", "two.npz", "--labels", "labels.json", "--lexicon", "new.tsv", "--json")
    found = records(done)
    assert [(row["id"], row["text"]) for row in found] == [
        ("one", "water the fern"),
        ("a", "water two roses"),
        ("b", "ring Naémie now"),
    ]
    assert list(found[2]["words"][1]) == ["word", "start", "end", "confidence"]
    assert [row["id"] for row in records(run("rescore", "lm", "-", "--json", stdin=done.stdout))] == ["one", "a", "b"]
    hot = write("hot", "Naémie\n\n")
    assert run("decode", "lm", "two.npz", "--labels", "labels.json", "--hotwords", hot).stdout.endswith(
        "b  ring Naémie now\n"
    )
    assert run("decode", "none", "one.npy", "--labels", "labels.json").stdout == "one  WOTER THE FARN\n"


def test_a_trained_decoder_is_taken_alone(run, folder):
    done = run("train", "decoder", "two.npz", "--lm", "lm", "--labels", "labels.json", "--beam", 30, "-o", "d")
    assert "before tuning" in done.stderr
    assert run("decode", "d", "one.npy").stdout == "one  water the fern\n"
    assert run("decode", "d", "one.npy", "--lm-weight", 0).stdout == "one  woter the farn\n"
    for arguments in (["d"], ["lm", "--labels", "labels.json"]):
        [scores] = records(run("eval", *arguments, "two.npz", "--json"))
        assert (scores["words"], scores["errors"]) == (6, 1)


def test_a_frame_comes_from_all_hypotheses(run, write, tagger, travel, tmp_path):
    tagger.save(tmp_path / "tagger")
    NGram.train(travel, spoken=True).save(tmp_path / "lm")
    np.save(tmp_path / "u.npy", noisy("show me flights to denver", 0, noise=2))
    [row] = records(
        run("decode", "lm", "u.npy", "--labels", write("l.json", json.dumps(LETTERS)), "--parse", "tagger", "--json")
    )
    assert [(slot["name"], slot["value"]) for slot in row["frame"]["slots"]] == [("to.city", "denver")]


def test_a_language_model_is_scored_on_lists(run, write, folder):
    hypotheses = [{"text": "Water the farm.", "score": -1}, {"text": "Water the fern.", "score": -2}]
    write("lists.jsonl", json.dumps({"id": "1", "reference": "water the fern", "hypotheses": hypotheses}))
    for scale, errors in (("1", 0), ("0", 1 / 3)):
        [scores] = records(run("eval", "lm", "lists.jsonl", "--lm-scale", scale, "--json"))
        assert (scores["first_word_error"], scores["word_error"], scores["oracle_word_error"]) == (1 / 3, errors, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("decode lm one.npy", "give --labels"),
        ("decode lm text --labels labels.json", "text: it is not a .npy or .npz file"),
        ("decode lm cut.npy --labels labels.json", "cut.npy: NumPy cannot read it"),
        ("decode lm cut.npz --labels labels.json", "cut.npz: NumPy cannot read it"),
        ("decode lm objects.npy --labels labels.json", "objects.npy: NumPy cannot read it"),
        ("decode lm turned.npz --labels labels.json", "turned.npz: utterance t: the emissions are 29 x 4"),
        ("decode lm one.npy --labels who.tsv", "error: "),
        ("eval lm one.npy --labels labels.json", "one.npy: it has no references"),
        ("eval lm one.npy --labels labels.json --references two.jsonl", "one.npy: 'one' has no reference"),
        ("train decoder two.npz --lm lm --labels labels.json -o lm", "it is an input"),
    ],
)
def test_mistakes(run, write, folder, arguments, message):
    write("cut.npy", (folder / "one.npy").read_bytes()[:300])
    write("cut.npz", (folder / "two.npz").read_bytes()[:300])
    np.save(folder / "objects.npy", np.array([{}]))
    np.savez(folder / "turned.npz", t=said("ab").T)
    assert message in run(*arguments.split(), status=2).stderr
