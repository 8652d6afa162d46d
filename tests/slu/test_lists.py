"""What a user gives the tagger beside sentences: patterns, lookups, synonyms, groups and expected slots."""

import json
import pickle
from pathlib import Path

import pytest
from marked import corpus, marked, values

import atiscore
from atiscore import AtiscoreWarning, InputError, Lexicon, Slot, Tagger, read_corpus, write_corpus

GARAGE = corpus(
    book="book a {job:service} for {plate:KT-401}|my car {plate:LM-773} needs a {job:wash}|book a {job:repair}"
    "|i would like a {job:wash} please",
    greet="hello there|good morning|hi",
)
BAKERY = """nlu:
- intent: order
  examples: |
    - a [wholemeal](flour) [loaf](item) please
    - one [rye](flour) [roll](item)
    - i want a [bun](item)
    - get me a [white](flour) [bun](item)
    - a [L]{"entity": "size", "value": "large"} [loaf](item)
    - two [L]{"entity": "unit", "value": "litre"} of milk
- intent: greet
  examples: |
    - hello
    - good day
- synonym: wholemeal
  examples: |
    - brown
    - whole wheat flour
- lookup: item
  examples: |
    - white chocolate cookie
- lookup: topping
  examples: |
    - poppy seeds
- regex: voucher
  examples: |
    - V\\d{3}-\\d{2}
"""


@pytest.fixture(scope="module")
def bakery(tmp_path_factory):
    path = tmp_path_factory.mktemp("bakery") / "nlu.yml"
    path.write_text(BAKERY)
    with pytest.warns(AtiscoreWarning, match="no sentence shows the slots topping, voucher"):
        return Tagger.train(path)


@pytest.mark.parametrize(
    ("text", "slots"),
    [
        ("brown", [("flour", "brown", "wholemeal")]),
        ("one whole wheat flour roll", [("flour", "whole wheat flour", "wholemeal"), ("item", "roll", None)]),
        ("a WHOLEMEAL bun", [("flour", "WHOLEMEAL", "wholemeal"), ("item", "bun", None)]),
        ("get me a white chocolate cookie", [("item", "white chocolate cookie", None)]),
        ("i want a bun with poppy seeds", [("item", "bun", None), ("topping", "poppy seeds", None)]),
        ("a bun with V123-45 please", [("item", "bun", None), ("voucher", "V123-45", None)]),
        ("a L loaf", [("size", "L", "large"), ("item", "loaf", None)]),
        ("two L of milk", [("unit", "L", "litre")]),
    ],
)
def test_rasa_lookups_regexes_and_synonyms_take_effect(bakery, text, slots):
    assert [(slot.name, slot.value, slot.canonical) for slot in bakery.parse(text).slots] == slots


def test_a_turkish_capital_finds_its_synonym():
    model = Tagger.train(corpus(close="{thing:ısıtıcı} kapat|{thing:perde} kapat"), synonyms={"ısıtıcı": "heater"})
    assert [model.parse(text).slots[0].canonical for text in ("Isıtıcı kapat", "ISITICI KAPAT")] == ["heater"] * 2


def test_a_pattern_finds_values_in_new_places():
    model = Tagger.train(GARAGE, patterns={"plate": [r"[A-Z]{2}-\d{3}"]})
    assert values(model.parse("ZX-900")) == [("plate", "ZX-900")]
    assert values(model.parse("book a wash for ZX-900 and QQ-118, thanks"))[1:] == [
        ("plate", "ZX-900"),
        ("plate", "QQ-118"),
    ]


def test_a_pattern_that_would_backtrack_for_ever_does_not():
    model = Tagger.train(GARAGE, patterns={"plate": [r"(a+)+b", r"(\w*\s?)*!"]})
    assert "plate" not in dict(values(model.parse("hello there " + "a" * 5000)))


@pytest.mark.parametrize(
    ("expression", "cause"),
    [("(a", "ill-formed"), (r"(a)\1", "back-reference"), ("(?=ab)a", "look-around"), ("(a{999}){999}", "too large")],
)
def test_patterns_that_cannot_be_run_are_refused(expression, cause):
    with pytest.raises(InputError, match=cause):
        Tagger.train(GARAGE, patterns={"plate": [expression]})


@pytest.mark.filterwarnings("ignore:no sentence shows")
def test_such_a_regex_in_a_rasa_project_is_reported(write):
    with pytest.warns(AtiscoreWarning, match="the regex twice is not used"):
        Tagger.train(write("nlu.yml", BAKERY + "- regex: twice\n  examples: |\n    - (a)\\1\n"))


