"""The HVS model and the flat tagger, as their users see them."""

import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import atiscore
from atiscore import FST, HVS, AtiscoreWarning, Frame, InputError, ModelFileError, Slot, demo, score_frames


def slots(frame):
    return [(slot.name, slot.value) for slot in frame.slots]


def evaluate(model, frames):
    return score_frames(frames, model.parse_batch(frame.text for frame in frames))


def test_typed_text_parses_as_its_clean_form(hvs):
    typed, clean = hvs.parse("Flights to St. Louis, please?"), hvs.parse("flights to st. louis please")
    assert typed.slots == (Slot("to.city", "St. Louis", 11, 20),)
    assert (typed.intent, typed.confidence) == (clean.intent, clean.confidence)


def test_a_word_is_plain_or_a_value_of_either_class(hvs):
    frame = hvs.parse("may i see the first flight from boston to denver on may first")
    assert slots(frame) == [
        ("rank", "first"), ("from.city", "boston"), ("to.city", "denver"),
        ("depart.month", "may"), ("depart.ordinal", "first"),
    ]  # fmt: skip
    assert ("cabin", "first class") in slots(hvs.parse("list first class fares to boston"))


def test_unknown_words_fill_slots(hvs):
    frame = hvs.parse("show me flights from tromsø to kuala lumpur on monday")
    assert slots(frame) == [("from.city", "tromsø"), ("to.city", "kuala lumpur"), ("depart.day", "monday")]


@pytest.mark.parametrize("name", ["CITY", "places"])
def test_a_lexicon_serves_by_name_or_by_overlap(travel, hvs, name):
    lexicon = {name: ["boston", "denver", "dallas", "miami", "seattle", "The Hague on Sea"]}
    text = "list flights to the hague on sea"
    assert slots(HVS.train(travel, lexicon=lexicon).parse(text)) == [("to.city", "the hague on sea")]
    assert slots(hvs.parse(text)) != [("to.city", "the hague on sea")]


def test_a_useless_lexicon_is_reported(travel):
    with pytest.warns(AtiscoreWarning, match="no class of the lexicon"):
        HVS.train(travel, lexicon={"fruit": ["apple"]})


def test_open_values_come_from_the_lexicon(write):
    lines = ["go to rome\tGO(TO(CITY))", "go from oslo\tGO(FROM(CITY))", "to oslo from rome\tGO(FROM(CITY) TO(CITY))"]
    model = HVS.train(write("c.tsv", "\n".join(lines * 5 + lines[:2] * 20)), lexicon={"city": ["rome", "oslo", "bern"]})
    assert slots(model.parse("go from bern to rome")) == [("FROM.CITY", "bern"), ("TO.CITY", "rome")]


@pytest.mark.parametrize("kind", [HVS, FST])
def test_the_file_depends_on_neither_alignment_nor_slot_order_nor_threads(kind, tmp_path):
    frames, chance = demo.corpus(1500), random.Random(0)
    shuffled = [f._replace(slots=tuple(chance.sample(f.unaligned().slots, len(f.slots)))) for f in frames]
    kind.train(frames, threads=1).save(tmp_path / "a")
    kind.train(iter(shuffled), threads=3).save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_sentences_without_a_path_are_reported(travel):
    with pytest.warns(AtiscoreWarning, match=r"\d+ of 600 sentences have no legal path") as caught:
        model = HVS.train(travel, one_push=True)
    assert str(caught[0].message).startswith(str(model.info()["training"]["sentences_without_path"]))
    assert HVS.train(travel).info()["training"]["sentences_without_path"] == 0


def test_the_depth_limit_holds(travel):
    model = HVS.train(travel, depth=3)
    assert model.info()["options"]["depth"] == 3
    assert max(depth for depth, _ in model.parse_tree("flights to boston please thanks").walk()) == 4
    with pytest.raises(InputError, match="no sentence has a legal path"):
        HVS.train([Frame("to rome", "go", (Slot("to.city", "rome"),))], depth=2)


def test_unspelt_values_are_reported(travel):
    with pytest.warns(AtiscoreWarning, match="1 annotated values are not spelt"):
        HVS.train([*travel, Frame("flights to anywhere", "flight", (Slot("to.city", "dontcare"),))])


@pytest.mark.parametrize("kind", [HVS, FST])
def test_corpora_without_intents_or_without_slots(kind, travel):
    frame = kind.train(f._replace(intent=None) for f in travel).parse("flights to boston")
    assert (frame.intent, slots(frame)) == (None, [("to.city", "boston")])
    frame = kind.train(f._replace(slots=()) for f in travel).parse("how much is a ticket")
    assert (frame.intent, frame.slots) == ("fare", ())


