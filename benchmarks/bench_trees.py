"""Koppelman's Figures 15 and 18 on the ATIS forms, and cost on TOPv2."""

from collections import Counter

import numpy as np
import pytest
from report import ROOT
from timing import median_time

from atiscore import TreeModel
from atiscore.core._plots import plot
from atiscore.trees import read_forms
from atiscore.trees._patterns import THESIS_PATTERNS, TUNED_PATTERNS

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
FIVE = {"order": 5, "smoothing": "kneser-ney"}
ROWS = {
    "surface trigram": ({"model": "surface"}, "thesis 15.95"),
    "flat tree with brackets": ({"model": "flat"}, "thesis 20.38"),
    "flat tree without brackets": ({"model": "bare"}, "thesis 15.64; does not pay for the tree's shape"),
    "tree-context trigram": ({"model": "trigram", "recipe": "thesis"}, "thesis 21.47"),
    "tree-context 4-gram": ({"model": "4-gram", "recipe": "thesis"}, "thesis 15.00"),
    "maxent over the trigram": ({"model": "maxent", "recipe": "thesis", "prior": "trigram"}, "thesis 14.11"),
    "maxent over the 4-gram": ({"model": "maxent", "recipe": "thesis"}, "thesis 14.08"),
    "frequency mixture": ({"recipe": "thesis"}, "thesis 13.69"),
    "surface Kneser-Ney 5-gram": ({"model": "surface", **FIVE}, ""),
    "flat Kneser-Ney 5-gram": ({"model": "flat", **FIVE}, ""),
    "tuned 4-gram": ({"model": "4-gram"}, ""),
    "tuned maxent, the thesis's patterns": ({"model": "maxent", "patterns": THESIS_PATTERNS}, ""),
    "the thesis's maxent, tuned patterns": ({"model": "maxent", "recipe": "thesis", "patterns": TUNED_PATTERNS}, ""),
    "tuned maxent": ({"model": "maxent"}, ""),
    "tuned mixture": ({}, "the default"),
}


def split(data, language):
    parts = [read_forms(data / "atis-forms" / f"{language}-{part}.tsv") for part in ("train", "dev", "test")]
    return *([pair.tree for pair in pairs] for pairs, _ in parts), parts[0][1]


@pytest.mark.parametrize("language", ["funql", "lambda"])
def test_figure_18(data, language, figure, request, tmp_path):
    train, dev, test, syntax = split(data, language)
    curves = {}
    for name, (options, note) in ROWS.items():
        model = TreeModel.train(train, dev=dev, syntax=syntax, **options)
        valid = "" if options.get("model") == "bare" else f"{np.mean(list(map(model.is_valid, model.sample(500)))):.1%}"
        notes = [note, valid and f"{valid} of samples valid"]
        bits = model.evaluate(test).bits_per_sentence
        figure(f"{language}, {name}, bits per item", bits, "; ".join(filter(None, notes)), paper=True)
        if name.startswith("maxent"):
            curves[name] = model.info()["training"]["bits_per_item"][:26]
    folder = ROOT / "docs" if request.config.getoption("--write-results") else tmp_path
    with plot(folder / f"tree-entropy-{language}.png", "IIS iteration", "training bits per item", language) as axes:
        for name, curve in curves.items():
            axes.plot(curve, label=name)


@pytest.mark.parametrize("language", ["funql", "lambda"])
def test_samples_under_a_grammar(data, language, figure):
    """The grammar allows the children that training shows."""
    train, _, _, syntax = split(data, language)
    trees = set(map(TreeModel.train(train, model="4-gram", syntax=syntax).prepare, train))
    grammar = {"": {tree.label for tree in trees}}
    for node in (node for tree in trees for _, node in tree.walk()):
        grammar.setdefault(node.label, set()).update(child.label for child in node.children)
    model = TreeModel.train(train, model="maxent", grammar=grammar, syntax=syntax)
    figure(
        f"{language}, valid samples of 2,000 under a grammar",
        f"{np.mean(list(map(model.is_valid, model.sample(2000)))):.1%}",
    )


def test_cost_is_linear(data, figure):
    trees = [pair.tree for path in sorted(data.glob("topv2/*_train.tsv")) for pair in read_forms(path)[0]]
    for step in (8, 4, 2, 1):
        part = trees[::step]
        seconds, model = median_time(lambda part=part: TreeModel.train(part, syntax="top"), 1)
        prepared = Counter(map(model.prepare, part))
        figure(
            f"TOPv2, training on {len(part):,} trees, µs a tree",
            1e6 * seconds / len(part),
            f"{len(prepared):,} distinct",
        )
        # Training matches each distinct tree once. This matches them all.
        forest, offsets = model._labels.forest(list(prepared.elements()))
        seconds = median_time(lambda model=model, forest=forest: model._scorer.event_probabilities(forest), 1)[0]
        note = f"{offsets[-1]:,} events, {len(model._features):,} features"
        figure(f"TOPv2, scoring {len(part):,} trees, µs an event", float(1e6 * seconds / offsets[-1]), note)
