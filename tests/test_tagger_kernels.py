"""The tagger's lattice and gradient against enumeration."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles.tagger import segmentations

from atiscore import Frame, Lexicon, Slot, Tagger
from atiscore._kernels import Tokens, learn_slots
from atiscore.slu._alignments import make_examples
from atiscore.slu._tagging import Trainer

TINY = [
    Frame("a x y b", None, (Slot("p.v", "x y", 2, 5),)),
    Frame("b x a y", None, (Slot("q.v", "x", 2, 3), Slot("p.v", "y", 6, 7))),
    Frame("y x", None, (Slot("q.v", "y", 0, 1), Slot("q.v", "x", 2, 3))),
] * 2
texts = st.lists(st.sampled_from(["a", "b", "x", "y", "new"]), max_size=3).map(lambda words: " ".join([*words, "x"]))


@pytest.fixture(scope="module")
def tiny():
    return Tagger.train(TINY, passes=2)


def enumerated(tagger, text):
    """Each segmentation's probability, from its score alone."""
    cuts = list(segmentations(len(text.split()), range(2), 4))
    scores = np.array([tagger.path_score(Tokens([text]), 0, cut) for cut in cuts])
    chances = np.exp(scores - scores.max())
    return dict(zip(map(tuple, cuts), chances / chances.sum(), strict=True))


def cut_of(frame, names):
    words = lambda at: len(frame.text[:at].split())  # noqa: E731
    return tuple((words(slot.start), words(slot.end), names.index(slot.name)) for slot in frame.slots)


@given(text=texts)
def test_kbest_and_posteriors_match_enumeration(tiny, text):
    expected = enumerated(tiny._tagger, text)
    best = sorted(expected.values(), reverse=True)
    single, several = (
        tiny._tagger.parse(Tokens([text]), k, 1e3, 1, 0).frames(Frame, Slot, (None,), tiny._names) for k in (1, 5)
    )
    assert single[0].slots == several[0].slots
    assert single[0].confidence == pytest.approx(several[0].confidence)
    # The chance of the only intent, against gibberish, scales every confidence alike.
    scale = several[0].confidence / best[0]
    assert [frame.confidence / scale for frame in several] == pytest.approx(best[:5], rel=1e-4)
    for frame in several:
        assert frame.confidence / scale == pytest.approx(expected[cut_of(frame, tiny._names)], rel=1e-4)


@pytest.mark.parametrize(
    ("frame", "right"),
    [
        (Frame("b y a x", None, (Slot("q.v", "y", 2, 3),)), [((1, 2, 1),)]),
        (Frame("b x a x", None, (Slot("q.v", "x"),)), [((1, 2, 1),), ((3, 4, 1),)]),
        (Frame("x x", None, (Slot("q.v", "x"), Slot("p.v", "x"))), [((0, 1, 0), (1, 2, 1)), ((0, 1, 1), (1, 2, 0))]),
    ],
)
def test_the_loss_sums_over_alignments_and_steps_follow_its_gradient(tiny, frame, right):
    trainer = Trainer(tiny._settings, tiny._arrays, make_examples([frame]), Lexicon({}), 0)
    trainer._arrays["phrase_tallies"].fill(0)  # without a lexicon, training and parsing see the same features
    rows, order = trainer._rows["slots"], np.zeros(1, np.int32)

    def step(rate):
        rows.begin_training(rate, 1e6, 0, 0)  # so much damping makes AdaGrad plain gradient descent
        return learn_slots(trainer._examples, order, 0, 0, 0, 0, 1e3)

    loss = step(0)
    exact = enumerated(trainer._tagger, frame.text)
    assert loss == pytest.approx(-np.log(sum(exact[cut] for cut in right)), abs=1e-4)
    losses = [step(2) for _ in range(40)]
    assert max(np.diff(losses)) < 0


def test_portable_and_vector_code_give_the_same_file(tmp_path):
    code = "import sys, atiscore, atiscore.demo as d; atiscore.Tagger.train(d.corpus(), passes=3).save(sys.argv[1]);"
    code += "print(atiscore._kernels.AVX2)"
    for portable in "01":
        environment = os.environ | {"ATISCORE_PORTABLE": portable}
        done = subprocess.run([sys.executable, "-c", code, tmp_path / portable], env=environment, capture_output=True)
    assert done.stdout.split() == [b"False"]
    assert (tmp_path / "0").read_bytes() == (tmp_path / "1").read_bytes()
