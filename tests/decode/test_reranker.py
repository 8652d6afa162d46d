"""Word-error metrics, the reranker, and frames from N-best lists."""

import json
import math
import pickle
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from kinds import nbest_lists

from atiscore import InputError, NGram, Reranker, demo
from atiscore.decode import Hypothesis, NBest, parse_nbest, rescore_nbest
from atiscore.metrics import compare_transcripts, score_transcripts

TRAIN, TEST = nbest_lists(300), nbest_lists(100, seed=1)
sentences = st.lists(st.sampled_from("abc"), max_size=7).map(tuple)


@cache
def distance(a, b):
    if not a or not b:
        return len(a + b)
    return min(distance(a[1:], b) + 1, distance(a, b[1:]) + 1, distance(a[1:], b[1:]) + (a[0] != b[0]))


@pytest.fixture(scope="module")
def model():
    return Reranker.train(TRAIN)


@given(sentences, sentences)
def test_word_errors_are_edit_distances(a, b):
    assert score_transcripts([" ".join(a)], [" ".join(b)])[1:3] == (len(a), distance(a, b))


def test_significance_by_hand():
    ours, theirs = ["a"] * 9 + ["x"], ["x"] * 8 + ["a"] * 2
    found = compare_transcripts(["a"] * 10, ours, theirs)
    assert found.mcnemar == pytest.approx(2 * (1 + 9) / 2**9)
    assert found.matched_pairs == pytest.approx(math.erfc(0.7 / math.sqrt(4.1 / 9 / 10) / math.sqrt(2)))
    assert compare_transcripts(["a"] * 10, ours, ours) == (1, 1)


def test_copies_of_a_list_do_not_vouch_for_each_other():
    """No hypothesis has the reference's words, so only a list's own copy could suggest it as a correction."""
    lists = [
        NBest(str(n), (Hypothesis(f"heard{n} a", -1), Hypothesis(f"heard{n} b", -2)), f"said{n}") for n in range(40)
    ]
    copies = [item._replace(id=f"copy of {item.id}") for item in lists]
    weights = Reranker.train(lists + copies, sources=[], corrections=True).info()["weights"]
    assert weights["votes"] == weights["added"] == 0


def answer(prompt, said):
    hypotheses = [{"text": "two", "score": -1}, {"text": "too", "score": -1.1}]
    return {"reference": said, "prompt": prompt, "hypotheses": hypotheses}


def test_the_prompt_decides():
    lists = [answer("How many?", "two"), answer("Anything else?", "too")] * 40
    model = Reranker.train(lists)
    assert [item.hypotheses[0].text for item in model.rerank_batch(lists[:2])] == ["two", "too"]
    plain = NBest("1", (Hypothesis("two", -1), Hypothesis("too", -1.1)))
    reranked = model.rerank(pickle.loads(pickle.dumps(plain.after("anything else"))))
    assert (reranked.hypotheses[0].text, reranked.prompt, len(reranked), plain.prompt) == (
        "too",
        "anything else",
        3,
        None,
    )


def test_corrections_add_hypotheses_only_when_asked(tmp_path):
    lists = [*TRAIN[:60], answer(None, "thank you")] * 5
    assert {text for text, _ in Reranker.train(lists).rerank(lists[-1]).hypotheses} == {"two", "too"}
    Reranker.train(lists, corrections=True).save(tmp_path / "m")
    model = Reranker.load(tmp_path / "m")
    assert model.rerank(lists[-1]).hypotheses[0].text == "thank you"
    assert model.evaluate(lists[-1:])[2:5:2] == (0, 1)
    unheard = NBest("1", (Hypothesis("never heard", 0),))
    assert model.rerank(unheard) == unheard


def test_reranking_lowers_the_error(model):
    scores = model.evaluate(TEST)
    assert scores.oracle_word_error <= scores.word_error < scores.first_word_error / 4
    assert scores.matched_pairs_p < 0.001
    assert sum(math.exp(score) for _, score in model.rerank(TEST[0]).hypotheses) == pytest.approx(1)


