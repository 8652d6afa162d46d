"""The kernels of the tagger and the composer, built from their oracles' plain data. Tests reach them from here."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import strategies as st
from oracles.linear import Table
from oracles.tagger import Known

from atiscore import Frame, Slot, _kernels
from atiscore.core._arrays import flatten, offsets_of, unpack_words
from atiscore.slu._weights import _parts

seeds = st.integers(0, 2**32)


def ints(values, *shape):
    return np.array(values, np.int32).reshape(shape or -1)


def shared_columns(labels, random):
    """A column for each label, and three that some of them share."""
    return [[1 + label, *random.sample(range(labels + 1, labels + 4), random.randrange(3))] for label in range(labels)]


class RandomTable(Table):
    """A feature gets random weights when the oracle first asks for them."""

    def __init__(self, columns, random, spread):
        super().__init__(columns)
        self.random, self.spread = random, spread

    def row(self, feature):
        if feature not in self.weights:
            self.weights[feature] = [self.random.gauss(0, self.spread) for _ in self.columns]
        return self.weights[feature]


def by_label(table, dense_keys, dense, keys, offsets, columns, weights):
    """A table's arrays as each feature's weights by label."""
    found = dict(zip(dense_keys.tolist(), dense.tolist(), strict=True))
    for feature, (first, last) in zip(keys.tolist(), pairwise(offsets.tolist()), strict=True):
        row = dict(zip(columns[first:last].tolist(), weights[first:last].tolist(), strict=True))
        found[feature] = [sum(row.get(column, 0) for column in own) for own in table.columns]
    return found


class Weights:
    """The kernel's copy of a Table, ready to learn at its pace. Rows in `listed` are loaded as {column: weight}."""

    def __init__(self, table, listed=(), settled=0):
        self.table, listed = table, dict(listed)
        columns = [sorted(own - {0}) for own in table.columns]
        self.rows = _kernels.WeightTable(*flatten(columns), 1 + max(map(max, columns), default=0))
        dense = {feature: row for feature, row in table.weights.items() if feature not in listed}
        self.rows.load(
            np.array(list(dense), np.uint64),
            np.array(list(dense.values()), np.float32).reshape(len(dense), len(columns)),
            np.array(list(listed), np.uint64),
            offsets_of([len(row) for row in listed.values()]),
            ints([column for row in listed.values() for column in row]),
            np.array([weight for row in listed.values() for weight in row.values()], np.float32),
        )
        self.rows.begin_training(table.rate, table.damping, table.least, settled)

    def read(self, averaged=False, scale=1, least=0):
        return by_label(self.table, *self.rows.arrays(averaged, scale, least))


def assert_same_weights(found, expected, tolerance=2e-4):
    """A missing feature weighs 0."""
    for feature in found.keys() | expected.keys():
        zeros = [0] * len(found.get(feature) or expected[feature])
        ours, theirs = found.get(feature, zeros), expected.get(feature, zeros)
        if not all(abs(a - b) <= tolerance for a, b in zip(ours, theirs, strict=True)):
            pytest.fail(f"feature {feature:#x} weighs {ours} and should weigh {theirs}")


def tokens(sentences):
    return _kernels.Tokens([" ".join(words) for words in sentences])


def tagger_kernel(known, intents, unspelt, slots, contexts, longest, sentences=1):
    """`contexts` has each intent's feature. Every intent allows every label."""
    vocabulary, (counts, clusters) = list(known.words), zip(*known.words.values(), strict=True)
    phrases = flatten([list(map(vocabulary.index, phrase)) for phrase, *_ in known.entries])
    tallies = ints([tally for _, *tally in known.entries], -1, 3)
    words = _kernels.Vocabulary(vocabulary), ints(counts), ints(clusters)
    gazetteer = _kernels.Gazetteer(*words, *phrases, tallies, sentences)
    allowed = np.ones((len(contexts), len(slots.table.columns)), np.uint8)
    features = np.array(contexts, np.uint64)
    return _kernels.SlotTagger(gazetteer, intents.rows, unspelt.rows, slots.rows, allowed, features, longest)


def cut_score(tagger, words, context, cut):
    return tagger.path_score(tokens([words]), context, list(cut))


def best_frames(tagger, words, k, names):
    """With no pruning and no calibration, for a tagger of one intent."""
    return tagger.parse(tokens([words]), k, 1e3, 1, 0).frames(Frame, Slot, (None,), names)


def _examples(tagger, examples, alignments):
    """Examples are (words, intent, unspelt values, own entries), and each has a list of segmentations."""
    sentences, intents, unspelt, own = zip(*examples, strict=True)
    cuts = [cut for row in alignments for cut in row]
    sizes = (offsets_of(list(map(len, rows))) for rows in (alignments, cuts))
    values = ints([value for cut in cuts for value in cut], -1, 3)
    return _kernels.Examples(tagger, tokens(sentences), ints(intents), *sizes, values, *flatten(unspelt), *flatten(own))


def learn_intents(tagger, examples, order, seed, word_dropout, dropout, margin):
    prepared = _examples(tagger, examples, [[]] * len(examples))
    return _kernels.IntentPass(prepared, ints(order), seed, word_dropout, dropout, margin).run()


def learn_slots(tagger, example, right, margin):
    """One step, with no dropout and no pruning."""
    return _kernels.SlotPass(_examples(tagger, [example], [right]), ints([0]), 0, 0, 0, margin, 1e3).run()


def stored_tagger(model):
    """What a trained Tagger knows and its slot weights, from the arrays of its file."""
    arrays, settings = model._arrays, model._settings
    spellings = unpack_words(arrays["vocabulary"])
    facts = zip(arrays["word_counts"].tolist(), arrays["word_clusters"].tolist(), strict=True)
    phrases = ([spellings[word] for word in arrays["phrase_words"][a:b]] for a, b in pairwise(arrays["phrase_offsets"]))
    entries = [(phrase, *tally) for phrase, tally in zip(phrases, arrays["phrase_tallies"].tolist(), strict=True)]
    names = settings["columns"]["slots"]
    table = Table([[n for n, name in enumerate(names) if name in {f"={k}", *_parts(k)}] for k in settings["labels"]])
    dense_keys, dense, keys, sizes, columns, weights = (
        arrays[f"slots.{part}"] for part in ("dense_keys", "dense", "keys", "sizes", "columns", "weights")
    )
    table.weights = by_label(table, dense_keys, dense, keys, offsets_of(sizes), columns, weights)
    return Known(dict(zip(spellings, facts, strict=True)), entries), table


def composer_kernel(grammar, labels, tags):
    return _kernels.Composer(
        labels.rows, tags.rows, ints(grammar.kinds), ints(grammar.numbers), *flatten(grammar.legal)
    )


def _tagged(sentences):
    words = ints([word for words in sentences for word in words], -1, 4)
    return _kernels.TaggedSentences(words, offsets_of(list(map(len, sentences))))


def compose(composer, sentences, width, beam):
    """For each sentence, the (log probability, nodes) of its forms."""
    scores, first_form, first_node, nodes = composer.compose(_tagged(sentences), width, beam)
    trees = [list(map(tuple, nodes[first:last].tolist())) for first, last in pairwise(first_node)]
    forms = list(zip(scores.tolist(), trees, strict=True))
    return [forms[first:last] for first, last in pairwise(first_form)]


def learn_forms(composer, sentences, forms, order, seed, dropout, margin):
    nodes, offsets = ints([node for form in forms for node in form], -1, 3), offsets_of(list(map(len, forms)))
    return composer.learn(_tagged(sentences), nodes, offsets, ints(order), seed, dropout, margin)
