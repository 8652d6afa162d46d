"""Corpora as other tools export them and as programs hold them, with an account of all that is left out."""

import json
import warnings
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest
from marked import marked, values
from needs import need

from atiscore import HVS, AtiscoreWarning, Frame, InputError, Lexicon, NGram, Slot, Tagger, read_corpus, write_corpus
from atiscore.corpus._data import Scope
from atiscore.corpus._formats import corpus_data

BREW = marked("brew some {drink:green tea}", "make")
BARE = BREW._replace(intent=None)
TEXT, WORDS, TAGS = BREW.text, BREW.text.split(), ["O", "O", "B-drink", "I-drink"]
SPAN = {"start": 10, "end": 19}
LABELS = SPAN | {"text": "green tea", "labels": ["drink"]}
RESULT = [{"type": "labels", "value": LABELS}, {"type": "choices", "value": {"choices": ["make"]}}]
RECORDS = [
    ({"text": TEXT, "intent": "make", "spans": [SPAN | {"label": "drink"}]}, BREW),
    ({"text": TEXT, "intent": "make", "entities": [SPAN | {"entity": "drink", "value": "green tea"}]}, BREW),
    ({"id": 7, "text": TEXT, "label": [[10, 19, "drink"]], "Comments": []}, BARE),
    ({"text": TEXT, "cats": ["make"], "entities": [{"label": "drink", "start_offset": 10, "end_offset": 19}]}, BREW),
    ({"text": TEXT, "label": [LABELS], "annotator": 1}, BARE),
    ({"data": {"line": TEXT}, "annotations": [{"result": RESULT}, {"was_cancelled": True, "result": []}]}, BREW),
    ({"tokens": WORDS, "ner_tags": TAGS}, BARE),
    ({"text": "Brew: green tea!", "tokens": ["Brew", ":", "green", "tea", "!"], "ner_tags": [*TAGS, "O"]},
     marked("Brew: {drink:green tea}!")),
    ({"text": TEXT, "label": 4, "label_text": "make"}, None),
    ({"text": "brew some [green tea](drink)", "label": "make"}, BREW),
    ({"sentence": "brew some [drink : green tea]", "intent": "make"}, BREW),
    ({"text": TEXT, "intent": "make", "slots": {"drink": "green tea"}}, BREW.unaligned()),
    ({"text": "see [this](https://example.org)", "intent": 3}, Frame("see [this](https://example.org)", "3")),
    ({"text": "🍵 tea", "spans": [{"start": 3, "end": 6, "text": "tea", "label": "drink"}]}, marked("🍵 {drink:tea}")),
    ([TEXT, {"entities": [[10, 19, "drink"]], "cats": {"make": 1.0, "stop": 0.0}}], BREW),
]  # fmt: skip


@pytest.fixture(autouse=True)
def no_other_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", AtiscoreWarning)
        yield


@pytest.mark.parametrize(("record", "frame"), RECORDS)
def test_records_as_lines_as_an_array_and_in_python(write, record, frame):
    frames = [frame or Frame(TEXT, "make")] * 2
    assert read_corpus(write("c.jsonl", f"{json.dumps(record)}\n" * 2)) == frames
    for indent in (None, 1):
        assert read_corpus(write("c.json", json.dumps([record] * 2, indent=indent))) == frames
    assert corpus_data([record] * 2).frames == frames


def quoted(value):
    return '"' + (value if isinstance(value, str) else json.dumps(value)).replace('"', '""') + '"'


