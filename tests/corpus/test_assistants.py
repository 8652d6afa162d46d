"""The exports of Dialogflow, LUIS, Snips and Rasa mean what they mean in those tools."""

import json
import re
import zipfile

import pytest
from needs import need

import atiscore
from atiscore import AtiscoreWarning, Frame, InputError, Slot, Tagger, read_corpus, write_corpus
from atiscore.corpus._formats import corpus_data, read_data, write_data
from atiscore.sources._account import accounting
from atiscore.sources._source import Options, Source


def found(frame):
    return [(slot.name, slot.value, slot.canonical) for slot in frame.slots]


def phrases(*texts):
    """Dialogflow's, from texts that mark a value as {alias@entity:words}."""

    def piece(part):
        mark = re.fullmatch(r"\{(\w+)(@[\w.]+):(.*)\}", part)
        return {"text": mark[3], "alias": mark[1], "meta": mark[2]} if mark else {"text": part}

    return [{"data": list(map(piece, re.split(r"(\{.*?\})", text)))} for text in texts]


def entries(**synonyms):
    return [{"value": value, "synonyms": [value, *own.split("|")]} for value, own in synonyms.items()]


@pytest.fixture
def agent(write, tmp_path):
    def make(files):
        for name, content in files.items():
            write(f"agent/{name}.json", json.dumps(content))
        return tmp_path / "agent"

    return make


def cafe(size="size", roast="roast"):
    """No sentence shows "light" or "mild", and "regular" is in both entities."""
    return {
        "agent": {"language": "en"},
        "intents/pour_usersays_en": phrases(*(f"pour a {{{size}@cup:{v}}} cup" for v in ("regular", "big", "small"))),
        "intents/grind_usersays_en": phrases(
            *(f"grind {{{roast}@bean:{v}}} beans" for v in ("regular", "dark", "raw"))
        ),
        "entities/cup_entries_en": entries(medium="regular", small="light", large="big"),
        "entities/bean_entries_en": entries(city="regular", blonde="light|mild"),
    }


def standards(model, *texts):
    return [slot.canonical for text in texts for slot in model.parse(text).slots]


@pytest.mark.parametrize("names", [("size", "roast"), ("kind", "kind")])
def test_synonyms_belong_to_their_entity(agent, tmp_path, names):
    folder = agent(cafe(*names))
    assert [f.slots[0].canonical for f in read_corpus(folder) if "regular" in f.text] == ["city", "medium"]
    Tagger.train(folder, threads=1).update([("good day", "greet")]).save(tmp_path / "m")
    model = atiscore.load(tmp_path / "m")
    assert standards(model, "pour a regular cup", "pour a light cup", "pour a mild cup") == ["medium", "small", None]
    assert standards(model, "grind regular beans", "grind light beans", "grind big beans") == ["city", "blonde", None]


def test_an_update_brings_an_entity_s_synonyms(agent):
    model = Tagger.train([("good day", "greet"), ("hello", "greet")], threads=1).update(agent(cafe()))
    assert standards(model, "pour a light cup", "grind light beans") == ["small", "blonde"]


def test_the_caller_s_synonyms_override_an_entity_s(agent):
    folder, own = agent(cafe()), {"Regular": "usual"}
    for model in (Tagger.train(folder, synonyms=own, threads=1), Tagger.train(folder).update([], synonyms=own)):
        assert standards(model, "pour a regular cup", "grind light beans") == ["usual", "blonde"]


def test_one_slot_keeps_each_intent_s_standard_form_through_json_lines(agent, tmp_path):
    write_corpus(tmp_path / "c.jsonl", read_corpus(agent(cafe("kind", "kind"))))
    model = Tagger.train(tmp_path / "c.jsonl", threads=1)
    assert standards(model, "pour a regular cup", "grind regular beans") == ["medium", "city"]


def test_rasa_s_format_gets_no_synonym_that_is_wrong_elsewhere(agent, tmp_path):
    data = corpus_data(agent(cafe()))
    with pytest.warns(AtiscoreWarning, match="no entity now owns"), pytest.warns(AtiscoreWarning, match="depends on"):
        write_data(tmp_path / "c.yml", data, None)
    again = corpus_data(tmp_path / "c.yml")
    assert again.frames == data.frames
    assert again.synonyms == {"big": "large", "mild": "blonde"}


def test_a_phrase_in_two_entries(agent):
    files = cafe() | {"entities/cup_entries_en": entries(medium="regular|small", small="tiny", large="regular")}
    with pytest.warns(AtiscoreWarning, match="several entries of one entity list 'small', 'regular'"):
        frames = read_corpus(agent(files))
    assert [frame.slots[0].canonical for frame in frames if frame.intent == "pour"] == ["medium", None, None]


