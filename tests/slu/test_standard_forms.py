"""Annotated standard forms beside slots' types, and names that differ only in case or Unicode form."""

import unicodedata

import pytest
from marked import corpus, values

from atiscore import HVS, AtiscoreWarning, Lexicon, Tagger


def dial(intent, words, value, standard=None):
    mark = f"[{value}](by:{standard})" if standard else f"[{value}](by)"
    return f"{words} {mark}", intent


DIALS = [dial("warm", "warm it by", n) for n in ("3", "7", "12")] + [dial("fan", "fan speed", n) for n in ("3", "8")]


def standard(model, text, **options):
    (slot,) = model.parse(text, **options).slots
    return slot.canonical


def test_an_annotation_against_the_type_holds_only_in_its_intent():
    cooling = [dial("cool", "cool it by", n, f"-{n}") for n in ("3", "8")]
    with pytest.warns(AtiscoreWarning, match="type conflicts with 2 annotated values, such as the by '3' as '-3'"):
        model = Tagger.train(DIALS + cooling, slot_types={"by": "number"}, threads=1)
    assert [standard(model, text) for text in ("warm it by 3", "warm it by 8", "cool it by 3")] == ["3", "8", "-3"]
    assert standard(model.update([dial("cool", "cool it by", "3")]), "cool it by 3") == "3"


def test_one_odd_annotation_is_outvoted_in_its_own_intent():
    with pytest.warns(AtiscoreWarning, match="type conflicts"):
        model = Tagger.train([*DIALS, dial("warm", "hotter by", "7", "70")], slot_types={"by": "number"}, threads=1)
    assert standard(model, "warm it by 7") == "7"


def test_what_the_type_cannot_read_is_a_synonym_and_keeps_its_sign_to_itself():
    model = Tagger.train([*DIALS, dial("warm", "warm it by", "less", "-3")], slot_types={"by": "number"}, threads=1)
    assert [standard(model, text) for text in ("fan speed less", "warm it by 3")] == ["-3", "3"]


def test_an_annotated_date_does_not_freeze_tomorrow():
    frames = [dial("due", "finish by", "tomorrow", "2019-05-02"), dial("due", "finish by", "friday")]
    model = Tagger.train(frames, slot_types={"by": "date"}, threads=1)
    assert standard(model, "finish by tomorrow", now="2031-03-09") == "2031-03-10"


def test_a_type_finds_its_slot_in_another_case():
    model = Tagger.train(DIALS, slot_types={"BY": "number"}, threads=1)
    assert standard(model, "warm it by twelve") == "12"


TOWNS = corpus(go="go to {città:Pisa}|drive to {città:Lucca} now|go to {città:Siena} please")


@pytest.mark.parametrize("name", ["CITTÀ", unicodedata.normalize("NFD", "città")])
def test_a_list_finds_its_slot_in_another_case_or_form(name):
    model = Tagger.train(TOWNS, lookups={name: ["San Gimignano"]}, threads=1)
    assert model.slot_names == ("città",)
    assert values(HVS.train(TOWNS, lexicon={name: ["San Gimignano"]}).parse("go to San Gimignano")) == [
        ("città", "San Gimignano")
    ]


@pytest.mark.parametrize(("other", "difference"), [("Città", "case"), ("citta\u0300", "Unicode form")])
def test_like_classes_of_one_lexicon_are_reported_and_all_used(write, other, difference):
    with pytest.warns(AtiscoreWarning, match=f"differ only in {difference}"):
        lexicon = Lexicon.read(write("towns.tsv", f"città\tSan Miniato\n{other}\tSan Vincenzo"))
    model = HVS.train(TOWNS, lexicon=lexicon)
    for town in ("San Miniato", "San Vincenzo"):
        assert values(model.parse(f"go to {town}")) == [("città", town)]


def test_a_class_that_a_generative_model_cannot_use_is_named():
    with pytest.warns(AtiscoreWarning, match="fit no slot and are not used: river"):
        HVS.train(TOWNS, lexicon={"città": ["Prato"], "river": ["Arno"]})
