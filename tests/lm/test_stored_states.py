"""A state that a program stored under the first release, where a mixture's was a tuple of its parts' states."""

import pickle
from pathlib import Path

import pytest

import atiscore

FOLDER = Path(__file__).parents[1] / "data" / "states"
MODEL = atiscore.load(FOLDER / "nested-mixture.model")  # a mixture of an n-gram and a class n-gram, with a multigram
STORED = pickle.loads((FOLDER / "nested-mixture.state").read_bytes())  # after "call ann"


def test_it_steps_as_it_did():
    score, after = MODEL.step(STORED, "lee")
    assert score == pytest.approx(-0.00281473)
    assert MODEL.step_words(STORED, ["lee"])[1] == [after]
    current = MODEL.step(MODEL.step(MODEL.start(), "call")[1], "ann")[1]
    assert MODEL.distribution(STORED) == pytest.approx(MODEL.distribution(current))
    assert MODEL.finish(after) == pytest.approx(MODEL.finish(MODEL.step(current, "lee")[1]))


@pytest.mark.parametrize("state", [(), STORED[:1], STORED[::-1], ((10**6, STORED[0][1]), STORED[1])])
def test_another_tuple_is_refused(state):
    with pytest.raises(ValueError, match="not a state"):
        MODEL.step(state, "lee")
