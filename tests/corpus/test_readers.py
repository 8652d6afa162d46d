"""The formats that other tools write."""

import json

import pytest

from atiscore import Frame, InputError, Lexicon, Slot, read_corpus, write_corpus
from atiscore.core._errors import AtiscoreWarning
from atiscore.corpus._formats import corpus_data

GO = Frame("to new york", "go", (Slot("city", "new york", 3, 11),))
BARE = GO._replace(intent=None)
RASA = """version: "3.1"
nlu:
- intent: go
  examples: |
    - [NYC](city) to [LA]{"entity": "city", "role": "to", "value": "Los Angeles"}
    - via [Roma](city:Rome) [sic]
- synonym: New York
  examples: |
    - nyc
"""
LOOKUP = "nlu:\n- lookup: city\n  examples: |\n    - oslo\n    - no\n"


def json_lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


@pytest.mark.parametrize(
    ("format", "content", "frame"),
    [
        ("conll", "to O\nnew B-city\nyork I-city", BARE),
        ("conll", "O\tto\nI-city\tnew\nI-city\tyork\n\n\n", BARE),
        ("conll", "-DOCSTART- -X- O O\n\nto TO B-PP O\nnew NN B-NP B-city\nyork NN I-NP E-city", BARE),
        ("conll", "# a note\n# intent = go\n1\tto\tgo\tO\n2\tnew\tgo\tB-city\n3\tyork\tgo\tI-city", GO),
        ("iob", "BOS to new york EOS\tO O B-city I-city go", GO),
        ("iob", "BOS to new york EOS O O B-city I-city O", BARE),
        ("iob", "to new york\tO B-city I-city\tgo", GO),
        ("abstract", "text\tlabel\nto new york\tgo(city(new york))", GO.unaligned()),
        ("abstract", '"to new york"\t"go(city(new york))"\t', GO.unaligned()),
        ("abstract", "Trips\nAnnotation;Notes;Text\ngo(city(new york));seen;to new york", GO.unaligned()),
        ("massive", '{"intent": "go", "annot_utt": "to [city : new york]"}', GO),
        ("top", "[IN:go to [SL:city new york]]", GO),
        ("top", "utterance\tsemantic_parse\nsomething else\t[IN:go to [SL:city new york ] ]", GO),
        ("table", 'Trips, 2024\n\n Intent ; TEXT ;\n;;\ngo ; "to [city : new york]";', GO),
        ("table", "text\ttags\tlabel\nto new york\tO B-city I-city\tgo", GO),
        ("table", "Sentence #,Word,Tag,Intent\n1,to,O,go\n,new,B-city,\n1,york,I-city,", GO),
        ("table", 'text,intent\n"a, ""b""\nc",go', Frame('a, "b"\nc', "go")),
    ],
)
def test_one_sentence_in_many_shapes(write, format, content, frame):
    path = write("corpus.txt", content)
    assert read_corpus(path) == read_corpus(path, format=format) == [frame]


