"""The decoder protocol on every left-to-right model, class n-grams, and mixtures."""

import json
import math
import pickle
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles.ngrams import segmentation_chances

import atiscore
from atiscore import ClassNGram, Lexicon, Mixture, Multigram, NGram, demo
from atiscore.lm import SentenceMixture, train_mixture

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
TEXT, OTHER = ([frame.text for frame in demo.corpus(seed=seed)] for seed in (0, 1))
LEXICON = dict(Lexicon.induce(demo.corpus()))
LEXICON["city"] += ("san juan", "san juan island")
MODELS = {
    "ngram": lambda: NGram.train(TEXT, order=4),
    "classes": lambda: ClassNGram.train(TEXT, lexicon=LEXICON),
    "uniform classes": lambda: ClassNGram.train(TEXT, lexicon=LEXICON, members="uniform", smoothing="interpolation"),
    "mixture": lambda: Mixture.train([NGram.train(TEXT[:20]), ClassNGram.train(TEXT, lexicon=LEXICON)], OTHER),
    "clusters": lambda: ClassNGram.train(TEXT, classes=20),
    "multigram": lambda: Multigram.train(TEXT),
    "paper's multigram": lambda: Multigram.train(TEXT, smoothing="witten-bell", viterbi=True),
    "class phrases": lambda: Multigram.train(TEXT, classes=20, clustering="brown", interpolate=False),
    "interpolated phrases": lambda: Multigram.train(TEXT, classes=20),
    "default mixture": lambda: train_mixture(TEXT),
    "new members": lambda: MODELS["mixture"]().with_members({"city": ["juan island", "qq may", "boston"]}),
    "boosted": lambda: MODELS["multigram"]().boost({"san juan": 2, "san juan island": 1, "juan juan to": 1}, share=0.1),
    "approximated": lambda: MODELS["classes"]().approximate(order=3),
    "pruned": lambda: MODELS["ngram"]().prune(size=500),
    "filtered": lambda: MODELS["ngram"]().filter(["i", "list", "flights", "to", "first", "class", "boston"]),
}
WORDS = ["list", "first", "class", "flights", "to", "san", "juan", "francisco", "island", "may", "qq"]
sentences = st.lists(st.sampled_from(WORDS), max_size=6).map(" ".join)


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return MODELS[request.param]()


@given(sentence=sentences)
def test_steps_distributions_and_scores_agree(model, sentence):
    state, scores = model.start(), []
    for word in sentence.split():
        distribution = model.distribution(state)
        assert (10**distribution).sum() == pytest.approx(1, abs=1e-5)
        score, after = model.step(state, word)
        assert score == pytest.approx(distribution[model.vocabulary.index(word) if word in model else 0])
        assert {after} == {model.step(state, word)[1]}
        state = after
        scores.append(score)
    assert model.score(sentence, eos=False) == pytest.approx(sum(scores))
    scores.append(model.finish(state))
    assert [score for score, _, _ in model.full_scores(sentence)] == pytest.approx(scores)
    assert [model.score(sentence), *model.score_batch([sentence] * 40)] == pytest.approx([sum(scores)] * 41)
    assert model.perplexity(sentence) == pytest.approx(10 ** (-sum(scores) / len(scores)))


@given(sentence=sentences)
def test_phrase_sums_and_best_paths_match_enumeration(model, sentence):
    for phrased in [m for m in getattr(model, "_models", [model]) if hasattr(m, "segment")]:
        chances = segmentation_chances(phrased, sentence)
        assert phrased.score(sentence) == pytest.approx(math.log10(sum(chances.values())))
        scores, phrases, _ = phrased._kernel.best_paths(*phrased._number([sentence]))
        assert 10 ** scores[0] == pytest.approx(max(chances.values())) == chances[tuple(phrases.tolist())]
        assert " ".join(phrase.text for phrase in phrased.segment(sentence)) == sentence
    assert model.score(sentence, bos=False) > -99 * 7