@pytest.mark.parametrize(
    ("name", "content", "frame"),
    [
        ("c.csv", f"text,intent,entities\n{TEXT},make,{quoted([SPAN | {'entity': 'drink'}])}", BREW),
        ("c.csv", f"text,id,label\n{TEXT},1,{quoted([LABELS])}", BARE),
        ("c.csv", f"tokens,ner_tags\n{quoted(str(WORDS))},{quoted(str(np.array(TAGS)))}", BARE),
        ("c.csv", ",text,intent\n0,brew some [green tea](drink),make", BREW),
        ("c.csv", "text\nbrew some [drink : green tea]", BARE),
        ("c.txt", "__label__make brew some [green tea](drink)", BREW),
        ("c.txt", "__label__b boil __label__a", Frame("boil", "a+b")),
        ("c.md", "<!-- drinks -->\n## intent:make\n- brew some [green tea](drink)", BREW),
        ("c.yml", "---\ntype: intent\nname: make\nutterances:\n  - brew some [drink:beverage](green tea)", BREW),
        ("c.json", json.dumps({"make": ["brew some [green tea](drink)"]}), BREW),
        ("c.json", json.dumps({"data": [{"text": TEXT}]}), Frame(TEXT)),
    ],
)
def test_files(write, name, content, frame):
    assert read_corpus(write(name, content)) == [frame]


def test_requested_slots_are_read(write):
    (frame,) = read_corpus(write("c.jsonl", '{"text": "two", "intent": "inform", "requested_slots": ["cups"]}'))
    assert frame.expected == ("cups",)
    with pytest.raises(InputError, match="list of names"):
        read_corpus(write("d.jsonl", '{"text": "two", "intent": "inform", "requested_slots": 2}'))


def test_the_command_line_chooses_columns(run, write, tmp_path):
    path = write("c.csv", "kochen,mach Tee\nstopp,halt")
    run("convert", path, "-o", "c.jsonl", "--text-column", "2", "--intent-column", "1")
    assert read_corpus(tmp_path / "c.jsonl") == [Frame("mach Tee", "kochen"), Frame("halt", "stopp")]


def test_columns_are_chosen_by_name_or_number(write):
    path, frames = (
        write("c.csv", "Zweck;Satz\nkochen;mach Tee\nstopp;halt"),
        [Frame("mach Tee", "kochen"), Frame("halt", "stopp")],
    )
    assert read_corpus(path, text_column="satz", intent_column="Zweck") == frames
    assert read_corpus(write("d.csv", "mach Tee,kochen\nhalt,stopp"), text_column=1, intent_column=2) == frames
    assert (
        read_corpus(write("e.jsonl", '{"q": "halt", "a": "stopp"}'), text_column="q", intent_column="a") == frames[1:]
    )
    with pytest.raises(InputError, match="--text-column"):
        read_corpus(path)
    with pytest.raises(InputError, match="lacks the column Frage; choose from 'Zweck;Satz'"):
        read_corpus(path, text_column="Frage")


def assert_has_lists(data):
    assert data.frames == [BREW._replace(slots=(BREW.slots[0]._replace(canonical="sencha"),))]
    assert data.lookups == {"drink": ["sencha", "green tea"]}
    assert data.entity_synonyms == {Scope("drink"): {"green tea": "sencha"}}


def test_snips(write):
    parts = [{"text": "brew some "}, {"text": "green tea", "entity": "beverage", "slot_name": "drink"}]
    entity = {"data": [{"value": "sencha", "synonyms": ["green tea"]}], "use_synonyms": True}
    document = {
        "language": "en",
        "intents": {"make": {"utterances": [{"data": parts}]}},
        "entities": {"beverage": entity},
    }
    assert_has_lists(corpus_data(write("c.json", json.dumps(document))))
    text = "type: entity\nname: beverage\nvalues:\n- [sencha, green tea]\n---\ntype: intent\nname: make\n"
    text += "slots:\n- {name: drink, entity: beverage}\nutterances:\n- brew some [drink](green tea)\n"
    assert_has_lists(corpus_data(write("c.yaml", text)))
    assert read_corpus(write("c.yaml", text + "- a [drink]"))[1] == marked("a {drink:sencha}", "make")


def test_luis(write):
    entity = {"entity": "drink", "startPos": 10, "endPos": 18}
    app = {"luis_schema_version": "7.0.0", "utterances": [{"text": TEXT, "intent": "make", "entities": [entity]}]}
    app["closedLists"] = [{"name": "drink", "subLists": [{"canonicalForm": "sencha", "list": ["green tea"]}]}]
    assert_has_lists(corpus_data(write("c.json", json.dumps(app))))
    entity["children"], app["patterns"] = (
        [{"entity": "colour", "startPos": 10, "endPos": 14}],
        [{"pattern": "brew {drink}"}],
    )
    with pytest.warns(AtiscoreWarning, match="the section patterns cannot be used"):
        assert values(read_corpus(write("c.json", json.dumps(app, indent=2)))[0])[1] == ("drink.colour", "green")


