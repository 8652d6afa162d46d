import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from atiscore.core._errors import AtiscoreWarning, InputError
from atiscore.core._tree import Tree
from atiscore.trees import SYNTAXES, Canon, read_forms, read_tree, write_tree
from atiscore.trees._canonical import canon_settings, fold, is_variable, restore_canon


def trees(inner, leaves):
    return st.recursive(leaves.map(Tree), lambda c: st.builds(Tree, inner, st.lists(c, min_size=1, max_size=4)))


def disguised(tree, unordered, rng):
    def combine(label, children):
        if label in unordered:
            rng.shuffle(children)
        return Tree(f"{label}x" if is_variable(label) else label, children)

    return fold(tree, combine)


def test_three_syntaxes():
    tree = Tree("f", [Tree("a"), Tree("g", [Tree("b")])])
    for syntax, form in zip(SYNTAXES, ["( f a ( g b ) )", "f(a,g(b))", "[f a [g b ] ]"], strict=True):
        assert read_tree(form) == tree
        assert write_tree(tree, syntax) == form


LABELS = st.text('ab ()[],"\\\t\u2028é', max_size=4)


@given(trees(LABELS, LABELS), st.sampled_from(["sexpr", "functional"]))
def test_any_label_round_trips(tree, syntax):
    assert read_tree(write_tree(tree, syntax), syntax) == tree


@given(trees(st.sampled_from(["IN:A", "SL:B"]), st.text('ab(,"', min_size=1) | st.just("IN:C")))
def test_top_round_trips(tree):
    assert read_tree(write_tree(tree, "top")) == tree


def test_top_refuses_a_parent_of_two_words():
    with pytest.raises(InputError, match="cannot hold"):
        write_tree(Tree("a b", [Tree("c")]), "top")


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_deep_trees(syntax):
    tree = Tree.from_outline((depth, "and") for depth in range(20_000))
    assert read_tree(write_tree(tree, syntax)) == tree
    assert Canon(syntax, frozenset({"and"}), frozenset()).arrange(tree) == tree


@pytest.mark.parametrize(
    ("name", "syntax", "count"),
    [
        ("atis-forms/funql-dev", "functional", 497),
        ("atis-forms/lambda-train", "sexpr", 4473),
        ("topv2/weather_eval", "top", 2667),
    ],
)
def test_real_files(data, name, syntax, count):
    pairs, found = read_forms(data / f"{name}.tsv")
    assert (found, len(pairs)) == (syntax, count)
    canon = Canon.infer([tree for _, tree in pairs], syntax)
    assert restore_canon(canon_settings(canon)) == canon
    for text, tree in pairs:
        assert text
        assert read_tree(write_tree(tree, syntax)) == tree
        assert canon.arrange(disguised(tree, canon.unordered, random.Random(0))) == canon.arrange(tree)


@pytest.mark.parametrize(
    "content",
    [
        'say "a"\tf(a,"b,c")\n',
        '"say ""a"""\t"f(a,""b,c"")"\t\r\n\t\t\r\n',
        'My forms\n\nLogical Form;Sentence\n"f(a,""b,c"")";"say ""a"""\n',
        '\tsentence\tform\tnote\n\tsay "a"\tf(a,"b,c")\t\n',
    ],
)
def test_spreadsheets(write, content):
    assert read_forms(write("forms.tsv", content)) == ([('say "a"', Tree("f", [Tree("a"), Tree("b,c")]))], "functional")


def test_a_title_is_skipped_aloud(write):
    with pytest.warns(AtiscoreWarning, match="line 1"):
        assert read_forms(write("forms.tsv", "My forms\na\tf(a)\n"))[0] == [("a", read_tree("f(a)"))]


@pytest.mark.parametrize("line", ["b\tf(b", "b\tf(b))", "b\tf(b) g(c)", "b", "b\tc\tf(b)", 'b\tf("b)'])
def test_errors_name_the_line(write, line):
    with pytest.raises(InputError, match=r"forms\.tsv, line 3"):
        read_forms(write("forms.tsv", f"a\tf(a)\n\n{line}\n"))


@given(trees(st.sampled_from(["and", "or", "f"]), st.sampled_from(["a", "b", "$0"])), st.randoms())
def test_arrangement_ignores_order_and_names(tree, rng):
    canon = Canon.infer([tree], "sexpr", ["and", "or"])
    assert canon.arrange(disguised(tree, canon.unordered, rng)) == canon.arrange(tree)
    assert sorted(canon.arrange(tree).outline()) == sorted(tree.outline())


def test_arrangement_sees_the_end_of_long_children():
    canon = Canon("functional", frozenset({"and"}), frozenset())
    a, b = (read_tree(f"f({'x,' * 2000}{last})") for last in "ab")
    assert canon.arrange(Tree("and", [a, b])) == canon.arrange(Tree("and", [b, a]))
    assert canon.arrange(Tree("f", [a, b])) != canon.arrange(Tree("f", [b, a]))


@given(st.randoms())
def test_arrangement_tells_variables_apart_by_their_uses(rng):
    tree = read_tree("(lambda $0 (exists $1 (and (p $0) (p $1) (q $0 $1) (q $1 $0))))")
    canon = Canon.infer([tree], "sexpr")
    assert canon.arrange(disguised(tree, canon.unordered, rng)) == canon.arrange(tree)
