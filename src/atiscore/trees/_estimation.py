"""Training the tree-context prior, the maximum-entropy model over it, and the frequency mixture."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._kernels import TreeEvents, TreePrior
from ..core._arrays import Array, offsets_of, sum_by
from ..core._errors import InputError, excerpt
from ..core._folds import fold_numbers
from ..core._tree import Tree
from ..maxent import Events, fit, near_duplicates
from ..ngrams._interpolation import fit_weights, wall_of_bricks
from ._canonical import Canon
from ._features import Features
from ._labels import NONE, STOP, Labels
from ._patterns import Pattern
from ._variables import is_variable

BUCKETS, PARTS = 48, 8
_FOLDS = 5
_SHARD = 4096  # trees in one call of a kernel
_MOST_HELD_OUT = 100_000  # events
LegalChildren = Mapping[str, Iterable[str]]
Weighted = Mapping[Tree, float]


@dataclass(frozen=True)
class Recipe:
    """What sets the thesis's training apart from the tuned one."""

    min_count: float
    l2: float
    iterations: int
    thesis: bool


RECIPES = {
    "tuned": Recipe(min_count=2, l2=4.0, iterations=30, thesis=False),
    "thesis": Recipe(min_count=5, l2=0.0, iterations=100, thesis=True),
}


def infer_scopes(trees: Iterable[Tree], unordered: frozenset[str]) -> list[str]:
    """TOP's intents and whatever governs an unordered list; failing those, the roots."""
    scopes, roots = set(), set()
    for tree in trees:
        roots.add(tree.label)
        for _, node in tree.walk():
            governs = node.label not in unordered and any(child.label in unordered for child in node.children)
            if governs or node.label.startswith("IN:"):
                scopes.add(node.label)
    return sorted(scopes or roots)


def forests(labels: Labels, trees: Weighted) -> list[tuple[TreeEvents, Array]]:
    """Shards of events, with a weight for each."""
    kinds, weights, shards = list(trees), np.array(list(trees.values()), float), []
    for start in range(0, len(kinds), _SHARD):
        forest, offsets = labels.forest(kinds[start : start + _SHARD])
        shards.append((forest, np.repeat(weights[start : start + _SHARD], np.diff(offsets))))
    return shards


def count_events(shards: Sequence[tuple[TreeEvents, Array]]) -> dict[str, Array]:
    rows = np.concatenate([np.zeros((0, 5), np.int32), *(forest.dump() for forest, _ in shards)])
    order = np.lexsort(rows.T)
    rows, weights = rows[order], np.concatenate([np.zeros(0), *(weights for _, weights in shards)])[order]
    fresh = np.ones(len(rows), bool)
    fresh[1:] = (rows[1:] != rows[:-1]).any(axis=1)
    return {"events": rows[fresh], "counts": sum_by(np.cumsum(fresh) - 1, weights, int(fresh.sum()))}


def legal_futures(labels: Labels, grammar: LegalChildren, canon: Canon | None) -> dict[str, Array]:
    """The tables of the function L: what the grammar allows, and the canonical order."""
    closed, legal = np.zeros(len(labels), np.uint8), []
    for name, children in grammar.items():
        parent = labels.numbers[name] if name else NONE
        closed[parent] = 1
        futures = [labels.numbers[child] for child in children]
        if parent != NONE:
            futures.append(STOP)
        legal += [(NONE, parent, -1, NONE, future) for future in futures]
    ranks = [
        (labels.numbers[parent], number, canon.ranks.get(f"{parent} {child}", len(canon.ranks)))
        for parent in (sorted(canon.unordered & labels.numbers.keys()) if canon else ())
        for child, number in labels.numbers.items()
        if canon and not is_variable(child)  # variables are renamed after sorting
    ]
    return {
        "closed": closed,
        "legal": np.array(legal, np.int32).reshape(-1, 5),
        "ranks": np.array(ranks, np.int32).reshape(-1, 3),
    }


def check_grammar(labels: Labels, arrays: Mapping[str, Array]) -> None:
    legal = set(map(tuple, arrays["legal"][:, [1, 4]].tolist()))
    for parent, child in arrays["events"][:, [1, 4]].tolist():
        if arrays["closed"][parent] and (parent, child) not in legal:
            place = "as the root" if parent == NONE else f"under {excerpt(labels.names[parent])}"
            raise InputError(f"the corpus has {excerpt(labels.names[child])} {place}", "allow that in the grammar")


