"""Counting, smoothing and pruning."""

import gzip
import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ngrams as oracle

from atiscore import AtiscoreWarning, InputError, NGram, demo
from atiscore.lm import SMOOTHINGS
from atiscore.ngrams import _backoff, _counting, _levels, _smoothing
from atiscore.ngrams._interpolation import fit_weights, wall_of_bricks
from atiscore.ngrams._numbering import new_vocabulary, numbered_text

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
texts = st.lists(st.lists(st.sampled_from("abc"), min_size=1, max_size=6).map(" ".join), min_size=1, max_size=12)
orders = st.integers(1, 4)
TEXT, OTHER = ([frame.text for frame in demo.corpus(seed=seed)] for seed in (0, 1))


def spelt(levels, words):
    grams, counts = [()], Counter()
    for level in levels:
        shorter, grams = grams, [(*grams[p], words[w]) for p, w in zip(level.parents, level.words, strict=True)]
        assert [shorter[suffix] for suffix in level.suffixes] == [gram[1:] for gram in grams]
        counts.update(dict(zip(grams, level.counts, strict=True)))
    return +counts


def state_after(model, words):
    state = model.start()
    for word in words:
        state = model.step(state, word)[1]
    return state


@given(texts, texts, orders)
def test_counting_and_merging(first, second, order):
    vocabulary = new_vocabulary()
    parts = [_counting.count(numbered_text(text, vocabulary, True), order) for text in (first, second)]
    assert spelt(parts[0], vocabulary.words()) == oracle.count(first, order)
    assert spelt(_levels.merge(*parts), vocabulary.words()) == oracle.count(first + second, order)


@pytest.mark.parametrize("smoothing", ["kneser-ney", "witten-bell"])
@given(texts, orders, st.lists(st.sampled_from("abc"), max_size=5))
def test_smoothing_matches_its_formula(smoothing, text, order, words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_smoothing, "kneser_ney_discounts", lambda _: None)
        model = NGram.train(text, order=order, smoothing=smoothing)
    chance, counts = getattr(oracle, smoothing.replace("-", "_")), oracle.count(text, order)
    known = ["<s>", *(word if word in model else "<unk>" for word in words), "</s>"]
    expected = [
        math.log10(chance(counts, order, model.vocabulary, tuple(known[max(0, at - order + 1) : at]), known[at]))
        for at in range(1, len(known))
    ]
    assert [score for score, _, _ in model.full_scores(" ".join(words))] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize(
    "options", [{}, {"closed": True}, {"min_counts": [1, 2]}, {"prune": 0.01}, {"prune": 0.01, "closed": True}]
)
@given(texts, orders)
def test_every_context_sums_to_one(smoothing, options, text, order):
    model = NGram.train(text, order=order, smoothing=smoothing, **options)
    for state in range(len(model._arrays["contexts"]) - 1):
        probabilities = 10 ** model.distribution(state)
        assert probabilities.sum() == pytest.approx(1, abs=1e-5)
        assert probabilities[1] < 1e-90 < probabilities[2]
        assert (probabilities[0] < 1e-90) == ("closed" in options)


def test_chunks_files_and_iterables_give_one_model(write, tmp_path, monkeypatch):
    NGram.train(TEXT * 10).save(tmp_path / "a")
    monkeypatch.setattr(_counting, "RUN_WORDS", 1)
    marked = "".join(f"<s> {line} </s>\r\n\r\n" for line in TEXT * 10)
    NGram.train(write("text.gz", gzip.compress(marked.encode()))).save(tmp_path / "b")
    NGram.train(line + "\n" for line in TEXT * 10).save(tmp_path / "c")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() == (tmp_path / "c").read_bytes()


def test_tiny_text_falls_back_and_says_so():
    with pytest.warns(AtiscoreWarning, match="at order 1, 2, 3"):
        model = NGram.train(["a b"], order=9)
    assert model.score("a b") > model.score("b a") > -99


def test_a_given_vocabulary():
    model = NGram.train(["a b x", "a y"], vocabulary=["a", "b", "unseen"])
    assert model.vocabulary == ("<unk>", "<s>", "</s>", "a", "b", "unseen")
    assert model.score("a z") > model.score("a unseen") > -99
    with pytest.raises(InputError, match="outside the closed vocabulary"):
        NGram.train(["a x"], vocabulary=["a"], closed=True)


@pytest.mark.parametrize(("text", "cause"), [("a\nb </s> c\n", r"t, line 2: .* in its middle"), ("\n \n", "empty")])
def test_faults_in_the_text(write, text, cause):
    with pytest.raises(InputError, match=cause):
        NGram.train(write("t", text))