def test_other_scripts():
    cities = ["Москву", "Казань", "दिल्ली", "Αθήνα"]
    model = HVS.train({"text": f"билет в {c}", "slots": [{"name": "куда", "value": c}]} for c in cities * 3)
    assert slots(model.parse("«Билет в दिल्ली»!")) == [("куда", "दिल्ली")]
    assert slots(model.parse("БИЛЕТ В МОСКВУ")) == [("куда", "МОСКВУ")]


def test_the_tree_holds_the_words_and_the_slots(hvs):
    tree = hvs.parse_tree("Fares from New York to Denver")
    assert tree.leaves() == ["Fares", "from", "New York", "to", "Denver"]
    assert str(tree).startswith("SS(fare(")
    assert "city(New York)) to(" in str(tree)


def test_blank_and_long_sentences(hvs):
    assert hvs.parse(" ?") == Frame(" ?", None, (), 0.0)
    text = "list flights from boston to denver " * 900
    assert len(hvs.parse(text).slots) == 1800
    assert -math.inf < hvs.score(text) < -1000 < hvs.score("") < 0
    with pytest.raises(InputError, match="limit is 20,000"):
        hvs.parse("a " * 20_001)


def test_likely_sentences_score_higher(hvs):
    good, bad = hvs.score_batch(["list flights from boston to denver", "denver boston to from flights list"])
    assert good == hvs.score("list flights from boston to denver") > bad + 3


def test_threads_pickles_and_files_agree(hvs, tmp_path):
    texts = [frame.text for frame in demo.corpus(1200, seed=1)]
    expected = [hvs.parse(text) for text in texts]
    hvs.save(tmp_path / "m")
    assert atiscore.load(tmp_path / "m").parse_batch(texts, threads=3) == expected
    assert pickle.loads(pickle.dumps(HVS.load(tmp_path / "m"))).parse_batch(texts) == expected
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(hvs.parse, texts)) == expected


@pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
@pytest.mark.parametrize("one_push", [False, True])
def test_the_text_definition_round_trips(travel, one_push, tmp_path):
    odd = [Frame("to rome", None, (Slot('a+"b".DUMMY', "rome"),)), Frame("hi", "<x y>")]
    model = HVS.train(travel + odd, one_push=one_push)
    model.write_definition(tmp_path / "m.txt")
    assert "<StateName> SS+flight+to+city+DUMMY" in (tmp_path / "m.txt").read_text("utf-8")
    model.save(tmp_path / "a")
    atiscore.load(tmp_path / "m.txt").save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<StackOp> ", "<StackOp> x", r"line 13: <StackOp> holds something"),
        ("<StackOp> ", "<StackOp> 7 ", "line 1[34]: .* sum to"),
        ("<Output>", "<Output> 0.1*99999999999", "impossible"),
        ("<Output>", "<Outlet>", "line 11: <Output> is missing"),
        ("<NumStates> ", "<NumStates> 1", "line 2: <NumStates> does not match"),
        ("<Words>", "<Verbs>", "no vocabulary"),
    ],
)
def test_faults_in_a_definition_are_placed(hvs, tmp_path, write, old, new, cause):
    hvs.write_definition(tmp_path / "m.txt")
    with pytest.raises(ModelFileError, match=cause):
        atiscore.load(write("bad.txt", (tmp_path / "m.txt").read_text("utf-8").replace(old, new, 1)))


@pytest.mark.parametrize("orders", [(2, 1), (2, 2), (3, 1), (3, 2)])
def test_the_flat_tagger_learns_at_each_order(travel, orders):
    model = FST.train(travel, state_order=orders[0], output_order=orders[1])
    assert evaluate(model, demo.corpus(200, seed=1)).slot_value.f > 0.9


def test_discriminative_training_learns_from_distant_words():
    chance = random.Random(0)

    def frame():
        name, (role, cue) = chance.choice(["ada", "bo", "cy"]), chance.choice([("x.who", "up"), ("y.who", "down")])
        return Frame(f"send {name} all the way {cue}", "send", (Slot(role, name),))

    frames = [frame() for _ in range(200)]
    model = HVS.train(frames)
    assert evaluate(model, frames).slot_value.f == 1
    assert model.info()["training"]["loss_per_sentence"][-1] < model.info()["training"]["loss_per_sentence"][0]
    assert slots(model.parse("send zed all the way down")) == [("y.who", "zed")]


def test_kbest_frames_span_intents_and_share_one_distribution(hvs):
    frames = hvs.parse_kbest("boston on monday", 8)
    best = hvs.parse("boston on monday")
    assert (frames[0][:3], frames[0].confidence) == (best[:3], pytest.approx(best.confidence, abs=1e-3))
    assert len({frame.intent for frame in frames}) > 1
    assert len({frame[:3] for frame in frames}) == len(frames)
    assert sum(frame.confidence for frame in frames) <= 1 + 1e-9


def test_atis_floor(atis):
    train, dev = atis
    assert evaluate(HVS.train(frame.unaligned() for frame in train), dev).slot_value.f >= 0.955
