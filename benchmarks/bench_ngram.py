"""A Kneser-Ney 5-gram model of the Penn Treebank beside KenLM, whose programs are in the folder KENLM_BIN."""

import random
import subprocess

import numpy as np
import pytest
from example_decoder import build_greedy
from report import best_time, command, growth, run_measured

import atiscore

kenlm = pytest.importorskip("kenlm", reason="kenlm is not installed")


def training(text, model):
    return command("train", "ngram", text, "--order", 5, "-o", model)


@pytest.fixture(scope="module")
def sentences(ptb):
    return (ptb / "test.txt").read_text("utf-8").splitlines()


@pytest.fixture(scope="module")
def peer_cost(programs, ptb):
    """Seconds and peak megabytes from text to a probing binary, at best of three."""
    estimate = [
        programs / "lmplz",
        "-o",
        5,
        "-S",
        "400M",
        "-T",
        ptb,
        "--text",
        ptb / "train.txt",
        "--arpa",
        ptb / "arpa",
    ]
    convert = [programs / "build_binary", "probing", ptb / "arpa", ptb / "binary"]
    runs = [(run_measured(estimate), run_measured(convert)) for _ in range(3)]
    return min((first[0] + second[0], max(first[1], second[1])) for first, second in runs)


@pytest.fixture(scope="module")
def peer(peer_cost, ptb):
    return kenlm.Model(str(ptb / "binary"))


@pytest.fixture(scope="module")
def cost(ptb):
    return run_measured(training(ptb / "train.txt", ptb / "model"))


@pytest.fixture(scope="module")
def model(cost, ptb):
    return atiscore.load(ptb / "model")


def count_words(sentences):
    return sum(len(sentence.split()) + 1 for sentence in sentences)


def test_perplexity(figure, model, peer, sentences):
    ours, theirs = (
        model.evaluate(sentences).perplexity,
        10 ** (-sum(map(peer.score, sentences)) / count_words(sentences)),
    )
    figure("PTB 5-gram test perplexity", ours, f"KenLM {theirs:.2f}; goal 141.19 ± 0.05")
    assert ours == pytest.approx(141.19, abs=0.05)


def test_training(race, figure, ptb, cost, peer_cost):
    def train():
        subprocess.run(training(ptb / "train.txt", ptb / "again"), check=True, capture_output=True)

    race("Text to a model file, by the command", train, "lmplz + build_binary", peer_cost[0], "1.5x / 4x", rounds=3)
    figure("Peak memory in training, MB", round(cost[1]), f"KenLM {peer_cost[1]:.0f} with -S 400M; at most 400")


def test_file(race, figure, ptb, model, peer):
    ours, theirs = ((ptb / name).stat().st_size / 1e6 for name in ("model", "binary"))
    figure("Model file, MB", ours, f"at most KenLM's probing binary, {theirs:.2f}")
    seconds = best_time(lambda: kenlm.Model(str(ptb / "binary")), 5)[0]
    race("Loading", lambda: atiscore.load(ptb / "model"), "KenLM", seconds)


def test_batch(race, model, peer, sentences, threads):
    text = sentences * 10
    seconds, expected = best_time(lambda: list(map(peer.score, text)), 5)
    scores = race(
        "Words scored in a batch of strings", lambda: model.score_batch(text, threads=threads),
        "KenLM", seconds, "2x / 5x", items=count_words(text),
    )  # fmt: skip
    assert scores == pytest.approx(expected, abs=1e-2)


def test_step(race, model, peer, sentences):
    text = [[*sentence.split(), "</s>"] for sentence in sentences]

    def ours():
        total, step, start = 0.0, model.step, model.start()
        for words in text:
            state = start
            for word in words:
                log10, state = step(state, word)
                total += log10
        return total

    def theirs():
        total, step, state, after = 0.0, peer.BaseScore, kenlm.State(), kenlm.State()
        for words in text:
            peer.BeginSentenceWrite(state)
            for word in words:
                total += step(state, word, after)
                state, after = after, state
        return total

    seconds, expected = best_time(theirs, 5)
    total = race("Steps from Python", ours, "BaseScore", seconds, "1x / 2x", items=count_words(sentences))
    assert total == pytest.approx(expected, rel=1e-4)


def test_compiled_step(race, programs, ptb, model, peer, sentences, tmp_path):
    """`query` reads and looks up its words as it goes, and ours are numbered first. Its start-up is taken off."""
    greedy, capsule, repeats = build_greedy(tmp_path), model.capsule(), 20
    ids = [[greedy.index(capsule, word)] for sentence in sentences for word in (*sentence.split(), "</s>")]
    rows = np.tile(np.array(ids, np.int32), (repeats, 1))
    (tmp_path / "long").write_text("\n".join(sentences * repeats) + "\n", "utf-8")
    (tmp_path / "short").write_text(sentences[0] + "\n", "utf-8")

    def query(name):
        with open(tmp_path / name, "rb") as text:
            subprocess.run(
                [programs / "query", "-v", "summary", ptb / "binary"], stdin=text, capture_output=True, check=True
            )

    seconds = best_time(lambda: query("long"))[0] - best_time(lambda: query("short"))[0]
    total = race(
        "Steps from C on numbered words, without the GIL", lambda: greedy.decode(capsule, rows)[0],
        "KenLM's query, which also reads the text,", seconds, items=len(rows),
    )  # fmt: skip
    assert total == pytest.approx(repeats * model.score_batch(sentences).sum())


def test_ten_times_the_text(figure, ptb, cost, tmp_path):
    """Nine more copies with each sentence's words shuffled, so that their n-grams are new."""
    lines, shuffler = [line.split() for line in (ptb / "train.txt").read_text("utf-8").splitlines()], random.Random(0)
    with open(tmp_path / "text", "w", encoding="utf-8") as text:
        for copy in range(10):
            text.writelines(" ".join(shuffler.sample(words, len(words)) if copy else words) + "\n" for words in lines)
    value, note = growth(cost, run_measured(training(tmp_path / "text", tmp_path / "model")))
    small, large = (sum(atiscore.load(folder / "model").info()["ngrams"]) for folder in (ptb, tmp_path))
    figure("Training on ten times the text", value, f"{note}; {large / small:.1f}x the n-grams")
