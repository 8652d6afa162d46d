"""Reading and writing corpora."""

import pytest

from atiscore import Frame, InputError, Slot, read_corpus, write_corpus


def test_a_folder(write):
    write("c/seq.in", "to new  york\n\nhi\n")
    write("c/seq.out", "O B-to.city I-to.city \nO\n")
    assert read_corpus(write("c/label", "go\ngreet").parent) == [
        Frame("to new york", "go", (Slot("to.city", "new york", 3, 11),)),
        Frame("hi", "greet"),
    ]


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ("O O\nO O\n", "seq.out, line 2: there are 1 words but 2 tags"),
        ("O city\nO\n", "seq.out, line 1: 'city' is not a tag"),
        ("O O\n", "seq.out, line 2: it has 1 lines but seq.in has 2"),
    ],
)
def test_faults_in_a_folder(write, tags, cause):
    write("c/seq.in", "to rome\nhi\n")
    with pytest.raises(InputError, match=cause):
        read_corpus(write("c/seq.out", tags).parent)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{oops", "not JSON"),
        ("[1]", "not an object"),
        ('{"intent": "a"}', '"text" is missing'),
        ('{"text": 3}', "must be a string"),
        ('{"text": "\\ud800"}', "surrogate"),
        ('{"text": "ab", "slots": [{"name": "x"}]}', '"value" is missing'),
        ('{"text": "ab", "slots": [{"name": "x", "value": "a", "start": 0}]}', "both offsets"),
        ('{"text": "ab", "slots": [{"name": "x", "value": "a", "start": 1, "end": 2}]}', "offsets hold 'b'"),
        ('{"text": "ab", "slots": [{"name": "x", "value": "b", "start": 1, "end": 9}]}', "runs from 1 to 9"),
        ("[" * 100_000, "too deep"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_in_json_lines(write, line, cause):
    with pytest.raises(InputError, match=f"c.jsonl, line 3: .*{cause}"):
        read_corpus(write("c.jsonl", '{"text": "fine"}\n\n' + line))


@pytest.mark.parametrize(
    ("line", "intent", "slots"),
    [
        (
            "x\tRETURN(TOLOC(CITY(Dallas)) ON(DATE(Thursday)))",
            "RETURN",
            {"TOLOC.CITY": "Dallas", "ON.DATE": "Thursday"},
        ),
        ("x\tGO( TO (CITY(New  York)) NONSTOP)", "GO", {"TO.CITY": "New York", "NONSTOP": ""}),
        ("by aa\tGO(AIRLINE(AA) TO(CITY))", "GO", {"AIRLINE": "AA", "TO.CITY": ""}),
        ("x\tCITY(Rome)", None, {"CITY": "Rome"}),
        ('x\tA("b (c)") D(e)', None, {"A": "b (c)", "D": "e"}),
        ("hello\tHELLO", "HELLO", {}),
    ],
)
def test_abstract_annotations(write, line, intent, slots):
    [frame] = read_corpus(write("c.tsv", line), format="abstract")
    assert (frame.intent, frame.slots) == (intent, tuple(Slot(*pair) for pair in slots.items()))


@pytest.mark.parametrize("line", ["x\tA(B(c)", "x\tA(b))", "x\t(b)", "no tab", "x\t" + "A(" * 99])
def test_faults_in_abstract_annotations(write, line):
    with pytest.raises(InputError, match="line 2"):
        read_corpus(write("c.tsv", "fine\tA(B(c))\n" + line))


@pytest.mark.parametrize("name", ["c.jsonl", "c.jsonl.gz", "folder", "c.tsv"])
def test_round_trips(travel, tmp_path, name):
    frames = [*travel, Frame("a ( B", None, (Slot("x", "(", 2, 3), Slot("y.z", "B", 4, 5)))]
    frames = [frame.unaligned() for frame in frames] if name.endswith("tsv") else frames
    write_corpus(tmp_path / name, frames)
    assert read_corpus(tmp_path / name) == frames


def test_a_lossy_conversion_is_refused_and_writes_nothing(travel, tmp_path):
    with pytest.raises(InputError, match="unaligned"):
        write_corpus(tmp_path / "folder", [travel[0], travel[1].unaligned()])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("content", "cause"), [("\n \n", "empty"), ("just some words", "not recognised")])
def test_files_that_are_not_corpora(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_corpus(write("c", content))
