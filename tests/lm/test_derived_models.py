"""Models made from other models: approximated, pruned, filtered and adapted."""

import json
import re
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from needs import need

import atiscore
from atiscore import AtiscoreWarning, ClassNGram, InputError, Lexicon, Mixture, Multigram, NGram, demo
from atiscore.ngrams._flows import flows, passed_down

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
TEXT, OTHER = ([frame.text for frame in demo.corpus(seed=seed)] for seed in (0, 1))
LEXICON = Lexicon.induce(demo.corpus())
tiny_texts = st.lists(st.lists(st.sampled_from("abcd"), min_size=1, max_size=5).map(" ".join), min_size=1, max_size=8)
smoothings = st.sampled_from(["kneser-ney", "witten-bell", "good-turing"])
# As lmplz and IRSTLM write them: <s> has a probability, and one context sums to more than one.
FOREIGN = "\\data\\\nngram 1=5\nngram 2=4\n\\1-grams:\n-2 <unk>\n0 <s> -0.3\n-0.5 </s>\n-0.5 a -0.2\n-0.5 b -0.1\n"
FOREIGN += "\\2-grams:\n-1 <s> <s>\n-0.3 <s> a\n-0.1 a b\n-0.1 a </s>\n\\end\\\n"


@pytest.fixture(scope="module")
def ngram():
    return NGram.train(TEXT, order=4)


@pytest.fixture(scope="module")
def classes():
    return ClassNGram.train(TEXT, lexicon=LEXICON)


def totals(model, words, longest):
    """The sum of the distribution after each short history."""
    found = []
    for bos, length in product((True, False), range(longest + 1)):
        for history in product(words, repeat=length):
            state = model.start(bos)
            for word in history:
                state = model.step(state, word)[1]
            found.append((10 ** np.delete(model.distribution(state), 1)).sum())
    return found


def is_normalised(model, words="abcdx", longest=2):
    return np.allclose(totals(model, words, longest), 1, atol=1e-4, rtol=0)


@given(tiny_texts, tiny_texts, smoothings)
def test_static_interpolation_is_exact_on_each_parts_ngrams(first, second, smoothing):
    mixture = Mixture.train([NGram.train(first, smoothing=smoothing), NGram.train(second, order=2)], weights=[0.7, 0.3])
    static = mixture.approximate()
    assert is_normalised(static)
    assert static.score_batch(first) == pytest.approx(mixture.score_batch(first), abs=1e-4)


@pytest.mark.parametrize("kind", ["classes", "clusters", "multigram", "mixture", "added"])
def test_an_approximation_loses_little(kind, ngram, classes):
    model = {
        "classes": lambda: classes,
        "clusters": lambda: ClassNGram.train(TEXT, classes=30),
        "multigram": lambda: Multigram.train(TEXT),
        "mixture": lambda: Mixture.train([ngram, classes, Multigram.train(TEXT, classes=20)], OTHER),
        "added": lambda: classes.with_members({"city": ["port moresby"]}),
    }[kind]()
    text = [sentence.replace("boston", "port moresby") for sentence in OTHER] if kind == "added" else OTHER
    static = model.approximate(threads=1)
    assert static.evaluate(text).perplexity < 1.04 * model.evaluate(text).perplexity
    assert is_normalised(static, ["to", "san", "francisco", "qq"])
    assert model.approximate(threads=3).score_batch(text).tolist() == static.score_batch(text).tolist()


def test_a_boosted_phrase_stays_whole_in_arpa(ngram):
    static = ngram.boost(["port moresby"]).approximate()
    assert [length for _, length, _ in static.full_scores("to port moresby", bos=False, eos=False)][-1] >= 2
    assert static.score("list flights to port moresby") > ngram.score("list flights to port moresby") + 2


def test_flows_are_the_frequencies_of_samples():
    model = NGram.train(["a b c", "b c", "c a a b", "a b"], order=3)
    estimate, sampled = model._estimate(), Counter()
    for sentence in model.sample(20_000, seed=1):
        words = [model.vocabulary.index(word) for word in ["<s>", *sentence.split(), "</s>"]]
        sampled.update([*zip(words[1:], strict=True), *pairwise(words)])
    events = sum(count for key, count in sampled.items() if len(key) == 1)
    marginals, bigrams = passed_down(estimate.levels, flows(estimate).uses), estimate.levels[1]
    assert marginals[0] == pytest.approx([sampled[word,] / events for word in range(6)], abs=4e-3)
    expected = [sampled[pair] / events for pair in zip(bigrams.parents.tolist(), bigrams.words.tolist(), strict=True)]
    assert marginals[1] == pytest.approx(expected, abs=4e-3)


