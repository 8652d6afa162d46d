"""Unreadable files, the tokeniser and lexicons."""

import gzip
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import text as oracle

from atiscore import FileError, InputError, Lexicon, tokenize
from atiscore._kernels import PhraseTrie, Vocabulary, bind_values
from atiscore.core._arrays import flatten
from atiscore.corpus import read_lines

TEXT = "to Montréal\n\nthen home\n"
word_lists = st.lists(st.integers(0, 2), max_size=8)
phrase_lists = st.lists(st.lists(st.integers(0, 2), max_size=3), max_size=5)


def test_unreadable_files(write, tmp_path):
    with pytest.raises(InputError, match="cut short"):
        list(read_lines(write("a.gz", gzip.compress(TEXT.encode())[:-9])))
    with pytest.raises(InputError, match="not a text encoding"):
        list(read_lines(write("a", "x"), "hex"))
    with pytest.raises(FileError, match="no such file"):
        list(read_lines(tmp_path / "absent"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Flights to St. Louis, please?", "flights to st louis please"),
        ("Washington, D.C. at 5:30p.m.", "washington dc at 5:30 pm"),
        ("I’d pay $1,000.50 for a round-trip DC10", "i d pay $ 1,000.50 for a round trip dc10"),
        ("from 3-5, or -5°", "from 3 5 or -5 °"),
        (unicodedata.normalize("NFD", "MONTRÉAL Straße İzmir"), "montréal strasse izmir"),
        ("मुझे दिल्ली जाना है।", "मुझे दिल्ली जाना है"),
        ("«أريد، رحلة؟» ＡＢ\u00a0air\u00adport 😀", "أريد رحلة ab airport"),
    ],
)
def test_normal_forms(text, words):
    assert [token.word for token in tokenize(text)] == words.split()


@given(st.text(st.one_of(st.characters(), st.sampled_from("a.1-' \ud800"))))
def test_tokens_are_ordered_pieces_of_the_text(text):
    edges = [0]
    for token in tokenize(text):
        assert edges[-1] <= token.start < token.end <= len(text)
        assert [again.word for again in tokenize(text[token.start : token.end])] == [token.word]
        edges.append(token.end)


@given(st.lists(st.text(max_size=3), unique=True))
def test_a_vocabulary_is_a_list(words):
    vocabulary = Vocabulary(words)
    assert vocabulary.words() == words
    assert [vocabulary.index(word) for word in [*words, "absent"]] == [*range(len(words)), -1]


@given(word_lists, phrase_lists)
def test_longest_matches(words, phrases):
    rows = PhraseTrie(*flatten(phrases)).longest_matches(*flatten([words]))
    assert set(map(tuple, rows[:, 1:].tolist())) == oracle.longest_matches(words, phrases)


@given(word_lists, phrase_lists)
def test_binding_values(words, values):
    rows, claimed = bind_values(*flatten([words]), *flatten(values), np.array([0, len(values)], np.int64))
    assert (set(map(tuple, rows[:, 1:].tolist())), claimed.tolist()) == oracle.bind_values(words, values)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.tsv", "# places\ncity\tNew York\ncity\tYork\nstate\tNew York\n"),
        ("b.tsv", "Phrase\tClass\nNew York\tcity\tstate\nYork\tcity"),
        ("c.txt", "New York :- NP : nyc:city\nYork :- NP : york:city\nNew York :- NP : ny:state"),
        ("d.json", '{"city": ["New York", "York"], "state": ["New York"]}'),
        ("e.yaml", "city: [New York, York]\nstate:\n  - New York"),
    ],
)
def test_lexicon_files(write, name, content):
    lexicon = Lexicon.read(write(name, content))
    assert lexicon == {"city": ("New York", "York"), "state": ("New York",)}
    assert lexicon.find("york or NEW YORK?") == [("city", 0, 4), ("city", 8, 16), ("state", 8, 16)]


def test_a_bad_lexicon_line_is_placed(write):
    with pytest.raises(InputError, match="line 2: 'boston' is not a lexicon entry"):
        Lexicon.read(write("a", "city\trome\nboston\n"))
