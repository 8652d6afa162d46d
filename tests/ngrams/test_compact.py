"""Quantised, bit-packed n-gram models."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import atiscore
from atiscore import InputError, Mixture, NGram, demo
from atiscore.lm import CompactNGram
from atiscore.ngrams._packing import quantised

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
TEXT, OTHER = ([frame.text for frame in demo.corpus(1500, seed)] for seed in (0, 1))
sentences = st.lists(st.sampled_from("abcd"), min_size=1, max_size=7).map(" ".join)


@pytest.fixture(scope="module")
def plain():
    return NGram.train(TEXT, order=5)


@given(st.lists(sentences, min_size=1, max_size=20), st.integers(1, 9), sentences, st.booleans())
def test_with_a_code_for_every_number_nothing_changes(text, order, sentence, bos):
    model = NGram.train(text, order=order)
    compact, state = model.compact(bits=13), model.start(bos)
    assert list(compact.full_scores(sentence + " new", bos)) == list(model.full_scores(sentence + " new", bos))
    assert compact.start(bos) == state
    for word in sentence.split():
        assert compact.distribution(state) == pytest.approx(model.distribution(state))
        (score, after), (expected, state) = compact.step(state, word), model.step(state, word)
        assert (score, after) == (pytest.approx(expected), state)


def test_it_is_far_smaller_and_hardly_worse(plain, tmp_path):
    compact = plain.compact()
    plain.save(tmp_path / "plain")
    compact.save(tmp_path / "compact")
    assert (tmp_path / "compact").stat().st_size < 0.3 * (tmp_path / "plain").stat().st_size
    before, after, coarse = (m.evaluate(OTHER).perplexity for m in (plain, compact, plain.compact(bits=4)))
    assert abs(after / before - 1) < min(0.005, abs(coarse / before - 1))
    assert type(NGram.load(tmp_path / "compact")) is CompactNGram
    assert CompactNGram.train(TEXT, order=5).score(OTHER[0]) == compact.score(OTHER[0])


def test_its_arpa_file_scores_as_it_does(plain, tmp_path):
    compact = plain.compact()
    compact.write_arpa(tmp_path / "m.arpa")
    assert atiscore.load(tmp_path / "m.arpa").score_batch(OTHER) == pytest.approx(compact.score_batch(OTHER))


def test_the_quantiser_keeps_one_and_zero_and_beats_even_steps():
    values = np.append(-np.random.default_rng(0).exponential(1, 10_000), [0, -99]).astype(np.float32)
    table, codes = quantised(values, 5)
    assert table[codes[-2:]].tolist() == [0, -99]
    step = -values[:-2].min() / 30
    assert np.mean((table[codes] - values) ** 2) < 0.7 * step**2 / 12


def test_every_use_of_a_plain_model_is_open_to_it(plain):
    compact = plain.compact()
    for use in (
        lambda model: model.prune(size=2000),
        lambda model: model.filter(OTHER[:40]),
        lambda model: model.boost(["zzz"]),
        lambda model: Mixture.train([model, plain], weights=[0.5, 0.5]).approximate(),
    ):
        assert use(compact).evaluate(OTHER).perplexity == pytest.approx(use(plain).evaluate(OTHER).perplexity, rel=0.02)


def test_the_commands(plain, run, write, tmp_path):
    plain.write_arpa(tmp_path / "m.arpa")
    write("dev", "\n".join(OTHER))
    assert "Perplexity on the dev text" in run("lm", "compact", "m.arpa", "-o", "c", "--dev", "dev", "--bits", 9).stderr
    assert json.loads(run("info", "c", "--json").stdout)["bits"] == 9
    score = json.loads(run("score", "c", OTHER[0], "--json", "--mapped").stdout)["log10"]
    assert score == pytest.approx(plain.score(OTHER[0]), abs=0.05)
    assert run("sample", "c", "-n", 3).stdout.count("\n") == 3
    assert "cannot be compact" in run("lm", "compact", "c", "-o", "c.arpa", status=2).stderr


def test_limits(plain):
    with pytest.raises(InputError, match="bits is 3"):
        plain.compact(bits=3)
    with pytest.raises(InputError, match="order of a compact model is 65"):
        NGram.train(["a"], order=65).compact()
