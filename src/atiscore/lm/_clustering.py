"""Word classes from a text."""

import numpy as np

from ..core._scratch import Scratch
from ..ngrams._clustering import FIXED, cluster
from ..ngrams._counting import count_blocks
from ..ngrams._levels import counted_levels
from ..ngrams._numbering import Text, new_vocabulary, numbered_blocks


def cluster_words(text: Text, classes: int, *, method: str = "exchange") -> list[list[str]]:
    """Up to `classes` classes of the words of `text`, each with its commonest first.

    `text` is a file or any iterable of sentences. `method` is "exchange", or "brown" for the paper's merges, which suit
    a few thousand words at most.
    """
    vocabulary = new_vocabulary()
    unigrams, bigrams = counted_levels(count_blocks(numbered_blocks(text, vocabulary, True), 2, vocabulary, Scratch()))
    found = cluster(bigrams.parents, bigrams.words, bigrams.counts, len(vocabulary), classes, method)
    members: list[list[str]] = [[] for _ in range(found.max() + 1)]
    words = vocabulary.words()
    for word in np.argsort(-unigrams.counts, kind="stable").tolist():
        members[found[word]].append(words[word])
    return members[FIXED:]
