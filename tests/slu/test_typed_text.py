"""Slot models on text as people type it, in any script. The sentences are model-written."""

import pytest
from marked import corpus, marked, values

from atiscore import HVS, AtiscoreWarning, Frame, Slot, Tagger, demo, read_corpus, score_frames, tokenize

LIBRARY = corpus(
    renew="renew my book|extend the loan|i need a renewal|please renew it|can i extend this",
    reserve="reserve a novel|place a reservation|hold this title for me|reserve it please",
    hours="opening hours|when do you open|closing time|are you open today",
    leave="adiós|até logo|tchau|goodbye",
    pleased="🎉|😍|:D|wonderful",
    upset="😡|💔|>:(|dreadful",
)
WEATHER = corpus(
    forecast="{town:成都}明天下雨吗|{town:杭州}冷不冷|查一下{town:南京}的气温|{town:武汉}明天热吗|查一下{town:西安}的天气",
    music="播放{singer:王菲}的歌|我想听{singer:那英}|放一首{singer:刘欢}的歌|我想听{singer:韩红}的歌",
)


@pytest.fixture(scope="module")
def library():
    return Tagger.train(LIBRARY)


@pytest.mark.parametrize(
    ("text", "intent"),
    [
        ("reneww", "renew"), ("extending", "renew"), ("reservations", "reserve"), ("resreve", "reserve"),
        ("openning", "hours"), ("adios", "leave"), ("ATE LOGO!", "leave"), ("🎉", "pleased"), ("😡😡", "upset"),
        (">:(", "upset"), ("renew 9780140449136", "renew"),
    ],
)  # fmt: skip
def test_typos_inflections_accents_and_emoji_get_their_intent(library, text, intent):
    assert library.parse(text).intent == intent


def test_case_tells_a_name_from_a_word_and_bare_text_still_parses():
    names, things = ["Ash", "Reed", "Holly", "Clay", "Rose", "Heath"], ["rice", "soap", "milk", "glue", "salt", "ink"]
    lines = [f"please fetch {{person:{name}}} now" for name in names] + [
        f"please fetch {thing} now" for thing in things
    ]
    model = Tagger.train(map(marked, lines + [f"phone {{person:{name}}} today" for name in names]))
    assert values(model.parse("please fetch Olive now")) == [("person", "Olive")]
    assert values(model.parse("Please fetch olive now")) == []
    assert values(model.parse("phone olive today")) == [("person", "olive")]


def test_values_come_back_whole():
    frames = corpus(
        ring="ring {phone:(020) 555-0147} now|ring {phone:(0161) 555-0188}|dial {phone:(0113) 555-0102} please",
        trim="trim by {amount:.25}|trim by {amount:-.75}|trim by {amount:4}|trim it by {amount:-2.5}",
        learn="teach me {language:C++}|teach me {language:F#}|teach me {language:Go} today",
        watch="watch {film:Airplane!}|watch {film:Brazil (1985)}|watch {film:Heat} tonight",
        visit="visit {link:https://example.org/a/}|visit {link:https://example.net/b/} now",
    )
    model = Tagger.train(frames)
    others = ["ring {phone:(0121) 555-0199} now", "trim by {amount:\u22128}", "trim by {amount:-.125}"]
    for frame in [*frames, *map(marked, others)]:
        assert model.parse(frame.text).slots == frame.slots


def test_a_comma_parts_the_items_of_a_list():
    lines = (
        "buy {item:lemon tea}|buy {item:jam}, {item:bread}|buy {item:lemon}|buy {item:tea}|buy {item:oil}, {item:rice}"
    )
    model = Tagger.train(corpus(buy=lines))
    assert values(model.parse("buy lemon tea")) == [("item", "lemon tea")]
    assert values(model.parse("buy lemon, tea")) == [("item", "lemon"), ("item", "tea")]


@pytest.mark.parametrize("kind", [Tagger, HVS])
def test_chinese_needs_no_spaces(kind):
    frame = kind.train(WEATHER).parse("查一下杭州的天气")
    assert (frame.intent, frame.slots) == ("forecast", (Slot("town", "杭州", 3, 5),))


@pytest.mark.parametrize("kind", [Tagger, HVS])
@pytest.mark.parametrize(
    ("lines", "new"),
    [
        ("{to:京都}へ行きたい|{to:札幌}までの切符|明日{to:奈良}へ行く", "{to:札幌}へ行きたい"),
        ("ไป{to:เชียงใหม่}พรุ่งนี้|อยากไป{to:ภูเก็ต}|ไป{to:น่าน}วันนี้", "ไป{to:ภูเก็ต}พรุ่งนี้"),
        ("{to:부산}으로 가요|{to:인천}으로 갑니다|내일 {to:대전}까지", "{to:대전}으로 가요"),
    ],
)
def test_other_unspaced_scripts(kind, lines, new):
    assert kind.train(corpus(go=lines)).parse(marked(new).text).slots == marked(new).slots


@pytest.mark.parametrize(
    ("lines", "new"),
    [
        ("aja {to:Oulu}un nyt|aja {to:Turku}un heti|mene {to:Pori}in nyt", "mene {to:Turku}un nyt"),
        ("gate{to:12} please|go to gate{to:7}|gate{to:31} now", "go to gate{to:58}"),
    ],
)
def test_a_value_may_be_part_of_a_word(lines, new):
    assert Tagger.train(corpus(go=lines)).parse(marked(new).text).slots == marked(new).slots
    with pytest.warns(AtiscoreWarning, match="3 annotated values are not spelt"):
        HVS.train(corpus(go=lines))


def test_annotations_that_cannot_be_kept_are_counted():
    with pytest.warns(AtiscoreWarning, match=r"1 values, such as 'Help\?', will come back with other punctuation"):
        Tagger.train(corpus(play="play {song:Help?}|play {song:Help}?|put on {song:Help}?"))


def test_scores_compare_values_as_written():
    reference = marked("watch {film:Airplane!}", "watch")
    scores = score_frames([reference], [marked("watch {film:Airplane}!", "watch")])
    assert (scores.slot_value.f, scores.conlleval.f, scores.frame_accuracy, scores.exact_tree_accuracy) == (0, 0, 0, 0)
    assert score_frames([reference], [reference]).frame_accuracy == 1


def test_tokenize_still_drops_what_it_dropped():
    assert [token.word for token in tokenize("Até 🎉 成都 -.5")] == ["até", "成都", "5"]


def test_an_update_learns_new_cuts_and_marks(tagger):
    correction = marked("fares to {to.city:boston}ish", "fare")
    updated = tagger.update([correction])
    assert updated.parse(correction.text).slots == correction.slots
    held_out = demo.corpus(100, seed=1)
    assert score_frames(held_out, updated.parse_batch(frame.text for frame in held_out)).frame_accuracy > 0.95


def test_text_with_no_words_is_no_corpus():
    with pytest.raises(ValueError, match="no words"):
        Tagger.train([Frame("?", "puzzled"), Frame("!", "startled")])


@pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
def test_thai_on_its_dev_split(data):
    dev = read_corpus(data / "mtod-th/dev.jsonl")
    parses = Tagger.train(data / "mtod-th/train.jsonl", dev=dev[:50]).parse_batch(frame.text for frame in dev)
    assert score_frames(dev, parses).slot_value.f > 0.9
