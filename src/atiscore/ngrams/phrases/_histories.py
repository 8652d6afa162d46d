"""N-grams over the phrases that a bi-multigram found."""

import numpy as np

from ..._kernels import Vocabulary
from ...core._arrays import Array
from ...core._work import map_shards
from .._backoff import estimate_trie
from .._counting import count
from .._levels import merge
from .._numbering import sentence_offsets, without_starts
from .._pruning import Limits, pruned
from .._smoothing import smoothed
from .._symbols import BEGIN
from ._inventory import Inventory, Part, build_phrase_model, phrase_arrays

_SHARD = 4096  # sentences
_LEAST_SIZE = 10_000


def longer_histories(
    vocabulary: Vocabulary,
    phrases: Inventory,
    bigrams: Part,
    ids: Array,
    order: int,
    size: int | None,
    threads: int | None,
) -> Part:
    """Kneser-Ney, pruned to `size`. Scoring sums over all ways to cut a sentence, so each sentence counts half as its
    best segmentation and half as single words."""
    model = build_phrase_model(vocabulary, phrase_arrays(vocabulary, phrases, [bigrams]))
    tokens, starts = len(bigrams.tokens), sentence_offsets(ids)

    def segmented(shard: Array) -> Array:
        _, path, cuts = model.best_paths(*without_starts(shard))
        return np.insert(path, cuts[:-1], BEGIN).astype(np.int32)

    as_phrases = np.concatenate(list(map_shards(segmented, np.split(ids, starts[_SHARD:-1:_SHARD]), threads)))
    as_words = count(ids, order, tokens)
    limits = Limits(size=tokens + max(len(as_words[2].words), _LEAST_SIZE) if size is None else size)
    limits.check(tokens)
    levels = [level._replace(counts=level.counts / 2) for level in merge(count(as_phrases, order, tokens), as_words)]
    return bigrams._replace(table=estimate_trie(pruned(smoothed(levels), limits)).arrays())
