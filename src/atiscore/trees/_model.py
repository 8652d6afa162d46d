"""Language models over semantic trees (Koppelman, chapters 4 to 6)."""

import math
import sys
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from .._kernels import TreeEvents, with_stops
from ..core._arrays import Array
from ..core._errors import InputError, check_choice, check_range
from ..core._model import copied, embed, embedded, strings
from ..core._tree import Tree
from ..lm._base import Perplexity, Scores, SentenceModel
from ..lm._ngram import NGram
from ..ngrams._symbols import LOG10_ZERO
from ..sources._source import Input
from ._canonical import Canon, canon_settings, restore_canon
from ._estimation import (
    RECIPES,
    LegalChildren,
    Trainer,
    build_prior,
    check_grammar,
    count_events,
    fit_model,
    forests,
    infer_scopes,
    legal_futures,
)
from ._features import Features
from ._labels import NONE, RESERVED, STOP, UNKNOWN, Labels, Symbols, spelling
from ._patterns import THESIS_PATTERNS, TUNED_PATTERNS, read_patterns
from ._settings import TreeOptions, TreeReport, TreeSettings
from ._strings import STRING_MODELS, spell, unspell
from ._syntax import SYNTAXES, Forms, corpus_pairs, read_tree, write_tree

MODELS = ("mixture", "maxent", "4-gram", "trigram", *STRING_MODELS)
_MOST_DRAWS = 100


class TreeState(NamedTuple):
    """A partial tree."""

    symbols: Symbols
    depth: int  # how many nodes have not stopped
    listed: float  # the probability that the frequency model is the source


