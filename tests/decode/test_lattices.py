"""N-best files, lattices against enumeration, and a real recogniser."""

import json
import math
import pickle
import random
import runpy
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from needs import need, need_program

from atiscore import AtiscoreWarning, InputError, Mixture, Multigram, NGram
from atiscore.decode import Arc, Lattice, NBest, _consensus, read_lattices, read_nbest, write_lattices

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


class Doubled(NGram):
    def step(self, state, word):
        score, after = super().step(state, word)
        return 2 * score, after

    def score(self, sentence):
        return 2 * super().score(sentence)


MODELS = {
    "none": lambda: None,
    "ngram": lambda: NGram.train(TEXT),
    "multigram": lambda: Multigram.train(TEXT),
    "mixture": lambda: Mixture.train([NGram.train(TEXT), Multigram.train(TEXT).boost(["new a"])], weights=[0.5, 0.5]),
    "subclass": lambda: Doubled.train(TEXT),
}


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return MODELS[request.param]()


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


def word_errors(said, heard):
    if not (said and heard):
        return len(said) + len(heard)
    matched = word_errors(said[1:], heard[1:]) + (said[0] != heard[0])
    return min(matched, word_errors(said[1:], heard) + 1, word_errors(said, heard[1:]) + 1)


@given(arcs)
def test_posteriors_and_risks_against_enumeration(links):
    links = list({arc[:3]: arc for arc in [Arc(0, 4, "c", -5, -1), *links]}.values())
    lattice = Lattice("u", links, 0, 4, lm_scale=2, word_penalty=-1)
    end = lattice.arcs[-1].target
    every = list(paths([arc._replace(target=4) if arc.target == end else arc for arc in lattice.arcs]))
    weights = [math.exp(sum(a.acoustic + 2 * a.language - bool(a.word) for a in path) / 2) for path in every]
    through, strings = Counter(), Counter()
    for path, weight in zip(every, weights, strict=True):
        strings[tuple(arc.word for arc in path if arc.word)] += weight / sum(weights)
        through.update({(a.source, end if a.target == 4 else a.target, a.word): weight / sum(weights) for a in path})
    assert lattice.arc_posteriors() == pytest.approx([through[arc[:3]] for arc in lattice.arcs])
    best, least = lattice.word_posteriors(), lattice.mbr()
    assert best.text == lattice.nbest(1).hypotheses[0].text
    assert least.risk <= best.risk
    for found in (best, least):
        assert found.risk >= sum(p * word_errors(said, found.text.split()) for said, p in strings.items()) - 1e-9
        assert all(p <= sum(q for said, q in strings.items() if word in said) + 1e-9 for word, p in found.words)


def sausage(*chances):
    """A lattice with a path for each (text, probability)."""
    links = []
    for number, (text, probability) in enumerate(chances, 1):
        nodes = [0, *range(10 * number, 10 * number + len(text.split()))]
        links += [*map(Arc, nodes, nodes[1:], text.split()), Arc(nodes[-1], 1, None, math.log(probability))]
    return Lattice("u", links, 0, 1)


def test_minimum_risk_may_be_no_paths_words():
    lattice = sausage(("a x c", 0.4), ("a b y", 0.3), ("z b c d", 0.3))
    text, words, risk = lattice.mbr()
    assert (text, risk) == ("a b c", pytest.approx(0.4 + 0.3 + 0.6))
    assert dict(words) == pytest.approx({"a": 0.7, "b": 0.6, "c": 0.7})
    assert dict(lattice.word_posteriors().words) == pytest.approx({"a": 0.7, "x": 0.4, "c": 0.7})
    assert dict(lattice.word_posteriors("a new c").words) == pytest.approx({"a": 0.7, "new": 0, "c": 0.7})
    assert lattice.mbr(scale=100).text == "a x c"
    assert sausage(("a", 0.4), ("a b c", 0.3), ("d b c", 0.3)).mbr().text == "a b c"
    assert sausage(("a b", 0.4), ("", 0.3), ("c", 0.3)).mbr().risk <= 1.2 + 1e-4


