"""ARPA files as every decoder reads them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._kernels import Vocabulary, print_arpa
from ...core._errors import warn
from ...core._scratch import spans
from ...core._work import map_shards
from .._symbols import BEGIN
from .._trie import BACKOFF, PIECE, VALUE, Trie


def _has_backoffs(trie: Trie, k: int) -> bool:
    states = spans(trie.orders[k], trie.orders[k + 1], PIECE)
    return any(trie.contexts[rows].view(np.float32)[:, BACKOFF].any() for rows in states)


def _lines(vocabulary: Vocabulary, trie: Trie, k: int, with_backoffs: bool, rows: slice) -> bytes:
    words = trie.spelt(k, rows)
    numbers = np.zeros((len(words), 1 + with_backoffs), np.float32)
    # KenLM refuses what rounding has lifted over 0.
    numbers[:, 0] = np.minimum(trie.column(k, rows, VALUE).view(np.float32), 0)
    if with_backoffs and k < trie.order:
        numbers[:, 1] = trie.contexts[trie.nodes(k, rows)].view(np.float32)[:, BACKOFF]
    return print_arpa(vocabulary, words, numbers)


def arpa_chunks(vocabulary: Vocabulary, trie: Trie) -> Iterator[bytes]:
    if vocabulary.index("<UNK>") >= 0:
        warn("<UNK> is an ordinary word in this model, but KenLM will read it as <unk>")
    counts = [trie.size(k) for k in range(1, trie.order + 1)]
    # An empty order is left out, unless the weights below it still apply.
    while len(counts) > 1 and not counts[-1] and not _has_backoffs(trie, len(counts) - 1):
        counts.pop()
    # KenLM refuses a file without bigrams, so that gets one which changes no score.
    padded = len(counts) == 1
    header = "".join(f"ngram {order}={count}\n" for order, count in enumerate([*counts, 1] if padded else counts, 1))
    yield f"\\data\\\n{header}".encode()
    for k, count in enumerate(counts, 1):
        yield f"\n\\{k}-grams:\n".encode()
        trie.pieces(k)  # found once, before the threads share them
        lines = partial(_lines, vocabulary, trie, k, padded or k < len(counts))
        yield from map_shards(lines, spans(0, count, PIECE), trie.scratch.threads)
    if padded:
        score = np.minimum(trie.column(1, slice(BEGIN, BEGIN + 1), VALUE).view(np.float32), 0).reshape(1, 1)
        yield b"\n\\2-grams:\n" + print_arpa(vocabulary, np.full((1, 2), BEGIN, np.int32), score)
    yield b"\n\\end\\\n"
