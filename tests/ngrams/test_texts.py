"""What a language model takes for its text, and the ARPA files that KenLM takes."""

import json

import numpy as np
import pytest
from needs import need

import atiscore
from atiscore import AtiscoreWarning, InputError, Mixture, NGram

pytestmark = pytest.mark.filterwarnings("ignore:too few rare")
ARPA = b"\\data\\\nngram 1=5\nngram 2=2\n\n\\1-grams:\n-3\t<unk>\n-99\t<s>\t-0.5\n-1\t</s>\n"
ARPA += b"-0.5\tebb\t-0.25\n-2\t%b\t-0.5\n\n\\2-grams:\n-0.25\t<s> ebb\n-0.75\tebb %b\n\n\\end\\\n"


def words_of(path, **options):
    return " ".join(NGram.train(path, **options).vocabulary[3:])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("c.tsv", "client_id\tpath\tsentence\tup_votes\nf3\tx.mp3\tslack water\t2", "slack water"),
        ("c.tsv", '1\t"slack water\n2\tebb', '"slack water ebb'),
        ("c.csv", 'id,Text\n1,"ebb, flood"', "ebb, flood"),
        ("c.tsv", "slack water\ttide(now)", "slack water"),
        ("c.tsv", "tide\tword\nwhen is the tide\tquestion", "tide when is the"),
        ("c.csv", 'ebb\n"ebb, flood"', "ebb ebb, flood"),
        ("c.jsonl", '{"url": "x", "text": "ebb"}\n{"text": "flood"}', "ebb flood"),
        ("c.txt", "{cough} ebb\nflood", "{cough} ebb flood"),
        ("c.txt", 'ebb\n{"a": 1}\nflood', 'ebb {"a": 1} flood'),
        ("c.txt", "N O\nG O\nS O S", "N O G S"),
        ("c.txt", "a => b\nc", "a => b c"),
        ("c.txt", "text\nebb", "text ebb"),
        ("c.txt", "ebb\tflood", "ebb flood"),
    ],
)
def test_the_sentences_are_found(write, name, content, words):
    assert words_of(write(name, content)) == words


def test_an_unclear_table_is_refused_and_a_format_can_be_named(run, write):
    path = write("c.csv", "k1,ebb\nk2,flood")
    with pytest.raises(InputError, match="--text-column"):
        NGram.train(path)
    assert words_of(path, format="text") == "k1,ebb k2,flood"
    said = run("train", "ngram", path, "--text-column", 2, "-o", "m").stderr
    assert "2 sentences, 2 words.\n  Ignored the column 1." in said


def test_skip_bad_counts_lines_and_keeps_answers_in_step(run, write, tmp_path):
    path = write("t", "née\nlost <s> inside\n".encode() + b"lost \xfe\nkept\n")
    assert (
        "line 2: 'lost <s> inside' has"
        in run("train", "ngram", write("u", "a\x0cb\nlost <s> inside"), "-o", "m", status=2).stderr
    )
    assert "skipped 2 bad lines, from line 2" in run("train", "ngram", path, "--skip-bad", "-o", "m").stderr
    assert atiscore.load(tmp_path / "m").vocabulary[3:] == ("née", "kept")
    rows = run("score", "m", "--skip-bad", "--json", stdin="née\nnul\0\nkept\n").stdout.splitlines()
    assert [json.loads(row)["text"] for row in rows] == ["née", "", "kept"]


def test_sentence_marks_mean_the_same_everywhere():
    plain = ["ebb and flood", "flood and flood"]
    marked = [f"<s> {sentence} </s>" for sentence in plain]
    models = [NGram.train(marked), NGram.train(plain[:1], order=1)]
    assert models[0].evaluate(marked) == models[0].evaluate(plain)
    assert Mixture.train(models, marked).info() == Mixture.train(models, plain).info()
    assert models[0].score(marked[0]) < models[0].score(plain[0])  # as in KenLM


def test_a_symbol_table_is_a_vocabulary_without_its_numbers(write):
    with pytest.warns(AtiscoreWarning, match="numbers are left out"):
        assert words_of(["ebb tide"], vocabulary=write("words.txt", "<eps> 0\nebb 1\nflood 2\n#0 3\n")) == "ebb flood"


def test_a_model_that_knows_few_words_says_so(run, write, tmp_path):
    model = NGram.train(["ebb and flood"])
    with pytest.warns(AtiscoreWarning, match="knows only 0 of 30 words"):
        model.evaluate(["EBB AND FLOOD"] * 10)
    model.save(tmp_path / "m")
    lists = write("l", json.dumps({"hypotheses": [{"text": "EBB AND FLOOD", "score": 0}]}))
    assert "knows only 0 of 3 words" in run("rescore", "m", lists).stderr


def test_bytes_and_numpy_strings_are_words():
    model = NGram.train(["née ebb"])
    assert model.score("née ebb".encode()) == model.score(np.str_("née ebb")) == model.score("née ebb")
    assert [word in model for word in (np.str_("ebb"), "née".encode(), b"\xff")] == [True, True, False]


@pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
@pytest.mark.parametrize(
    "word", [b"a\x0bb", b"\x0c", b"\xef\xbb\xbf", b"e\xef\xbb\xbfbb", b"\xf0\x9f", b"caf\xe9", b"\xc2\xa0"]
)
def test_arpa_words_that_kenlm_loads(write, word):
    path = write("m.arpa", ARPA % (word, word))
    model = atiscore.load(path)
    assert (model.info()["ngrams"], model.score("ebb")) == ([5, 2], -1.5)
    assert need("kenlm").Model(str(path)).score("ebb") == -1.5


def test_an_arpa_file_in_a_code_page(write):
    assert "да" in atiscore.load(write("m.arpa", ARPA % (("да".encode("koi8_r"),) * 2)), encoding="koi8_r")
    assert "да" in atiscore.load(write("m.arpa", ARPA % (("да".encode(),) * 2)), encoding="koi8_r")


def test_a_folder_of_tagged_sentences_is_text(write):
    write("tides/seq.out", "O B-state\n")
    write("tides/label", "ask\n")
    assert words_of(write("tides/seq.in", "slack water\n").parent) == "slack water"