def test_unused_entities_and_disabled_intents_are_left_out(agent):
    asked = {"responses": [{"parameters": [{"name": "topping", "dataType": "@spice"}]}]}
    files = cafe() | {"intents/grind": {"priority": -1}, "intents/pour": asked}
    with accounting() as account:
        data = corpus_data(agent(files | {"entities/spice_entries_en": entries(cinnamon="cassia")}))
    assert {frame.intent for frame in data.frames} == {"pour"}
    assert set(data.lookups) == {"size", "topping"}
    said = "\n".join(account.lines())
    assert "disables: the intent grind" in said
    assert "no intent uses: the entity type bean" in said


def test_the_older_layout(agent):
    files = {"intents/x": {"name": "pour", "userSays": phrases("a {size@cup:big} one")}, "intents/y": {"name": "idle"}}
    (frame,) = read_corpus(agent(files | {"entities/cup": {"entries": entries(large="big")}}))
    assert frame == Frame("a big one", "pour", (Slot("size", "big", 2, 5, "large"),))


def test_a_language_is_chosen(agent):
    folder = agent(cafe() | {"intents/pour_usersays_pt-br": phrases("um copo {size@cup:big}")})

    def read(language):
        return read_data(Source(folder, Options(language=language)), None)

    with pytest.warns(AtiscoreWarning, match="only en is read; choose another with --language"):
        assert len(read(None).frames) == 6
    assert len(read("en-US").frames) == 6
    assert found(read("pt-BR").frames[0]) == found(read("pt").frames[0]) == [("size", "big", None)]
    with pytest.raises(InputError, match=r"language 'fi'.*choose one of en, pt-br"):
        read("fi")


def counting(language):
    texts = (f"bitte {{n@sys.number:{n}}} Tassen" for n in ("zwei", "drei", "4"))
    return {f"intents/pour_usersays_{language}": phrases(*texts)}


def test_values_are_read_in_the_stated_language(agent):
    need("text_to_num")
    folder, types = agent(counting("de")), {"n": "number"}
    assert standards(Tagger.train(folder, slot_types=types, threads=1), "bitte drei Tassen") == ["3"]
    assert standards(Tagger.train(folder, slot_types=types, language="en", threads=1), "bitte drei Tassen") == [None]


def test_a_language_without_a_reader_of_values(agent):
    folder = agent(counting("lb"))
    assert Tagger.train(folder, threads=1).intents == Tagger.train(folder, language="lb").intents == ("pour",)
    with pytest.warns(AtiscoreWarning, match="is in lb, but the slots with a type are read as English"):
        assert Tagger.train(folder, slot_types={"n": "number"}, threads=1).info()["slot_types"] == {"n": "number"}
    with pytest.raises(InputError, match="language of values"):
        Tagger.train(folder, slot_types={"n": "number"}, language="lb")


def label(text, words, entity, **more):
    return {"entity": entity, "startPos": text.index(words), "endPos": text.index(words) + len(words) - 1, **more}


def closed_list(name, **synonyms):
    return {"name": name, "subLists": [{"canonicalForm": form, "list": [own]} for form, own in synonyms.items()]}


@pytest.fixture
def luis(write):
    def make(text, labels, **parts):
        utterances = [{"text": text, "intent": "go", "entities": labels}]
        return write("app.json", json.dumps({"luis_schema_version": "6.0.0", "utterances": utterances, **parts}))

    return make


def test_a_composite_holds_its_labelled_and_listed_members(luis):
    text = "send two hardbacks from leeds"
    labels = [label(text, "two", "count"), label(text, "leeds", "town", role="from"), label(text, text[5:], "parcel")]
    composites = [{"name": "parcel", "children": ["count", "goods", "town"]}]
    path = luis(text, labels, composites=composites, closedLists=[closed_list("goods", book="hardbacks")])
    expected = [
        ("parcel", text[5:], None),
        ("parcel.count", "two", None),
        ("parcel.goods", "hardbacks", "book"),
        ("parcel.from.town", "leeds", None),
    ]
    assert found(read_corpus(path)[0]) == found(Tagger.train(path, threads=1).parse(text)) == expected


@pytest.mark.parametrize("is_flat", [True, False])
def test_children_take_the_lists_that_they_name(luis, is_flat):
    text = "a regular shirt and regular tea"
    second = {"entity": "size", "startPos": 20, "endPos": 26}
    pairs = [
        (label(text, "regular", "top"), label(text, "regular", "size")),
        (label(text, "regular tea", "drink"), second),
    ]
    labels = [own for pair in pairs for own in pair[::-1]] if is_flat else [a | {"children": [b]} for a, b in pairs]
    entities = [
        {"name": "top", "children": [{"name": "size", "instanceOf": "fits"}]},
        {"name": "drink", "children": [{"name": "size", "features": [{"modelName": "cups", "isRequired": True}]}]},
    ]
    lists = [closed_list("fits", M="regular"), closed_list("cups", mug="regular")]
    path = luis(text, labels, entities=entities, closedLists=lists)
    model = Tagger.train(path, threads=1)
    assert model.slot_names == ("drink", "drink.size", "top", "top.size")
    for frame in (read_corpus(path)[0], model.parse(text)):
        assert [slot for slot in found(frame) if slot[2]] == [
            ("top.size", "regular", "M"),
            ("drink.size", "regular", "mug"),
        ]