def test_batched_steps_are_single_steps(model):
    states = [model.start(), model.start(bos=False), *(model.step(model.start(), word)[1] for word in WORDS[2:])]
    for (scores, after), before in [
        (model.step_batch(states, WORDS), states),
        (model.step_words(states[5], iter(WORDS)), [states[5]] * len(WORDS)),
    ]:
        assert list(zip(scores.tolist(), after, strict=True)) == list(map(model.step, before, WORDS))
    assert model.step_batch([], [])[1] == model.step_words(states[0], [])[1] == []
    with pytest.raises(atiscore.InputError, match="1 states and 11 words"):
        model.step_batch(states[:1], WORDS)


def test_samples_follow_the_model(model):
    firsts = Counter(text.partition(" ")[0] for text in model.sample(1000, seed=1, max_words=1))
    assert firsts["i"] / 1000 == pytest.approx(10 ** model.step(model.start(), "i")[0], abs=0.03)
    assert model.sample(3, seed=2) == model.sample(3, seed=2) != model.sample(3, seed=3)


def test_long_sentences_files_pickles_and_foreign_states(model, tmp_path):
    assert -math.inf < model.score("flights to san francisco " * 1500) < -1000
    model.save(tmp_path / "m")
    copy = pickle.loads(pickle.dumps(atiscore.load(tmp_path / "m")))
    assert copy.score_batch(OTHER * 3, threads=3).tolist() == model.score_batch(OTHER * 3, threads=1).tolist()
    for state in (10**9, b"\xff" * 24, b"\1" + b"\0" * 7, b"", None):
        with pytest.raises((ValueError, TypeError)):
            model.step(state, "to")


def test_perplexity_with_and_without_unknown_words():
    model = NGram.train(TEXT)
    scores = [score for score, _, _ in model.full_scores("list qq flights")]
    found = model.evaluate(["list qq flights"])
    assert found[:3] == (1, 3, 1)
    assert found.perplexity_without_oov == pytest.approx(10 ** (-(sum(scores) - scores[1]) / 3))
    assert found.bits_per_sentence == pytest.approx(-math.log2(10 ** sum(scores)))


def test_an_unseen_city_is_scored_as_a_city():
    uniform, estimated = (MODELS[name]() for name in ("uniform classes", "classes"))
    assert uniform.score("list flights to san juan") == pytest.approx(uniform.score("list flights to boston"))
    assert estimated.score("list flights to san juan") > NGram.train(TEXT).score("list flights to san juan") + 3
    names = [phrase.name for phrase in estimated.segment("list the first flight to san juan on june first")]
    assert [name for name in names if name] == ["rank", "city", "month", "ordinal"]


def test_a_mixture_beats_its_parts():
    parts = [NGram.train(TEXT, order=2), NGram.train(TEXT, order=5, smoothing="witten-bell")]
    mixed = Mixture.train(parts, OTHER)
    assert mixed.evaluate(OTHER).perplexity < min(part.evaluate(OTHER).perplexity for part in parts)


def test_weights_may_be_given():
    parts = [NGram.train(TEXT, order=order) for order in (1, 3)]
    first, second = (10 ** part.step(part.start(), "list")[0] for part in parts)
    mixed = Mixture.train(parts, weights=[0.7, 0.3])
    assert 10 ** mixed.step(mixed.start(), "list")[0] == pytest.approx(0.7 * first + 0.3 * second)
    assert Mixture.train(parts + parts[:1], weights=[0.33] * 3).weights == pytest.approx([1 / 3] * 3)
    for weights, cause in [([1], "1 weight"), ([0.7, 0.2], "0.9"), ([1, 0], "above 0"), ([math.nan, 1], "above 0")]:
        with pytest.raises(atiscore.InputError, match=cause):
            Mixture.train(parts, weights=weights)
    with pytest.raises(atiscore.InputError, match="one or the other"):
        Mixture.train(parts, OTHER, weights=[0.5, 0.5])


