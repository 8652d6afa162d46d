"""The beam search against enumeration of all alignments."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ctc as oracle

from atiscore import ClassNGram, CTCDecoder, Mixture, NGram
from atiscore._kernels import BeamSearch, Speller, SpellingTrie
from atiscore.decode._ctc import _spelling
from atiscore.decode._ctc._names import _FEWEST_HOT, _HOT_SHARE, weighted

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
# Each alphabet's labels, and what they add to a text.
ALPHABETS = [
    (["<pad>", "|", "a", "b"], ["", " ", "a", "b"]),
    (["▁a", "b", "<blk>", "▁ab", "a"], [" a", "b", "", " ab", "a"]),
    (["a</w>", "a", "b</w>", "b", ""], ["a ", "a", "b ", "b", ""]),
]
words = st.text("ab", min_size=1, max_size=2)
texts = st.lists(st.lists(words, min_size=1, max_size=3).map(" ".join), min_size=1, max_size=5)
cases = st.tuples(st.sampled_from(ALPHABETS), st.integers(0, 5), st.integers(0, 1000))


def searched(decoder, emissions, hotwords=(), recombines=False):
    names = decoder._name_list(weighted(hotwords), ())
    search = BeamSearch(names.spellings.speller, names.kernel, 100_000, 200, 200, recombines)
    search.feed(emissions)
    return {tuple(word.decode() for word, _, _ in text): score for text, score in search.result(10_000)[1]}


def random_emissions(frames, width, seed):
    return np.random.default_rng(seed).normal(0, 2, (frames, width)).astype(np.float32)


def assert_same(found, expected):
    """The search keeps all that is within its width of the best, and the oracle has no other."""
    best = max(expected.values())
    assert {text for text, score in expected.items() if score > best - 100} <= found.keys() <= expected.keys()
    for text, score in found.items():
        if score > best - 100:
            assert score == pytest.approx(expected[text], abs=2e-3)


def models(text):
    ngram = NGram.train(text, order=2)
    classes = ClassNGram.train(text, lexicon={"name": ["a b", "ab"]})
    return [ngram, classes, Mixture.train([ngram, classes], weights=[0.5, 0.5]).boost(["b a"], share=0.1)]


@given(cases)
def test_without_a_model_it_sums_the_alignments(case):
    (labels, added), frames, seed = case
    emissions = random_emissions(frames, len(labels), seed)
    expected = {text: math.log(total) for text, total in oracle.text_probabilities(emissions, added).items()}
    assert_same(searched(CTCDecoder(labels), emissions), expected)


@given(
    cases, texts, st.integers(0, 2), st.booleans(), st.booleans(), st.lists(texts.map(lambda text: text[0]), max_size=2)
)
def test_words_unknown_words_and_hot_words_score_by_their_formula(case, text, kind, closed, in_context, hotwords):
    (labels, added), frames, seed = case
    model, emissions = models(text)[kind], random_emissions(frames, len(labels), seed)
    letters = _spelling._letter_model(sorted(word.encode() for word in model.vocabulary[3:]))

    def spelling(word):
        ids = np.array([3 + letter for letter in word.encode()] + [2], np.int32)
        return oracle.LN10 * (letters.stepped_scores(ids, np.array([0, len(ids)]), True).sum() + 0.5)

    names = {name: math.log(_HOT_SHARE / _FEWEST_HOT) + 0.25 * len(name) for name in hotwords}
    expected = {
        said: math.log(total) + oracle.language_score(said, model, 0.8, 0.3, None if closed else spelling, names)
        for said, total in oracle.text_probabilities(emissions, added).items()
    }
    options = {"lm_weight": 0.8, "word_bonus": 0.3, "unknown_bonus": 0.5, "name_credit": 0.25, "closed": closed}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_spelling, "_FEW_WORDS", 100 if in_context else 0)
        assert_same(searched(CTCDecoder(labels, model, tokens=False, **options), emissions, hotwords), expected)


@given(st.integers(0, 5), st.integers(0, 1000), st.lists(st.lists(st.sampled_from("ab"), min_size=1), min_size=1))
def test_a_token_model_scores_each_label(frames, seed, text):
    model = NGram.train(["a b", *map(" ".join, text)])
    emissions = random_emissions(frames, 3, seed)
    totals = oracle.text_probabilities(emissions, ["", "a ", "b "])
    expected = {said: math.log(total) + oracle.language_score(said, model, 0.8, 0.3) for said, total in totals.items()}
    assert_same(searched(CTCDecoder(["", "a", "b"], model, lm_weight=0.8, word_bonus=0.3), emissions), expected)


def test_merging_equal_states_seldom_changes_the_best_text():
    decoder, same = CTCDecoder(ALPHABETS[0][0], NGram.train(["a ab", "b a ab", "ab ba"], order=2)), 0
    for seed in range(200):
        emissions = random_emissions(8, 4, seed)
        exact, merged = searched(decoder, emissions), searched(decoder, emissions, recombines=True)
        same += next(iter(exact)) == next(iter(merged))
    assert same > 190


@pytest.mark.parametrize("spellings", [[b"b", b"a"], [b"a", b"a"], [b"ab", b"a"], [b""]])
def test_a_trie_refuses_spellings_out_of_order(spellings):
    text, offsets = np.frombuffer(b"".join(spellings), np.uint8), np.cumsum([0, *map(len, spellings)])
    with pytest.raises(ValueError, match="spelling"):
        SpellingTrie(text, offsets, np.ones(len(spellings)))


@pytest.mark.parametrize("row", [[0, np.nan], [np.inf, 0], [-np.inf, -np.inf], [0, 0, 0]])
def test_the_search_checks_its_emissions(row):
    with pytest.raises(ValueError, match="emissions"):
        BeamSearch(Speller([b"", b"a"], None, 1, 0), None, 10, 10, 10).feed(np.array([row], np.float32))
