"""Azure CLU and .lu files, the routing of folders, and the formats that are named but not read."""

import json
import zipfile

import pytest
from marked import marked, values

from atiscore import AtiscoreWarning, Frame, InputError, Slot, read_corpus
from atiscore.corpus._detect import detect
from atiscore.corpus._formats import corpus_data, read_data
from atiscore.sources import Options, Source

pytestmark = pytest.mark.filterwarnings("error::atiscore.AtiscoreWarning")
DRINK = {"category": "drink", "offset": 3, "length": 4}
UTTERANCES = [
    {"text": "🍵 mint tea", "intent": "make", "language": "en-gb", "dataset": "Train", "entities": [DRINK]},
    {"text": "halt", "intent": "stop", "language": "de", "dataset": "Train"},
    {"text": "enough", "intent": "stop", "language": "en-gb", "dataset": "Test"},
]
SYNONYMS = [{"language": "en-gb", "values": ["mint"]}, {"language": "de", "values": ["Minze"]}]
ENTITIES = [
    {"category": "drink", "list": {"sublists": [{"listKey": "peppermint", "synonyms": SYNONYMS}]}},
    {"category": "cup", "regex": {"expressions": [{"language": "en-gb", "regexPattern": "c[0-9]"}]}},
]
PROJECT = {"stringIndexType": "Utf16CodeUnit", "assets": {"entities": ENTITIES, "utterances": UTTERANCES}}


def test_a_clu_project(write):
    path = write("c.json", json.dumps(PROJECT, indent=1))
    with pytest.warns(AtiscoreWarning, match="only train is read"):
        data = corpus_data(path)
    assert data.frames == [
        Frame("🍵 mint tea", "make", (Slot("drink", "mint", 2, 6, "peppermint"),)),
        Frame("halt", "stop"),
    ]
    assert (data.lookups, data.patterns) == ({"drink": ["peppermint", "mint", "Minze"]}, {"cup": ["c[0-9]"]})
    assert read_corpus(f"{path}#test") == [Frame("enough", "stop")]
    assert [frame.text for frame in read_corpus(path, language="en")] == ["🍵 mint tea", "enough"]
    assert read_data(Source(path, Options(language="de")), None).language == "de"
    with pytest.raises(InputError, match="no utterances in 'fr'; choose from de, en-gb"):
        read_corpus(path, language="fr")


def test_clu_utterances(write):
    with pytest.warns(AtiscoreWarning, match="UTF-16"):
        frames = read_corpus(write("c.json", json.dumps(UTTERANCES)), partition="train")
    assert frames == [marked("🍵 {drink:mint} tea", "make"), Frame("halt", "stop")]


APP = r"""
> !# @app.culture = en-gb
## make
  - brew {@order = a {@size=wee} {@drink:first = mint tea} } \{now\}
  * then {@second=cocoa} in {cup=C4}

@ ml order
    - @ sizes size
@ ml drink hasRoles first, second
@ list sizes =
    - small :
        - wee, tiny
@ regex cup = /c[0-9]=?/
$drink:chocolate=
- cocoa
"""


def test_lu_labels_roles_and_lists(write):
    data = corpus_data(write("app.lu", APP))
    first, second = data.frames
    assert (first.text, first.intent) == ("brew a wee mint tea {now}", "make")
    assert values(first) == [("order", "a wee mint tea"), ("order.size", "wee"), ("order.first.drink", "mint tea")]
    assert (first.slots[1].canonical, data.language) == ("small", "en-gb")
    assert second.slots == (Slot("second.drink", "cocoa", 5, 10, "chocolate"), Slot("cup", "C4", 14, 16))
    assert data.lookups["order.size"] == ["small", "wee", "tiny"]
    assert data.patterns == {"cup": ["(?i:c[0-9]=?)"]}
    assert read_corpus(write("unnamed", APP)) == data.frames


def test_lu_children_of_one_name_keep_their_own_lists(write):
    content = "# make\n- {@cup={@size=big}} {@pot={@size=big}}\n@ ml cup\n - @ cups size\n@ ml pot\n - @ pots size\n"
    content += "@ list cups =\n- mug :\n - big\n@ list pots =\n- urn :\n - big"
    data = corpus_data(write("app.lu", content))
    assert data.lookups == {"cup.size": ["mug", "big"], "pot.size": ["urn", "big"]}
    assert [slot.canonical for slot in data.frames[0].slots] == [None, "mug", None, "urn"]


