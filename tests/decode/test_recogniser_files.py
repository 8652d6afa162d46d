"""The N-best lists and lattices that recognisers write."""

import json
import math

import pytest

from atiscore import AtiscoreWarning, InputError
from atiscore.decode import read_lattices, read_nbest

TWO = (("high tide", -1.0), ("hi tied", -2.5))


def paths(path, **options):
    return [(lattice.id, *lattice.nbest(5).hypotheses) for lattice in read_lattices(path, **options)]


def test_vosk(write):
    result = {"alternatives": [{"confidence": score, "text": f" {text}"} for text, score in TWO]}
    for indent in (None, 2):
        stream = "\n".join(json.dumps(item, indent=indent) for item in ({"partial": "hi"}, result, {"text": "ebb"}))
        assert [item[:2] for item in read_nbest(write("v", stream))] == [("1", TWO), ("2", (("ebb", 0),))]


def test_espnet(write):
    outputs = [
        {"rec_text": f"▁{text.replace(' ', '▁')}<eos>", "score": score, "text": "high tide"} for text, score in TWO
    ]
    assert list(read_nbest(write("e", json.dumps({"utts": {"u": {"output": outputs}}}, indent=4)))) == [
        ("u", TWO, "high tide")
    ]
    write("run/.keep", "")
    for rank, (text, score) in enumerate(TWO, 1):
        write(f"run/{rank}best_recog/text", f"u {text}")
        folder = write(f"run/{rank}best_recog/score", f"u tensor({score}, device='cuda:0')").parents[1]
    assert list(read_nbest(folder)) == [("u", TWO, None)]


def test_moses_and_lists_by_key(write):
    assert next(read_nbest(write("m", "".join(f"7 ||| {t} ||| LM= 0 ||| {s}\n" for t, s in TWO)))) == ("7", TWO, None)
    keyed = {"u": {"ref": "r"} | {f"hyp_{n}": {"text": t, "score": s} for n, (t, s) in enumerate(TWO, 1)}}
    assert list(read_nbest(write("k", json.dumps(keyed)))) == [("u", TWO, "r")]


def test_kaldi_lists_of_numbers(write):
    write("n/acwt", "u-1 1\nu-2 2.5")
    numbers, symbols = write("n/words", "u-1 1 2\nu-2 3 4"), write("w", "high 1\ntide 2\nhi 3\ntied 4\n\u00a0 5")
    assert next(read_nbest(numbers, words=symbols)).hypotheses == TWO
    with pytest.raises(InputError, match="--words"):
        next(read_nbest(numbers))
    write("n/words_text", "u-1 high tide\nu-2 hi tied")
    assert next(read_nbest(numbers.parent)).hypotheses == TWO


def test_what_is_empty_or_impossible_does_not_end_a_batch(write):
    with pytest.warns(AtiscoreWarning, match="loses 1 of 2 hypotheses"):
        (item,) = read_nbest(
            write("l", '{"hypotheses": [{"text": "a", "score": -Infinity}, {"text": "b", "score": 1}]}')
        )
    assert item.hypotheses == (("b", 1),)
    kaldi = "1 \n0 1 ebb 1,2,\n0 2 no 0,0,\n1 0,0,\n2 Infinity,Infinity,\n\n2 \n\n3 \n0 1 flood 0,1,\n1\n\n"
    with pytest.warns(AtiscoreWarning, match="the lattice '2' has no path"):
        assert paths(write("k", kaldi)) == [("1", ("ebb", -3)), ("2", ("", 0)), ("3", ("flood", -1))]
    htk = "U=a\nN=1 L=0\nI=0\nU=b\nN=2 L=1\nJ=0 S=0 E=1 W=x l=-inf\nU=c\nN=2 L=1\nJ=0 S=0 E=1 W=ebb"
    with pytest.warns(AtiscoreWarning, match="the lattice '[ab]' has no path"):
        assert paths(write("h", htk)) == [("a", ("", 0)), ("b", ("", 0)), ("c", ("ebb", 0))]


@pytest.mark.parametrize(
    ("written", "word"),
    [
        (r"n\303\251e", "née"),
        ("'ebb'", "ebb"),
        ("'em", "'em"),
        (r"\'n\'", "'n'"),
        (r'"\"a b"', '"a b'),
        (r"a\\b", r"a\b"),
    ],
)
def test_htk_strings(write, written, word):
    assert paths(write("h", f"V=1.0\nU='my clip'\nN=2 L=1\nJ=0 S=0 E=1 W={written} a=-1")) == [("my clip", (word, -1))]


def test_htk_scores_on_nodes_of_other_kinds_and_as_probabilities(write):
    nodes = (
        "# a remark\n" * 300 + "N=3 L=2\nI=0 W=sil\nI=1 W=ebb a=-4\nI=2 W=SENT-END\nJ=0 S=0 E=1 n=-2 r=-1\nJ=1 S=1 E=2"
    )
    assert paths(write("h", nodes)) == [("h", ("sil ebb", -7))]
    assert paths(write("h", nodes), silence=["sil"]) == [("h", ("ebb", -7))]
    plain = "base=0\nN=2 L=2\nJ=0 S=0 E=1 W=ebb a=0.25\nJ=1 S=0 E=1 W=no a=0"
    assert paths(write("h", plain)) == [("h", ("ebb", pytest.approx(math.log(0.25))))]
    with pytest.raises(InputError, match="line 3: it has a sub-lattice"):
        paths(write("h", "N=2 L=1\nI=0\nI=1 L=towns\nJ=0 S=0 E=1"))