@given(tiny_texts, smoothings, st.integers(7, 40), st.integers(1, 4), st.sampled_from([0, 1e-12, 1e-3]))
def test_pruning_keeps_its_limits_and_sums_to_one(text, smoothing, size, order, threshold):
    model = NGram.train(text, order=4, smoothing=smoothing)
    smaller = model.prune(size=size, order=order, threshold=threshold)
    available = sum(model.info()["ngrams"][:order])
    assert smaller.order <= order
    assert sum(smaller.info()["ngrams"]) in (range(size + 1) if threshold else [min(size, available)])
    assert is_normalised(smaller)


def test_pruning_nothing_changes_nothing(ngram):
    assert ngram.prune(size=10**9) is ngram
    nearly = ngram.prune(size=sum(ngram.info()["ngrams"]) - 1)
    assert nearly.evaluate(OTHER).perplexity == pytest.approx(ngram.evaluate(OTHER).perplexity, rel=2e-3)


def test_pruning_beats_plain_entropy_pruning_and_truncation(ngram):
    plain = NGram.train(TEXT, order=4, prune=3e-4)
    smaller = ngram.prune(size=sum(plain.info()["ngrams"]))
    assert smaller.evaluate(OTHER).perplexity < plain.evaluate(OTHER).perplexity
    direct = NGram.train(TEXT, order=2).evaluate(OTHER).perplexity
    assert ngram.prune(order=2).evaluate(OTHER).perplexity == pytest.approx(direct, rel=0.05)


def test_other_toolkits_models_come_out_normalised(write):
    model = atiscore.load(write("m.arpa", FOREIGN))
    assert not is_normalised(model)
    assert is_normalised(model.prune(size=8))
    assert is_normalised(Mixture.train([model, NGram.train(["b c"])], weights=[0.5, 0.5]).approximate())


@given(tiny_texts, smoothings, st.sets(st.sampled_from("bcd")), st.booleans())
def test_filtering_keeps_the_scores_within_the_vocabulary(text, smoothing, words, has_unknown):
    model = NGram.train([*text, "a b <unk> c d" if has_unknown else "a"], order=4, smoothing=smoothing)
    words = [word for word in ["a", *sorted(words)] if word in model]
    sentences = [" ".join(row) for length in range(4) for row in product(words, repeat=length)]
    whole, cut = model.filter(words), model.filter(words, others="dropped")
    for smaller in (whole, cut):
        assert set(smaller.vocabulary[3:]) == set(words)
        assert smaller.score_batch(sentences) == pytest.approx(model.score_batch(sentences), abs=1e-4)
    assert is_normalised(whole)
    assert cut.score("a x a") == pytest.approx(model.score("a x a"), abs=1e-4)


def test_a_filter_says_what_the_model_lacks(ngram):
    with pytest.warns(AtiscoreWarning, match="lacks 1 of the vocabulary's 3 words, such as 'qq'"):
        ngram.filter(["list flights", "qq"])
    with pytest.raises(InputError, match="none of"):
        ngram.filter(["LIST"])


def test_new_members_are_scored_as_their_class(classes):
    count, before = len(LEXICON["city"]), classes.score("list flights to boston")
    added = classes.with_members({"city": ["port moresby", "apia"]})
    assert added.score("list flights to apia") == pytest.approx(added.score("list flights to port moresby"), abs=0.01)
    assert added.score("list flights to boston") == pytest.approx(before + np.log10(count / (count + 2)), abs=0.01)
    assert added.segment("to port moresby")[-1] == ("port moresby", "city")
    assert added.score("moresby port") > -30
    assert "apia" not in classes
    assert classes.with_members({"city": ["apia", "boston"]}, share=1).classes()["city"] == ["boston", "apia"]
    boosted = classes.boost(["red eye"]).with_members({"city": ["apia"]})
    assert (boosted.phrases(), "apia" in boosted) == ({"red eye": 1}, True)


def test_boosting_sums_over_the_ways_to_write_a_sentence():
    base, phrases, share = NGram.train(["a b c", "b a"]), {"a b": 0.5, "a": 0.25, "b a b": 0.25}, 0.2

    def chance(words, at=0):
        if at == len(words):
            return 1
        own = (1 - share) * 10 ** list(base.full_scores(" ".join(words[:-1])))[at][0] * chance(words, at + 1)
        spelt = ((phrase.split(), weight) for phrase, weight in phrases.items())
        return own + sum(share * w * chance(words, at + len(p)) for p, w in spelt if words[at : at + len(p)] == p)

    model = base.boost(phrases, share=share)
    for words in (row for length in range(5) for row in product("abc", repeat=length)):
        assert 10 ** model.score(" ".join(words)) == pytest.approx(chance([*words, "</s>"]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda model: model.with_members({"town": ["apia"]}), "no class 'town'; choose from .*city"),
        (lambda model: model.approximate().with_members({"city": ["apia"]}), "boost"),
        (lambda model: model.with_members({"city": ["a </s>"]}), "not a phrase"),
        (lambda model: model.with_members({"city": ["apia"]}, share=0), "share"),
        (lambda model: model.boost([" "]), "not a phrase"),
        (lambda model: model.boost([]), "no phrase"),
        (lambda model: model.boost({"a": 1, "b": float("nan")}), "weight"),
        (lambda model: model.boost(["a"], share=1), "share"),
        (lambda model: model.approximate(size=5), "1-grams"),
        (lambda model: model.approximate(order=0), "order"),
    ],
)
def test_bad_arguments(classes, change, cause):
    with pytest.raises(InputError, match=cause):
        change(classes)


