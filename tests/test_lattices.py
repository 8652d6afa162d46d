"""N-best files, lattices against enumeration, and a real recogniser."""

import json
import math
import runpy
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from needs import need, need_program

from atiscore import AtiscoreWarning, InputError, Multigram, NGram
from atiscore.decode import Arc, Lattice, NBest, read_lattices, read_nbest

pytestmark = pytest.mark.filterwarnings("ignore:too few rare")
TEXT = ["a b c", "a b a b", "c a"] * 4
LIST = NBest("u", (("a b", -1.5), ("", -4.0)), "a b")
SLF = "VERSION=1.0\nbase=10 lmscale=2 wdpenalty=-1\nN=3 L=3\nI=0\nI=1 W=a(2)\nI=2 W=!SENT_END\n"
SLF += 'J=0 S=0 E=1 a=-1 l=-2\nJ=1 S=1 E=2 a=-3\nJ=2 START=0 END=2 W="b" a=-20\n'
words, scores = st.sampled_from(["a", "b", "c", "new", None]), st.integers(-9, 0)
ends = st.lists(st.integers(0, 4), min_size=2, max_size=2, unique=True).map(sorted)
arcs = st.lists(st.builds(lambda pair, *rest: Arc(*pair, *rest), ends, words, scores, scores), max_size=10)


def paths(links, node=0):
    if node == 4:
        yield []
    for arc in links:
        for rest in paths(links, arc.target) if arc.source == node else ():
            yield [arc, *rest]


@pytest.fixture(scope="module", params=[None, NGram, Multigram])
def model(request):
    return request.param and request.param.train(TEXT)


@given(arcs)
def test_rescoring_and_kbest_match_enumeration(model, links):
    links, expected = [Arc(0, 4, "c", -5, -1), *links], {}
    for path in paths(links):
        said = [arc.word for arc in path if arc.word]
        language = math.log(10) * model.score(" ".join(said)) if model else sum(arc.language for arc in path)
        score = sum(arc.acoustic for arc in path) + 2 * language - len(said)
        expected[" ".join(said)] = max(score, expected.get(" ".join(said), -math.inf))
    lattice = Lattice("u", links, 0, 4, lm_scale=2, word_penalty=-1)
    lattice = lattice.rescore(model) if model else lattice
    assert dict(lattice.nbest(1000).hypotheses) == pytest.approx(expected)
    assert [score for _, score in lattice.nbest(3).hypotheses] == pytest.approx(sorted(expected.values())[::-1][:3])


def test_a_large_lattice_of_ties_and_the_beam():
    lattice = Lattice("u", [Arc(at, at + 1, word, -0.1) for at in range(300) for word in "abc"], 0, 300)
    assert len(lattice.nbest(20).hypotheses) == 20
    with pytest.warns(AtiscoreWarning, match="beam of 2"):
        assert lattice.rescore(NGram.train(TEXT), beam=2).nbest(1).hypotheses[0].text.startswith("a b")


def test_htk_scales_and_several_lattices(write):
    first, second = read_lattices(write("u.slf", SLF * 2))
    assert first.nbest(5) == second.nbest(5)
    assert dict(first.nbest(5).hypotheses) == pytest.approx({"a": -9 * math.log(10), "b": -21 * math.log(10)})


def test_kaldi_lattices(write):
    write("words.txt", "<eps> 0\na 1\nb 2\n")
    lattices = read_lattices(write("lat.txt", "u\n0 1 1 1,2,3_4\n0 1 0 9,0,\n1 0.5,0,\n\n7\n0 1 5 2 1,1\n1\n"))
    assert [lattice.nbest(5)[:2] for lattice in lattices] == [("u", (("a", -3.5), ("", -9.5))), ("7", (("b", -2),))]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("L=3", "L=4", "cut short"),
        ("a=-3", "a=nan", "line 8: the score"),
        ("S=1 E=2", "S=1 E=7", "line 8: .* not defined"),
        ("I=0", "I=x", "line 4"),
        ("base=10", "base=1", "logarithms"),
        ("N=3 L=3", "start=0 end=2\nN=3 L=4\nJ=3 S=1 E=1", "cycle"),
    ],
)
def test_faults_in_a_lattice(write, old, new, cause):
    with pytest.raises(InputError, match=f"u.slf.*{cause}"):
        list(read_lattices(write("u.slf", SLF.replace(old, new))))


def test_real_lattices(data):
    folder = data / "formats/lattices"
    for path in [*folder.glob("*.lat.gz"), *folder.glob("*.slf"), *folder.glob("*.ark.txt")]:
        [lattice] = read_lattices(path)
        best, second = lattice.nbest(2).hypotheses
        assert best.score >= second.score
        assert best.text.split()
        assert lattice.rescore(NGram.train([second.text] * 9, order=2), lm_scale=1e5).nbest(1).hypotheses


def test_the_three_list_formats(write):
    native = {"id": "u", "reference": "a b", "hypotheses": [{"text": "a b", "score": -1.5}, {"text": "", "score": -4}]}
    paradise = [{"id": "u", "input": ["a b", ""], "output": "a b", "am_score": [-1.5, -4]}]
    for name, content in {"ac_cost": "u-1 1\nu-2 3", "lm_cost": "u-2 1\nu-1 0.5", "reference": "u a b"}.items():
        write(f"kaldi/{name}", content)
    kaldi = write("kaldi/text", "u-1 a b\nu-2\n")
    for path in (write("a", json.dumps(native)), write("b", json.dumps(paradise, indent=1)), kaldi, kaldi.parent):
        assert list(read_nbest(path)) == [LIST]
    assert next(read_nbest(write("c", '[{"input": ["x", "y"]}]'))) == ("1", (("x", 0), ("y", -1)), None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('\n{"hypotheses": [{"text": "a", "score": NaN}]}', "line 2: the score"),
        ('{"hypotheses": [{"text": "a"}]}', "None"),
        ('[{"input": ["a"], "am_score": [1, 2]}]', "list 1: .*2 scores"),
        ("plain words", "not recognised"),
        ("", "no N-best"),
    ],
)
def test_faults_in_lists(write, content, cause):
    with pytest.raises(InputError, match=cause):
        list(read_nbest(write("lists", content)))


def test_speech_through_a_real_recogniser(tmp_path):
    need_program("flite")
    need("pocketsphinx")
    example = runpy.run_path(Path(__file__).parents[1] / "examples/recogniser/listen.py")
    frames = [frame for _, _, frame in example["listen"](tmp_path)]
    assert [frame.intent for frame in frames] == ["flight", "fare", "ground"]
    assert [slot.value for slot in frames[0].slots] == ["boston", "denver", "monday"]
