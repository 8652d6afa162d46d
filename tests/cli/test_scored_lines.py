"""The quick ways through large files, each against the plain way."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from atiscore import InputError, NGram
from atiscore._kernels import Vocabulary, count_lines, is_utf8, number_lines, number_sentences, parse_arpa, print_arpa
from atiscore.cli._scored_lines import _printed, shown
from atiscore.core import _streams
from atiscore.ngrams._symbols import split_words
from atiscore.sources._source import Source

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
WORDS = ["a", "é", "seven77", "eight888", "eight8889", "sixteen-bytes-16", "a-word-of-more-than-sixteen", "x\x1by"]
lines = st.lists(st.lists(st.sampled_from([*WORDS, " ", " ", " ", "\t", "\f", "\x85", "\0"])).map("".join), min_size=1)
PIECES = [b"a", b"\n", b"\n", b"\r", b"\0", b"\xef\xbb\xbf", b"\xed\xa0\x80", b"\xc0\x80", b"\xe0\x80\x80", b"\x80"]
PIECES += [b"\xf4\x90\x80\x80", b"\xf0\x80\x80\x80", b"\xe2\x82", b"\xf8\x80\x80\x80", b"b" * 40, "é€😀".encode()]
contents = st.lists(st.sampled_from(PIECES)).map(b"".join)


@given(lines)
def test_words_are_numbered_as_splitting_does(text):
    vocabulary = Vocabulary(["<unk>", "<s>", "</s>", *WORDS])
    expected = [max(vocabulary.index(word), 0) for line in text * 9 for word in [*split_words(line), "</s>"]]
    assert number_lines(vocabulary, ("\n".join(text * 9) + "\n").encode())[0].tolist() == expected
    assert number_sentences(vocabulary, text * 9, True)[0].tolist() == expected


@given(lines)
def test_the_kernel_prints_what_python_does(text):
    model, block = NGram.train([" ".join(WORDS)]), ("\n".join(text) + "\n").encode()
    expected = shown(text, model.score_lines(text), as_json=False)
    assert _printed(model, False, block).text.decode().split("\n")[:-1] == expected
    assert [json.loads(line)["text"] for line in _printed(model, True, block).text.decode().splitlines()] == text


@given(contents)
def test_utf8_is_judged_as_python_does(content):
    text = "\n" + content.decode(errors="replace")
    assert is_utf8(content) == ("\ufffd" not in text and "\n\ufeff" not in text)
    assert count_lines(content * 50) == 50 * content.count(b"\n")


@given(contents, st.integers(1, 60))
def test_byte_blocks_are_the_blocks(content, size):
    def outcome(read):
        try:
            return b"".join(read(Source("file", content="sound ü\n".encode() * 30 + content)))
        except InputError as error:
            return error.line

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_streams, "BLOCK", size)
        assert outcome(Source.byte_blocks) == outcome(lambda source: map(str.encode, source.blocks()))


def test_numbers_come_back_from_arpa_as_they_were():
    random, vocabulary = np.random.default_rng(0), Vocabulary(["a"])
    numbers = (-(10 ** random.uniform(-12, 3.9, (50_000, 2)))).astype(np.float32)
    numbers[::7], numbers[::11] = numbers[::7].round(3), numbers[0]
    text = print_arpa(vocabulary, np.zeros((len(numbers), 2), np.int32), numbers)
    assert np.array_equal(parse_arpa(vocabulary, text, 0, 2)[1], numbers)
    assert np.array_equal(np.array([line.split()[::3] for line in text.decode().splitlines()], np.float32), numbers)


def test_files_are_scored_in_order_up_to_a_fault(run, write, tmp_path):
    NGram.train(["a b"]).save(tmp_path / "m")
    first, second = write("1.txt", "a b\n\n" * 100_000), write("2.txt", "é b é é\n".encode() * 3 + b"\xff\nb\n")
    done = run("score", "m", "--files", first, second, "--threads", 3, status=2)
    assert [line.partition("unknown  ")[2] for line in done.stdout.split("\n")[199_998:-1]] == [
        "a b",
        "",
        *["é b é é"] * 3,
    ]
    assert "2.txt, line 4" in done.stderr
