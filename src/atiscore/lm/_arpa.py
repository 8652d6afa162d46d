"""ARPA files: read as other toolkits write them, and written as every decoder reads them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from .._kernels import Vocabulary, parse_arpa, print_arpa
from ..core._arrays import Array, pack_words
from ..core._errors import InputError, excerpt, located, warn
from ..sources._source import Source
from ._base import BEGIN, LOG10_ZERO, SPECIAL_WORDS, UNKNOWN, split_words
from ._counts import Level, find, unigrams
from ._estimation import pack_table
from ._settings import ArpaOptions, ArpaReport, NGramSettings

_SNIFFED_BLOCKS = 16  # about 4 MB of preamble
_PRINTED_ROWS = 1 << 16
_ABSENT = -100.0  # KenLM's log10 probability of an <unk> that the file lacks
_START = re.compile(rb"(?:^|\r)[ \t\xef\xbb\xbf\xfe\xff]*\\data\\\s+ngram\s+\d", re.MULTILINE | re.IGNORECASE)
_COUNT = re.compile(r"ngram\s+(\d{1,9})\s*=\s*(\d{1,18})", re.IGNORECASE)
_SECTION = re.compile(r"\\(\d{1,9})-grams\s*:", re.IGNORECASE)

ArpaEntries = tuple[Array, Array]  # the n-grams of one order: their words, and their (log10, back-off)


def is_arpa(source: Source) -> bool:
    """By its bytes, whose code page does not matter here."""
    text = b""
    for chunk in islice(source.stream.chunks(), _SNIFFED_BLOCKS):
        text = text[-1000:] + chunk
        if b"\\" in text and _START.search(text.replace(b"\0", b"")):
            return True
    return False


class _Reader:
    """The kernel takes runs of n-gram lines, and every other line comes to `take`."""

    def __init__(self) -> None:
        self.vocabulary = Vocabulary(SPECIAL_WORDS)
        self.declared: dict[int, int] = {}
        self.sections: list[list[ArpaEntries]] = []
        self.started = self.ended = False

    def read(self, source: Source) -> None:
        line = 1
        for block in map(str.encode, source.blocks(last=True)):
            at = 0
            while at < len(block):
                if self.sections and not self.ended:
                    words, numbers, stop = parse_arpa(self.vocabulary, block, at, len(self.sections))
                    self.sections[-1].append((words, numbers))
                    line, at = line + block.count(b"\n", at, stop), stop
                if at < len(block):
                    end = block.index(b"\n", at)
                    with located(source.name, line):
                        self.take(block[at:end].decode().strip())
                    line, at = line + 1, end + 1

    def take(self, line: str) -> None:
        if not self.started:
            if line in ("iARPA", "qARPA") or line.startswith("qARPA "):
                cause = f"it is in IRSTLM's {line[:5]} format, whose numbers are not those of ARPA"
                raise InputError(cause, "convert it with `compile-lm --text=yes`")
            self.started = line.lower() == "\\data\\"
        elif self.ended:
            if line.lower() == "\\data\\" or _SECTION.fullmatch(line):
                raise InputError("there are more n-grams after \\end\\", "keep one model in each file")
        elif line.lower() == "\\end\\":
            self.ended = True
        elif section := _SECTION.fullmatch(line):
            order = len(self.sections) + 1
            if int(section[1]) != order:
                raise InputError(f"{line} stands where \\{order}-grams: should", "give each order once, from 1 up")
            self.sections.append([(np.zeros((0, order), np.int32), np.zeros((0, 2), np.float32))])
        elif not self.sections and (count := _COUNT.fullmatch(line)):
            self.declared[int(count[1])] = int(count[2])
        elif line and not line.startswith("#"):
            raise self.fault(line)

    def fault(self, line: str) -> InputError:
        order, fields = len(self.sections), split_words(line)
        if not order:
            return InputError(f"{excerpt(line)} is not a count", "write `ngram 1=COUNT`, and then \\1-grams:")
        new = [word for word in fields[1 : order + 1] if self.vocabulary.index(word) < 0]
        if new and order > 1 and order < len(fields) <= order + 2:
            return InputError(f"{excerpt(new[0])} in {excerpt(line)} is not among the 1-grams", "add it there")
        remedy = f"write a log10 probability, {order} word{'s' * (order > 1)} and perhaps a log10 back-off weight"
        return InputError(f"{excerpt(line)} is not a {order}-gram", remedy)

    def finish(self, repairs: Counter[str]) -> list[ArpaEntries]:
        if not self.started:
            raise InputError("it has no \\data\\ line, so it is not an ARPA file", "name a back-off n-gram model")
        orders = []
        while self.sections:
            words, numbers = zip(*self.sections.pop(0), strict=True)
            orders.append((np.concatenate(words), np.concatenate(numbers)))
        found = {order: len(words) for order, (words, _) in enumerate(orders, 1)}
        if not self.ended and (not self.declared or any(found.get(k, 0) < n for k, n in self.declared.items())):
            raise InputError("it stops before its last n-gram and \\end\\", "copy the file again")
        if not found.get(1):
            raise InputError("it has no 1-grams", "list the words under \\1-grams:")
        repairs["missing \\end\\ assumed"] += not self.ended
        repairs["wrong header counts ignored"] += sum(
            found.get(order, 0) != self.declared.get(order, 0) for order in {*found, *self.declared}
        )
        return orders


def _settle_words(words: list[str], orders: list[ArpaEntries], repairs: Counter[str]) -> None:
    """Give <unk>, <s> and </s> a unigram each. <UNK> is the unknown word unless the file has <unk> too."""
    if "<UNK>" in words and not (orders[0][0] == UNKNOWN).any():
        capital = words.index("<UNK>")
        del words[capital]
        for ids, _ in orders:
            ids[ids == capital] = UNKNOWN
            ids -= ids > capital
    for word, score in enumerate((_ABSENT, LOG10_ZERO, LOG10_ZERO)):
        if not (orders[0][0] == word).any():
            orders[0] = _extended(orders[0], np.array([[word]], np.int32), score)
            repairs[f"missing {words[word]} given log10 probability {score:g}"] += 1


def _settle_numbers(orders: list[ArpaEntries], repairs: Counter[str]) -> None:
    for _, numbers in orders:
        positive, vast = numbers[:, 0] > 0, numbers <= -1e4
        numbers[positive, 0], numbers[vast] = 0, LOG10_ZERO
        repairs["positive log probabilities set to 0"] += int(positive.sum())
        repairs["logs of zero set to -99"] += int(vast.sum())
    repairs["back-off weights at the top order ignored"] += int(np.count_nonzero(orders[-1][1][:, 1]))


def _extended(entries: ArpaEntries, words: Array, score: float) -> ArpaEntries:
    numbers = np.full((len(words), 2), (score, 0), np.float32)
    return np.concatenate([entries[0], words]), np.concatenate([entries[1], numbers])


def _numbers_of(levels: list[Level], words: Array) -> Array:
    """The number of each n-gram in its level, or -1."""
    numbers = words[:, 0]
    for k in range(1, words.shape[1]):
        numbers = find(levels[k], numbers, words[:, k])
    return numbers.astype(np.int32)


def _trie(orders: list[ArpaEntries], size: int, repairs: Counter[str]) -> list[Level]:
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
            orders[k - 1] = _extended(orders[k - 1], missing, np.nan)
            repairs["missing shorter n-grams filled in by back-off"] += len(missing)
            levels.pop()
            continue
        keys = parents.astype(np.int64) << 32 | words[:, -1]
        ranked = keys.argsort(kind="stable")
        kept = ranked[np.diff(keys[ranked], append=-1) != 0]
        repairs["repeated n-grams replaced by their last line"] += len(keys) - len(kept)
        orders[k] = words[kept], numbers[kept]
        levels.append(Level(parents[kept], words[kept, -1], suffixes[kept], np.zeros(0)))
    return [unigrams(np.zeros(size)), *levels[1:]]


def read_arpa(source: Source) -> tuple[NGramSettings, dict[str, Array]]:
    """The settings and arrays of an NGram."""
    reader, repairs = _Reader(), Counter[str]()
    source.options = replace(source.options, escape_bad=True)  # KenLM's words are bytes
    with located(source.name):
        reader.read(source)
        orders, words = reader.finish(repairs), reader.vocabulary.words()
    _settle_words(words, orders, repairs)
    _settle_numbers(orders, repairs)
    levels = _trie(orders, len(words), repairs)
    scores, backoffs = ([numbers[:, column] for _, numbers in orders] for column in (0, 1))
    for k, level in enumerate(levels[1:], 1):
        blank = np.isnan(scores[k])
        filled = backoffs[k - 1][level.parents[blank]] + scores[k - 1][level.suffixes[blank]]
        scores[k][blank] = filled.clip(-9999, 9999)
    mended = dict(+repairs)
    if mended:
        warn(f"{source.name}: " + "; ".join(f"{repair} ({count:,})" for repair, count in mended.items()))
    settings = NGramSettings(options=ArpaOptions(order=len(levels)), training=ArpaReport(source="arpa", repairs=mended))
    return settings, pack_table(levels, scores, backoffs[:-1]) | {"vocabulary": pack_words(words)}


def arpa_chunks(vocabulary: Vocabulary, arrays: Mapping[str, Array]) -> Iterator[bytes]:
    entries, contexts, orders = arrays["entries"], arrays["contexts"], arrays["orders"]
    if vocabulary.index("<UNK>") >= 0:
        warn("<UNK> is an ordinary word in this model, but KenLM will read it as <unk>")
    firsts, scores, backoffs = contexts[:, 0].copy(), entries.view(np.float32)[:, 1], contexts.view(np.float32)[:, 1]
    counts = np.diff(orders)[1:].tolist()
    # An empty order is left out, unless the weights below it still apply.
    while len(counts) > 1 and not counts[-1] and not backoffs[orders[len(counts) - 1] : orders[len(counts)]].any():
        counts.pop()
    # KenLM refuses a file without bigrams, so that gets one which changes no score.
    padded = len(counts) == 1
    header = "".join(f"ngram {order}={count}\n" for order, count in enumerate(counts + [1] * padded, 1))
    yield f"\\data\\\n{header}".encode()
    for order in range(1, len(counts) + 1):
        yield f"\n\\{order}-grams:\n".encode()
        for first in range(orders[order], orders[order + 1], _PRINTED_ROWS):
            nodes = np.arange(first, min(first + _PRINTED_ROWS, orders[order + 1]), dtype=np.int32)
            words = np.empty((len(nodes), order), np.int32)
            numbers = np.zeros((len(nodes), 1 + (padded or order < len(counts))), np.float32)
            numbers[:, 0] = np.minimum(scores[nodes], 0)  # KenLM refuses what rounding has lifted over 0
            if order < len(counts):
                numbers[:, 1] = backoffs[nodes]
            for k in reversed(range(order)):
                words[:, k] = entries[nodes, 0]
                nodes = (firsts.searchsorted(nodes, "right") - 1).astype(np.int32)
            yield print_arpa(vocabulary, words, numbers)
    if padded:
        score = np.minimum(scores[1 + BEGIN].reshape(1, 1), 0)  # NumPy 1 would widen a scalar to float64
        yield b"\n\\2-grams:\n" + print_arpa(vocabulary, np.full((1, 2), BEGIN, np.int32), score)
    yield b"\n\\end\\\n"