class Unigrams(atiscore.LanguageModel):
    """A kind of a program's own, with no kernel."""

    kind, order = "test unigrams", 1

    def start(self, bos=True):
        return ()

    def step(self, state, word):
        return self.distribution(state)[self.vocabulary.index(word) if word in self else 0], ()

    def distribution(self, state):
        return self._arrays["scores"].copy()

    def info(self):
        return {}

    def _word_scores(self, ids, offsets, bos):
        return self._arrays["scores"][ids]


def test_a_kind_written_in_python_is_mixed_stepped_and_approximated():
    ngram = NGram.train(TEXT[:20], order=1)
    own = Unigrams({}, {"vocabulary": ngram._arrays["vocabulary"], "scores": ngram.distribution(0)})
    ours, theirs = (Mixture.train([part, NGram.train(TEXT)], weights=[0.4, 0.6]) for part in (ngram, own))
    expected = ours.step_words(ours.step(ours.start(), "list")[1], WORDS)[0]
    assert theirs.step_words(theirs.step(theirs.start(), "list")[1], WORDS)[0] == pytest.approx(expected)
    assert own.step_words((), WORDS)[0] == pytest.approx(ngram.step_words(0, WORDS)[0])
    assert own.approximate().score(TEXT[0]) == pytest.approx(ngram.score(TEXT[0]), abs=1e-3)


def test_a_parser_mixes_by_the_sentence(hvs):
    parts = [hvs, NGram.train(TEXT[:30])]
    mixed = SentenceMixture.train(parts, OTHER)
    weights = [part["weight"] for part in mixed.info()["models"].values()]
    assert 10 ** mixed.score(TEXT[0]) == pytest.approx(
        sum(w * 10 ** m.score(TEXT[0]) for w, m in zip(weights, parts, strict=True))
    )
    assert mixed.evaluate(OTHER).log10 > max(part.evaluate(OTHER).log10 for part in parts)


def test_the_command_line(run, write):
    write("text", "\n".join(TEXT))
    write("dev", "\n".join(OTHER))
    write("lexicon.json", json.dumps(LEXICON))
    run("train", "ngram", "text", "-o", "n", "--order", 4, "--min-count", 1, "--min-count", 2)
    run("train", "ngram", "text", "-o", "c", "--lexicon", "lexicon.json")
    run("export", "n", "-o", "n.arpa")
    assert "can hold a model of kind class-ngram exactly" in run("export", "c", "-o", "c.arpa", status=2).stderr
    run("train", "mixture", "n.arpa", "c", "--dev", "dev", "-o", "m")
    run("train", "mixture", "n.arpa", "c", "--weights", "0.75,0.25", "-o", "given")
    assert [part["weight"] for part in json.loads(run("info", "given", "--json").stdout)["models"].values()] == [
        0.75,
        0.25,
    ]
    assert (
        "text: it is not a model" in run("train", "mixture", "c", "text", "--weights", "1", "-o", "x", status=2).stderr
    )
    assert "not numbers" in run("train", "mixture", "c", "n", "--weights", "a,b", "-o", "x", status=2).stderr
    lines = run("score", "m", "--json", stdin="list qq\n\n").stdout.splitlines()
    assert [(row["words"], row["oov"], row["log10"] < 0) for row in map(json.loads, lines)] == [
        (2, 1, True),
        (0, 0, True),
    ]
    assert 1 < json.loads(run("eval", "m", "dev", "--json").stdout)["perplexity"] < 10
    assert len(run("sample", "m", "-n", 3).stdout.splitlines()) == 3
    run("train", "multigram", "text", "-o", "p", "--classes", 10)
    assert "salt lake city]C" in run("parse", "p", "list flights to salt lake city").stdout
    assert "salt lake city" in json.loads(run("info", "p", "--list", "--json").stdout)["lists"]["phrases"]
    found = json.loads(run("eval", "p", "dev", "--json").stdout)
    assert found["best_segmentation_perplexity"] > found["perplexity"]
