"""Opening an input once: pipes, compression, code pages, binaries, broken lines, and outputs by name."""

import bz2
import gzip
import json
import lzma
import os
import shutil
import sys
import threading

import pytest
from kinds import nbest_lists
from needs import need

import atiscore
from atiscore import AtiscoreWarning, Frame, InputError, ModelFileError, NGram, read_corpus
from atiscore.core import _limits, _streams
from atiscore.corpus import read_lines
from atiscore.decode import read_lattices, read_nbest
from atiscore.decode._lattice_files import lattice_format
from atiscore.sources._source import Options, Source

pytestmark = pytest.mark.filterwarnings("ignore:too few rare")
TEXT = "to Montréal\n\nthen home\n"
SENTENCES = ["the tide is in", "the tide is out", "the boat is in"]


def zstd(data):
    return need("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd").compress(data)


PACKERS = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress, ".zst": zstd}


@pytest.fixture
def pipe():
    """A path that gives its content once."""
    ends = []

    def open_pipe(content):
        reading, writing = os.pipe()
        ends.append(reading)

        def feed():
            with open(writing, "wb") as file:
                file.write(content if isinstance(content, bytes) else content.encode())

        threading.Thread(target=feed, daemon=True).start()
        return f"/dev/fd/{reading}"

    yield open_pipe
    for end in ends:
        os.close(end)


@pytest.fixture(scope="module")
def model():
    return NGram.train(SENTENCES, smoothing="witten-bell")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_encodings_and_line_ends(write, monkeypatch, encoding, end, pack):
    monkeypatch.setattr(_streams, "BLOCK", 13)
    path = write("a", pack((TEXT * 9).replace("\n", end).encode(encoding)))
    assert list(read_lines(path)) == (TEXT * 9).splitlines()


def test_a_stray_return_is_a_space_and_an_inner_mark_stays(write):
    path = write("a", "\ufeffone\rtwo\n\ufeffthree\ufefffour\nfive\n")
    assert list(read_lines(path)) == ["one two", "three\ufefffour", "five"]


@pytest.mark.parametrize("suffix", PACKERS)
def test_compression_is_read_by_content_and_written_by_name(write, pipe, model, tmp_path, suffix):
    packed = PACKERS[suffix](TEXT.encode())
    assert list(read_lines(write("a", packed * 2))) == list(read_lines(pipe(packed * 2))) == TEXT.splitlines() * 2
    with pytest.raises(InputError, match="cut short"):
        list(read_lines(write("a", packed[:-9])))
    for name, save in (("m", model.save), ("m.arpa", model.write_arpa)):
        save(path := tmp_path / (name + suffix))
        assert path.read_bytes()[:2] == packed[:2]
        for again in (atiscore.load(path), atiscore.load(pipe(path.read_bytes()))):
            assert again.score(SENTENCES[0]) == pytest.approx(model.score(SENTENCES[0]))


def test_a_pipe_loses_nothing_to_detection(pipe):
    lists = nbest_lists(30) * 40
    assert len(list(read_nbest(pipe("".join(json.dumps(item) + "\n" for item in lists))))) == len(lists)
    kaldi = "".join(f"u{n}\n0 1 word{n} 1,2,1_1\n1 0,0,\n\n" for n in range(9000))
    assert [lattice.id for lattice in read_lattices(pipe(kaldi))] == [f"u{n}" for n in range(9000)]
    table = "text,intent\n" + "".join(f"sentence {n},count\n" for n in range(30_000))
    assert read_corpus(pipe(table)) == [Frame(f"sentence {n}", "count") for n in range(30_000)]


def test_a_pipe_that_was_streamed_is_not_taken_for_empty(pipe):
    source = Source(pipe(TEXT))
    assert list(source.lines()) == list(source.lines(last=True)) == TEXT.splitlines()
    with pytest.raises(OSError, match="only once"):
        list(source.lines())


@pytest.fixture
def short_lines(monkeypatch):
    monkeypatch.setattr(_streams, "BLOCK", 1000)
    monkeypatch.setattr(_limits, "LINE_CHARACTERS", 70_000)


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
@pytest.mark.parametrize(
    "shape", ["%s", '{"data": %s}\n', '{\n"data": %s\n}', '{"rasa_nlu_data": {"common_examples": %s}}']
)
def test_a_json_document_may_be_one_long_line(write, pipe, short_lines, pack, shape):
    frames = [Frame(f'say "é", {{ or \\ {n}', "speak") for n in range(3000)]
    content = pack(shape % json.dumps([{"text": frame.text, "intent": frame.intent} for frame in frames]))
    assert read_corpus(write("a", content)) == read_corpus(pipe(content)) == frames


def test_a_long_line_is_abridged_to_tell_a_format_and_refused_as_a_line(write, short_lines):
    items = [{"n": [n, "],"]} for n in range(20_000)]
    source = Source(write("a", json.dumps(items)))
    [(number, line)] = source.head
    assert (number, source.is_abridged, len(line) < 70_000) == (1, True, True)
    assert json.loads(line)[:-1] == items[: len(json.loads(line)) - 1] != []
    plain = Source(write("b", "one\n" + "word " * 20_000))
    for read in (lambda: list(source.lines()), lambda: plain.head, plain.text):
        with pytest.raises(InputError, match="over 70,000 characters"):
            read()


