"""Tree models as a user meets them."""

import json
import pickle
import sys
from itertools import pairwise

import numpy as np
import pytest

import atiscore
from atiscore import InputError, Tree, TreeModel
from atiscore.cli import main
from atiscore.trees import read_forms, read_tree, write_tree
from atiscore.trees._model import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
FORMS = [
    *["(find (and (by ann:_p) (about tea:_t)))"] * 12,
    *["(find (and (about oak:_t) (by bo:_p) recent))", "(count (and (by ann:_p) (by bo:_p)))"] * 6,
    "(find (by bo:_p))",
    "(count (and recent (about tea:_t)))",
]
NODE_MODELS = [{"model": model, "recipe": recipe} for model in MODELS[:4] for recipe in ("tuned", "thesis")]


@pytest.mark.parametrize("options", NODE_MODELS, ids=str)
@pytest.mark.parametrize("form", [FORMS[0], FORMS[-1], "(recent (and new find (by ann:_p)))"])
def test_steps_sum_to_one_and_add_up_to_the_score(options, form):
    model = TreeModel.train(FORMS, **options)

    def labels(tree):
        return [tree.label, *(label for child in tree.children for label in labels(child)), None]

    state, total = model.start(), 0
    for label in labels(model.prepare(form)):
        assert (10 ** model.distribution(state)).sum() == pytest.approx(1)
        log10, state = model.step(state, label)
        total += log10
    assert total == pytest.approx(model.score(form))
    assert total > -60
    with pytest.raises(InputError, match="finished"):
        model.step(state, None)


@pytest.mark.parametrize("kind", MODELS)
def test_models_survive_saving_and_ignore_order_and_names(kind, tmp_path):
    model = TreeModel.train(FORMS, model=kind)
    model.save(tmp_path / "model")
    for copy in (atiscore.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert copy.score_batch(FORMS).tolist() == model.score_batch(FORMS).tolist()
        assert copy.sample(5) == model.sample(5)
    assert model.score("(find (and (about ink:_t) (by cy:_p)))") == model.score(read_tree(FORMS[0]))
    assert model.score("(find xx)") - model.score("(find xxx)") == pytest.approx(np.log10(257))
    assert model.score_batch([]).size == 0


def test_samples_follow_the_distribution():
    model = TreeModel.train(FORMS)
    drawn, form = model.sample(1000), write_tree(model.prepare(FORMS[0]))
    assert drawn.count(form) / 1000 == pytest.approx(10 ** model.score(form), abs=0.05)
    assert model.is_valid(form)
    assert not any(map(model.is_valid, ["(find", "(find find)", "(find (and))", "(find (by P_1 P_1))"]))


@pytest.mark.parametrize("syntax", ["sexpr", "functional"])
def test_a_string_model_samples_forms(syntax):
    forms = [write_tree(read_tree("(f (g a) b)"), syntax)] * 200
    assert TreeModel.train(forms, model="surface", order=4, prepare=False).sample(20).count(forms[0]) > 15


def test_iterative_scaling_never_raises_the_entropy():
    model = TreeModel.train(FORMS, model="maxent", recipe="thesis", prior="trigram")
    bits = model.info()["training"]["bits_per_item"]
    assert bits[-1] < bits[1] < bits[0]
    assert all(after <= before + 1e-9 for before, after in pairwise(bits))


def test_samples_under_a_grammar_are_valid():
    """The grammar lists no rule for `a`, and trees may outgrow `max_nodes`."""
    forms = ["(f a)", "(f a (f a))", "(f (f (f a a)))"]
    free, ruled = (TreeModel.train(forms, model="4-gram", grammar=g, prepare=False) for g in (None, {"f": ["a", "f"]}))
    assert not all(map(free.is_valid, free.sample(300, max_nodes=5)))
    assert all(map(ruled.is_valid, ruled.sample(300, max_nodes=5)))


def test_a_grammar_decides_what_is_possible():
    grammar = {"": ["f"], "f": ["a", "b", "unseen"], "a": []}
    model = TreeModel.train(["(f a)", "(f a b)"] * 5, grammar=grammar, prepare=False)
    assert model.score("(f unseen)") > -15
    assert max(model.score_batch(["(f f)", "(f (a b))", "a", "(f new)"])) <= -99
    with pytest.raises(InputError, match="'c' under 'f'"):
        TreeModel.train(["(f c)"], grammar=grammar, prepare=False)


@pytest.mark.parametrize("options", NODE_MODELS[:2], ids=str)
def test_one_deep_or_wide_tree_is_enough(options):
    for tree in (Tree.from_outline((depth, "f") for depth in range(3000)), Tree("f", [Tree("a")] * 3000), Tree("f")):
        assert -1000 < TreeModel.train([tree], **options).score(tree) < 0


def test_threads_do_not_change_the_file(tmp_path):
    for threads in (1, 3):
        TreeModel.train(FORMS, threads=threads).save(tmp_path / str(threads))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()


def test_the_commands(tmp_path, capsys, monkeypatch):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        assert stop.value.code == status
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    (tmp_path / "forms").write_text("\n".join(FORMS))
    (tmp_path / "patterns").write_text("(* R * *) ; siblings\n")
    run("train", "tree", "forms", "-o", "model", "--patterns", "patterns")
    rows = [json.loads(line) for line in run("score", "model", FORMS[0], "", "--json").out.splitlines()]
    assert [row["words"] for row in rows] == [6, 0]
    bits = -atiscore.load("model").score_batch(FORMS).mean() / np.log10(2)
    assert json.loads(run("eval", "model", "forms", "--json").out)["bits_per_item"] == pytest.approx(bits)
    assert "Valid trees" in run("sample", "model").err
    assert " R " in run("info", "model").out
    assert "brackets" in run("score", "model", "(find", status=2).err
    assert "not JSON" in run("train", "tree", "forms", "-o", "model", "--grammar", "patterns", status=2).err
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "atiscore[plot]" in run("train", "tree", "forms", "-o", "model", "--plot", "a.png", status=2).err


def test_trees_beat_strings_on_real_forms(data):
    train, dev = (read_forms(data / "atis-forms" / f"funql-{part}.tsv")[0] for part in ("train", "dev"))
    strings, trees = (
        TreeModel.train(train[::4], syntax="functional", **options).evaluate(pair.tree for pair in dev)
        for options in ({"model": "surface", "order": 5, "smoothing": "kneser-ney"}, {})
    )
    assert trees.bits_per_sentence < strings.bits_per_sentence - 2
