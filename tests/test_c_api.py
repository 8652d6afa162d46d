"""atiscore.h, through the decoder in examples/."""

import gc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from example_decoder import build_greedy

from atiscore import NGram

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
TEXT = ["the cat sat", "the cat ran", "a dog sat down", "the café is open"]


@pytest.fixture(scope="module")
def greedy(tmp_path_factory):
    return build_greedy(tmp_path_factory.mktemp("decoder"))


def candidates(greedy, capsule, text):
    return np.array([[greedy.index(capsule, word) for word in row.split("|")] for row in text.split()], np.int32)


@pytest.mark.parametrize("order", [1, 2, 5])
def test_steps_add_up_to_score(greedy, order):
    model = NGram.train(TEXT, order=order)
    capsule, sentences = model.capsule(), [*TEXT, "", "the zebra sat down"]
    rows = candidates(greedy, capsule, " ".join(f"{sentence} </s>" for sentence in sentences))
    assert greedy.decode(capsule, rows)[0] == pytest.approx(sum(map(model.score, sentences)))


def test_threads_branch_on_a_capsule_that_outlives_its_model(greedy):
    model = NGram.train(TEXT)
    capsule, expected, words = model.capsule(), model.score("the cat sat"), model.vocabulary
    del model
    gc.collect()
    rows = np.tile(candidates(greedy, capsule, "sat|the cat|dog open|sat </s>|a"), (5000, 1))
    with ThreadPoolExecutor(4) as pool:
        for log10, chosen in pool.map(greedy.decode, [capsule] * 8, [rows] * 8):
            assert log10 == pytest.approx(5000 * expected)
            assert [words[n] for n in np.frombuffer(chosen, np.int32)[-4:]] == ["the", "cat", "sat", "</s>"]


def test_bad_arguments(greedy):
    model = NGram.train(TEXT)
    stray = np.array([[-5], [2**31 - 1]], np.int32)
    assert greedy.decode(model.capsule(), stray)[0] == pytest.approx(model.score("<unk> <unk>", eos=False))
    with pytest.raises(ValueError, match="int32"):
        greedy.decode(model.capsule(), stray.astype(np.float32))
    with pytest.raises(ValueError, match="PyCapsule"):
        greedy.decode(model, stray)