ENTRIES = [{"value": "sencha", "synonyms": ["sencha", "green tea"]}]
ES_PARTS = [{"text": "brew some "}, {"text": "green tea", "alias": "drink", "meta": "@beverage"}]
CX_PARTS = [{"text": "brew some "}, {"text": "green tea", "parameterId": "drink"}]
ES = {
    "agent.json": {"language": "en"},
    "intents/make_tea.json": {"name": "make"},
    "intents/make_tea_usersays_en.json": [{"data": ES_PARTS, "isTemplate": False}],
    "entities/beverage_entries_en.json": ENTRIES,
}
CX = {
    "intents/make/make.json": {"displayName": "make", "parameters": [{"id": "drink", "entityType": "@beverage"}]},
    "intents/make/trainingPhrases/en.json": {"trainingPhrases": [{"parts": CX_PARTS}]},
    "entityTypes/beverage/entities/en.json": {"entities": ENTRIES},
}


@pytest.mark.parametrize("files", [ES, CX])
def test_dialogflow_as_a_zip_file_and_a_folder(tmp_path, files):
    with zipfile.ZipFile(tmp_path / "agent.zip", "w") as archive:
        for name, content in files.items():
            archive.writestr(name, json.dumps(content))
        archive.extractall(tmp_path / "agent")
    assert_has_lists(corpus_data(tmp_path / "agent.zip"))
    assert_has_lists(corpus_data(tmp_path / "agent"))


def test_a_rasa_project_is_read_without_its_tests_and_reported(run, write):
    write("bot/README.md", "```\n## intent:quoted\n- no\n```")
    write("bot/data/old.md", "## intent:make\n- brew some [green tea](drink)\n\n## lookup:drink\n- cocoa")
    write("bot/data/nlu.yml", "nlu:\n- intent: stop\n  examples: |\n    - enough\nresponses: {a: b}")
    write("bot/tests/held.yml", "nlu:\n- intent: secret\n  examples: |\n    - hidden")
    said = run("convert", "bot", "-o", "all.yml").stderr
    assert "Read bot: rasa with 2 sentences, 2 intents, 1 slot with 1 value, 1 lookup." in said
    assert "Ignored the files README.md, tests/held.yml." in said
    assert "Ignored the key responses." in said
    assert "no place for lookups" in run("convert", "all.yml", "-o", "all.csv").stderr
    assert (
        "the column notes" in run("train", "tagger", write("c.csv", "text,intent,notes\nhi,greet,x"), "-o", "m").stderr
    )


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{"text": "a", "intent": "b", "gold_slots": [1]}', "key gold_slots"),
        ("text,intent,entity list\na,b,c", "column entity list"),
    ],
)
def test_annotation_that_cannot_be_used_is_warned_of(write, content, name):
    with pytest.warns(AtiscoreWarning, match=f"the {name} may hold annotation"):
        read_corpus(write("c", content))


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        (Frame("boil it"), "no intent is given for 1 sentence of 2"),
        (Frame("boil it", "Make"), "differ only in case.*'Make' and 'make'"),
        (Frame(TEXT, "stop"), "has the intents 'make' and 'stop'"),
        (Frame(TEXT, "make"), "has different slots"),
    ],
)
@pytest.mark.parametrize("kind", [Tagger, HVS])
def test_doubtful_labels_are_warned_of(kind, other, warning):
    with pytest.warns(AtiscoreWarning, match=warning):
        kind.train([BREW, other])