def long_lattice(chance, length):
    """Rival words, silences, and arcs that leap over a few words or very many."""
    links = []
    for at in range(length):
        for leap in (1, *chance.choices([1, 2, 3, 70], [60, 30, 10, 0.3], k=2)):
            word = chance.choice([None, "the", *(f"w{chance.randrange(200)}" for _ in range(6))])
            links.append(Arc(at, min(at + leap, length), word, -leap * chance.uniform(0.5, 1.5) ** (leap < 9)))
    return Lattice("u", links, 0, length)


@pytest.mark.parametrize("seed", range(4))
def test_a_beam_finds_what_the_whole_table_does(monkeypatch, seed):
    lattice = long_lattice(random.Random(seed), 1200)
    said, extra = lattice.nbest(1).hypotheses[0].text.split(), ["other"] * 60
    texts = [said[60:], said[:-60], extra + said, said + extra, said[:50] + extra + said[50:-110] + said[-50:]]

    def judged():
        return [lattice.mbr(scale=5), *(lattice.word_posteriors(" ".join(text), scale=5) for text in texts)]

    within_beam = judged()
    monkeypatch.setattr(_consensus, "_FIRST_BEAM", 10_000)
    for ours, whole in zip(within_beam, judged(), strict=True):
        assert (ours.text, ours.risk) == (whole.text, pytest.approx(whole.risk))
        assert [p for _, p in ours.words] == pytest.approx([p for _, p in whole.words], abs=1e-6)


def test_vast_scores_give_no_nan():
    lattice = Lattice("u", [Arc(0, 1, "a", -1e90), Arc(0, 1, "b", -1e90), Arc(1, 2, "c", 1e90)], 0, 2)
    assert lattice.arc_posteriors().tolist() == [0.5, 0.5, 1]
    with pytest.raises(InputError, match="finite"):
        Lattice("u", [Arc(0, 1, "a", math.nan)], 0, 1)
    with pytest.raises(InputError, match="scale"):
        lattice.mbr(scale=-1)


@pytest.mark.parametrize("name", ["out.slf", "out.ark.gz"])
@given(links=arcs)
def test_written_lattices_read_back(tmp_path, name, links):
    odd = {"a": "'em", "b": 'ca"fé\\', "new": "l=1" if "ark" in name else "new york"}
    links = [arc._replace(word=odd.get(arc.word, arc.word)) for arc in [Arc(0, 4, "c", -5.1, -1), *links]]
    lattices = [Lattice(id, links, 0, 4, lm_scale=2.5, word_penalty=-1) for id in ("7", "8", "'u")]
    write_lattices(tmp_path / name, lattices)
    for read, lattice in zip(read_lattices(tmp_path / name), lattices, strict=True):
        assert read.id == lattice.id
        assert dict(read.nbest(1000).hypotheses) == pytest.approx(dict(lattice.nbest(1000).hypotheses))


def test_times_and_alignments_outlast_rescoring(write, tmp_path):
    model = NGram.train(TEXT)
    [lattice] = read_lattices(write("u.slf", SLF.replace("I=0", "I=0 t=0.5").replace("I=2", "I=2 time=1.25")))
    write_lattices(tmp_path / "out.slf", [pickle.loads(pickle.dumps(lattice.rescore(model)))])
    nodes = [line.partition(" ")[2] for line in (tmp_path / "out.slf").read_text().splitlines() if line[:2] == "I="]
    assert (nodes[:2], nodes[-1], nodes.count("")) == (["t=0.5"] * 2, "t=1.25", 1)
    words = write("words.txt", "<eps> 0\na 1\nb 2\n")
    [lattice] = read_lattices(write("lat.txt", "u\n0 1 1 1,2,3_4\n1 2 9 2 1,1\n2 0.5,0,5\n"))
    write_lattices(tmp_path / "out.ark", [lattice.rescore(model)], words=words)
    lines = [line.split() for line in (tmp_path / "out.ark").read_text().splitlines()[1:4]]
    assert [(cells[2], *cells[3].split(",")[1:]) for cells in lines] == [
        ("1", "2.0", "3_4"), ("2", "1.0", "9"), ("0", "0.0", "5"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "id", "word", "cause"),
    [("x.ark", "u", "7", "symbol table"), ("x.ark", "u v", "a", "id"), ("x.out", "u", "a", "format")],
)
def test_what_cannot_be_written_leaves_no_file(tmp_path, name, id, word, cause):
    with pytest.raises(InputError, match=cause):
        write_lattices(tmp_path / name, [Lattice(id, [Arc(0, 1, word)], 0, 1)])
    assert list(tmp_path.iterdir()) == []