@pytest.mark.parametrize("content", ["id,word,tag\n1,a,O\n\n1,b,O\n2,c,O", "word;tag\na;O\nb;O\n;\nc;O"])
def test_where_a_sentence_of_rows_ends(write, content):
    assert read_corpus(write("c.csv", content)) == [Frame("a b"), Frame("c")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a O\nb O\nc city", "line 3: 'city' is not a tag"),
        ("a B-NP O\nb I-NP O\nc I-NP city", "line 3: 'city' is not a tag"),
        ("a O\nb O\nc", "line 3: 'c' has 1 columns"),
        ("BOS a EOS\tO O x\nBOS a b EOS\tO O O", "line 2: there are 4 words but 3 tags"),
        ('{"annot_utt": "to [city rome]"}', "line 1: .*stray bracket"),
        ("[IN:A b ]\n[IN:A [SL:B c ]", "line 2: .*never closed"),
        ("[IN:A b ] ]", "line 1: .*not one tree"),
        ("[IN:A " * 99, "line 1: .*deep"),
        ('{"reference": "a", "acts": "inform(food"}', "line 1: the acts go wrong"),
        ("text,intent\na, b,go", "line 2: the row has 3 cells"),
        ('text,intent\na,go\n"b,go\nc,go', "line 3: the row cannot be split"),
        ("word,tag\na,city", "line 2: 'city' is not a tag"),
        ("nlu:\n- intent: a\n  examples: |\n    - [b]{entity}", "line 4: .*not JSON"),
        ('{\n"a": {"b": 1}}', "JSON with the keys .* no known layout"),
        ('// a note\n{"text": "a"}', "line 1: it is not JSON"),
        ("a\tGO(B(c))\tseen", "line 1: the line is not a sentence"),
        ("GO(B(c))\ta b", "line 1: the line is not a sentence"),
        ("A title\t\na\tGO(B(c))", "line 1: the line is not a sentence"),
        ("1.wav => bye()", "put c.trn beside it"),
    ],
    ids=lambda value: value[:20],
)
def test_faults(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_corpus(write("c", content))


@pytest.mark.parametrize(
    "content",
    ['Places\n Phrase ,CLASS\n"a, b",city', "class;phrase\ncity;a, b", "class\tphrase\tnotes\ncity\ta, b\tseen"],
)
def test_a_lexicon_from_a_spreadsheet(write, content):
    assert dict(Lexicon.read(write("lexicon.csv", content))) == {"city": ("a, b",)}


def test_columns_round_trip(travel, tmp_path):
    frames = [*travel, Frame('# O "a" " #intent=x', "a b", (Slot("x", "#", 0, 1),))]
    write_corpus(tmp_path / "c.conll", frames)
    assert read_corpus(tmp_path / "c.conll") == frames


def test_a_nested_tree_keeps_its_utterance(write):
    tree = "[IN:GO [SL:TO [IN:FIND Al 's [SL:KIND bar ] ] ] ! ]"
    [frame] = read_corpus(write("c.tsv", f"domain\tutterance\tsemantic_parse\nx\tAl's  bar!\t{tree}"))
    outer = (Slot(name, "Al's  bar", 0, 9) for name in ("TO", "TO.IN:FIND"))
    assert frame == Frame("Al's  bar!", "GO", (*outer, Slot("TO.IN:FIND.KIND", "bar", 6, 9)))


def test_a_node_without_words_is_left_out(write):
    with pytest.warns(AtiscoreWarning, match="no words"):
        assert read_corpus(write("c", "[IN:GO on [SL:TO ] ]")) == [Frame("on", "GO")]


@pytest.mark.parametrize(
    ("acts", "intent", "slots"),
    [
        ("", "null", {}),
        (
            "request(slot=phone)&bye()&request(addr)",
            "bye+request",
            {"request.phone": "", "bye": "", "request.addr": ""},
        ),
        ('inform(name="a & b, (c)",food=thai)', "inform", {"inform.name": "a & b, (c)", "inform.food": "thai"}),
    ],
)
def test_dialogue_acts(write, acts, intent, slots):
    write("c.trn", "0.wav => other\n1.wav => words")
    for path in (write("c.sem", f"1.wav => {acts}"), write("c", json_lines({"reference": "words", "acts": acts}))):
        assert read_corpus(path) == [Frame("words", intent, tuple(Slot(*pair) for pair in slots.items()))]


def test_partitions(write):
    path = write("c.jsonl", json_lines(*({"partition": name, "annot_utt": name} for name in ("test", "train"))))
    assert read_corpus(path) == [Frame("test"), Frame("train")]
    assert read_corpus(path, partition="test") == corpus_data(f"{path}#test").frames == [Frame("test")]
    with pytest.warns(AtiscoreWarning, match="only train"):
        assert corpus_data(path).frames == [Frame("train")]
    with pytest.raises(InputError, match="no dev partition"):
        corpus_data(path, "dev")
    with pytest.raises(InputError, match="no partitions"):
        read_corpus(write("plain", "a O"), partition="test")
    assert read_corpus(write("c.jsonl#test", "a O")) == [Frame("a")]


def test_a_rasa_project(write):
    write("bot/stories.yml", "stories: []")
    write("bot/nlu.yml", RASA)
    lookup = write("bot/lookups/city.yml", LOOKUP)
    folder = lookup.parent.parent
    assert read_corpus(folder) == [
        Frame("NYC to LA", "go", (Slot("city", "NYC", 0, 3, "New York"), Slot("to.city", "LA", 7, 9, "Los Angeles"))),
        Frame("via Roma [sic]", "go", (Slot("city", "Roma", 4, 8, "Rome"),)),
    ]
    assert (corpus_data(folder).lookups, corpus_data(folder).synonyms) == (
        {"city": ["oslo", "no"]},
        {"nyc": "New York"},
    )
    assert corpus_data(lookup).frames == []
    assert dict(Lexicon.read(lookup)) == {"city": ("no", "oslo")}
    assert not corpus_data(write("plain", "a O")).has_lists


@pytest.mark.parametrize("indent", [None, 2])
def test_rasa_json(write, indent):
    entity = {"start": 3, "end": 11, "entity": "city", "value": "new york"}
    document = {"rasa_nlu_data": {"common_examples": [{"text": GO.text, "intent": "go", "entities": [entity]}]}}
    assert read_corpus(write("c.json", json.dumps(document, indent=indent))) == [GO]


@pytest.mark.parametrize(
    ("name", "sentences"),
    [
        ("mit-restaurant/restauranttest.bio.txt", 1521),
        ("massive/en-US.jsonl#test", 2974),
        ("topv2/navigation_eval.tsv", 2971),
        ("dstc2/dev.jsonl.gz", 3934),
        ("formats/rasa/atis-test.json", 893),
        ("formats/iob/atis-2.dev.w-intent.iob", 500),
        ("formats/sem/towninfo-train.sem", 96),
    ],
)
def test_published_corpora(data, name, sentences):
    frames = read_corpus(data / name)
    assert len(frames) == sentences
    slots = [(frame.text, slot) for frame in frames for slot in frame.slots]
    assert slots
    assert all(slot.start is None or text[slot.start : slot.end] == slot.value for text, slot in slots)