def test_states_keep_only_the_context_that_matters():
    model = NGram.train(TEXT, order=4)
    assert state_after(model, ["list", "qq"]) == state_after(model, ["zz"]) == model.start(bos=False)
    assert state_after(model, ["qq", "flights"]) != state_after(model, ["list", "flights"])
    assert [length for _, length, _ in model.full_scores("list flights qq")] == [2, 3, 1, 1]


def test_the_losses_of_pruning_on_disk_are_relative_entropies():
    vocabulary = new_vocabulary()
    estimate = _smoothing.smoothed(_counting.count(numbered_text(TEXT, vocabulary, True), 2))
    bigrams, (lower, probabilities) = estimate.levels[1], estimate.probabilities
    losses = []
    for dropped in range(len(probabilities)):
        context, rows = bigrams.parents[dropped], bigrams.parents == bigrams.parents[dropped]
        before = lower * estimate.backoffs[0][context]
        before[bigrams.words[rows]] = probabilities[rows]
        rows[dropped] = False
        after = lower * (1 - probabilities[rows].sum()) / (1 - lower[bigrams.words[rows]].sum())
        after[bigrams.words[rows]] = probabilities[rows]
        entropy = (before[2:] * np.log(before[2:] / after[2:])).sum() + before[0] * np.log(before[0] / after[0])
        losses.append(lower[2 if context == 1 else context] * entropy)  # <s> is as frequent as </s>
    for threshold in (1e-6, 1e-5, 1e-4, 1e-3):
        kept = NGram.train(TEXT, order=2, prune=threshold, memory="100M").info()["ngrams"][1]
        assert 0 < kept == (np.array(losses) >= np.log1p(threshold)).sum()


@pytest.mark.parametrize("options", [{}, {"min_counts": [2]}, {"smoothing": "witten-bell"}])
def test_pruning_in_training_is_pruning_afterwards(options, tmp_path):
    NGram.train(TEXT, prune=1e-4, **options).write_arpa(tmp_path / "at once")
    NGram.train(TEXT, **options).prune(threshold=1e-4).write_arpa(tmp_path / "afterwards")
    assert (tmp_path / "at once").read_bytes() == (tmp_path / "afterwards").read_bytes()


@given(texts, orders)
def test_expected_counts_that_are_whole_are_smoothed_as_counts_are(text, order):
    estimate = _smoothing.smoothed(_counting.count(numbered_text(text, new_vocabulary(), True), order))
    trained = NGram.train(text, order=order)._arrays
    for name, array in _backoff.estimate_trie(estimate).arrays().items():
        assert np.array_equal(array, trained[name])


def test_pruning_shrinks_the_model_gently():
    whole, pruned = NGram.train(TEXT), NGram.train(TEXT, prune=1e-4)
    assert pruned.info()["ngrams"][2] < 0.7 * whole.info()["ngrams"][2]
    assert pruned.evaluate(OTHER).perplexity < 1.1 * whole.evaluate(OTHER).perplexity


def test_weights_reach_the_optimum_in_each_bucket():
    random = np.random.default_rng(0)
    probabilities, buckets = random.random((4000, 2)) ** np.array([1, 1.3]), np.arange(4000) % 2
    probabilities[buckets == 1] = probabilities[buckets == 1, ::-1]
    grid = np.linspace(0.01, 0.99, 99)
    for bucket, weights in enumerate(fit_weights(probabilities, buckets, 2)):
        likelihoods = [np.log(probabilities[buckets == bucket] @ [w, 1 - w]).sum() for w in grid]
        assert weights[0] == pytest.approx(grid[np.argmax(likelihoods)], abs=0.02)


def test_bricks_are_full_and_keep_equal_counts_together():
    assert wall_of_bricks(np.array([1, 1, 1, 1, 2, 3, 3, 5, 8, 9, 20]), 3).tolist() == [2, 5]


def test_deleted_interpolation_learns_from_dev_text():
    scrambled = [" ".join(words) for words in product(["to", "boston", "list", "fares", "a"], repeat=4)]
    near, far = (NGram.train(TEXT, smoothing="interpolation", dev=dev) for dev in (OTHER, scrambled))
    assert near.evaluate(OTHER).perplexity < far.evaluate(OTHER).perplexity
    assert near.evaluate(scrambled).perplexity > far.evaluate(scrambled).perplexity


def test_penn_treebank_perplexity(data):
    model = NGram.train(data / "ptb/train.txt", order=5)
    assert model.evaluate((data / "ptb/valid.txt").read_text().splitlines()).perplexity == pytest.approx(
        148.01, abs=0.05
    )
