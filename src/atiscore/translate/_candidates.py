"""The models that propose candidate forms and give them their first scores."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._kernels import Composer, TaggedSentences, WeightTable, form_phrases, sentence_phrases
from ..core._arrays import Array, flatten, ratio, row_numbers, sum_by, take_rows
from ..core._model import PartSettings, embed, embedded
from ..core._tree import Tree
from ..slu._hmm._words import check_size
from ..slu._weights import build_weight_table, extend_columns, weight_table_arrays
from ..trees import TreeModel
from ..trees._labels import UNKNOWN
from ..trees._model import outline_scorer
from ._encoding import INNER, MOST_TAGS, PLACES, STOP, VARIABLE, EncodedForms, EncodedSentences, Encoding
from ._features import Ragged

SCORES = ("composer", "tree_model", "channel", "unused_entities", "nodes")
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
_OFTEN = 0.05  # P(word | label)


class Candidates(NamedTuple):
    forms: EncodedForms
    scores: Array  # the composer's natural log probabilities
    symbols: Array
    phrases: Ragged
    hashes: Array


def form_hashes(encoding: Encoding, forms: EncodedForms) -> Array:
    """Equal for forms of one sentence that differ only in the order of unordered children."""
    labels, depths, tags = np.ascontiguousarray(forms.nodes.T)
    symbols = np.where(tags < 0, labels, len(encoding.labels) + tags)
    hashes: Array = form_phrases(symbols, depths, forms.offsets, encoding.unordered[labels])[2]
    return hashes + row_numbers(forms.first_form).astype(np.uint64)


def phrases_of(encoding: Encoding, forms: EncodedForms, symbols: Array) -> Ragged:
    return form_phrases(symbols, forms.nodes[:, 1].copy(), forms.offsets, encoding.unordered[forms.nodes[:, 0]])[:2]


def compose(composer: Composer, encoding: Encoding, sentences: EncodedSentences) -> Candidates:
    """Forms that differ only in the order of unordered children are one candidate, with their summed probability."""
    tagged = TaggedSentences(sentences.words, sentences.offsets)
    scores, first_form, offsets, nodes = composer.compose(tagged, WIDTH, _BEAM)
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
            if row & variables:
                row |= variables
            if unordered and place > 1:
                row.add(STOP)
            row |= members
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


class CandidateLists(NamedTuple):
    """Some sentences' candidates. `scores` has a column for each of SCORES."""

    sources: Ragged
    candidates: Candidates
    scores: Array
    references: Ragged | None
    right: Array | None  # by candidate

    def baseline(self, number: int) -> Array:
        """0: the composer alone. 1: the source-channel decoder."""
        scores: Array = self.scores[:, 1] + self.scores[:, 2] if number else self.scores[:, 0]
        return scores


class Proposer:
    """The composer, the tree language model and the channel."""

    def __init__(self, encoding: Encoding, parts: Mapping[str, PartSettings], arrays: Mapping[str, Array]) -> None:
        self.encoding = encoding
        self.composer = _composer(encoding, _tables(encoding, arrays), arrays, _SCALE)
        self.channel = arrays["channel"].astype(np.float32)
        fits = self.channel.shape == (encoding.size, encoding.first_word)
        if not (fits and 0 <= self.channel.min() <= self.channel.max() <= 1):
            raise ValueError("the channel is not a table of probabilities for these words")
        self._trees = embedded("trees", TreeModel, parts, arrays)
        labels, self._score_outlines = outline_scorer(self._trees)
        numbers = (labels.get(encoding.spell(s), UNKNOWN) for s in range(encoding.first_word))
        self._tree_labels = np.fromiter(numbers, np.int32)

    @staticmethod
    def train(
        encoding: Encoding, sentences: EncodedSentences, forms: EncodedForms, seed: int
    ) -> tuple[dict[str, PartSettings], dict[str, Array]]:
        labels = map(encoding.spell, forms.symbols(sentences).tolist())
        nodes = list(zip(forms.nodes[:, 1].tolist(), labels, strict=True))
        trees = [Tree.from_outline(nodes[start:end]) for start, end in pairwise(forms.offsets.tolist())]
        parts, arrays = embed({"trees": TreeModel.train(trees, model="4-gram", prepare=False, unordered=(), threads=1)})
        arrays |= train_composer(encoding, sentences, forms, seed)
        arrays["channel"] = train_channel(encoding, sentences, forms)
        return parts, arrays

    def expected_words(self, labels: Collection[str], words: Sequence[str]) -> set[str]:
        """Those of the words that one of the labels often brings."""
        symbols = self.encoding.label_symbols(labels)
        rows = ((word, self.encoding.word_symbols.get(word)) for word in words)
        return {word for word, row in rows if row and self.channel[row, symbols].max(initial=0) >= _OFTEN}

    def tree_scores(self, candidates: Candidates) -> Array:
        forms = candidates.forms
        labels, depths = self._tree_labels[candidates.symbols], forms.nodes[:, 1].copy()
        return math.log(10) * self._score_outlines(labels, depths, forms.offsets)


def gather_lists(proposer: Proposer, sentences: EncodedSentences, references: EncodedForms | None) -> CandidateLists:
    encoding = proposer.encoding
    candidates = compose(proposer.composer, encoding, sentences)
    forms, count = candidates.forms, len(candidates.scores)
    tagged = forms.nodes[:, 2] >= 0
    uses = np.unique(row_numbers(forms.offsets)[tagged] * MOST_TAGS + forms.nodes[tagged, 2])
    used = np.bincount(uses // MOST_TAGS, minlength=count)
    unused = np.diff(sentences.first_tag)[row_numbers(forms.first_form)] - used
    channel = channel_scores(proposer.channel, sentences, candidates)
    nodes = np.diff(forms.offsets)
    scores = np.column_stack([candidates.scores, proposer.tree_scores(candidates), channel, unused, nodes])
    sources = sentence_phrases(sentences.symbols, sentences.offsets)
    if references is None:
        return CandidateLists(sources, candidates, scores, None, None)
    right = candidates.hashes == form_hashes(encoding, references)[row_numbers(forms.first_form)]
    reference_phrases = phrases_of(encoding, references, references.symbols(sentences))
    return CandidateLists(sources, candidates, scores, reference_phrases, right)
