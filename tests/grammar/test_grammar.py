import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import charts

from atiscore import Frame, Grammar, InputError, Slot

BODIES = st.lists(st.sampled_from("SABab"), max_size=3).map(tuple)
RULES = st.dictionaries(st.tuples(st.sampled_from("SAB"), BODIES), st.sampled_from([1, 0.5, 0.3]), max_size=8)


@given(RULES, BODIES, st.lists(st.sampled_from("ab"), max_size=4))
def test_counts_and_best_trees_match_the_oracle(weights, first, words):
    rules = [(*key, weight) for key, weight in ({("S", first): 0.7} | weights).items()]
    lines = (f"{h} -> {' '.join(repr(s) if s.islower() else s for s in body)} [{w}]" for h, body, w in rules)
    grammar, sentence = Grammar("\n".join(lines)), " ".join(words)
    assert grammar.count(sentence) == charts.count_trees(rules, words, "S")
    best, parse = charts.best_weights(rules, words).get(("S", 0, len(words))), grammar.parse(sentence)
    assert (best is None) == (parse is None) == (grammar.explain(sentence) is not None)
    if parse:
        table = {rule[:2]: rule[2] for rule in rules}
        nodes = [node for _, node in parse.tree.walk() if node.label.isupper()]
        weight = math.prod(table[node.label, tuple(child.label for child in node.children)] for node in nodes)
        assert [10**parse.log10, weight] == pytest.approx([best, best])
        assert [leaf for leaf in parse.tree.leaves() if leaf.islower()] == words


def test_large_counts_are_exact():
    assert Grammar("S -> S S | 'a'").count("a " * 61) == math.comb(120, 60) // 61


def test_counts_equal_those_of_the_real_grammar(data):
    grammar = Grammar.read(data / "atis-grammar" / "atis.cfg", "latin-1")
    lines = (data / "atis-grammar" / "atis_sentences.txt").read_text("latin-1").splitlines()
    rows = [line.split(" : ") for line in lines if line[:1].isdigit()]
    assert len(rows) == 98
    assert [grammar.count(sentence) for _, sentence in rows] == [int(count) for count, _ in rows]


FEATURES = """
% start S
S[SEM=<?v(?n)>] -> NP[AGR=?a, SEM=?n] VP[AGR=?a, SEM=?v]
S -> 'who' S/NP
S/?x -> NP[AGR=?a] VP[AGR=?a]/?x
VP[AGR=?a]/?x -> V[AGR=?a, +TRANS] NP/?x
NP/NP ->
VP[AGR=?a, SEM=?v] -> V[AGR=?a, -TRANS, SEM=?v]
NP[AGR=[NUM=sg, PER=3], SEM=<kim>] -> 'kim'
NP[AGR=[NUM=pl]] -> 'dogs'
V[AGR=[NUM=sg], -TRANS, SEM=<run>] -> 'runs'
V[AGR=[NUM=pl], +TRANS] -> 'like'
V[-TRANS] -> 'ran'
"""


def test_features_agree():
    grammar = pickle.loads(pickle.dumps(Grammar(FEATURES)))
    good, bad = ["kim runs", "dogs ran", "who dogs like"], ["dogs runs", "dogs like", "who kim like", "who kim ran"]
    assert list(map(grammar.count, good + bad)) == [1] * 3 + [0] * 4
    assert grammar.parse("kim runs").meaning == "run(kim)"
    assert "NUM=pl" in grammar.explain("dogs runs")


@pytest.mark.parametrize(
    "line", ["S 'a'", "S -> 'a", "S -> A [2]", "S -> A {$2}", "%begin S", "S -> A[X=", "S[X=[Y=?x]] -> S[X=?x]"]
)
def test_faults_name_their_line(write, line):
    with pytest.raises(InputError, match=r"bad\.cfg, line 2"):
        Grammar.read(write("bad.cfg", f"S[X=a] -> 'a'\n{line}\n"))


def test_an_induced_grammar_generalises_over_values():
    frames = [Frame(f"play {x}", "play", (Slot("genre", x),)) for x in ("jazz", "folk")]
    grammar = Grammar.induce(frames, lexicon={"genre": ["hard rock"]})
    assert grammar.parse("play hard rock").slots == (Slot("genre", "hard rock", 5, 14),)
