"""Deligne & Sagisaka's Tables 2 to 5, and the speed of EM and clustering."""

from functools import partial

import pytest
from timing import interleave, median_time

from atiscore import ClassNGram, Mixture, Multigram, NGram
from atiscore.lm import cluster_words
from atiscore.ngrams._numbering import new_vocabulary, numbered_text, sentences_of
from atiscore.ngrams.phrases._em import PhraseLattice, Reestimator

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
CORPORA = {
    "ATIS": ("atis/train", "atis/dev", "atis/test"),
    "DSTC2": ("dstc2/train.jsonl.gz", "dstc2/dev.jsonl.gz", "dstc2/test.jsonl.gz"),
    "PTB": ("ptb/train.txt", "ptb/valid.txt", "ptb/test.txt"),
}
PAPER = {"smoothing": "witten-bell", "min_count": 20, "prune": 10}


def lattice_of(text, least):
    vocabulary = new_vocabulary()
    return PhraseLattice(numbered_text(text, vocabulary, True), len(vocabulary), 3, least)


def iterate(lattice):
    trainer = Reestimator(lattice, 0, False, 1)
    trainer.step(trainer.pairs.frequencies())


def test_em_iteration(figure, data):
    text = list(sentences_of(data / "ptb/train.txt"))
    tenth = text[: len(text) // 10]
    cases = (tenth, 10), (text, 10), (text, 100)
    small, large, alike = interleave(*(partial(iterate, lattice_of(*case)) for case in cases), rounds=15)
    detail = f"one core; {large.seconds / small.seconds:.1f} times the time on a tenth of it, which has fewer phrases; "
    detail += f"{alike.seconds / small.seconds:.1f} times if their least count grows with the text"
    figure("An EM iteration on PTB, s", large.seconds, detail)


def test_clustering(figure, data):
    seconds, classes = median_time(lambda: cluster_words(data / "ptb/train.txt", 300))
    figure(f"Finding {len(classes)} word classes in PTB, s", seconds)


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
        figure(f"{name}, {title}", "; ".join(cells), note, paper=True)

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


@pytest.mark.parametrize("name", CORPORA)
def test_defaults(figure, data, name):
    train, _, test = (list(sentences_of(data / part)) for part in CORPORA[name])

    def cell(model):
        return f"{model.evaluate(test).perplexity:.1f} ({sum(model.info()['ngrams'][1:]):,})"

    seconds, model = median_time(lambda: Multigram.train(train), 1)
    detail = f"Kneser-Ney trigram {cell(NGram.train(train))}; without phrases {cell(Multigram.train(train, length=1))}"
    detail += (
        f"; `--order 2` {cell(Multigram.train(train, order=2))}; {len(model.phrases())} phrases in {seconds:.1f} s"
    )
    figure(f"{name} test perplexity of the default multigram", cell(model), detail)
    detail = f"Kneser-Ney 5-gram {cell(NGram.train(train, order=5))}"
    figure(f"{name} test perplexity at order 5, unpruned", cell(Multigram.train(train, order=5, size=10**9)), detail)
