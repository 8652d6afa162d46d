"""Folds for cross-validation and held-out data.

Copies of a sentence share a fold, since a model that has seen one copy makes the other look easier than new text is.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ._arrays import Array

NO_FOLD = -1


def sentence_numbers(texts: Iterable[str]) -> Array:
    """From 0, in order of arrival. Copies share a number; letter case and spacing make no difference."""
    numbers: dict[str, int] = {}
    return np.fromiter((numbers.setdefault(" ".join(text.casefold().split()), len(numbers)) for text in texts), int)


def first_copies(texts: Iterable[str]) -> Array:
    """Where each different sentence first stands. A limit on sentences counts these, and not rows."""
    return np.unique(sentence_numbers(texts), return_index=True)[1]


def fold_numbers(
    texts: Iterable[str],
    folds: int,
    *,
    seed: int | None = None,
    strata: Sequence[str] | None = None,
    in_runs: bool = False,
) -> Array:
    """Each text's fold. The different sentences are dealt out in turn.

    Args:
        texts: The sentences, with any copies.
        folds: How many there are. With fewer sentences than that, some stay empty.
        seed: Shuffle the sentences first.
        strata: A label for each text, such as its intent. Each label is spread evenly over the folds, and the only
            sentence of a label gets NO_FOLD.
        in_runs: Give each fold a run of neighbours, which keeps a dialogue or a speaker together.
    """
    sentences = sentence_numbers(texts)
    count = int(sentences.max(initial=-1)) + 1
    order = list(range(count)) if seed is None else np.random.default_rng(seed).permutation(count).tolist()
    if strata is not None:
        labels = dict(zip(sentences.tolist(), strata, strict=True))
        sizes = Counter(labels.values())
        order = sorted((sentence for sentence in order if sizes[labels[sentence]] > 1), key=labels.__getitem__)
    places = np.full(count, NO_FOLD)
    ranks = np.arange(len(order))
    if in_runs:
        places[order] = np.linspace(0, len(order), folds + 1).astype(int).searchsorted(ranks, "right") - 1
    else:
        places[order] = ranks % folds
    return places[sentences]


def every_tenth(count: int) -> Array:
    """A mask of the sentences that a language model holds out: every tenth, or the last of fewer.

    It parts copies on purpose, since how often a sentence recurs is just what such a model must learn.
    """
    held = np.zeros(count, bool)
    if count > 1:
        held[min(count, 10) - 1 :: 10] = True
    return held
