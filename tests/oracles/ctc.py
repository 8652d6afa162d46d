"""CTC by enumeration: every alignment, and each text's language score from the model's public methods."""

import math
from collections import Counter
from itertools import groupby, product

import numpy as np

LN10 = math.log(10)


def text_probabilities(emissions, texts):
    """`texts` is what each column adds. The result is by tuple of words."""
    probabilities = np.exp(emissions - emissions.max(axis=1, keepdims=True))
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    totals = Counter()
    for path in product(range(len(texts)), repeat=len(emissions)):
        words = tuple("".join(texts[column] for column, _ in groupby(path)).split())
        totals[words] += math.prod(probabilities[frame, column] for frame, column in enumerate(path))
    return totals


def readings(words, names):
    """Every way to cut the words into single ones and names: lists of (words, whether they are a name)."""
    if not words:
        yield []
    for length in range(1, len(words) + 1):
        for rest in readings(words[length:], names):
            if length == 1:
                yield [(words[:1], False), *rest]
            if " ".join(words[:length]) in names:
                yield [(words[:length], True), *rest]


def language_score(words, model, weight, bonus, spelling=None, names=None):
    """`spelling` gives an unknown word's further natural log; without it there is none. `names` has each name's."""
    scores = []
    for reading in readings(words, names or {}):
        state, total = model.start(), 0.0
        for phrase, is_name in reading:
            total += names[" ".join(phrase)] if is_name else 0
            for word in phrase:
                log10, state = model.step(state, word)
                if not is_name:
                    total += LN10 * log10
                    total += 0 if word in model else spelling(word) if spelling else -math.inf
        scores.append(weight * (total + LN10 * model.finish(state)) + bonus * len(words))
    return float(np.logaddexp.reduce(scores))