def build_prior(arrays: Mapping[str, Array], siblings: bool) -> TreePrior:
    rows = np.concatenate([arrays["events"], arrays["legal"]])
    counts = np.append(arrays["counts"], np.zeros(len(arrays["legal"])))
    lambdas = arrays.get("lambdas", np.full((BUCKETS, PARTS), 1 / PARTS))
    return TreePrior(rows, counts, arrays["ranks"], arrays["closed"], lambdas, siblings)


def fit_lambdas(trials: Sequence[tuple[TreePrior, TreeEvents, Array]], by_count: bool) -> Array:
    """Events share weights if the same levels of their context were seen and, with `by_count`, about as often."""
    if not trials:
        return np.full((BUCKETS, PARTS), 1 / PARTS)
    probabilities, keys = map(np.concatenate, zip(*(prior.parts(forest) for prior, forest, _ in trials), strict=True))
    ends = np.cumsum(np.concatenate([weights for _, _, weights in trials]))
    size = max(1, min(int(ends[-1]), _MOST_HELD_OUT))
    drawn = ends.searchsorted((np.arange(size) + 0.5) * ends[-1] / size)
    probabilities, keys = probabilities[drawn], keys[drawn]
    edges = np.arange(8, BUCKETS, 8)
    if by_count:
        edges = np.union1d(edges, wall_of_bricks(keys, 200))
    weights = fit_weights(probabilities, edges.searchsorted(keys, "right"), count=len(edges) + 1, iterations=50)
    return np.ascontiguousarray(weights[edges.searchsorted(np.arange(BUCKETS), "right")])


def maxent_events(features: Features, trials: Sequence[tuple[TreePrior, TreeEvents, Array]]) -> Events:
    zeros = np.zeros(len(features))
    scorers = {id(prior): features.scorer(prior, zeros) for prior in {prior for prior, _, _ in trials}}
    parts = (scorers[id(prior)].candidates(forest) for prior, forest, _ in trials)
    widths, priors, lengths, fired = map(np.concatenate, zip(*parts, strict=True))
    starts, observed = offsets_of(widths), np.zeros(len(priors))
    observed[starts[:-1]] = np.concatenate([weights for _, _, weights in trials])
    log_prior = np.log(np.maximum(priors, 1e-30))
    return Events(starts, offsets_of(lengths), fired, observed, log_prior=log_prior, feature_count=len(features))


def _in_turn(size: int, count: int) -> list[int]:
    """The folds of so many items, which are keyed by their places so that copies of a tree can be parted.

    To a language model, repeats are real frequency. Weights that are set on unseen trees alone trust the counts too
    little, which cost up to 1.2 bits a tree on dev forms.
    """
    folds: list[int] = fold_numbers(map(str, range(size)), count).tolist()
    return folds


def _shared_out(trees: Weighted, count: int) -> list[dict[Tree, float]]:
    """A tree's occurrences are dealt out from its own fold on, so a common tree is in all and a rare one is not."""
    folds: list[dict[Tree, float]] = [{} for _ in range(count)]
    for (tree, weight), first in zip(trees.items(), _in_turn(len(trees), count), strict=True):
        whole, rest = divmod(weight, count)
        for turn in range(count):
            if share := whole + min(max(rest - turn, 0), 1):
                folds[(first + turn) % count][tree] = share
    return folds


