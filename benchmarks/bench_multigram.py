"""Deligne & Sagisaka's Tables 2 to 5, the best mixture, and the speed of EM and clustering."""

import itertools
import json
import math
import subprocess
from collections import defaultdict

import pytest
from report import best_time, command

from atiscore import ClassNGram, Mixture, Multigram, NGram
from atiscore.lm import cluster_words
from atiscore.lm._multigram import Lattice, Trainer
from atiscore.lm._texts import new_vocabulary, numbered_text, sentences_of

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
CORPORA = {
    "ATIS": ("atis/train", "atis/dev", "atis/test"),
    "DSTC2": ("dstc2/train.jsonl.gz", "dstc2/dev.jsonl.gz", "dstc2/test.jsonl.gz"),
    "PTB": ("ptb/train.txt", "ptb/valid.txt", "ptb/test.txt"),
}
PAPER = {"smoothing": "witten-bell", "min_count": 20, "prune": 10}


def dictionary_iteration(sentences, chances, longest):
    """Forward-backward with phrases as tuples. Returns the log likelihood and the new probabilities."""
    counts, totals, likelihood = defaultdict(float), defaultdict(float), 0
    for words in sentences:
        alpha, beta, steps = defaultdict(float, {(0, 1): 1.0}), defaultdict(float), []
        for end in range(2, len(words) + 1):
            for start in range(max(1, end - longest), end):
                for before in range(max(0, start - longest), start):
                    pair = words[before:start], words[start:end]
                    if pair in chances:
                        alpha[start, end] += alpha[before, start] * chances[pair]
                        steps.append((before, start, end, pair))
        total = alpha[len(words) - 1, len(words)]
        likelihood += math.log(total)
        beta[len(words) - 1, len(words)] = 1 / total
        for before, start, end, pair in reversed(steps):
            flow = chances[pair] * beta[start, end]
            beta[before, start] += flow
            counts[pair] += alpha[before, start] * flow
    for (left, _), count in counts.items():
        totals[left] += count
    return likelihood, {pair: count / (totals[pair[0]] or 1) for pair, count in counts.items()}


def lattice_of(text):
    vocabulary = new_vocabulary()
    return Lattice(numbered_text(text, vocabulary, True), len(vocabulary), 3, 10), vocabulary.words()


def iterate(lattice, threads):
    trainer = Trainer(lattice, 0, False, threads)
    trainer.step(trainer.pairs.frequencies())
    return trainer.history[0]


@pytest.fixture(scope="module")
def text(data):
    return list(sentences_of(data / "ptb/train.txt"))


@pytest.fixture(scope="module")
def plain(text):
    lattice, words = lattice_of(text)
    offsets, pairs = lattice.phrases.offsets, lattice.occurrences
    phrases = [tuple(words[w] for w in lattice.phrases.words[a:b]) for a, b in itertools.pairwise(offsets)]
    chances = {
        (phrases[a], phrases[b]): p
        for a, b, p in zip(pairs.left, pairs.right, pairs.frequencies().tolist(), strict=True)
    }
    sentences = [("<s>", *sentence.split(), "</s>") for sentence in text]
    return lattice, best_time(lambda: dictionary_iteration(sentences, chances, 3)[0], 1)


def test_em_iteration(race, plain, threads):
    lattice, (seconds, likelihood) = plain
    found = race("EM iteration", lambda: iterate(lattice, threads), "dictionaries", seconds, "100x / -")
    assert found == pytest.approx(likelihood)


def test_em_is_linear(figure, text):
    small, large = (best_time(lambda n=n: iterate(n, 1))[0] for n in (lattice_of(text[:4200])[0], lattice_of(text)[0]))
    figure(
        "EM iteration on all of PTB against a tenth", f"{large / small:.1f}x time", f"{small:.3f} s to {large:.3f} s"
    )


def test_clustering(race, data, lmplz_seconds):
    found = race(
        "300 word classes",
        lambda: cluster_words(data / "ptb/train.txt", 300),
        "lmplz",
        lmplz_seconds,
        "0.033x / 0.2x",
        2,
    )
    assert len(found) == 300


def test_best_mixture(figure, data, tmp_path):
    train, dev, test = (data / name for name in CORPORA["PTB"])
    seconds, _ = best_time(
        lambda: subprocess.run(command("train", "mixture", train, "--dev", dev, "-o", tmp_path / "m"), check=True), 1
    )
    found = json.loads(subprocess.run(command("eval", tmp_path / "m", test, "--json"), capture_output=True).stdout)
    note = f"`atiscore train mixture train.txt --dev valid.txt`, {seconds:.0f} s; floor / aim 135 / 125"
    figure("PTB test perplexity of the default mixture", found["perplexity"], note)


@pytest.mark.parametrize("name", CORPORA)
def test_tables(figure, data, name):
    train, dev, test = (list(sentences_of(data / part)) for part in CORPORA[name])

    def size(model):
        facts = model.info()
        return facts.get("entries") or facts["ngrams"][-1]

    def cell(model, entries=None, best=False):
        value = model.best_perplexity(test) if best else model.evaluate(test).perplexity
        return f"{value:.1f} ({entries or size(model):,})"

    def row(title, cells, note):
        figure(f"{name}, {title}", "; ".join(cells), note)

    lengths, by_length = (1, 2, 3, 4), "n = 1, 2, 3, 4"
    multigrams = [Multigram.train(train, length=n, **PAPER) for n in lengths]
    ngrams = [NGram.train(train, order=n, smoothing="witten-bell") for n in lengths]
    row("Tables 2 and 4: bi-multigram PP", map(cell, multigrams), by_length)
    row("Tables 2 and 3: PP*", (cell(model, best=True) for model in multigrams), by_length)
    row(
        "Table 3: PP* by Viterbi training",
        (cell(Multigram.train(train, length=n, viterbi=True, **PAPER), best=True) for n in lengths),
        by_length,
    )
    row("Table 4: n-gram PP", map(cell, ngrams), by_length)
    clustering, three = (
        {"classes": 300, "clustering": "exchange" if name == "PTB" else "brown"},
        "plain, class, interpolated",
    )
    for order, title in ((2, "bigram"), (3, "trigram")):
        parts = [ngrams[order - 1], ClassNGram.train(train, order=order, smoothing="witten-bell", **clustering)]
        row(f"Table 5: {title} PP", [*map(cell, parts), cell(Mixture.train(parts, dev), sum(map(size, parts)))], three)
    classed = [
        Multigram.train(train, length=2, interpolate=both, dev=dev, **PAPER, **clustering) for both in (False, True)
    ]
    row("Table 5: bi-multigram PP*", (cell(model, best=True) for model in [multigrams[1], *classed]), three)
    row("our defaults", map(cell, [Multigram.train(train), NGram.train(train)]), "multigram, Kneser-Ney trigram")