def test_lu_accounts_for_what_it_cannot_use(write):
    content = "# make\n- brew (quickly)\n- brew {drink}\n- [please] brew\n- [more](a.lu#make)\n@ prebuilt number\n"
    content += "@ phraselist verbs(interchangeable) =\n- brew, steep\n# ? open\n- when\n```markdown\n# Always\n```\n"
    with pytest.warns(AtiscoreWarning, match="2 patterns.*1 reference.*1 prebuilt type.*1 phrase list.*1 QnA pair"):
        assert read_corpus(write("app.lu", content)) == [Frame("brew (quickly)", "make")]


def test_lu_imports_are_read_once(write):
    write("bot/more/stop.lu", "[back](../app.lu)\n# stop\n- enough")
    path = write("bot/app.lu", "[all](./**)\n[lost](lost.lu)\n# make\n- brew")
    with pytest.warns(AtiscoreWarning, match="the import 'lost.lu' is not read"):
        assert read_corpus(path) == [Frame("brew", "make"), Frame("enough", "stop")]


@pytest.mark.parametrize(
    ("line", "cause"),
    [("- a {@b=c", "never closed"), ("- a {@b=}", "empty"), ("- a } b", "stray brace"), ("brew", "not an utterance")],
)
def test_faults_in_lu(write, line, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read_corpus(write("app.lu", f"# make\n- fine\n{line}"))


@pytest.mark.parametrize(("name", "content"), [("notes.md", "# Shopping\n- tea\n- milk"), ("text.lu", "Moien\nÄddi")])
def test_what_only_looks_like_lu(write, name, content):
    assert detect(Source(write(name, content))) is None


def test_folders_are_routed(write):
    snips = write("snips/make.yaml", "type: intent\nname: make\nutterances:\n- brew").parent
    write("agent/intents/make.json", '{"name": "make", "userSays": [{"data": [{"text": "brew"}]}]}')
    assert read_corpus(snips) == read_corpus(write("agent/agent.json", "{}").parent) == [Frame("brew", "make")]


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def test_a_folder_of_no_known_layout_lists_its_files(write, tmp_path):
    with pytest.raises(InputError, match=r"the folder is no Rasa project.*among its files: a\.csv"):
        read_corpus(write("c/a.csv", "text,intent\na,b").parent)
    with pytest.raises(InputError, match=r"unpack it.*one\.jsonl, two\.jsonl"):
        read_corpus(zipped(tmp_path / "c.zip", {"one.jsonl": "{}", "two.jsonl": "{}"}))


LEX = json.dumps({"metadata": {"importType": "LEX"}, "resource": {"intents": []}})


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (LEX, "Amazon Lex V1"),
        ({"bot.json": LEX}, "Amazon Lex V1"),
        ({"Manifest.json": "{}", "b/BotLocales/en_GB/BotLocale.json": "{}"}, "Amazon Lex V2"),
        ('{"name": "make", "sampleUtterances": [{"utterance": "brew"}]}', "Amazon Lex V2"),
        ('{"intents": [{"intent": "make", "examples": [{"text": "brew"}]}], "entities": []}', "IBM Watson"),
        ({"b/app.json": "{}", "b/utterances/utterances-1.json": "{}"}, "wit.ai"),
        (json.dumps({"data": [{"text": "brew", "entities": [{"entity": "intent", "value": '"make"'}]}]}), "wit.ai"),
        ('{"interactionModel": {"languageModel": {"intents": [\n{"name": "make"}]}}}', "Alexa"),
        ("language: en\nintents:\n  Make:\n    data:\n      - sentences:\n          - brew [a] {drink}", "hassil"),
        ("[Make]\nbrew [a] (tea | coffee){drink}", "Rhasspy"),
    ],
)
def test_known_formats_that_are_not_read_are_named(write, tmp_path, content, name):
    with pytest.raises(InputError, match=f"{name}.*a format that atiscore does not read; "):
        read_corpus(zipped(tmp_path / "c.zip", content) if isinstance(content, dict) else write("c", content))
