"""The kernels for typed text, patterns and vectors against plain Python."""

from math import log, sqrt
from random import Random

import linear_kernels as kernels
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linear_kernels import RandomTable, Weights, assert_same_weights, ints, seeds, shared_columns
from oracles import tagger as plain
from oracles import typed as oracle
from oracles.linear import Table, key, softmax
from test_tagger_kernels import random_cut

from atiscore import _kernels
from atiscore._kernels import Evidence, Tokens
from atiscore.core._arrays import flatten, offsets_of
from atiscore.slu._crf._patterns import compile_pattern

VOCABULARY = ["a", "tea", "creme", "teapots", "7", "b52", "茶", "水", "+"]
SPELLINGS = [*VOCABULARY, "Tea", "TEA", "teaPots", "Crème", "née", "1984", "-.5", "p.m.", "好"]
GAPS = [" ", " ", " ", "", ", ", "-", " (", "?! ", "..."]
CONTEXT, SENTENCES = 11, 12


def random_text(random, length):
    return "".join(random.choice(SPELLINGS) + random.choice(GAPS) for _ in range(length))


def random_lexicon(random, text):
    words, row = (
        {word: (random.choice([0, 1, 2, 90]), random.randint(-1, 2)) for word in VOCABULARY},
        oracle.tokens(text),
    )
    phrases = [[token.word for token in row[a:b]] for a, b in plain.spans(len(row)) if b - a < 4]
    phrases = [phrase for phrase in phrases if {*phrase} <= {*words}] or [["a"]]
    values = random.choices([0, 1, 2, 6], k=random.randrange(1, 6))
    entries = [
        (random.choice(phrases), random.randrange(3), count, count + random.choice([0, 1, 9])) for count in values
    ]
    return plain.Known(words, entries)


def typed_tagger(known, intents, slots, contexts, longest=8):
    tagger = kernels.tagger_kernel(known, intents, Weights(Table([])), slots, contexts, longest, SENTENCES)
    tagger.use_typed_features(ints([], 0, 2), np.ones(len(slots.table.columns), np.uint8), False)
    return tagger


def evidence_of(tokens, expected, words=None, sentence=()):
    evidence = Evidence(tokens)
    evidence.set_expected(*flatten([expected]))
    words = np.zeros((tokens.offsets()[-1], 0)) if words is None else words
    evidence.set_vectors(np.asarray(words, np.float32), np.array([sentence], np.float32))
    return evidence


@given(st.text("abÉé茶水07 .,:-($+'!", max_size=14))
def test_tokens(text):
    found, expected = Tokens([text], typed=True), oracle.tokens(text)
    assert found.spans().tolist() == [[token.start, token.end] for token in expected]
    assert found.words() == [tuple(token.word for token in expected)]


@given(seeds, st.sampled_from([1, 2, 4, 9]), st.integers(1, 10), st.sampled_from([0, 3]))
def test_a_segmentation_scores_the_sum_of_its_features(seed, length, labels, dimensions):
    random = Random(seed)
    text, expected = random_text(random, length), random.sample(range(labels), random.randrange(2))
    known, table = random_lexicon(random, text), RandomTable(shared_columns(labels, random), random, 1)
    sentence = oracle.Sentence(known, text, expected)
    vectors = np.random.default_rng(seed).normal(size=(len(sentence.words), dimensions))
    cuts = [random_cut(random, len(sentence.words), labels, longest) for longest in (1, 3, 8)]

    def score(cut):
        dense = sum(oracle.valued_scores(table, sentence.dense_features(a, b, vectors))[label] for a, b, label in cut)
        return plain.cut_score(table, sentence, cut, CONTEXT) + dense + sum(sentence.lead(*value) for value in cut)

    wanted, tokens = list(map(score, cuts)), Tokens([text], typed=True)
    tagger = typed_tagger(known, Weights(Table([[1], [2]])), Weights(table), [CONTEXT])
    found = [tagger.path_score(tokens, 0, list(cut), evidence_of(tokens, expected, vectors)) for cut in cuts]
    assert found == pytest.approx(wanted, abs=1e-3)


