"""The models that propose candidate forms and give them their first scores."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._kernels import Composer, TaggedSentences, WeightTable, form_phrases
from ..core._arrays import Array, flatten, ratio, row_numbers, sum_by, take_rows
from ..slu._hmm._words import check_size
from ..slu._weights import build_weight_table, extend_columns, weight_table_arrays
from ._encoding import INNER, PLACES, STOP, VARIABLE, EncodedForms, EncodedSentences, Encoding

WIDTH = 12
_BEAM = 9.0
_LEARNING_RATE = 0.3
_DAMPING = 8.0
_LEAST_GRADIENT = 0.01
_DROPOUT = 0.05
_MARGIN = 3.0
_SCALE = 0.62  # undoes the sharpening that the margin causes
_SPELT_BONUS = 6.0  # for a label whose name the sentence spells, which training may hardly have shown
_STEPS = 36_000  # sentences shown, in all
_CHANNEL_ITERATIONS = 5


class Candidates(NamedTuple):
    forms: EncodedForms
    scores: Array  # the composer's natural log probabilities
    symbols: Array
    phrases: tuple[Array, Array]
    hashes: Array


def form_hashes(encoding: Encoding, forms: EncodedForms) -> Array:
    """Equal for forms of one sentence that differ only in the order of unordered children."""
    labels, depths, tags = np.ascontiguousarray(forms.nodes.T)
    symbols = np.where(tags < 0, labels, len(encoding.labels) + tags)
    hashes: Array = form_phrases(symbols, depths, forms.offsets, encoding.unordered[labels])[2]
    return hashes + row_numbers(forms.first_form).astype(np.uint64)


def phrases_of(encoding: Encoding, forms: EncodedForms, symbols: Array) -> tuple[Array, Array]:
    return form_phrases(symbols, forms.nodes[:, 1].copy(), forms.offsets, encoding.unordered[forms.nodes[:, 0]])[:2]


def compose(composer: Composer, encoding: Encoding, sentences: EncodedSentences) -> Candidates:
    """Forms that differ only in the order of unordered children are one candidate, with their summed probability."""
    scores, first_form, offsets, nodes = composer.compose(
        TaggedSentences(sentences.words, sentences.offsets), WIDTH, _BEAM
    )
    hashes, owners = form_hashes(encoding, EncodedForms(nodes, offsets, first_form)), row_numbers(first_form)
    _, first, same = np.unique(hashes, return_index=True, return_inverse=True)
    kept = np.sort(first)
    relative_totals = sum_by(same, np.exp(scores - scores[first][same]), len(first))
    scores = (scores[first] + np.log(relative_totals))[first.argsort()]
    rows, offsets = take_rows(offsets, kept)
    forms = EncodedForms(nodes[rows], offsets, owners[kept].searchsorted(np.arange(len(first_form))))
    symbols = forms.symbols(sentences)
    return Candidates(forms, scores, symbols, phrases_of(encoding, forms, symbols), hashes[kept])


def _legal_labels(encoding: Encoding, forms: EncodedForms) -> tuple[Array, Array]:
    """What was seen at each place under each parent. An unordered parent may have any child at any place, and
    where one variable was seen, any may stand."""
    legal: list[set[int]] = [set() for _ in range(PLACES * len(encoding.labels))]
    nodes = forms.nodes[:, :2].tolist()
    for start, end in pairwise(forms.offsets.tolist()):
        branch = [[STOP, 0]]  # the open nodes, and their numbers of children
        for label, depth in [*nodes[start:end], [STOP, 0]]:
            while len(branch) > depth + 1:
                parent, children = branch.pop()
                legal[PLACES * parent + min(children, PLACES - 1)].add(STOP)
            if label != STOP:
                legal[PLACES * branch[-1][0] + min(branch[-1][1], PLACES - 1)].add(label)
                branch[-1][1] += 1
                branch += [[label, 0]] if encoding.labels[label][0] == INNER else []
    variables = {number for number, (kind, _) in enumerate(encoding.labels) if kind == VARIABLE}
    for parent, unordered in enumerate(encoding.unordered):
        rows = legal[PLACES * parent : PLACES * (parent + 1)]
        members: set[int] = set().union(*rows) - {STOP} if unordered else set()
        for place, row in enumerate(rows):
            row |= members | (variables if row & variables else set()) | ({STOP} if unordered and place > 1 else set())
    return flatten([sorted(row) for row in legal])


def _tables(encoding: Encoding, arrays: Mapping[str, Array]) -> tuple[WeightTable, WeightTable]:
    names = [f"{name}={kind}" for kind, name in encoding.labels]
    labels = build_weight_table("labels", names, extend_columns([], names), arrays)
    tags = build_weight_table("tags", ["tag"], ["", "=tag"], arrays)
    return labels, tags


def _composer(
    encoding: Encoding, tables: tuple[WeightTable, WeightTable], arrays: Mapping[str, Array], scale: float
) -> Composer:
    kinds = np.array([kind for kind, _ in encoding.labels], np.int32)
    numbers = np.array([int(name) if kind == VARIABLE else 0 for kind, name in encoding.labels]) + encoding.unordered
    composer = Composer(*tables, kinds, numbers.astype(np.int32), arrays["legal"], arrays["legal_offsets"])
    if "label_stems" in arrays:
        composer.favour_spelt_labels(arrays["label_stems"], arrays["label_stem_offsets"], scale * _SPELT_BONUS)
    return composer


def build_composer(encoding: Encoding, arrays: Mapping[str, Array]) -> Composer:
    return _composer(encoding, _tables(encoding, arrays), arrays, _SCALE)


def train_composer(encoding: Encoding, sentences: EncodedSentences, forms: EncodedForms, seed: int) -> dict[str, Array]:
    arrays = dict(zip(("legal", "legal_offsets"), _legal_labels(encoding, forms), strict=True))
    arrays["label_stems"], arrays["label_stem_offsets"] = encoding.label_stems()
    tables, count = _tables(encoding, {}), len(sentences.offsets) - 1
    for table in tables:
        table.begin_training(rate=_LEARNING_RATE, damping=_DAMPING, least=_LEAST_GRADIENT, dense_damping=0)
    composer, random = _composer(encoding, tables, arrays, 1.0), np.random.default_rng(seed)
    tagged = TaggedSentences(sentences.words, sentences.offsets)
    for _ in range(int(np.clip(_STEPS // count, 4, 60))):
        for part in np.array_split(random.permutation(count).astype(np.int32), 1 + count // 2000):
            dropout_seed = int(random.integers(1 << 62))
            composer.learn(tagged, forms.nodes, forms.offsets, part, dropout_seed, dropout=_DROPOUT, margin=_MARGIN)
    for name, table in zip(("labels", "tags"), tables, strict=True):
        arrays |= weight_table_arrays(name, table, averaged=True, scale=_SCALE)
    return arrays


def train_channel(encoding: Encoding, sentences: EncodedSentences, forms: EncodedForms) -> Array:
    """IBM Model 1: P(a word | a node of the form, or nothing), as [word symbol, form symbol]."""
    check_size(encoding.size, encoding.first_word, "labels of forms")
    targets = np.insert(forms.symbols(sentences), forms.offsets[:-1], STOP)
    places, cuts = take_rows(forms.offsets + np.arange(len(forms.offsets)), row_numbers(sentences.offsets))
    words = row_numbers(cuts)
    cells, links = np.unique(
        sentences.symbols[words].astype(np.int64) * encoding.first_word + targets[places], return_inverse=True
    )
    probabilities, columns = np.ones(len(cells)), cells % encoding.first_word
    for _ in range(_CHANNEL_ITERATIONS):
        shares = probabilities[links]
        counts = sum_by(links, shares / sum_by(words, shares, 0)[words], len(cells))
        probabilities = ratio(counts, sum_by(columns, counts, 0)[columns])
    table = np.zeros((encoding.size, encoding.first_word), np.float16)
    table.reshape(-1)[cells] = probabilities
    return table


def channel_scores(table: Array, sentences: EncodedSentences, candidates: Candidates) -> Array:
    """ln P(sentence | form), for each candidate."""
    scores = [np.zeros(0)]
    forms = candidates.forms
    for (first, last), (start, end) in zip(
        pairwise(forms.first_form.tolist()), pairwise(sentences.offsets.tolist()), strict=True
    ):
        if first < last:
            rows, cuts = table[sentences.symbols[start:end]], forms.offsets[first : last + 1]
            sums = np.add.reduceat(rows[:, candidates.symbols[cuts[0] : cuts[-1]]], cuts[:-1] - cuts[0], axis=1)
            scores.append(np.log((sums + rows[:, :1] + 1e-4) / (cuts[1:] - cuts[:-1] + 1)).sum(axis=0))
    return np.concatenate(scores)
