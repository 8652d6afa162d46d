"""The n-grams of an ARPA file, put straight into the arrays of a model, and what must be mended on the way."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from ..._kernels import Vocabulary, find_ngrams, sort_order
from ...core._arrays import Array, pack_words
from ...core._scratch import as_array, zeros
from .._symbols import LOG10_ZERO, SPECIAL_WORDS, UNKNOWN
from .._trie import BACKOFF, SUFFIX, VALUE, WORD, Trie, check_nodes

_ABSENT = -100.0  # KenLM's log10 probability of an <unk> that the file lacks

Entries = tuple[Array, Array]  # some n-grams of one order: their words, and their (log10, back-off)


class ArpaTrie:
    """Each n-gram is stored as it comes, with its parent in the place of its suffix, and each order is then sorted."""

    def __init__(self, vocabulary: Vocabulary, declared: Mapping[int, int]) -> None:
        self._vocabulary, self._declared = vocabulary, declared
        self._capital = -1  # the number of <UNK>, if that is the unknown word
        self._given = 0  # n-grams, with any repeats
        self.found: dict[int, int] = {}
        self.repairs = Counter[str]()
        self._clear()

    def _clear(self) -> None:
        self._entries, self._contexts = np.zeros((1, 3), np.int32), np.zeros((2, 2), np.int32)
        self._orders, self._nodes = [0, 1], 1
        self._index = np.zeros(2, np.int32)
        self._orphans: list[list[Entries]] = []  # by order: the n-grams that lack their prefix
        self._backoffs = 0  # how many of this order's are not 0

    def start_order(self) -> None:
        if self.found:
            self._end_order()
        self.found[len(self.found) + 1] = 0
        self._open_order()

    def _open_order(self) -> None:
        if self._orphans:
            self._index = as_array(self._trie().build_index())
        self._orphans.append([])
        self._backoffs = 0

    def add(self, words: Array, numbers: Array) -> None:
        self.found[len(self.found)] += len(words)
        self._given += len(words)
        if len(words) and (numbers[:, 0].max() > 0 or numbers.min() <= -1e4):
            positive, vast = numbers[:, 0] > 0, numbers <= -1e4
            numbers[positive, 0], numbers[vast] = 0, LOG10_ZERO
            self.repairs["positive log probabilities set to 0"] += int(positive.sum())
            self.repairs["logs of zero set to -99"] += int(vast.sum())
        self._insert(self._renumbered(words), numbers)

    def _insert(self, words: Array, numbers: Array) -> None:
        self._backoffs += int(np.count_nonzero(numbers[:, 1]))
        if words.shape[1] == 1:
            return self._store(0, words[:, 0], numbers)
        parents = self._find(words, words.shape[1] - 1)
        if not parents.all():
            self._orphans[-1].append((words[parents == 0], numbers[parents == 0]))
            parents, words, numbers = (array[parents > 0] for array in (parents, words, numbers))
        return self._store(parents, words[:, -1], numbers)

    def _find(self, words: Array, length: int) -> Array:
        """The node of the first words of each row, in the orders that are sorted, or 0."""
        entries, contexts = self._entries[: self._orders[-1]], self._contexts[: self._orders[-2] + 1]
        return find_ngrams(entries, contexts, self._index, words, length)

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
                self._given += 1
                self.repairs[f"missing {SPECIAL_WORDS[word]} given log10 probability {score:g}"] += 1

    def _end_order(self) -> None:
        if len(self.found) == 1:
            self._settle_words()
        self._sort_order()

    def _sort_order(self) -> None:
        self._index = np.zeros(2, np.int32)
        first, last = self._orders[-1], self._nodes
        arrays = self._entries[:last], self._contexts[: last + 1]
        self._nodes = sort_order(*arrays, zeros((last - first,), np.int32), self._orders[-2], first, self._backoffs > 0)
        self._entries[first : self._nodes, SUFFIX] = 0
        self._contexts[self._nodes : last] = 0
        self._orders.append(self._nodes)

    def _trie(self) -> Trie:
        return Trie(self._entries[: self._nodes], self._contexts[: self._orders[-2] + 1], list(self._orders))

    def finish(self) -> dict[str, Array]:
        self._end_order()
        self.repairs["back-off weights at the top order ignored"] += self._backoffs
        self._contexts[self._orders[-2], BACKOFF] = 0
        trie, filled = self._trie(), 0
        if trie.link() or any(self._orphans):
            trie = self._built_again(self._with_blanks(trie))
            filled = _fill_blanks(trie)
        self.repairs["repeated n-grams replaced by their last line"] += self._given - (self._nodes - 1 - filled)
        self.repairs["missing shorter n-grams filled in by back-off"] += filled
        if self._capital < 0:
            return trie.arrays() | {"vocabulary": self._vocabulary.packed()}
        words = [word for word in self._vocabulary.words() if word != "<UNK>"]
        return trie.arrays() | {"vocabulary": pack_words(words)}

    def _with_blanks(self, trie: Trie) -> list[list[Entries]]:
        """By order: all the n-grams, after a blank (NaN) for each prefix or suffix that a longer one lacks."""
        self._index = as_array(trie.stores()["index"])
        orders, wanted = [], np.zeros((0, trie.order), np.int32)
        for k in range(trie.order, 0, -1):
            nodes, orphans = trie.nodes(k, slice(0, trie.size(k))), self._orphans[k - 1]
            words = trie.spelt(k, slice(0, trie.size(k)))
            numbers = np.column_stack([self._entries[nodes, VALUE], self._contexts[nodes, BACKOFF]]).view(np.float32)
            missing = np.unique(wanted[self._find(wanted, k) == 0], axis=0)
            blanks = np.full((len(missing), 2), (np.nan, 0), np.float32)
            orders.append([(missing, blanks), (words, numbers), *orphans])
            unlinked = words[self._entries[nodes, SUFFIX] < trie.orders[k - 1]]
            needy = np.concatenate([missing, unlinked, *(ngrams for ngrams, _ in orphans)])
            wanted = np.concatenate([needy[:, :-1], needy[:, 1:]])
        return orders[::-1]

    def _built_again(self, orders: list[list[Entries]]) -> Trie:
        self._clear()
        for parts in orders:
            self._open_order()
            for words, numbers in parts:
                self._insert(words, numbers)
            self._sort_order()
        self._contexts[self._orders[-2], BACKOFF] = 0
        trie = self._trie()
        trie.link()
        return trie


def _fill_blanks(trie: Trie) -> int:
    """Give each what backing off would. Returns how many there were."""
    scores, backoffs = as_array(trie.entries).view(np.float32)[:, VALUE], as_array(trie.contexts).view(np.float32)
    filled = 0
    for k in range(2, trie.order):
        whole = trie.whole(k)
        blanks = np.flatnonzero(np.isnan(scores[trie.nodes(k, whole.rows)]))
        parents = trie.orders[k - 1] + trie.parents(k, whole)[blanks]
        suffixes = trie.column(k, whole.rows, SUFFIX)[blanks]
        scores[trie.orders[k] + blanks] = (backoffs[parents, BACKOFF] + scores[suffixes]).clip(-9999, 9999)
        filled += len(blanks)
    return filled