@given(seeds, st.integers(0, 9), st.integers(2, 10), st.integers(0, 1), st.sampled_from([0, 3]))
def test_intent_scores_with_and_without_the_words_scores_stored(seed, length, named, labels, dimensions):
    random = Random(seed)
    text, expected = random_text(random, length), list(range(labels))[: random.randrange(2)]
    known, table = random_lexicon(random, text), RandomTable(shared_columns(named + 1, random), random, 0.1)
    dense = [random.gauss(0, 1) for _ in range(dimensions)]
    vector = oracle.Sentence(known, text, expected, SENTENCES).intent_vector(has_slots=labels > 0)
    scores = oracle.valued_scores(table, vector + [(key(138, i), x) for i, x in enumerate(dense)])
    best = max(scores[:-1])
    tagger = typed_tagger(known, Weights(table), Weights(Table([[1]] * labels)), range(named))
    tokens = Tokens([text], typed=True)
    for _ in range(2):
        found = tagger.intent_scores(tokens, evidence_of(tokens, expected, sentence=dense))
        assert found[0] == pytest.approx([softmax(scores)[scores.index(best)], best], abs=1e-3)
        tagger.finish(1, 0, 0, dimensions)


def one_example(tagger, tokens, intent, cuts, evidence):
    sizes = offsets_of([len(cuts)]), offsets_of(list(map(len, cuts)))
    values = ints([value for cut in cuts for value in cut], -1, 3)
    return _kernels.Examples(tagger, tokens, ints([intent]), *sizes, values, *flatten([[]]), *flatten([[]]), evidence)


@given(seeds, st.integers(2, 10), st.sampled_from([0, 3]))
def test_adagrad_on_features_with_values(seed, named, margin):
    """The text gives training nothing to hide: it has no case, marks or values."""
    random, text = Random(seed), "teapots b52 tea newts tea"
    known = plain.Known({word: (random.choice([2, 9]), -1) for word in VOCABULARY}, [(["a"], 0, 1, 1)])
    table, right = Table(shared_columns(named + 1, random), rate=0.3, damping=5), random.randrange(named)
    vector = [*oracle.Sentence(known, text, (), SENTENCES).intent_vector(has_slots=False), (key(138, 0), -1.5)]
    weights, tokens = Weights(table), Tokens([text], typed=True)
    tagger = typed_tagger(known, weights, Weights(Table([])), range(named))
    example, loss = one_example(tagger, tokens, right, [], evidence_of(tokens, [], sentence=[-1.5])), 0
    for _ in range(2):
        chances = softmax([x - margin * (n == right) for n, x in enumerate(oracle.valued_scores(table, vector))])
        loss -= log(chances[right])
        for feature, value in vector:
            table.descend([feature], [value * (chance - (n == right)) for n, chance in enumerate(chances)])
    assert _kernels.IntentPass(example, ints([0, 0]), seed, 0, 0, margin).run() == pytest.approx(loss, rel=1e-3)
    assert_same_weights(weights.read(), table.weights)


@given(seeds, st.integers(1, 4))
def test_a_step_follows_the_gradient_of_inner_and_dense_features(seed, length):
    random = Random(seed)
    text = " ".join(random.choices(["tea", "teapots", "7", "newts"], k=length))
    known, table = (
        plain.Known({"a": (2, 0), "tea": (3, 1)}, [(["a"], 0, 1, 1)]),
        Table([[1], [2]], rate=1e4, damping=1e8),
    )
    sentence, vectors = oracle.Sentence(known, text), np.random.default_rng(seed).normal(size=(length, 2))
    cuts = list(plain.segmentations(length, range(2), 3))
    right, slots, tokens = random.choice(cuts), Weights(table), Tokens([text], typed=True)
    tagger = typed_tagger(known, Weights(Table([[1], [2]])), slots, [CONTEXT], 3)
    example = one_example(tagger, tokens, 0, [right], evidence_of(tokens, [], vectors))
    assert _kernels.SlotPass(example, ints([0]), 0, 0, 0, 0, 1e3).run() == pytest.approx(log(len(cuts)), abs=1e-4)
    gradient = plain.slot_gradient(table, sentence, CONTEXT, 3, [right], 0)[1]
    for cut in cuts:  # with no weights yet, all are equally likely
        for start, end, label in cut:
            for feature, value in sentence.dense_features(start, end, vectors):
                gradient.setdefault(feature, [0, 0])[label] += value * (1 / len(cuts) - (cut == right))
    for feature, slopes in gradient.items():
        table.descend([feature], slopes)
    assert_same_weights(slots.read(), table.weights)


