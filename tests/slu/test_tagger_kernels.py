"""The tagger's scores, lattice and learning against plain Python, on random lexicons and weights."""

import os
import subprocess
import sys
import zlib
from random import Random

import linear_kernels as kernels
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linear_kernels import RandomTable, Weights, assert_same_weights, seeds, shared_columns
from oracles import tagger as oracle
from oracles.linear import Noise, Table, softmax

from atiscore import Frame, Slot, Tagger
from atiscore._kernels import Tokens
from atiscore.slu._crf._course import Course, train_tagger
from atiscore.slu._crf._examples import TrainingData
from atiscore.slu._crf._model import empty_model
from atiscore.slu._legacy import FormatOne

TINY = [
    Frame("a x y b", None, (Slot("p.v", "x y", 2, 5),)),
    Frame("b x a y", None, (Slot("q.v", "x", 2, 3), Slot("p.v", "y", 6, 7))),
    Frame("y x", None, (Slot("q.v", "y", 0, 1), Slot("q.v", "x", 2, 3))),
] * 2
VOCABULARY = ["a", "tea", "teas", "crème", "teapots", "7", "123456", "b52"]
WORDS = [*VOCABULARY, "née", "1984"]
CONTEXTS = [11, 1 << 40]


def random_lexicon(random, sentences):
    """Its phrases are taken from the sentences, so that they match, overlap and coincide."""
    words = {word: (random.choice([0, 1, 2, 9]), random.randint(-1, 2)) for word in VOCABULARY}
    phrases = [
        row[a:b] for row in sentences for a, b in oracle.spans(len(row)) if b - a < 5 and {*row[a:b]} <= {*words}
    ]
    chosen = [random.choice(phrases or [["a"]]) for _ in range(random.randrange(1, 8))]
    values = [random.choice([0, 1, 2, 5, 6]) for _ in chosen]
    seen = [count + random.choice([0, 1, 3, 60]) for count in values]
    return oracle.Known(words, list(zip(chosen, random.choices(range(3), k=len(chosen)), values, seen, strict=True)))


def slot_tagger(known, slots, longest):
    return kernels.tagger_kernel(known, Weights(Table([[1], [2], [3]])), Weights(Table([])), slots, CONTEXTS, longest)


def random_cut(random, length, labels, longest):
    cut, start = [], random.randrange(3)
    while start < length:
        end = min(start + random.randint(1, longest), length)
        cut.append((start, end, random.randrange(labels)))
        start = end + random.choice([0, 0, 1, 5])
    return tuple(cut)


@given(seeds, st.sampled_from([1, 3, 6, 12, 40]), st.integers(1, 10), st.integers(0, 1))
def test_a_segmentation_scores_the_sum_of_its_features(seed, length, labels, intent):
    random = Random(seed)
    words = random.choices(random.sample(WORDS, random.choice([2, len(WORDS)])), k=length)
    known, table = random_lexicon(random, [words]), RandomTable(shared_columns(labels, random), random, 1)
    cuts = [random_cut(random, length, labels, longest) for longest in (1, 3, 8)]
    expected = [oracle.cut_score(table, oracle.Sentence(known, words), cut, CONTEXTS[intent]) for cut in cuts]
    tagger = slot_tagger(known, Weights(table), 8)
    assert [kernels.cut_score(tagger, words, intent, cut) for cut in cuts] == pytest.approx(expected, abs=1e-3)


@pytest.fixture(scope="module")
def tiny():
    """In format 1, whose features the oracle has."""
    course = Course(empty_model(None)._replace(format=FormatOne()), passes=100, seed=0, threads=1)
    data = TrainingData(TINY, [], Tokens(frame.text for frame in TINY))
    return Tagger(*train_tagger(course, data, dev=[]).stored())


def cut_of(frame, names):
    words = lambda at: len(frame.text[:at].split())  # noqa: E731
    return tuple((words(slot.start), words(slot.end), names.index(slot.name)) for slot in frame.slots)


@given(start=st.lists(st.sampled_from(["a", "b", "x", "y", "new"]), max_size=3))
def test_kbest_and_posteriors_match_enumeration(tiny, start):
    words, (known, table) = [*start, "x"], kernels.stored_tagger(tiny)
    cuts, sentence = list(oracle.segmentations(len(words), range(2), 4)), oracle.Sentence(known, words)
    chances = softmax([oracle.cut_score(table, sentence, cut, zlib.crc32(b"")) for cut in cuts])
    expected, best = dict(zip(cuts, chances, strict=True)), sorted(chances, reverse=True)
    single, several = (kernels.best_frames(tiny._decoder._kernel, words, k, tiny._decoder.names) for k in (1, 5))
    assert single[0].slots == several[0].slots
    assert single[0].confidence == pytest.approx(several[0].confidence)
    # The chance of the only intent, against gibberish, scales every confidence alike.
    scale = several[0].confidence / best[0]
    assert [frame.confidence / scale for frame in several] == pytest.approx(best[:5], rel=1e-4)
    for frame in several:
        assert frame.confidence / scale == pytest.approx(expected[cut_of(frame, tiny._decoder.names)], rel=1e-4)