def test_an_array_of_lists_may_be_one_long_line(write, short_lines):
    path = write("a", json.dumps([{"input": ["a b", "c"]}] * 5000))
    assert lattice_format(Source(path)) is None
    assert len(list(read_nbest(path))) == 5000


def test_standard_input_and_output(run, write, tmp_path):
    text = "\n".join(SENTENCES)
    arpa = run(
        "train", "ngram", write("t", text), "--dev", "-", "--smoothing", "interpolation", "-o", "m.arpa", stdin=text
    )
    assert "Perplexity on standard input" in arpa.stderr
    assert "t: 3 sentences, 12 words" in arpa.stderr
    assert run("export", "-", "-o", "-", stdin=(tmp_path / "m.arpa").read_text()).stdout.startswith("\\data\\")
    assert json.loads(run("convert", "-", "-o", "-", stdin="text,intent\nhi,greet\n").stdout)["intent"] == "greet"
    assert "named twice" in run("train", "ngram", "-", "--dev", "-", "-o", "m", status=2).stderr
    assert "only a plain n-gram" in run("train", "multigram", "t", "-o", "m.arpa.gz", status=2).stderr
    assert not (tmp_path / "-").exists()


@pytest.mark.parametrize(
    ("code_page", "text"),
    [
        ("cp1252", "¿Dónde está la estación?"),
        ("cp1252", "It costs €5 – that’s all"),
        ("cp1250", "Poproszę bilet do Łodzi, dziękuję"),
        ("cp1254", "Işığı kapat, teşekkürler"),
        ("cp1251", "Включи свет на кухне, пожалуйста. Какая завтра будет погода в нашем городе? " * 4),
        ("cp1253", "Άναψε το φως στην κουζίνα, σε παρακαλώ. Τι καιρό θα κάνει αύριο στην πόλη μας; " * 4),
        ("cp932", "台所の電気をつけてください。明日の天気はどうですか。わたしは駅まで行きたいです。" * 4),
    ],
)
def test_a_code_page_is_detected_and_named(write, code_page, text):
    with pytest.warns(AtiscoreWarning, match=f"is read as {code_page}"):
        assert list(read_lines(write("a", f"ok\n{text}".encode(code_page)))) == ["ok", text]


def test_an_unclear_code_page_is_not_guessed(write):
    path = write("a", "ok\nда нет".encode("cp1251"))
    with pytest.raises(InputError, match=r"a, line 2: byte 0xe4 is not UTF-8.*cp1251 gives 'да нет'") as caught:
        list(read_lines(path))
    assert "cp1252" not in str(caught.value)
    assert list(read_lines(path, "cp1251"))[1] == "да нет"


def test_broken_lines_are_refused_or_counted(write):
    path = write("a", "café au lait\nbad ".encode() + b"\xff\nthree\nnul\0\n")
    with pytest.raises(InputError, match=r"line 2: byte 0xff is not UTF-8.*--skip-bad"):
        list(read_lines(path))
    with pytest.warns(AtiscoreWarning, match="skipped 2 bad lines, from line 2"):
        assert list(Source(path, Options(skip_bad=True)).lines()) == ["café au lait", "", "three", ""]
    with pytest.warns(AtiscoreWarning, match="skipped 1 bad line, from line 2"):
        assert len(read_corpus(write("c", '{"text": "a"}\n{"text": \n{"text": "b"}'), skip_bad=True)) == 2


@pytest.mark.parametrize(
    ("head", "remedy"),
    [
        (b"mmap lm http://example.org format version 5\n\0\0", "KenLM binary; name the ARPA"),
        (b"Trie Language Model\x03\0\0", "sphinx_lm_convert"),
        (b"utt7 \0B\xd6\xfd\xb2\x7e", "lattice-copy"),
        (b"PAR1\x15\x04", "Parquet"),
    ],
)
def test_known_binaries_are_named(write, head, remedy):
    with pytest.raises(InputError, match=remedy):
        list(read_lines(write("a", gzip.compress(head))))
    with pytest.raises(ModelFileError, match=r"it is a (KenLM|Sphinx|binary Kaldi|Parquet)"):
        atiscore.load(write("a", head))


def test_copying_over_a_loaded_model_changes_nothing(model, tmp_path):
    model.save(tmp_path / "m")
    NGram.train(["other"], order=1).save(tmp_path / "other")
    loaded = atiscore.load(tmp_path / "m")
    assert atiscore.load(tmp_path / "m", mapped=True).score(SENTENCES[0]) == model.score(SENTENCES[0])
    shutil.copyfile(tmp_path / "other", tmp_path / "m")
    assert loaded.score(SENTENCES[0]) == model.score(SENTENCES[0])
