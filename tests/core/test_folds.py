"""The one fold splitter."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from atiscore.core._folds import NO_FOLD, fold_numbers

TEXTS = [f"sentence {number}" for number in range(10)]


@pytest.mark.parametrize("options", [{}, {"seed": 3}, {"in_runs": True}])
@given(st.lists(st.sampled_from(TEXTS)), st.integers(2, 6))
def test_copies_change_no_fold(options, texts, folds):
    different = list(dict.fromkeys(texts))
    expected = dict(zip(different, fold_numbers(different, folds, **options).tolist(), strict=True))
    copies = [f" {text.upper()}\t" for text in texts]
    assert fold_numbers(texts + copies, folds, **options).tolist() == [expected[text] for text in texts] * 2


def test_sentences_are_dealt_in_turn_or_in_runs():
    assert fold_numbers(TEXTS, 3).tolist() == [0, 1, 2, 0, 1, 2, 0, 1, 2, 0]
    assert fold_numbers(TEXTS, 3, in_runs=True).tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2, 2]
    assert fold_numbers(TEXTS, 3, seed=0).tolist() != fold_numbers(TEXTS, 3, seed=1).tolist()


def test_labels_are_spread_and_a_lone_sentence_is_never_held_out():
    labels = ["a"] * 6 + ["b"] * 3 + ["lone"] * 2
    places = fold_numbers([*TEXTS, TEXTS[-1]], 3, seed=0, strata=labels).tolist()
    assert Counter(places[:6]) == {0: 2, 1: 2, 2: 2}
    assert sorted(places[6:9]) == [0, 1, 2]
    assert places[9:] == [NO_FOLD, NO_FOLD]