@given(seeds, st.integers(1, 4), st.integers(1, 3), st.sampled_from([0, 1.5]))
def test_the_slot_loss_sums_over_alignments_and_a_step_follows_its_gradient(seed, length, longest, margin):
    random = Random(seed)
    words = random.choices(WORDS, k=length)
    known, table = random_lexicon(random, [words]), RandomTable([[1], [2]], random, 0.1)
    right = random.sample(list(oracle.segmentations(length, range(2), longest)), random.randint(1, 3))
    own = [random.randrange(len(known.entries))]
    loss, gradient = oracle.slot_gradient(
        table, oracle.Sentence(known, words, own), CONTEXTS[1], longest, right, margin
    )
    table.rate, table.damping = 1e4, 1e8  # so much damping makes AdaGrad plain gradient descent, at a rate of 1
    slots = Weights(table)
    found = kernels.learn_slots(slot_tagger(known, slots, longest), (words, 1, [], own), right, margin)
    assert found == pytest.approx(loss, abs=1e-4)
    for feature, slopes in gradient.items():
        table.descend([feature], slopes)
    assert_same_weights(slots.read(), table.weights)


def random_examples(random, intents, unspelt):
    sentences = [random.choices(WORDS, k=random.randrange(9)) for _ in range(3)]
    known = random_lexicon(random, sentences)

    def example(words):
        values = random.sample(range(unspelt), random.randint(0, unspelt))
        return (
            words,
            random.randrange(intents),
            values,
            random.choices(range(len(known.entries)), k=random.randrange(3)),
        )

    return known, list(map(example, sentences))


def learn_both(known, intents, unspelt, examples, order, seed=0, word_dropout=0, dropout=0, margin=0):
    """The kernel's loss and the oracle's."""
    contexts = range(len(intents.table.columns) - 1)
    tagger = kernels.tagger_kernel(known, intents, unspelt, Weights(Table([])), contexts, 1)
    found = kernels.learn_intents(tagger, examples, order, seed, word_dropout, dropout, margin)
    shown, noise = [examples[n] if n >= 0 else None for n in order], Noise(seed, word_dropout, dropout)
    return found, oracle.learn_intents(known, intents.table, unspelt.table, shown, noise, margin)


@given(
    seeds, st.lists(st.integers(-1, 2), min_size=1, max_size=6), st.integers(1, 4), st.integers(0, 2),
    st.sampled_from([0, 1.5]), st.sampled_from([0, 0.25]), st.sampled_from([0, 5]),
)  # fmt: skip
def test_intents_and_unspelt_values_are_learnt_as_by_the_oracle(seed, order, named, values, hidden, dropout, margin):
    random = Random(seed)
    known, examples = random_examples(random, named, values)
    intents, unspelt = (Weights(Table(shared_columns(n, random), rate=0.1, damping=3)) for n in (named + 1, values))
    found, expected = learn_both(known, intents, unspelt, examples, order, seed, hidden, dropout, margin)
    assert found == pytest.approx(expected, rel=1e-4)
    for weights in (intents, unspelt):
        assert_same_weights(weights.read(), weights.table.weights)


@given(
    seeds, st.lists(st.lists(st.integers(0, 2), max_size=4), min_size=1, max_size=2), st.integers(2, 11),
    st.sampled_from([0.5, 10]), st.sampled_from([0, 0.0123, 0.123]), st.sampled_from([0, 30]),
)  # fmt: skip
def test_adagrad_averages_the_weights_after_each_example(seed, passes, labels, damping, least, settled):
    """Rows start dense, listed or absent. With more than seven columns a listed row becomes dense on the way."""
    random = Random(seed)
    known, examples = random_examples(random, labels - 1, 0)
    table = Table(shared_columns(labels, random), rate=0.07, damping=damping, least=least)
    columns, listed = sorted(set().union(*table.columns)), {}
    for feature in dict.fromkeys(oracle.Sentence(known, examples[0][0]).intent_features()):
        if random.random() < 0.5:
            table.weights[feature], table.settled[feature] = [random.gauss(0, 0.1) for _ in range(labels)], settled
        else:
            row = listed[feature] = {column: random.gauss(0, 0.1) for column in random.sample(columns, 2)}
            table.weights[feature] = [sum(row.get(column, 0) for column in own) for own in table.columns]
    weights = Weights(table, listed, settled)
    for order in passes:
        learn_both(known, weights, Weights(Table([])), examples, order)
        assert_same_weights(weights.read(), table.weights)
        halved = {feature: [weight / 2 for weight in row] for feature, row in table.averaged().items()}
        assert_same_weights(weights.read(averaged=True, scale=0.5), halved)


def test_small_weights_are_left_out_of_the_arrays():
    table = Table([[1], [2]], {1: [0.25, -0.25], 2: [0.25, -1]})
    weights = Weights(table, {3: {1: 0.25}, 4: {1: -0.25, 2: 1}})
    assert weights.read(least=0.5) == {2: [0.25, -1], 4: [0, 1]}


def test_portable_and_vector_code_give_the_same_file(tmp_path):
    code = "import sys, atiscore, atiscore.demo as d; atiscore.Tagger.train(d.corpus(), passes=3).save(sys.argv[1]);"
    code += "print(atiscore._kernels.AVX2)"
    for portable in "01":
        environment = os.environ | {"ATISCORE_PORTABLE": portable}
        done = subprocess.run([sys.executable, "-c", code, tmp_path / portable], env=environment, capture_output=True)
    assert done.stdout.split() == [b"False"]
    assert (tmp_path / "0").read_bytes() == (tmp_path / "1").read_bytes()
