import gzip
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from needs import need
from oracles import arpa as oracle

import atiscore
from atiscore._kernels import Vocabulary, parse_arpa, print_arpa
from atiscore.core._errors import AtiscoreWarning, InputError
from atiscore.lm import SMOOTHINGS, NGram
from atiscore.ngrams.arpa._reading import is_arpa
from atiscore.sources._source import Source

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.core._errors.AtiscoreWarning")

SMALL = (
    "\\data\\\nngram 1=5\nngram 2=2\n\n\\1-grams:\n-2\t<unk>\n-99\t<s>\t-0.5\n-1\t</s>\n-0.5\ttea\t-0.25\n-0.75\tcafé\n"
    "\n\\2-grams:\n-0.125\t<s> tea\n-0.25\ttea café\n\n\\end\\\n"
)


def assert_as_kenlm(model, theirs, sentences):
    for sentence in sentences:
        for ends in ((True, True), (False, False)):
            assert model.score(sentence, *ends) == pytest.approx(theirs.score(sentence, *ends), rel=1e-5)
            ours, expected = (np.array(list(m.full_scores(sentence, *ends))) for m in (model, theirs))
            np.testing.assert_allclose(ours, expected, atol=2e-5)
        assert model.perplexity(sentence) == pytest.approx(theirs.perplexity(sentence), rel=1e-3)


def test_real_files_score_as_in_kenlm(data, tmp_path):
    kenlm, accepted = need("kenlm"), 0
    for path in sorted((data / "formats" / "arpa").iterdir()):
        model = atiscore.load(path)
        model.write_arpa(tmp_path / "ours.arpa")
        text = (tmp_path / "ours.arpa").read_text("utf-8")
        sentences = [line.split("\t")[1] for line in text.splitlines() if "\t" in line]
        sentences += [f"{sentence} unheard {sentence}" for sentence in model.sample(30, max_words=12)]
        sentences = random.Random(0).sample(sentences, min(len(sentences), 300))
        assert_as_kenlm(model, kenlm.Model(str(tmp_path / "ours.arpa")), sentences)
        try:
            theirs = kenlm.Model(str(path))
        except OSError:
            continue
        assert_as_kenlm(model, theirs, sentences)
        accepted += 1
    assert accepted


@pytest.fixture(
    params=[{"order": 1}, {}, {"order": 5}, {"prune": 1e-3}, {"min_counts": [9999]}, {"closed": True}], ids=str
)
def options(request):
    return request.param


@pytest.fixture(params=SMOOTHINGS)
def written(request, options, tmp_path):
    chance = random.Random(1)
    text = [" ".join(f"w{int(chance.paretovariate(0.8))}" for _ in range(chance.randint(1, 8))) for _ in range(330)]
    model = NGram.train(text[30:], smoothing=request.param, **options)
    model.write_arpa(tmp_path / "ours.arpa")
    return model, str(tmp_path / "ours.arpa"), text[:60]


def test_what_we_write_reads_back_exactly(written):
    model, path, sentences = written
    again = NGram.read_arpa(path)
    assert (again.vocabulary, again.info()["training"]["repairs"]) == (model.vocabulary, {})
    assert again.score_batch(sentences).tolist() == model.score_batch(sentences).tolist()


def test_a_unigram_model_is_written_with_one_idle_bigram(tmp_path):
    model = NGram.train(["tea for two", "two for tea", "more tea"], order=1, smoothing="witten-bell")
    model.write_arpa(tmp_path / "ours.arpa")
    assert "\\2-grams:\n-99\t<s> <s>\n" in (tmp_path / "ours.arpa").read_text()
    assert NGram.read_arpa(tmp_path / "ours.arpa").score("tea for more") == pytest.approx(model.score("tea for more"))


def test_kenlm_reads_what_we_write(written):
    model, path, sentences = written
    assert_as_kenlm(model, need("kenlm").Model(path), sentences)


def test_pocketsphinx_reads_what_we_write(written):
    sphinx, (model, path, sentences) = need("pocketsphinx"), written
    logs = sphinx.LogMath()
    theirs = sphinx.NGramModel(sphinx.Config(), logs, path)
    for sentence in sentences:
        words = [word for word in sentence.split() if word in model]
        whole = ["<s>", *words, "</s>"]
        for end, (score, length, _) in enumerate(model.full_scores(" ".join(words)), 1):
            if (model.order, end, length) == (5, 3, 3):
                continue  # with a history this short, pocketsphinx looks for the weight under the wrong node
            assert logs.log_to_log10(theirs.prob(whole[end::-1][: theirs.size()])) == pytest.approx(score, abs=1e-3)


