"""Models as Python objects: subclassed, pickled, and described."""

import copy
import pickle
from pathlib import Path

import pytest
from kinds import TRAINERS

import atiscore

VERSION_1 = Path(__file__).parents[1] / "data" / "format-1"
STEPPING = ["ngram", "class-ngram", "multigram"]
SENTENCE = "fares to salt lake city"


def load(kind):
    return atiscore.load(min(VERSION_1.parent.glob(f"format-*/{kind}.model")))


@pytest.mark.parametrize("kind", STEPPING)
def test_a_subclass_may_override_score_and_step(kind):
    plain = load(kind)

    class Penalised(type(plain)):
        def score(self, sentence, bos=True, eos=True):
            return super().score(sentence, bos, eos) - 1

        def step(self, state, word):
            log10, after = super().step(state, word)
            return log10 - 2, after

    model = Penalised.load(VERSION_1 / f"{kind}.model")
    assert model.score(SENTENCE) == plain.score(SENTENCE) - 1
    assert model.finish(model.start()) == plain.finish(plain.start()) - 2
    assert type(load(kind)) is type(plain)


@pytest.mark.parametrize("kind", STEPPING)
def test_bound_methods_pickle_as_a_process_pool_needs(kind):
    model = load(kind)
    score, step = pickle.loads(pickle.dumps((model.score, model.step)))
    assert score(SENTENCE, eos=False) == model.score(SENTENCE, eos=False)
    assert step(model.start(), "fares") == model.step(model.start(), "fares")


@pytest.mark.parametrize("kind", [atiscore.NGram, atiscore.Multigram])
def test_a_model_that_skipped_its_constructor_is_refused(kind):
    empty = kind.__new__(kind)
    with pytest.raises(ValueError, match="not initialised"):
        empty.step(0 if kind is atiscore.NGram else b"", "word")


def empty_everything(value):
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            empty_everything(inner)
        value.clear()


@pytest.mark.parametrize("kind", TRAINERS)
def test_changing_info_does_not_change_the_model(kind, tmp_path):
    model = load(kind)
    before = copy.deepcopy(model.info())
    model.save(tmp_path / "before")
    empty_everything(model.info())
    model.save(tmp_path / "after")
    assert model.info() == before
    assert (tmp_path / "after").read_bytes() == (tmp_path / "before").read_bytes()
