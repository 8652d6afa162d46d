"""Multigram training and clustering."""

import math
import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import clusters
from oracles.ngrams import cuts, segmentation_chances

from atiscore import InputError, Multigram, NGram, demo
from atiscore._kernels import BrownClustering, ExchangeClustering
from atiscore.lm import cluster_words
from atiscore.ngrams._numbering import new_vocabulary, numbered_text, sentences_of
from atiscore.ngrams.phrases import _em

TEXT, OTHER = ([frame.text for frame in demo.corpus(seed=seed)] for seed in (0, 1))
texts = st.lists(st.lists(st.sampled_from("abc"), min_size=1, max_size=6).map(" ".join), min_size=1, max_size=4)
PAPER = {"smoothing": "witten-bell", "min_count": 20, "prune": 10}


def test_the_seven_segmentations():
    model = Multigram.train(["a b c d"] * 3, length=3, min_count=1, prune=0)
    chances = segmentation_chances(model, "a b c d")
    assert len(chances) == 7
    assert model.score("a b c d") == pytest.approx(math.log10(sum(chances.values())))
    assert model.best_perplexity(["a b c d"]) == pytest.approx(max(chances.values()) ** (-1 / 5))


@pytest.mark.parametrize("viterbi", [False, True])
@given(texts, st.integers(1, 4), st.integers(1, 2), st.integers(0, 99))
def test_expected_counts_match_enumeration(viterbi, text, length, least, seed):
    vocabulary = new_vocabulary()
    lattice = _em.PhraseLattice(numbered_text(text, vocabulary, True), len(vocabulary), length, least)
    words = vocabulary.words()
    phrases = [[words[w] for w in row] for row in np.split(lattice.phrases.words, lattice.phrases.offsets[1:-1])]
    pairs = list(zip(lattice.occurrences.left.tolist(), lattice.occurrences.right.tolist(), strict=True))
    chances = np.random.default_rng(seed).random(len(pairs)) ** 20
    table, likelihood, counts = dict(zip(pairs, chances, strict=True)), 0, Counter()
    for sentence in text:
        paths = {
            tuple(cut): math.prod(table[p] for p in pairwise(cut))
            for cut in cuts(f"<s> {sentence} </s>".split(), phrases)
        }
        best = max(paths.values())
        if viterbi and sum(chance > best * (1 - 1e-9) for chance in paths.values()) > 1:
            return  # a tie may go either way
        paths = {cut: chance for cut, chance in paths.items() if chance == best or not viterbi}
        likelihood += math.log(sum(paths.values()))
        for cut, chance in paths.items():
            for pair in pairwise(cut):
                counts[pair] += chance / sum(paths.values())
    found, expected = lattice.expect(chances, viterbi, 1)
    assert found == pytest.approx(likelihood)
    assert expected.counts.tolist() == pytest.approx([counts[pair] for pair in pairs])


def test_one_word_phrases_are_the_witten_bell_bigram():
    multigram, bigram = Multigram.train(TEXT, length=1, **PAPER), NGram.train(TEXT, order=2, smoothing="witten-bell")
    assert multigram.score_batch([*OTHER, "qq to"]) == pytest.approx(bigram.score_batch([*OTHER, "qq to"]), abs=1e-5)
    assert multigram.info()["entries"] == bigram.info()["ngrams"][1]


@pytest.mark.parametrize("viterbi", [False, True])
def test_unpruned_em_never_lowers_the_likelihood(viterbi):
    model = Multigram.train([*TEXT, " ".join(OTHER)], smoothing="witten-bell", prune=0, iterations=12, viterbi=viterbi)
    history = model.info()["training"]["log_likelihood_per_word"]
    assert min(np.diff(history)) > -1e-12
    assert history[-1] > history[0] + 0.05


def test_planted_phrases_are_recovered():
    """The phrases share their words, so single words cannot tell what follows."""
    chance, planted = random.Random(0), ["p x q", "r x s", "t x u"]
    units = [*planted, *(f"w{number}" for number in range(60))]
    text = [" ".join(chance.choices(units, [9] * 3 + [1] * 60, k=6)) for _ in range(400)]
    model = Multigram.train(text)
    assert set(planted) <= set(model.phrases())
    assert len(model.phrases()) < 3 * 60  # and not every chance neighbour
    for phrase in planted:
        assert 10 ** list(model.full_scores(f"w1 {phrase}"))[3][0] > 0.9


def test_longer_histories_reach_past_a_phrase():
    text = [f"{a} at the end of {b}" for a, b in ("pq", "rs")] * 30
    short, long = (Multigram.train(text, length=2, order=order) for order in (2, 6))
    assert short.score("p at the end of q") == pytest.approx(short.score("p at the end of s"), abs=0.2)
    assert long.score("p at the end of q") > long.score("p at the end of s") + 1


def test_size_and_order_are_checked():
    assert sum(Multigram.train(TEXT, size=900).info()["ngrams"]) == 900
    for options in ({"size": 5}, {"order": 1}, {"order": 2, "size": 900}, {"order": 3, "classes": 5}):
        with pytest.raises(InputError):
            Multigram.train(TEXT, **options)


def test_threads_do_not_change_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(_em, "_SHARD", 500)
    for threads in (1, 3):
        Multigram.train(TEXT, classes=9, threads=threads).save(tmp_path / str(threads))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()


def random_pairs(seed):
    counts = np.random.default_rng(seed).integers(-6, 9, (8, 8)).clip(0) * (1 + 20_000 * (seed % 2))
    left, right = (part.astype(np.int32) for part in counts.nonzero())
    return counts, left, right


@given(st.integers(0, 999))
def test_each_merge_is_the_best(seed):
    counts, left, right = random_pairs(seed)
    merger, classes = BrownClustering(left, right, counts[left, right] / 3, 8, 1), list(range(8))
    for _ in range(6):
        best, classes = clusters.best_merge(counts, classes, 1), merger.merge(1).tolist()
        assert clusters.information(counts, classes) == pytest.approx(best, abs=1e-10)
    assert classes == [0] + [1] * 7


@given(st.integers(0, 999))
def test_each_move_is_the_best(seed):
    counts, left, right = random_pairs(seed)
    classes = [0, 1, 2, 3, 1, 2, 3, 1]
    exchanger = ExchangeClustering(left, right, counts[left, right], np.array(classes, np.int32), 4, 1)
    for item in [*range(1, 8)] * 2:
        targets = [1, 2, 3] if classes.count(classes[item]) > 1 else [classes[item]]
        best = clusters.best_move(counts, classes, item, targets)
        exchanger.sweep(np.array([item], np.int32))
        classes = exchanger.assignment().tolist()
        assert clusters.information(counts, classes) == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("method", ["brown", "exchange"])
def test_days_cluster_together(method):
    [days] = [members for members in cluster_words(TEXT, 40, method=method) if "monday" in members]
    assert {"tuesday", "friday", "sunday"} <= set(days)
    assert "boston" not in days


def test_atis_floor(data):
    train, dev = (list(sentences_of(data / "atis" / part)) for part in ("train", "dev"))
    bigram, trigram = (NGram.train(train, order=order, smoothing="witten-bell") for order in (2, 3))
    default, kneser_ney = Multigram.train(train), NGram.train(train)
    assert default.evaluate(dev).perplexity < kneser_ney.evaluate(dev).perplexity
    assert default.info()["entries"] <= kneser_ney.info()["ngrams"][2]
    model = Multigram.train(train, order=2)
    assert model.evaluate(dev).perplexity < 0.77 * bigram.evaluate(dev).perplexity
    assert model.info()["entries"] < trigram.info()["ngrams"][2]