@dataclass(frozen=True)
class Trainer:
    labels: Labels
    legal: dict[str, Array]
    siblings: bool
    patterns: Sequence[Pattern]
    recipe: Recipe
    threads: int | None
    progress: bool

    def fit(self, trees: Weighted, held: Weighted, lambdas: Array | None) -> tuple[dict[str, Array], list[float]]:
        """The arrays of a prior and its features, and the objective in bits per item by iteration.

        The thesis sets the prior's weights on `held`, and trains the features over a prior that has seen their
        events. The tuned recipe does both on folds, each under a prior counted from the others.
        """
        count = 1 if self.recipe.thesis else _FOLDS
        folds = [forests(self.labels, fold) for fold in _shared_out(trees, count)]
        shards = [shard for fold in folds for shard in fold]
        arrays = self.legal | count_events(shards)
        check_grammar(self.labels, arrays)
        tables = [arrays]
        if count > 1:
            others = ([shard for fold in folds if fold is not own for shard in fold] for own in folds)
            tables = [self.legal | count_events(rest) for rest in others]

        def trials(extra: dict[str, Array]) -> list[tuple[TreePrior, TreeEvents, Array]]:
            priors = [build_prior(table | extra, self.siblings) for table in tables]
            return [(prior, *shard) for prior, fold in zip(priors, folds, strict=True) for shard in fold]

        if lambdas is None and self.recipe.thesis:
            prior = build_prior(arrays, self.siblings)
            lambdas = fit_lambdas([(prior, *shard) for shard in forests(self.labels, held)], by_count=False)
        arrays["lambdas"] = fit_lambdas(trials({}), by_count=True) if lambdas is None else lambdas
        features = Features.collect(self.patterns, self.labels, shards, self.recipe.min_count)
        weights, history = np.zeros(0), []
        if len(features):
            events = maxent_events(features, trials({"lambdas": arrays["lambdas"]}))
            if self.recipe.thesis:
                kept = np.setdiff1d(np.arange(len(features)), near_duplicates(events, self.recipe.min_count))
                features, events = features.only(kept), events.restrict(kept)
            result = fit(
                events,
                method="iis" if self.recipe.thesis else "lbfgs",
                l2=self.recipe.l2,
                iterations=self.recipe.iterations,
                tolerance=1e-5,
                threads=self.threads,
                progress=self.progress,
            )
            weights = result.weights
            history = [float(-value / np.log(2) / sum(trees.values())) for value in result.history]
        arrays |= {"trie": features.trie, "contexts": features.contexts, "futures": features.futures}
        return arrays | {"weights": weights}, history


def fit_frequencies(
    trees: Counter[Tree], held: Counter[Tree], probabilities: Array, discounts: Sequence[float]
) -> Array:
    """The frequency model's weight and discount (Koppelman 6.3), given the other model's `probabilities` of `held`."""
    repeats, counts = list(held.values()), np.array([trees[tree] for tree in held], float)
    trials = [(-np.inf, 0.5, discounts[0])]
    for discount in discounts if held else ():
        frequencies = np.maximum(counts - discount, 0) / (trees.total() - discount * len(trees))
        both = np.repeat(np.column_stack([frequencies, np.maximum(probabilities, 1e-300)]), repeats, axis=0)
        weights = fit_weights(both)[0]
        trials.append((np.log(both @ weights).sum(), weights[0], discount))
    return np.array(max(trials)[1:])


def fit_model(
    trainer: Trainer,
    trees: list[Tree],
    held: list[Tree],
    maxent_log10: Callable[[Mapping[str, Array], Sequence[Tree]], Array] | None,
) -> tuple[dict[str, Array], list[float], float | None]:
    """The arrays of a tree-context model, its objective by iteration, and the frequency model's weight.

    Only a mixture has that weight, and passes `maxent_log10`, which scores trees under the arrays so far. Trees that
    are held out to set weights go back in afterwards.
    """
    mixes, thesis = maxent_log10 is not None, trainer.recipe.thesis
    everything, rest = Counter(trees), trees
    if not held and len(trees) > 1 and (mixes or thesis):
        placed = list(zip(trees, _in_turn(len(trees), 10), strict=True))
        rest = [tree for tree, fold in placed if fold != 1]
        held = [tree for tree, fold in placed if fold == 1]

    def weighted(counts: Counter[Tree]) -> Weighted:
        # The frequency model accounts for repeats, which leaves the other to learn what new trees are like.
        return {tree: math.sqrt(count) for tree, count in counts.items()} if mixes and not thesis else counts

    counts, trial = Counter(rest), Counter(held)
    first = trainer if mixes or rest is trees else replace(trainer, patterns=())
    arrays, history = first.fit(weighted(counts), trial, None)
    if maxent_log10 is not None:
        discounts = (0,) if thesis else (0, 0.25, 0.5, 0.75, 0.9)
        share, discount = fit_frequencies(counts, trial, 10 ** maxent_log10(arrays, list(trial)), discounts)
    if rest is not trees:
        arrays, history = trainer.fit(weighted(everything), trial, arrays["lambdas"])
    if not mixes:
        return arrays, history, None
    arrays["trees"], arrays["tree_offsets"] = trainer.labels.symbols(list(everything))
    kept = np.array(list(everything.values())) - discount
    arrays["frequencies"] = kept / kept.sum()
    return arrays, history, float(share)
