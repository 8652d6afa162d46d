"""The n-grams of an ARPA file, put straight into the arrays of a model, and what must be mended on the way."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from ..._kernels import Vocabulary, find_ngrams, sort_order
from ...core._arrays import Array, pack_words
from ...core._scratch import as_array, zeros
from .._backoff import pack_table
from .._levels import Level, find, unigrams
from .._symbols import LOG10_ZERO, SPECIAL_WORDS, UNKNOWN
from .._trie import BACKOFF, SUFFIX, VALUE, WORD, Trie, check_nodes

_ABSENT = -100.0  # KenLM's log10 probability of an <unk> that the file lacks
_REPEATED = "repeated n-grams replaced by their last line"

Entries = tuple[Array, Array]  # some n-grams of one order: their words, and their (log10, back-off)


class ArpaTrie:
    """Each n-gram is stored as it comes, with its parent in the place of its suffix, and each order is then sorted."""

    def __init__(self, vocabulary: Vocabulary, declared: Mapping[int, int]) -> None:
        self._vocabulary, self._declared = vocabulary, declared
        self._entries, self._contexts = np.zeros((1, 3), np.int32), np.zeros((2, 2), np.int32)
        self._orders, self._nodes, self._index = [0, 1], 1, np.zeros(2, np.int32)
        self._orphans: list[list[Entries]] = []  # by order: the n-grams that lack their prefix
        self._capital = -1  # the number of <UNK>, if that is the unknown word
        self._backoffs = 0  # how many of this order's are not 0
        self.found: dict[int, int] = {}
        self.repairs = Counter[str]()

    def start_order(self) -> None:
        if self.found:
            self._end_order()
            self._index = as_array(self._trie().build_index())
        self.found[len(self.found) + 1], self._backoffs = 0, 0
        self._orphans.append([])

    def add(self, words: Array, numbers: Array) -> None:
        k = len(self.found)
        self.found[k] += len(words)
        if len(words) and (numbers[:, 0].max() > 0 or numbers.min() <= -1e4):
            positive, vast = numbers[:, 0] > 0, numbers <= -1e4
            numbers[positive, 0], numbers[vast] = 0, LOG10_ZERO
            self.repairs["positive log probabilities set to 0"] += int(positive.sum())
            self.repairs["logs of zero set to -99"] += int(vast.sum())
        self._backoffs += int(np.count_nonzero(numbers[:, 1]))
        if k == 1:
            return self._store(0, words[:, 0], numbers)
        words = self._renumbered(words)
        trie = self._entries[: self._orders[-1]], self._contexts[: self._orders[-2] + 1], self._index
        parents = find_ngrams(*trie, words, k - 1)
        if not parents.all():
            self._orphans[-1].append((words[parents == 0], numbers[parents == 0]))
            parents, words, numbers = (array[parents > 0] for array in (parents, words, numbers))
        return self._store(parents, words[:, -1], numbers)

    def _renumbered(self, words: Array) -> Array:
        if self._capital < 0:
            return words
        return np.where(words == self._capital, UNKNOWN, words - (words > self._capital)).astype(np.int32)

    def _store(self, parents: Array | int, words: Array, numbers: Array) -> None:
        rows = slice(self._nodes, self._nodes + len(words))
        if rows.stop > len(self._entries):
            self._grow(rows.stop)
        entries, self._nodes = self._entries[rows], rows.stop
        entries[:, WORD], entries[:, VALUE], entries[:, SUFFIX] = words, numbers.view(np.int32)[:, 0], parents
        if self._backoffs:  # at the top order there are none, and so its rows take no memory
            self._contexts.view(np.float32)[rows, BACKOFF] = numbers[:, 1]

    def _grow(self, needed: int) -> None:
        """The header's counts may be false, so they are believed only once the file has borne out a part of them."""
        check_nodes(needed)
        promised = sum(self._declared.values()) + 1 + len(SPECIAL_WORDS)
        size = promised if needed <= promised <= 256 * needed else 2 * needed
        entries, contexts = zeros((size, 3), np.int32), zeros((size + 1, 2), np.int32)
        entries[: self._nodes], contexts[: self._nodes] = self._entries[: self._nodes], self._contexts[: self._nodes]
        self._entries, self._contexts = entries, contexts

    def _settle_words(self) -> None:
        """Give <unk>, <s> and </s> a unigram each. <UNK> is the unknown word unless the file has <unk> too."""
        words = self._entries[1 : self._nodes, WORD]
        if not (words == UNKNOWN).any():
            self._capital = self._vocabulary.index("<UNK>")
            words[:] = self._renumbered(words)
        for word, score in enumerate((_ABSENT, LOG10_ZERO, LOG10_ZERO)):
            if not (words == word).any():
                self._store(0, np.array([word]), np.array([[score, 0]], np.float32))
                self.repairs[f"missing {SPECIAL_WORDS[word]} given log10 probability {score:g}"] += 1

    def _end_order(self) -> None:
        if len(self.found) == 1:
            self._settle_words()
        self._index, first, last = np.zeros(2, np.int32), self._orders[-1], self._nodes
        arrays = self._entries[:last], self._contexts[: last + 1]
        self._nodes = sort_order(*arrays, zeros((last - first,), np.int32), self._orders[-2], first, self._backoffs > 0)
        self._entries[first : self._nodes, SUFFIX] = 0
        self._contexts[self._nodes : last] = 0
        self.repairs[_REPEATED] += last - self._nodes
        self._orders.append(self._nodes)

    def _trie(self) -> Trie:
        return Trie(self._entries[: self._nodes], self._contexts[: self._orders[-2] + 1], list(self._orders))

    def finish(self) -> dict[str, Array]:
        self._end_order()
        self.repairs["back-off weights at the top order ignored"] += self._backoffs
        trie, self._contexts[self._orders[-2], BACKOFF] = self._trie(), 0
        is_whole = not any(self._orphans) and not trie.link()
        arrays = trie.arrays() if is_whole else _completed(self._all_entries(trie), trie.size(1), self.repairs)
        if self._capital < 0:
            return arrays | {"vocabulary": self._vocabulary.packed()}
        return arrays | {"vocabulary": pack_words([word for word in self._vocabulary.words() if word != "<UNK>"])}

    def _all_entries(self, trie: Trie) -> list[Entries]:
        orders = []
        for k, orphans in enumerate(self._orphans, 1):
            nodes = slice(trie.orders[k], trie.orders[k + 1])
            numbers = np.column_stack([self._entries[nodes, VALUE], self._contexts[nodes, BACKOFF]]).view(np.float32)
            all_words, all_numbers = zip((trie.spelt(k, slice(0, trie.size(k))), numbers), *orphans, strict=True)
            orders.append((np.concatenate(all_words), np.concatenate(all_numbers)))
        return orders


