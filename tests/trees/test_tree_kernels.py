"""The tree kernels beside their oracles."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import trees as oracle

from atiscore import InputError, Tree
from atiscore._kernels import TreeEvents, TreePatterns, with_stops
from atiscore.trees import Canon, read_tree
from atiscore.trees._estimation import build_prior, count_events, forests, legal_futures
from atiscore.trees._features import Features
from atiscore.trees._labels import Labels
from atiscore.trees._patterns import TUNED_PATTERNS, Pattern, read_patterns

LABELS = Labels("abc", "a")
names = st.sampled_from("abc")
trees = st.recursive(st.builds(Tree, names), lambda t: st.builds(Tree, names, st.lists(t, max_size=4)), max_leaves=6)
corpora = st.lists(trees, min_size=1, max_size=3)
PATTERNS = [
    *TUNED_PATTERNS,
    *("in <none> *", "(a|b * !c)", "(? ~a *)", "(? ~(? b) * <stop>)", "after ~b under !a (? *)", "(* L R * *)"),
    *("(? L * * ?)", "(? (* #* R *) *)", "(? (? L * ~c) (? ?))", "in ~a behind ~b behind * *", "(? #1 a|<stop>)"),
]


def prior_of(corpus, canon=None):
    return build_prior(legal_futures(LABELS, {}, canon) | count_events(forests(LABELS, Counter(corpus))), True)


def events_of(corpus):
    return [event for tree in corpus for event in oracle.events(tree)]


@given(corpora)
def test_events_are_dumped_in_preorder(corpus):
    rows = LABELS.forest(corpus)[0].dump().tolist()
    named = [tuple(value if at == 2 else LABELS.names[value] for at, value in enumerate(row)) for row in rows]
    assert named == [oracle.context(event, "a") for event in events_of(corpus)]


@settings(max_examples=50, deadline=None)
@given(corpora, corpora)
def test_the_prior_is_relative_frequencies_among_legal_futures(corpus, others):
    canon = Canon("sexpr", frozenset("b"), frozenset(), {"b c": 0, "b a": 1})
    counted, ranks = [oracle.context(event, "a") for event in events_of(corpus)], {"c": 0, "a": 1, "b": 2}
    chances = prior_of(corpus, canon).parts(LABELS.forest(others)[0])[0]
    for event, parts in zip(events_of(others), chances, strict=True):
        row = oracle.context(event, "a")
        legal = {"a", "b", "c", "<unk>"} | ({"<stop>"} if row[1] != "<none>" else set())
        if row[1] == "b":
            legal -= {r[4] for r in counted if r[1] == "b" and ranks.get(r[4], 9) < ranks.get(row[3], 0)}
        assert parts == pytest.approx(oracle.prior_parts(counted, row, legal))


@settings(max_examples=150, deadline=None)
@given(corpora, trees, st.lists(st.sampled_from(PATTERNS), min_size=1, max_size=3))
def test_scores_are_those_of_the_plain_matcher(corpus, other, lines):
    features = Features.collect(read_patterns(lines), LABELS, forests(LABELS, Counter(corpus)), 1)
    parsed = [oracle.parse(features.text(number)) for number in range(len(features))]
    weights, prior = np.random.default_rng(0).normal(size=len(features)), prior_of(corpus)
    plain = features.only(np.zeros(0, int)).scorer(prior, np.zeros(0))
    forest, symbols = LABELS.forest([other])[0], LABELS.symbols([other])[0]
    scorer = features.scorer(prior, weights)

    def ending(event, label):
        return (event[0], (*event[1][:-1], ending(event[1][-1], label))) if event[1] else (label, ())

    for at, (event, chance) in enumerate(zip(oracle.events(other), scorer.event_probabilities(forest), strict=True)):
        partial = TreeEvents(symbols[: at + 1], np.array([0, at + 1]), LABELS.opens)
        expected = plain.distribution(partial) * [
            math.exp(sum(w for f, w in zip(parsed, weights, strict=True) if oracle.fires(f, ending(event, name), "a")))
            for name in LABELS.names
        ]
        assert scorer.distribution(partial) == pytest.approx(expected / expected.sum())
        assert chance == pytest.approx(expected[symbols[at]] / expected.sum())


@settings(max_examples=50, deadline=None)
@given(corpora, st.sampled_from(["(* * *)", "(? (? *) (* *))", "after * (? R * *)"]), st.integers(1, 3))
def test_a_pattern_yields_every_feature_that_fires_often_enough(corpus, line, least):
    features = Features.collect([Pattern(line)], LABELS, forests(LABELS, Counter(corpus)), least)
    texts, events = [line], events_of(corpus)
    while "*" in texts[0]:
        texts = [text.replace("*", name, 1) for text in texts for name in ("a", "b", "c", "<stop>")]
    expected = [t for t in texts if sum(oracle.fires(oracle.parse(t), event, "a") for event in events) >= least]
    assert sorted(map(features.text, range(len(features)))) == sorted(expected)


@pytest.mark.parametrize("name", ["a b", "*", "L", "in", "a|b", "<stop>", "#1", '"', "!x", ";", "$0"])
def test_any_label_can_be_written_in_a_feature(name):
    labels = Labels([name, "z"], [])
    shards = forests(labels, {Tree(name, [Tree("z")]): 1})
    text = Features.collect([Pattern("(* z)")], labels, shards, 1).text(0)
    assert len(Features.collect([Pattern(text)], labels, shards, 1)) == 1
    assert not Features.collect([Pattern(text)], labels, forests(labels, {read_tree("(z z)"): 1}), 1)


@pytest.mark.parametrize(
    "line",
    ["(a", "a b", "()", "(a ~b)", "(? ~* a)", "in (a b) c", '"a', "(a #x b)", "a|", "(? ? ? ? ? ? ?)", "(a " * 999],
)
def test_a_bad_pattern_is_refused_by_line(line):
    with pytest.raises(InputError, match="line 2"):
        read_patterns(["; a comment", line])


def test_kernels_refuse_unsound_arrays():
    def ids(*values):
        return np.array(values, np.int32)

    for depths in (ids(1, 2), ids(0, 0), ids(0, 2), ids(0, -1), ids(0)):
        with pytest.raises(ValueError, match=r"depth|root"):
            with_stops(ids(3, 3), depths, np.array([0, 2]))
    for symbols in (ids(3, 0, 3), ids(3, 9, 0)):
        with pytest.raises(ValueError, match=r"stopped|outside"):
            TreeEvents(symbols, np.array([0, 3]), LABELS.opens)
    for move in (ids(0, 1, 0, -1, 0), ids(6, 0, 0, 1, 0)):
        with pytest.raises(ValueError, match="unsound"):
            TreePatterns(move[None], np.array([0, 1]), np.ones((1, 6), np.uint8), np.zeros((0, 2), np.int32))