class TreeModel(SentenceModel):
    """Gives forms probabilities, as log10. A tree is built in preorder, and a stop ends each node's children."""

    kind = "tree"
    _settings: TreeSettings

    def __init__(self, settings: TreeSettings, arrays: Mapping[str, Array]) -> None:
        super().__init__(settings, arrays)
        self._model, self._canon = settings["options"]["model"], restore_canon(settings["canon"])
        check_choice("the model", self._model, MODELS)
        check_choice("the syntax", self._canon.syntax, SYNTAXES)
        self._labels = Labels(strings(settings["labels"]), strings(settings["scopes"]))
        self._prepares = bool(settings["options"]["prepare"])
        prior = build_prior(arrays, settings["options"]["prior"] == "4-gram")
        self._ngram = embedded("strings", NGram, settings["parts"], arrays) if self._model in STRING_MODELS else None
        if self._ngram is None:
            tables = (arrays[name] for name in ("trie", "contexts", "futures"))
            self._features = Features(read_patterns(strings(settings["patterns"])), self._labels, *tables)
            self._scorer = self._features.scorer(prior, arrays["weights"])
        self._share, self._listed = 0.0, dict[bytes, float]()
        if self._model == "mixture":
            TreeEvents(arrays["trees"], arrays["tree_offsets"], self._labels.opens)
            self._share, probabilities = float(settings["frequency_weight"]), arrays["frequencies"]
            if not (0 < self._share < 1 and probabilities.min() > 0 and abs(probabilities.sum() - 1) < 1e-6):
                raise ValueError("the frequencies are not probabilities")
            rows = _rows(arrays["trees"], arrays["tree_offsets"])
            self._listed = dict(zip(rows, probabilities.tolist(), strict=True))

    @classmethod
    def train(
        cls,
        corpus: Forms,
        *,
        model: str = "mixture",
        dev: Forms | None = None,
        scopes: Iterable[str] | None = None,
        unordered: Iterable[str] | None = None,
        patterns: Input | Iterable[str] | None = None,
        grammar: LegalChildren | None = None,
        prepare: bool = True,
        syntax: str | None = None,
        recipe: str = "tuned",
        prior: str = "4-gram",
        min_count: float | None = None,
        l2: float | None = None,
        iterations: int | None = None,
        order: int = 3,
        smoothing: str = "interpolation",
        threads: int | None = None,
        progress: bool = False,
    ) -> "TreeModel":
        """Train one of the models of trees.

        Args:
            corpus: A file of forms, or any iterable of forms, trees or (sentence, form).
            model: mixture, maxent, 4-gram or trigram; or a string model: surface, flat or bare.
            dev: Held-out forms that set interpolation weights. Without it, some of the corpus is held out.
            scopes: The labels that open a scope. By default they are inferred.
            unordered: The labels whose children are a set. By default they are inferred.
            patterns: Feature patterns, or a file of them.
            grammar: For a label, the only children that it may have. The key "" gives the roots.
            prepare: Arrange the trees and tag their entities. Otherwise they are taken as they are.
            syntax: sexpr, functional or top. By default it is detected.
            recipe: tuned or thesis. It gives the defaults of `patterns`, `min_count`, `l2` and `iterations`.
            prior: The model under maximum entropy: 4-gram or trigram.
            min_count: Drop the features that fire less often.
            l2: The strength of the L2 penalty, which is the inverse variance of a Gaussian prior.
            iterations: The most for maximum entropy.
            order: Of a string model's n-grams.
            smoothing: Of a string model, as in `NGram.train`.
            threads: How many threads to use. None means all cores.
            progress: Whether to show a progress bar, if standard error is a terminal.
        """
        check_choice("model", model, MODELS)
        check_choice("recipe", recipe, tuple(RECIPES))
        check_choice("prior", prior, ("4-gram", "trigram"))
        given: dict[str, Any] = {"min_count": min_count, "l2": l2, "iterations": iterations}
        given = {name: value for name, value in given.items() if value is not None}
        for name, value in given.items():
            check_range(name, value, 0, 1e9)
        plan = replace(RECIPES[recipe], **given)
        if model in ("4-gram", "trigram"):
            prior = model
        lines = read_patterns((THESIS_PATTERNS if plan.thesis else TUNED_PATTERNS) if patterns is None else patterns)
        if model not in ("mixture", "maxent"):
            lines = []
        rules = {parent: _names("a rule of the grammar", children) for parent, children in (grammar or {}).items()}
        pairs, syntax = corpus_pairs(corpus, syntax)
        trees = [pair.tree for pair in pairs]
        canon = Canon.infer(trees, syntax, None if unordered is None else _names("unordered", unordered))
        held = [] if dev is None else [pair.tree for pair in corpus_pairs(dev, syntax)[0]]
        if prepare:
            prepared = {tree: canon.prepare(tree) for tree in {*trees, *held}}
            trees, held = [prepared[tree] for tree in trees], [prepared[tree] for tree in held]
        counts = Counter(trees)
        names = {node.label for tree in counts for _, node in tree.walk()}
        names = names.union(filter(None, rules), *rules.values())
        opening = infer_scopes(counts, canon.unordered) if scopes is None else _names("scopes", scopes)
        labels = Labels(sorted(names), opening)
        legal = legal_futures(labels, rules, canon if prepare else None)
        options = TreeOptions(model=model, prepare=prepare, prior=prior)
        report = TreeReport(trees=len(trees), distinct_trees=len(counts))
        settings = TreeSettings(
            canon=canon_settings(canon), labels=sorted(names), scopes=opening, options=options, training=report
        )
        if model in STRING_MODELS:
            text, dev_text = ([spell(tree, labels, model, syntax) for tree in part] for part in (trees, held))
            ngram = NGram.train(text, order=order, smoothing=smoothing, dev=dev_text or None)
            settings["parts"], arrays = embed({"strings": ngram})
            arrays |= legal | count_events(forests(labels, counts))
            check_grammar(labels, arrays)
            options.update({"order": order, "smoothing": smoothing})
            return cls(settings, arrays)
        options["recipe"] = recipe
        if lines:
            options.update({"min_count": plan.min_count, "l2": plan.l2, "iterations": plan.iterations})
        settings["patterns"] = [line.text() for line in lines]
        trainer = Trainer(
            labels, legal, siblings=prior == "4-gram", patterns=lines, recipe=plan, threads=threads, progress=progress
        )

        def maxent_log10(arrays: Mapping[str, Array], some: Sequence[Tree]) -> Array:
            inner = cls({**settings, "options": {**options, "model": "maxent"}}, arrays)
            return inner._log10_outlines(*labels.outlines(some))

        arrays, history, share = fit_model(trainer, trees, held, maxent_log10 if model == "mixture" else None)
        report["bits_per_item"] = history
        if share is not None:
            settings["frequency_weight"] = share
        return cls(settings, arrays)

    @property
    def labels(self) -> tuple[str, ...]:
        """In the order of `distribution`: <stop>, <unk> and <none>, which never comes, are first."""
        return self._labels.names

    @property
    def syntax(self) -> str:
        return self._canon.syntax

    def prepare(self, form: str | Tree) -> Tree:
        """The tree that is scored for `form`."""
        tree = read_tree(form, self.syntax) if isinstance(form, str) else form
        return self._canon.prepare(tree) if self._prepares else tree

    def score(self, form: str | Tree) -> float:
        """The log10 probability of `form`, once prepared. A node that the grammar forbids counts -99."""
        return float(self._scores([form]).log10[0])

    def score_batch(
        self, forms: Iterable[str | Tree], *, threads: int | None = None, scheduler: str | None = None
    ) -> Array:
        """`score` for each of `forms`, as an array. `threads` and `scheduler` are as for a language model."""
        return super().score_batch(cast(Iterable[str], forms), threads=threads, scheduler=scheduler)

    def evaluate(
        self, forms: Iterable[str | Tree], *, threads: int | None = None, scheduler: str | None = None
    ) -> Perplexity:
        """The perplexity of `forms`, with nodes for words. `bits_per_sentence` is the thesis's entropy per item.

        `threads` and `scheduler` are as for a language model.
        """
        return super().evaluate(cast(Iterable[str], forms), threads=threads, scheduler=scheduler)

    def _scores(self, forms: Sequence[str | Tree]) -> Scores:
        filled = [at for at, form in enumerate(forms) if not isinstance(form, str) or form.strip()]
        trees = [self.prepare(forms[at]) for at in filled]
        ids, depths, offsets = self._labels.outlines(trees)
        if self._ngram is None:
            known = self._log10_outlines(ids, depths, offsets)
        else:
            texts = [spell(tree, self._labels, self._model, self.syntax) for tree in trees]
            known = self._ngram.score_batch(texts, threads=1)
        unknown = [self._labels.unknown(tree) for tree in trees]
        scores = Scores(np.full(len(forms), LOG10_ZERO), np.zeros(len(forms), int), np.zeros(len(forms), int))
        scores.log10[filled] = known + [sum(map(spelling, names)) for names in unknown]
        scores.words[filled], scores.oov[filled] = np.diff(offsets), list(map(len, unknown))
        return scores

    def _log10_outlines(self, ids: Array, depths: Array, offsets: Array) -> Array:
        """Score prepared trees from their preorder label numbers and depths (int32) and offsets (int64).

        `outline_scorer` gives the numbers. An unknown label is `UNKNOWN`, and its spelling is not charged.
        """
        self._check_nodes()
        symbols, offsets = with_stops(ids, depths, offsets), 2 * offsets
        probabilities = self._scorer.event_probabilities(TreeEvents(symbols, offsets, self._labels.opens))
        log10: Array = np.add.reduceat(_log10(probabilities), offsets[:-1])
        if not self._share:
            return log10
        listed = self._share * np.array([self._listed.get(row, 0.0) for row in _rows(symbols, offsets)])
        log10 += math.log10(1 - self._share)
        log10[listed > 0] = np.log10(listed[listed > 0] + 10 ** log10[listed > 0])
        return log10

    def _check_nodes(self) -> None:
        if self._ngram is not None:
            raise InputError(f"the {self._model} model predicts tokens, not nodes", "train a tree-context model")

    def start(self) -> TreeState:
        """The state before the root. A later state is a whole tree when its `depth` is 0."""
        self._check_nodes()
        return TreeState((), 0, self._share)

    def distribution(self, state: TreeState) -> Array:
        """The log10 probability of each of `labels` as the next child of the deepest open node of `state`."""
        return _log10(np.add(*self._next(state)))

    def step(self, state: TreeState, label: str | None) -> tuple[float, TreeState]:
        """The log10 probability in `state` of a prepared `label`, or of a stop for None, and the state after it."""
        symbol = STOP if label is None else self._labels.numbers.get(label, UNKNOWN)
        listed, built = (float(probabilities[symbol]) for probabilities in self._next(state))
        probability = max(listed + built, 10**LOG10_ZERO)
        after = TreeState((*state.symbols, symbol), state.depth + (1 if symbol != STOP else -1), listed / probability)
        return math.log10(probability) + (spelling(label or "") if symbol == UNKNOWN else 0), after

    def _next(self, state: TreeState) -> tuple[Array, Array]:
        """The parts of the next symbol's probability that come from the listed trees and from building."""
        self._check_nodes()
        if state.symbols and state.depth <= 0:
            raise InputError("the tree is finished", "start another")
        listed = np.zeros(len(self._labels))
        if state.listed:
            rows, probabilities = self._sorted
            prefix = np.array(state.symbols, np.int32).tobytes()
            for at in range(bisect_left(rows, prefix), bisect_left(rows, prefix + b"\xff" * 4)):
                listed[int.from_bytes(rows[at][len(prefix) : len(prefix) + 4], sys.byteorder)] += probabilities[at]
            listed *= state.listed / listed.sum()
        return listed, (1 - state.listed) * self._built(state.symbols)

    @cached_property
    def _sorted(self) -> tuple[list[bytes], list[float]]:
        rows = sorted(self._listed)
        return rows, [self._listed[row] for row in rows]

    def _built(self, symbols: Sequence[int]) -> Array:
        offsets = np.array([0, len(symbols) + 1], np.int64)
        return self._scorer.distribution(TreeEvents(np.array([*symbols, STOP], np.int32), offsets, self._labels.opens))

    def sample(self, count: int = 1, *, seed: int = 0, max_nodes: int = 500) -> list[str]:
        """Draw `count` random prepared forms. The same `seed` gives the same ones.

        One that is cut off at `max_nodes` ends in ") ...", and is not valid. A model of nodes that has a grammar draws
        again in place of an invalid form, up to 100 times.
        """
        check_range("count", count, 0)
        check_range("seed", seed, 0)
        check_range("max_nodes", max_nodes, 1)
        if self._ngram is not None:
            drawn = self._ngram.sample(count, seed=seed, max_words=3 * max_nodes)
            return [unspell(text.split(), self._labels, self._model, self.syntax) for text in drawn]
        random, tries = np.random.default_rng(seed), _MOST_DRAWS if self._arrays["closed"].any() else 1

        def draw_valid() -> str:
            for _ in range(tries - 1):
                if self.is_valid(form := self._draw(random, max_nodes)):
                    return form
            return self._draw(random, max_nodes)

        return [draw_valid() for _ in range(count)]

    def _draw(self, random: np.random.Generator, max_nodes: int) -> str:
        def draw(probabilities: Array) -> int:
            totals = np.cumsum(probabilities)
            return int(totals.searchsorted(random.random() * totals[-1], "right"))

        symbols, depth = list[int](), 0
        if random.random() < self._share:
            symbols = np.frombuffer(self._sorted[0][draw(np.array(self._sorted[1]))], np.int32).tolist()
        while not symbols or (depth and len(symbols) + depth < 2 * max_nodes):
            symbols.append(draw(self._built(symbols)))
            depth += 1 if symbols[-1] != STOP else -1
        return write_tree(self._labels.tree(symbols), self.syntax) + (") ..." if depth else "")

    def is_valid(self, form: str | Tree) -> bool:
        """Whether a prepared `form` can be read, and each node has children that the grammar allows.

        Of a label with no rule, each child and the stop must have been seen at that place or, if it is unordered, at
        any.
        """
        try:
            tree = read_tree(form, self.syntax) if isinstance(form, str) else form
        except InputError:
            return False
        rows = self._labels.forest([tree])[0].dump().tolist()
        return all({(row[1], row[2], row[4]), (row[1], -1, row[4])} & self._allowed for row in rows)

    @cached_property
    def _allowed(self) -> set[tuple[int, int, int]]:
        free = {self._labels.numbers.get(name, NONE) for name in self._canon.unordered}
        rows = np.concatenate([self._arrays["events"], self._arrays["legal"]])[:, [1, 2, 4]].tolist()
        allowed = {
            (parent, -1 if parent in free and future != STOP else place, future) for parent, place, future in rows
        }
        return allowed | {(parent, place, STOP) for parent in free for place in range(2, 9)}

    def features(self, count: int | None = None) -> list[tuple[str, float]]:
        """The `count` heaviest features, or all, in the pattern language and with their weights."""
        weights = self._arrays.get("weights", np.zeros(0))
        order = np.argsort(-np.abs(weights), kind="stable")[:count].tolist()
        return [(self._features.text(feature), float(weights[feature])) for feature in order]

    def info(self) -> dict[str, Any]:
        facts = {
            "kind": self.kind,
            "syntax": self.syntax,
            "labels": len(self._labels) - len(RESERVED),
            "scopes": list(self._settings["scopes"]),
            "unordered": sorted(self._canon.unordered),
            "options": copied(self._settings["options"]),
            "training": copied(self._settings["training"]),
        }
        if heaviest := self.features(10):
            facts |= {"features": len(self._features), "heaviest_features": [f"{w:+.2f} {f}" for f, w in heaviest]}
        return facts | ({"frequency_weight": self._share} if self._share else {})


def outline_scorer(model: TreeModel) -> tuple[Mapping[str, int], Callable[[Array, Array, Array], Array]]:
    """For prepared trees that are already arrays: the labels' numbers, and what gives their log10 probabilities."""
    return model._labels.numbers, model._log10_outlines


def _log10(probabilities: Array) -> Array:
    return np.log10(np.maximum(probabilities, 10**LOG10_ZERO))


def _rows(symbols: Array, offsets: Array) -> list[bytes]:
    packed = symbols.tobytes()
    return [packed[start:end] for start, end in pairwise((4 * offsets).tolist())]


def _names(what: str, names: Iterable[str]) -> list[str]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else None
    if listed is None or not all(isinstance(name, str) for name in listed):
        raise InputError(f"{what} is not a list of labels", "give a list of strings")
    return sorted(set(listed))