def test_plain_lines_are_read_as_the_others_are(write):
    """A long name or a vertical tab sends a line past the kernel."""
    plain = SLF.replace("START", "S").replace("END=", "E=").replace("a=-3", "a=-3 n=-2 r=-.5e1 v=1 d=:x,0.1:")
    slow = plain.replace("S=", "START=").replace("I=", "\vI=")
    assert next(read_lattices(write("a.slf", plain))).arcs == next(read_lattices(write("b.slf", slow))).arcs
    plain = "u\n0 1 a 1,2.5,3_4\n0 1 7 b 9,1e-1\n1 0.5,0,\n"
    slow = "u\n" + plain[2:].replace(" ", "\v")
    assert next(read_lattices(write("a.ark", plain))).arcs == next(read_lattices(write("b.ark", slow))).arcs


def test_the_command_gives_consensus_and_writes_lattices(run, tmp_path, write):
    NGram.train(TEXT).save(tmp_path / "m")
    chances = ("a a c", 0.4), ("a b a", 0.3), ("c b c", 0.3)
    write_lattices(tmp_path / "in.slf", [sausage(*chances)])
    write("in.jsonl", json.dumps({"hypotheses": [{"text": text, "score": math.log(p)} for text, p in chances]}))
    for name in ("in.slf", "in.jsonl"):
        assert run("rescore", "m", name, "--lm-scale", 0, "--mbr").stdout.split()[1:] == ["a", "b", "c"]
    found = json.loads(run("rescore", "m", "in.slf", "--lm-scale", 0, "--posteriors", "--json").stdout)
    assert (found["text"], found["words"][1]) == ("a a c", {"word": "a", "posterior": pytest.approx(0.4)})
    found = json.loads(run("rescore", "m", "in.slf", "--lm-scale", 9, "--json", "--write-lattices", "out.ark").stdout)
    [best] = next(read_lattices(tmp_path / "out.ark")).nbest(1).hypotheses
    assert best == (found["text"], pytest.approx(found["score"]))
    assert "needs lattices" in run("rescore", "m", "in.jsonl", "--write-lattices", "x.slf", status=2).stderr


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


def test_kaldi_omits_a_weight_of_one(write):
    lattices = read_lattices(write("lat.txt", "u \n0\t1\thigh\n1\t2\ttide\n2\n\n7 \n0 1 4 low\n1 0.5,0,\n\n"))
    assert [lattice.nbest(5)[:2] for lattice in lattices] == [("u", (("high tide", 0),)), ("7", (("low", -0.5),))]
    [long] = read_lattices(write("long.txt", "u\n" + "".join(f"{n} {n + 1} a\n" for n in range(300)) + "300\n"))
    assert long.nbest(1).hypotheses[0].text.split() == ["a"] * 300


@pytest.mark.parametrize("text", ["1 2 apples\n3 4 pears\n", "0 1 7 0.5\n1\n", "1 2 go\nthree and four\n5\n", "1\n2\n"])
def test_other_rows_of_numbers_are_no_lattice(write, text):
    with pytest.raises(InputError, match="not a lattice"):
        list(read_lattices(write("a", text)))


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
    example = runpy.run_path(Path(__file__).parents[2] / "examples/recogniser/listen.py")
    frames = [frame for _, _, frame in example["listen"](tmp_path)]
    assert [frame.intent for frame in frames] == ["flight", "fare", "ground"]
    assert [slot.value for slot in frames[0].slots] == ["boston", "denver", "monday"]


def test_a_recogniser_hears_names_that_were_added_to_a_class(tmp_path, monkeypatch):
    need_program("flite")
    need("pocketsphinx")
    folder = Path(__file__).parents[2] / "examples/recogniser"
    monkeypatch.syspath_prepend(folder)
    right = runpy.run_path(folder / "new_names.py")["names_heard"](tmp_path, 3)
    assert (right["unchanged"], right["boosted phrases"], right["members of a class"]) == (0, 3, 3)