ATOMS = ["a", "b", "7", " ", "-", ".", r"\d", r"\W", r"\S", "[^a]", "[a-b7]", "(?i:A)"]
PLACES = ["^", r"\Z", r"\b", "(?!a)", r"(?<=\s)", "(?<!-)"]
expressions = st.recursive(
    st.sampled_from(ATOMS + PLACES),
    lambda parts: (
        st.tuples(parts, st.sampled_from(["", "|"]), parts).map(lambda three: "(?:{}{}{})".format(*three))
        | st.tuples(parts, st.sampled_from(["*", "+", "?", "{2}", "{1,3}", "+?"])).map(
            lambda two: "(?:{}){}".format(*two)
        )
    ),
    max_leaves=5,
)


@given(expressions, st.lists(st.text("ab7 -", max_size=7), min_size=4, max_size=4))
def test_patterns_match_as_python_does(expression, texts):
    found = compile_pattern(expression).find(Tokens(texts, typed=True))
    expected = [[n, *match] for n, text in enumerate(texts) for match in oracle.pattern_matches(expression, text)]
    assert found[:, [0, 3, 4]].tolist() == expected
    for number, first, end, start, stop in found.tolist():
        inside = [n for n, token in enumerate(oracle.tokens(texts[number])) if start <= token.start < stop]
        assert list(range(first, end)) == inside


def test_words_given_as_bytes_are_pooled_as_rows_are():
    random, tokens = Random(0), Tokens(["tea a 7", "", "tea"], typed=True)
    table, centre = np.split(np.random.default_rng(0).normal(size=(5, 3)).astype(np.float32), [4])
    weights = Table([[1], [2], [3]], {key(138, i): [random.gauss(0, 1) for _ in range(3)] for i in range(3)})
    tagger = typed_tagger(random_lexicon(random, "tea"), Weights(weights), Weights(Table([])), range(2))
    by_rows, by_bytes = Evidence(tokens), Evidence(tokens)
    by_rows.set_vectors(np.zeros((4, 0), np.float32), _kernels.pool_vectors(table, tokens.offsets(), centre[0], 2))
    by_bytes.pool_words([row.tobytes() for row in table], centre.tobytes(), 2)
    scores = [tagger.intent_scores(tokens, evidence).tolist() for evidence in (by_rows, by_bytes, None)]
    assert scores[0] == scores[1] != scores[2]


def unit(vector):
    length = sqrt(sum(vector**2))
    return vector / length if length else vector


@given(seeds, st.lists(st.integers(0, 3), max_size=4), st.integers(2, 19))
def test_pooling_and_projection(seed, lengths, size):
    random, offsets = np.random.default_rng(seed), offsets_of(lengths)
    table, centre, matrix = (random.normal(size=n).astype(np.float32) for n in ((sum(lengths), size), size, (size, 16)))
    table[::3] = 0
    sums = [table[end - count : end].sum(axis=0) for count, end in zip(lengths, offsets[1:], strict=True)]
    pooled = [3 * unit(unit(row) - centre) * row.any() for row in sums]
    projected = [(unit(row) - centre) @ matrix * row.any() for row in table]
    np.testing.assert_allclose(
        _kernels.pool_vectors(table, offsets, centre, 3), np.reshape(pooled, (-1, size)), atol=1e-4
    )
    np.testing.assert_allclose(
        _kernels.project_vectors(table, centre, matrix), np.reshape(projected, (-1, 16)), atol=1e-4
    )