@pytest.fixture(scope="module", params=["approximated", "pruned", "filtered"])
def derived(request, ngram, classes, tmp_path_factory):
    """A model, and its ARPA file."""
    model = {
        "approximated": lambda: Mixture.train([ngram, classes], OTHER).approximate(order=4, size=5000),
        "pruned": lambda: ngram.prune(threshold=1e-4),
        "filtered": lambda: ngram.filter(TEXT[:30]),
    }[request.param]()
    path = tmp_path_factory.mktemp("derived") / "m.arpa"
    model.write_arpa(path)
    return model, str(path)


def test_kenlm_gives_the_same_scores(derived):
    model, path = derived
    assert list(map(need("kenlm").Model(path).score, OTHER)) == pytest.approx(model.score_batch(OTHER), abs=1e-3)


def test_pocketsphinx_gives_the_same_scores(derived):
    (model, path), peer = derived, need("pocketsphinx")
    logs = peer.LogMath()
    theirs, words = peer.NGramModel(peer.Config(loglevel="FATAL"), logs, path), ["<s>", *TEXT[0].split()]
    found = [logs.log_to_log10(theirs.prob(words[: at + 1][::-1][: model.order])) for at in range(1, len(words))]
    assert found == pytest.approx([score for score, _, _ in model.full_scores(TEXT[0], eos=False)], abs=0.01)


def test_kaldi_compiles_it(derived):
    model, path = derived
    arcs = [line.split() for line in need("kaldilm").arpa2fst(path, disambig_symbol="#0").splitlines()]
    assert len({arc[3] for arc in arcs if len(arc) > 3} - {"0"}) == len(model.vocabulary) - 2  # all but <s> and </s>


def test_the_commands(run, write, tmp_path, classes):
    classes.save(tmp_path / "c")
    write("dev", "\n".join(OTHER))
    said = run("export", "c", "--approximate", "--order", 3, "--size", 3000, "--dev", "dev", "-o", "c.arpa").stderr
    before, after = map(
        float, re.search(r"3,000 n-grams up to order 3.*\n.*: (\S+) before, (\S+) after", said).groups()
    )
    assert before == pytest.approx(classes.evaluate(OTHER).perplexity, abs=0.01)
    assert after == pytest.approx(json.loads(run("eval", "c.arpa", "dev", "--json").stdout)["perplexity"], abs=0.01)
    run("lm", "convert", "c.arpa", "-o", "n")
    run("lm", "prune", "n", "--size", 800, "-o", "p.arpa.gz")
    run("lm", "filter", "p.arpa.gz", "--vocabulary", write("words", "list\nflights\n"), "-o", "f")
    converted, pruned, filtered = (atiscore.load(tmp_path / name) for name in ("n", "p.arpa.gz", "f"))
    assert (sum(converted.info()["ngrams"]), sum(pruned.info()["ngrams"]), len(filtered.vocabulary)) == (3000, 800, 5)
    run("lm", "adapt", "c", "--lexicon", write("l.tsv", "city\tapia\n"), "--boost", write("b", "red eye\n"), "-o", "a")
    expected = classes.with_members({"city": ["apia"]}).boost(["red eye"]).score("red eye to apia")
    assert atiscore.load(tmp_path / "a").score("red eye to apia") == expected
    for arguments, cause in [
        (["lm", "prune", "n"], "how far"),
        (["lm", "prune", "c", "--size", 900], "export --approximate"),
        (["export", "n", "--size", 900], "add --approximate"),
        (["train", "ngram", "c.arpa"], "atiscore lm"),
        (["convert", "c.arpa"], "atiscore lm"),
    ]:
        assert cause in run(*arguments, "-o", "x.jsonl", status=2).stderr


def test_a_mixture_of_ngrams_loses_under_three_percent(data):
    train, dev = ((data / "ptb" / name).read_text("utf-8").splitlines() for name in ("train.txt", "valid.txt"))
    parts = [NGram.train(train[:6000]), NGram.train(train[-6000:], smoothing="witten-bell")]
    mixture = Mixture.train(parts, weights=[0.7, 0.3])
    assert mixture.approximate().evaluate(dev).perplexity < 1.03 * mixture.evaluate(dev).perplexity