def _numbers_of(levels: list[Level], words: Array) -> Array:
    """The number of each n-gram in its level, or -1."""
    numbers = words[:, 0]
    for k in range(1, words.shape[1]):
        numbers = find(levels[k], numbers, words[:, k])
    return numbers.astype(np.int32)


def _closed_levels(orders: list[Entries], size: int, repairs: Counter[str]) -> list[Level]:
    """Sort `orders` in place. A missing prefix or suffix is added with a NaN, and its order is then done again."""
    levels: list[Level] = []
    while (k := len(levels)) < len(orders):
        words, numbers = orders[k]
        parents = suffixes = np.zeros(len(words), np.int32)
        if k:
            parents, suffixes = _numbers_of(levels, words[:, :-1]), _numbers_of(levels, words[:, 1:])
        missing = np.concatenate([words[parents < 0, :-1], words[suffixes < 0, 1:]])
        if len(missing):
            missing = np.unique(missing, axis=0)
            blanks = np.full((len(missing), 2), (np.nan, 0), np.float32)
            orders[k - 1] = np.concatenate([orders[k - 1][0], missing]), np.concatenate([orders[k - 1][1], blanks])
            repairs["missing shorter n-grams filled in by back-off"] += len(missing)
            levels.pop()
            continue
        keys = parents.astype(np.int64) << 32 | words[:, -1]
        ranked = keys.argsort(kind="stable")
        kept = ranked[np.diff(keys[ranked], append=-1) != 0]
        repairs[_REPEATED] += len(keys) - len(kept)
        orders[k] = words[kept], numbers[kept]
        levels.append(Level(parents[kept], words[kept, -1], suffixes[kept], np.zeros(0)))
    return [unigrams(np.zeros(size)), *levels[1:]]


def _completed(orders: list[Entries], size: int, repairs: Counter[str]) -> dict[str, Array]:
    """The slower way, for a file in which some n-grams lack a prefix or suffix. Those get what backing off gives."""
    levels = _closed_levels(orders, size, repairs)
    scores, backoffs = ([numbers[:, column] for _, numbers in orders] for column in (0, 1))
    for k, level in enumerate(levels[1:], 1):
        blank = np.isnan(scores[k])
        filled = backoffs[k - 1][level.parents[blank]] + scores[k - 1][level.suffixes[blank]]
        scores[k][blank] = filled.clip(-9999, 9999)
    return pack_table(levels, scores, backoffs[:-1])