@given(st.lists(st.floats(-9998, 9998, width=32), min_size=2, max_size=2))
def test_numbers_round_trip(pair):
    words, numbers = Vocabulary(["a"]), np.array([pair], np.float32)
    line = print_arpa(words, np.zeros((1, 1), np.int32), numbers)
    assert [np.float32(float(field)) for field in line.split()[::2]] == pair
    for text in (line, f"{pair[0]:.8E} a {pair[1]:+.60f}".encode()):
        assert parse_arpa(words, text, 0, 1)[1].tolist() == [pair]


WORDS = st.sampled_from("abc")
NUMBERS = st.tuples(st.floats(-4, 0, width=32), st.floats(-2, 1, width=32))


@given(st.dictionaries(st.lists(WORDS, min_size=1, max_size=4).map(tuple), NUMBERS), st.lists(WORDS, max_size=8))
def test_any_set_of_ngrams_backs_off_as_defined(tmp_path_factory, table, words):
    table = {(word,): (-1, 0) for word in "abc"} | table
    lines = ["\\data\\"]
    for order in range(1, 5):
        lines.append(f"\\{order}-grams:")
        lines += [f"{p} {' '.join(key)} {b}" for key, (p, b) in table.items() if len(key) == order]
    path = tmp_path_factory.getbasetemp() / "random.arpa"
    path.write_text("\n".join([*lines, "\\end\\"]))
    model = NGram.read_arpa(path)
    for text in (tuple(words), *table):
        expected = sum(oracle.log10(table, text[: end + 1][-4:]) for end in range(len(text)))
        assert model.score(" ".join(text), False, False) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "repair"),
    [
        ("\t", "  ", None),
        ("\n\n", "\n", None),
        ("\n", " \r\n", None),
        ("<unk>", "<UNK>", None),
        ("-0.125", "-1.25e-1", None),
        pytest.param("\\data", "free text\n" * 50_000 + "\\data", None, id="preamble"),
        ("2=2", "2=7", "header counts"),
        ("\\end\\", "", "end"),
        ("-99", "-inf", "logs of zero"),
        ("-99", "0.01", "positive"),
        ("-2\t<unk>\n", "", "<unk> given log10 probability -100"),
        ("-0.125", "-3 <s> tea\n-0.125", "repeated"),
        ("tea café", "tea café -1", "top order"),
    ],
)
def test_dialects_and_repairs(write, recwarn, old, new, repair):
    model = atiscore.load(write("a.gz", gzip.compress(SMALL.replace(old, new).encode())))
    assert model.score("tea café") == -1.375
    assert model.score("soup", False, False) == (-100 if "<unk>" in str(repair) else -2)
    said = [str(warning.message) for warning in recwarn if warning.category is AtiscoreWarning]
    assert len(said) == bool(model.info()["training"]["repairs"]) == bool(repair)
    assert not repair or repair in said[0]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("iARPA\n" + SMALL, "line 1: .*iARPA"),
        (SMALL.replace("-0.75", "nan"), "line 10: .*not a 1-gram"),
        (SMALL.replace("-0.75", "-0,75"), "line 10: .*not a 1-gram"),
        (SMALL.replace("tea café", "tea soup"), "line 14: 'soup'"),
        (SMALL.replace("2-grams", "3-grams"), "line 12"),
        (SMALL[: SMALL.index("-0.25\ttea")], "stops before"),
        (SMALL * 2, "one model"),
    ],
)
def test_faults(write, text, fault):
    with pytest.raises(InputError, match=fault):
        atiscore.load(write("a.arpa", text))


def test_encodings_gzip_and_saving(write, tmp_path):
    path = write("a.arpa", ("é\n" + SMALL).encode("cp1252"))
    assert is_arpa(Source(path))
    NGram.read_arpa(path, "cp1252").write_arpa(tmp_path / "b.gz")
    assert "-0.75\tcafé\t0\n" in gzip.decompress((tmp_path / "b.gz").read_bytes()).decode()
    atiscore.load(tmp_path / "b.gz").save(tmp_path / "c")
    assert atiscore.load(tmp_path / "c").score("tea café") == -1.375
    for other in (b"", bytes(range(256)), b"caf\xe9\n", b"\\data\\\nis a word\n"):
        assert not is_arpa(Source(write("other", other)))