def test_a_list_is_a_slot_if_an_utterance_has_it_as_no_other_entity(luis):
    text = "paint the study teal"
    lists = [closed_list("colour", green="teal"), closed_list("task", learn="study"), closed_list("tool", brush="mop")]
    data = corpus_data(luis(text, [label(text, "study", "room")], closedLists=lists, culture="en-us"))
    assert (found(data.frames[0]), set(data.lookups), data.language) == ([("room", "study", None)], {"colour"}, "en-us")


FEED = "type: intent\nname: feed\nslots:\n- {name: pet, entity: animal}\nutterances:\n- feed the [pet](tabby)\n"
ANIMAL = "type: entity\nname: animal\nvalues:\n- [cat, tabby]\n"


def test_empty_marks_take_listed_and_annotated_values(write):
    text = FEED + "- the [pet](newt) and [n:snips/number](two)\n- a [pet], [pet], [pet] and [n]\n---\n" + ANIMAL
    assert read_corpus(write("c.yaml", text))[2].text == "a cat, tabby, newt and two"
    with pytest.warns(AtiscoreWarning, match="left out 1 utterance, as no mark gives words for.*snips/time"):
        assert len(read_corpus(write("c.yaml", FEED + "- feed at [when:snips/time]"))) == 1
    with pytest.raises(InputError, match="slot 'bowl' of the intent 'feed' has no value"):
        read_corpus(write("c.yaml", FEED + "- fill the [bowl]"))


def test_snips_flags(write):
    def as_yaml(key, value):
        return write("c.yaml", f"{FEED}---\n{ANIMAL}{key}: {value}")

    def as_json(key, value):
        parts = [{"text": "feed the "}, {"text": "tabby", "slot_name": "pet", "entity": "animal"}]
        animal = {"data": [{"value": "cat", "synonyms": ["tabby"]}], key: {"no": False, "On": True}.get(value, value)}
        dataset = {"intents": {"feed": {"utterances": [{"data": parts}]}}, "entities": {"animal": animal}}
        return write("c.json", json.dumps(dataset))

    for form in (as_yaml, as_json):
        assert found(read_corpus(form("use_synonyms", "no"))[0]) == [("pet", "tabby", None)]
        assert found(read_corpus(form("use_synonyms", "On"))[0]) == [("pet", "tabby", "cat")]
        with pytest.warns(AtiscoreWarning, match="the slot pet may also get values that are not listed"):
            read_corpus(form("automatically_extensible", "no"))
        with pytest.raises(InputError, match="write true or false"):
            read_corpus(form("use_synonyms", "perhaps"))


def test_a_folder_of_snips_files_is_one_dataset(write, tmp_path):
    files = {"feed.yaml": FEED, "lists/animal.yml": ANIMAL, "toy.yaml": "type: entity\nname: toy\nvalues: [ball]"}
    with zipfile.ZipFile(tmp_path / "pets.zip", "w") as archive:
        for name, text in (files | {"config.yml": "language: en"}).items():
            archive.writestr(name, text)
        archive.extractall(tmp_path / "pets")
    for name in ("pets", "pets.zip"):
        data = read_data(Source(tmp_path / name), None, "snips")
        assert (found(data.frames[0]), data.lookups) == ([("pet", "tabby", "cat")], {"pet": ["cat", "tabby"]})


def test_a_rasa_example_without_a_dash_is_left_out(write):
    path = write("c.yml", "nlu:\n- intent: leave\n  examples: |\n    - bye\n    so long\n    - farewell")
    with pytest.warns(AtiscoreWarning, match="line 5: left out 1 example with no dash, such as 'so long'"):
        assert [frame.text for frame in read_corpus(path)] == ["bye", "farewell"]


@pytest.mark.parametrize("words", ["کتاب\u200cها", "10\u202f000\u00a0€", "👩\u200d🚀", "co\u00adop", "a\u3000\u200fb"])
def test_invisible_characters_are_written_as_yaml(tmp_path, words):
    frames = [Frame(f"{words} {words}", words, (Slot("x", words, 0, len(words)),))]
    write_corpus(tmp_path / "c.yml", frames)
    assert read_corpus(tmp_path / "c.yml") == frames


@pytest.mark.parametrize("text", ["a\u2028b", "a\x85b", "a\x1bb", "a\uffffb"])
def test_what_yaml_cannot_hold_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="write JSON Lines"):
        write_corpus(tmp_path / "c.yml", [Frame(text, "go")])
