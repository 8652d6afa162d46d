"""The composer's search and learning against plain Python, on random grammars and weights."""

from itertools import islice
from math import exp
from random import Random

import linear_kernels as kernels
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from linear_kernels import RandomTable, Weights, assert_same_weights, seeds, shared_columns
from oracles.composer import BINDER, ENTITY, INNER, LEAF, PLACES, STOP, VARIABLE, Composer, Draft, Grammar
from oracles.linear import Noise, Table

KINDS = [STOP, INNER, INNER, INNER, LEAF, ENTITY, ENTITY, BINDER, VARIABLE, VARIABLE]
A_LEAF, ENTITIES = 4, (5, 6)


def random_grammar(random, choices):
    """Its forms are finite: a child's label is above its parent's, and there is no fourth child. None is a dead end."""
    legal = []
    for parent, kind in enumerate(KINDS):
        for place in range(PLACES):
            row = {1 if kind == STOP else random.choice([STOP, A_LEAF])}
            row |= {random.randrange(parent + 1, len(KINDS)) for _ in range(choices * (kind in (STOP, INNER)))}
            legal.append(sorted(row) if place < PLACES - 1 else [STOP])
    return Grammar(KINDS, [0, *(random.randrange(2) for _ in range(3)), 0, 0, 0, 0, 0, 1], legal)


def random_sentence(random):
    words, types = [], []
    for _ in range(random.choice([0, 2, 4, 7, 16])):
        if random.random() < 0.4 and len(types) < 5:
            tag = random.choice([len(types), len(types), random.randint(0, len(types))])
            types += [random.choice(ENTITIES)] * (tag == len(types))
            words.append((types[tag], types[tag], types[tag], tag))
        else:
            word = random.randrange(10, 16)
            words.append((word, word // 2 + 20, -1, -1))
    return words


def random_composer(random, choices):
    labels = RandomTable(shared_columns(len(KINDS), random), random, 0.1)
    return Composer(random_grammar(random, choices), labels, RandomTable([[1]], random, 0.3))


def assert_composes(oracle, sentences, width, beam, expected):
    kernel = kernels.composer_kernel(oracle.grammar, Weights(oracle.labels), Weights(oracle.tags))
    for words, found, forms in zip(sentences, kernels.compose(kernel, sentences, width, beam), expected, strict=True):
        scores = [score for score, _ in found]
        assert scores == sorted(scores, reverse=True)
        assert len(found) == len(forms)
        wanted = {tuple(Draft(oracle.grammar, words, steps).nodes): score for score, steps in forms}
        assert {tuple(nodes): score for score, nodes in found} == pytest.approx(wanted, abs=1e-4)


@given(seeds)
def test_a_wide_beam_finds_every_form_with_its_probability(seed):
    random = Random(seed)
    oracle, words = random_composer(random, 1), random_sentence(random)
    forms = list(islice(oracle.forms(words), 64))
    assume(len(forms) < 64)
    assert sum(exp(score) for score, _ in forms) == pytest.approx(1)
    assert_composes(oracle, [words], 64, 1e3, [forms])


@given(seeds, st.integers(1, 5), st.sampled_from([0.5, 2, 9]))
def test_a_narrow_beam_keeps_what_plain_beam_search_keeps(seed, width, beam):
    random = Random(seed)
    oracle, sentences = random_composer(random, 4), [random_sentence(random) for _ in range(2)]
    assert_composes(oracle, sentences, width, beam, [oracle.search(words, width, beam) for words in sentences])


def random_derivation(grammar, words, random):
    steps = ()
    while not (draft := Draft(grammar, words, steps)).finished:
        label = random.choice(draft.options())
        steps += ((label, random.choice([*draft.tag_features(label)] or [-1])),)
    return steps


@given(seeds, st.lists(st.integers(0, 1), min_size=1, max_size=3), st.sampled_from([0, 0.3]), st.sampled_from([0, 2]))
def test_learning_takes_the_steps_of_the_oracle(seed, order, dropout, margin):
    random, pace = Random(seed), {"rate": 0.05, "damping": 2, "least": 0.0123}
    grammar, sentences = random_grammar(random, 4), [random_sentence(random) for _ in range(2)]
    derivations = [random_derivation(grammar, words, random) for words in sentences]
    forms = [Draft(grammar, words, steps).nodes for words, steps in zip(sentences, derivations, strict=True)]
    oracle = Composer(grammar, Table(shared_columns(len(KINDS), random), **pace), Table([[1]], **pace))
    labels, tags, noise = Weights(oracle.labels), Weights(oracle.tags), Noise(seed, dropout=dropout)
    kernel = kernels.composer_kernel(grammar, labels, tags)
    loss = kernels.learn_forms(kernel, sentences, forms, order, seed, dropout, margin)
    assert loss == pytest.approx(sum(oracle.learn(sentences[n], derivations[n], noise, margin) for n in order), 1e-3)
    for weights in (labels, tags):
        assert_same_weights(weights.read(), weights.table.weights)
        assert_same_weights(weights.read(averaged=True), weights.table.averaged())