@pytest.mark.parametrize("name", ["c.csv", "c.yml", "c.csv.xz"])
def test_what_convert_writes_reads_back(travel, tmp_path, name):
    slot = Slot("to.place", "Köln", 3, 7, "Cologne").in_group("2")
    frames = [
        Frame('=1+1, "no"', "sum: yes"),
        Frame("to Köln", "go", (slot,)),
        *sorted(travel[:50], key=lambda f: f.intent),
    ]
    write_corpus(tmp_path / name, frames)
    again = read_corpus(tmp_path / name)
    assert (again, again[1].slots[0].group) == (frames, "2")
    if name == "c.csv":
        assert "\"'=1+1" in (tmp_path / name).read_text("utf-8")
    if name == "c.yml":
        with pytest.raises(InputError, match="cannot hold"):
            write_corpus(tmp_path / name, [BREW.unaligned()])


class Dataset(list):
    """As Hugging Face's are, whose labels are numbers with names."""

    features = {  # noqa: RUF012
        "label": SimpleNamespace(names=["stop", "make"]),
        "ner_tags": SimpleNamespace(feature=SimpleNamespace(names=["O", "B-drink", "I-drink"])),
    }


@pytest.mark.parametrize(
    ("examples", "frame"),
    [
        ([("brew some [drink : green tea]", "make")], BREW),
        ([(TEXT, {"entities": [(np.int64(10), np.int64(19), np.str_("drink"))]})], BARE),
        ([list(zip(WORDS, TAGS, strict=True))], BARE),
        ([(np.array(WORDS), TAGS, "make")], BREW),
        (np.array([[TEXT, "make"]]), Frame(TEXT, "make")),
        ({"text": [TEXT], "label": np.array([2])}, Frame(TEXT, "2")),
        ({"make": [TEXT]}, Frame(TEXT, "make")),
        (Dataset([{"tokens": WORDS, "ner_tags": [0, 0, 1, 2], "label": 1}]), BREW),
        (
            [Frame(np.str_(TEXT), 0, (Slot("drink", "green tea", np.int32(10), np.int32(19)),))],
            BREW._replace(intent="0"),
        ),
        ([Frame(TEXT, float("nan"))], Frame(TEXT)),
    ],
)
def test_what_programs_hold(examples, frame):
    (found,) = corpus_data(examples).frames
    assert json.dumps(found.to_dict()) == json.dumps(frame.to_dict())


@pytest.mark.parametrize(
    ("examples", "cause"),
    [
        ([Frame(float("nan"), "a")], "example 1: the text is nan"),
        ([{"tokens": WORDS, "ner_tags": [0, 0, 1, 2]}], "are numbers; export their names"),
        ([("a", "b", "c", "d")], "or an example"),
        ({"train": [{"text": "a"}], "test": []}, "has the parts"),
        (7, "is not a corpus"),
    ],
)
def test_what_programs_get_wrong(examples, cause):
    with pytest.raises(InputError, match=cause):
        Tagger.train(examples)


def test_data_frames_and_lists_of_paths(write):
    table = need("pandas").DataFrame({"Text": ["brew some [drink : green tea]", "hm"], "label": ["make", None]})
    path = write("c.csv", table.to_csv())
    for given in (table, table.to_dict("records"), table.itertuples(index=False), path, [str(path)]):
        assert corpus_data(given).frames == [BREW, Frame("hm")]


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_workbooks(tmp_path, suffix):
    pandas, _, path = need("pandas"), need("python_calamine"), tmp_path / f"book{suffix}"
    with pandas.ExcelWriter(path) as book:
        rows = {"text": ["brew some [green tea](drink)", 'a, "b"'], "intent": ["make", 12]}
        pandas.DataFrame(rows).to_excel(book, sheet_name="examples", index=False, startrow=2)
        pandas.DataFrame({"x": [1]}).to_excel(book, sheet_name="notes")
    with pytest.warns(AtiscoreWarning, match="only its first sheet, examples, is read, and not notes"):
        assert read_corpus(path) == [BREW, Frame('a, "b"', "12")]
    pandas.DataFrame({"class": ["drink"], "phrase": ["iced tea"]}).to_excel(path, index=False)
    assert dict(Lexicon.read(path)) == {"drink": ("iced tea",)}
    assert NGram.train(path, smoothing="witten-bell").vocabulary[3:] == ("iced", "tea")