def test_an_update_adds_lists():
    with pytest.warns(AtiscoreWarning, match="no sentence shows the slots bay"):
        model = Tagger.train(GARAGE).update([], lookups={"job": ["wheel alignment"]}, patterns={"bay": [r"B\d"]})
    assert values(model.parse("book a wheel alignment in B4")) == [("job", "wheel alignment"), ("bay", "B4")]


def test_a_list_of_phrases_is_named_after_its_file(write):
    assert dict(Lexicon.read(write("rivers.txt", "# long ones\nBlue Nile\nOb\n"))) == {"rivers": ("Blue Nile", "Ob")}


def test_a_rasa_lookup_may_name_a_file_of_the_project(write):
    def project(name):
        body = {
            "common_examples": [
                {"text": "see Ob", "intent": "see", "entities": [{"start": 4, "end": 6, "entity": "river"}]}
            ],
            "lookup_tables": [{"name": "river", "elements": name}],
        }
        return write("data/nlu.json", json.dumps({"rasa_nlu_data": body}))

    write("data/rivers.txt", "Blue Nile\n")
    assert values(Tagger.train(project("rivers.txt")).parse("see blue nile")) == [("river", "blue nile")]
    with pytest.raises(InputError, match="is not in the project"):
        read_corpus(project(str(Path(__file__))))


def test_groups_are_learnt_kept_and_no_item_of_the_tuple(tmp_path):
    def order(*pairs):
        frame = marked(" and ".join(f"a {{size:{size}}} {{drink:{drink}}}" for size, drink in pairs), "order")
        return frame._replace(slots=tuple(slot.in_group(str(1 + n // 2)) for n, slot in enumerate(frame.slots)))

    drinks = [("small", "tea"), ("big", "cola"), ("tall", "mocha"), ("big", "tea")]
    write_corpus(tmp_path / "c.jsonl", [order(a, b) for a in drinks for b in drinks if a != b])
    slots = Tagger.train(tmp_path / "c.jsonl").parse("a tall cola and a small mocha").slots
    assert [(slot.value, slot.group) for slot in slots] == [
        ("tall", "1"),
        ("cola", "1"),
        ("small", "2"),
        ("mocha", "2"),
    ]
    assert slots[3] == Slot("drink", "mocha", 24, 29)
    assert pickle.loads(pickle.dumps(slots[3]))._replace(canonical="coffee").to_dict()["group"] == "2"


@pytest.fixture(scope="module")
def answers():
    frames = [
        marked(f"{{{name}:{n}}}", "inform").expecting([name]) for name in ("floor", "nights") for n in range(2, 9)
    ]
    return frames + corpus(inform="on floor {floor:3}|for {nights:4} nights|i am {guest:Ada}|my name is {guest:Omar}")


def test_the_slot_that_was_asked_for_gets_a_bare_answer(answers):
    model = Tagger.train(answers)
    for name, text in [("floor", "11"), ("nights", "11"), ("guest", "Yusuf")]:
        assert values(model.parse(text, expect=[name])) == [(name, text)]
        assert values(model.parse_kbest(text, expect=name)[0]) == [(name, text)]
    assert values(model.parse("for 6 nights", expect=["guest"])) == [("nights", "6")]
    parses = model.parse_batch(["9", "9"], expect=[["nights"], ["floor"]])
    assert list(map(values, parses)) == [[("nights", "9")], [("floor", "9")]]
    with pytest.raises(InputError, match="'flor' is unknown"):
        model.parse("9", expect=["flor"])
    with pytest.raises(InputError, match="2 texts but 1 lists"):
        model.parse_batch(["9", "9"], expect=[["floor"]])


def test_models_that_cannot_expect_say_so(hvs):
    for model in (hvs, atiscore.load(Path(__file__).parents[1] / "data/format-1/tagger.model")):
        with pytest.raises(InputError, match="cannot expect slots"):
            model.parse("boston", expect=["to.city"])


def test_the_commands(run, answers, tmp_path):
    write_corpus(tmp_path / "c.jsonl", answers)
    run("train", "tagger", "c.jsonl", "-o", "m", "--pattern", r"code=[A-Z]\d{4}")
    found = json.loads(run("parse", "m", "--json", "--expect", "floor", "7").stdout)
    assert [slot["name"] for slot in found["slots"]] == ["floor"]
    assert json.loads(run("parse", "m", "--json", "X1234").stdout)["slots"][0]["name"] == "code"
    told, untold = (json.loads(run("eval", "m", "c.jsonl", "--json", *more).stdout) for more in (["--expect"], []))
    assert told["frame_accuracy"] == 1 > untold["frame_accuracy"]
    assert "SLOT=REGEX" in run("train", "tagger", "c.jsonl", "-o", "m", "--pattern", "x", status=2).stderr
