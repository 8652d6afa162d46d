"""Copies of a sentence stay in one fold, and folds cost no tokenising."""

from collections import Counter
from itertools import product

import pytest
from marked import marked

from atiscore import HVS, Frame, Tagger
from atiscore._kernels import Tokens, join_tokens, take_tokens
from atiscore.core._folds import first_copies
from atiscore.slu._crf import _course
from atiscore.slu._crf._learner import Learner
from atiscore.slu._hmm import _discriminative

FRUIT = ["plums", "figs", "red pears", "limes", "dates", "sour cherries", "quinces", "melons"]
ORDERS = [
    marked(f"{verb} {amount} {{fruit:{fruit}}}", intent)
    for (intent, verb), amount, fruit in product(
        [("buy", "buy"), ("buy", "get"), ("sell", "sell"), ("sell", "offer")], ["some", "ten", "a few"], FRUIT
    )
]
# No word comes twice but the last, so only a copy can tell a sentence's intent.
RIDDLES = [
    Frame(f"{a}{b}{c} please", "ab"[n % 7 % 2]) for n, (a, b, c) in enumerate(product("bdgkpt", "aeiou", "lmnr"))
]


def shouted(frames):
    return [Frame(f" {frame.text.upper()}", frame.intent) for frame in frames]


def test_the_first_copy_stands_for_a_sentence():
    assert first_copies(["a b", "c", " A  b", "d", "c"]).tolist() == [0, 1, 3]


def test_repeated_rows_do_not_raise_the_confidence():
    once, twice = (Tagger.train(frames, passes=9) for frames in (RIDDLES, RIDDLES + shouted(RIDDLES)))
    assert twice.suggested_threshold == pytest.approx(once.suggested_threshold, abs=0.1)
    assert twice.parse("bal please").confidence == pytest.approx(once.parse("bal please").confidence, abs=0.2)
    assert once.info()["calibrated_on"] == twice.info()["calibrated_on"] == len(RIDDLES)


def test_a_held_out_tenth_takes_its_copies_along(monkeypatch):
    monkeypatch.setattr(_course, "_MOST_ROWS_TO_CROSS_VALIDATE", 0)
    masks, run_pass = [], Learner.run_pass
    monkeypatch.setattr(Learner, "run_pass", lambda self, wanted: masks.append(wanted) or run_pass(self, wanted))
    assert Tagger.train(RIDDLES + shouted(RIDDLES), passes=3).info()["calibrated_on"] == 12
    originals, copies = masks[0].reshape(2, -1)
    assert originals.tolist() == copies.tolist()
    assert [mask.sum() for mask in masks] == [216, 216, 240]


def test_limits_count_different_sentences(monkeypatch):
    monkeypatch.setattr(_course, "_MOST_TO_CROSS_VALIDATE", 100)
    monkeypatch.setattr(_course, "_ENOUGH_TRIALS", 50)
    others = ["sing", "tell a joke", "who won", "good night", "thanks"]
    once, thrice = (Tagger.train(ORDERS * n, out_of_scope=others * n, passes=2).info() for n in (1, 3))
    assert once["calibrated_on"] == thrice["calibrated_on"] == 20 + 19 + 19 + 3


def test_hvs_keeps_copies_in_one_fold(monkeypatch):
    masks, fold = [], _discriminative._fold
    monkeypatch.setattr(_discriminative, "_fold", lambda data, held_out: masks.append(held_out) or fold(data, held_out))
    HVS.train(ORDERS[:12] * 2, iterations=1)
    assert [mask[:12].tolist() for mask in masks] == [mask[12:].tolist() for mask in masks]
    assert sum(masks).tolist() == [1] * 24
    assert len(masks) == 5


@pytest.mark.parametrize("train", [lambda frames: Tagger.train(frames, patterns={"n": [r"\d+"]}, passes=2), HVS.train])
@pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
def test_a_corpus_is_tokenised_once(monkeypatch, train):
    seen = Counter()

    def counting(texts, *options):
        tokens = Tokens(texts, *options)
        seen.update(tokens.texts)
        return tokens

    monkeypatch.setattr("atiscore.corpus._tokenizer.Tokens", counting)
    frames = [frame.unaligned() if number % 3 else frame for number, frame in enumerate(ORDERS)]
    train(frames)
    assert {seen[frame.text] for frame in frames} == {1}


@pytest.mark.parametrize("typed", [False, True])
def test_taken_and_joined_tokens_are_those_of_their_texts(typed):
    def facts(tokens):
        return tokens.texts, tokens.words(), tokens.spans().tolist(), tokens.offsets().tolist(), tokens.longest

    texts = ["Crème, s'il vous plaît!", "", "北京 -.5", "a"]
    tokens = Tokens(texts, typed)
    for rows in ([], [1], [3, 2, 2, 0]):
        assert facts(take_tokens(tokens, rows)) == facts(Tokens([texts[row] for row in rows], typed))
    assert facts(join_tokens(take_tokens(tokens, [3]), tokens)) == facts(Tokens(["a", *texts], typed))
    for row in (-1, 4):
        with pytest.raises(ValueError, match="out of range"):
            take_tokens(tokens, [row])
    with pytest.raises(ValueError, match="different tokenisers"):
        join_tokens(tokens, Tokens(texts, not typed))


def test_taken_tokens_keep_their_case_and_punctuation(tagger):
    texts = ["Flights to Boston, Denver!", "fares (from) Tromsø?"]
    taken = take_tokens(tagger._tokenizer.sentences(texts), [1, 0])
    assert tagger._decoder.decode(taken, 1) == tagger.parse_batch(texts[::-1])