def test_scores_may_come_on_any_scale(model):
    def scaled(lists):
        return [
            item | {"hypotheses": [h | {"score": 4096 * h["score"] - 1e6} for h in item["hypotheses"]]}
            for item in lists
        ]

    ours, theirs = model.rerank_batch(TEST), Reranker.train(scaled(TRAIN)).rerank_batch(scaled(TEST))
    assert [item.hypotheses[0].text for item in ours] == [item.hypotheses[0].text for item in theirs]


def test_a_sentences_own_reference_does_not_inflate_the_weights():
    """Every word is new, so only a model that had seen the reference could tell it from its rival."""
    lists = [NBest(str(n), (Hypothesis(f"x{n}", -(n % 2)), Hypothesis(f"r{n}", -0.5)), f"r{n}") for n in range(200)]
    weights = Reranker.train(lists, sources=["ngram"]).info()["weights"]
    assert (weights["ngram"], weights["ngram_unknown"]) == pytest.approx((0, 0), abs=1e-6)


def test_a_given_parser_is_weighed(hvs):
    assert Reranker.train(TRAIN, dev=TEST, models=[hvs], sources=[]).info()["weights"]["model1"] > 0


def test_empty_lists_and_missing_references(model):
    assert model.rerank(NBest("a", ())).hypotheses == (("", 0.0),)
    assert Reranker.train([NBest("a", (), "")]).rerank(TEST[0]).hypotheses
    with pytest.raises(InputError, match="'b' has no reference"):
        Reranker.train([NBest("b", pair := (Hypothesis("x", 0.0),)), NBest("c", pair, "x")])


def test_rescoring_by_hand():
    lm = NGram.train(frame.text for frame in demo.corpus())
    [item] = rescore_nbest(
        lm,
        [NBest("a", (Hypothesis("list the", 0.0), Hypothesis("list flights to boston", -1.0)))],
        lm_scale=2,
        word_penalty=3,
    )
    gap = -1 + 2 * math.log(10) * (lm.score("list flights to boston") - lm.score("list the")) + 3 * 2
    assert item.hypotheses[0].score - item.hypotheses[1].score == pytest.approx(gap)


def test_the_hypotheses_outvote_the_first(tagger):
    texts = ["flights to dallas", "flights to boston", "list flights to boston", "a flight to boston"]
    frame = parse_nbest(tagger, NBest("a", tuple(Hypothesis(text, -0.1 * n) for n, text in enumerate(texts))))
    assert (frame.text, frame.slots[0].value) == ("flights to boston", "boston")
    assert 0.5 < frame.confidence < 0.75


def test_the_command_line(run, write, tagger, tmp_path):
    write("lists.jsonl", "\n".join(map(json.dumps, TRAIN)))
    links = "J=0 S=0 E=1 W=to a=-1\nJ=1 S=0 E=1 W=two a=-0.5\nJ=2 S=1 E=2 W=boston a=-1\n"
    write("one.slf", "VERSION=1.0\nN=3 L=3\nI=0\nI=1\nI=2\n" + links)
    tagger.save(tmp_path / "t")
    run("train", "ngram", write("text", "\n".join(item["reference"] for item in TRAIN)), "-o", "n")
    run("train", "reranker", "lists.jsonl", "--without", "multigram", "-o", "r")
    for name in "rn":
        rows = list(
            map(
                json.loads,
                run("rescore", name, "lists.jsonl", "one.slf", "--parser", "t", "--json").stdout.splitlines(),
            )
        )
        assert (len(rows), rows[0]["id"], rows[0]["text"]) == (301, "0", TRAIN[0]["reference"])
        assert (rows[-1]["text"], rows[-1]["frame"]["slots"][0]["value"]) == ("to boston", "boston")
    assert json.loads(run("eval", "r", "lists.jsonl", "--json").stdout)["word_error"] < 0.01


def test_dstc2_floor(data):
    """Given no dev lists, it tunes on the last fifth of its training lists."""
    scores = Reranker.train(data / "dstc2/train.jsonl.gz").evaluate(data / "dstc2/dev.jsonl.gz")
    assert (scores.first_word_error, scores.oracle_word_error) == pytest.approx((0.34776, 0.23935), abs=5e-5)
    assert scores.word_error <= 0.292
