"""The tagger, as its users see it."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import atiscore
from atiscore import AtiscoreWarning, Frame, InputError, Slot, Tagger, demo, read_corpus, score_frames
from atiscore.slu._crf._learner import Learner


def slots(frame):
    return [(slot.name, slot.value) for slot in frame.slots]


def evaluate(model, frames):
    return score_frames(frames, model.parse_batch(frame.text for frame in frames))


def test_typed_text_and_unknown_values(tagger):
    frame = tagger.parse("Flights from St. Louis to Tromsø, please?")
    assert (frame.intent, frame.slots) == (
        "flight",
        (Slot("from.city", "St. Louis", 13, 22), Slot("to.city", "Tromsø", 26, 32)),
    )


@pytest.mark.parametrize("every", [1, 2])
def test_unaligned_and_mixed_corpora(travel, every):
    model = Tagger.train(frame if number % every else frame.unaligned() for number, frame in enumerate(travel))
    assert evaluate(model, demo.corpus(200, seed=1)).conlleval.f > 0.98


def test_corpora_without_intents_or_without_slots(travel):
    frame = Tagger.train(f._replace(intent=None) for f in travel).parse("flights to boston")
    assert (frame.intent, slots(frame)) == (None, [("to.city", "boston")])
    frame = Tagger.train(f._replace(slots=()) for f in travel).parse("how much is a ticket")
    assert (frame.intent, frame.slots) == ("fare", ())
    with pytest.raises(InputError, match="neither slots nor intents"):
        Tagger.train([Frame("hello")])


def test_a_corpus_of_two_sentences():
    model = Tagger.train([Frame("play jazz", "play", (Slot("genre", "jazz"),)), Frame("stop it", "stop")])
    assert [(f.intent, slots(f)) for f in model.parse_batch(["play jazz", "stop it"])] == [
        ("play", [("genre", "jazz")]),
        ("stop", []),
    ]


def test_values_that_are_not_spelt():
    corpus = [Frame(f"{food} food", "inform", (Slot("food", food),)) for food in ("thai", "greek", "cuban")]
    corpus += [Frame(text, "inform", (Slot("food", "dontcare"),)) for text in ("any food", "i do not mind")]
    model = Tagger.train(corpus * 3)
    assert model.parse("Any food!").slots == (Slot("food", "dontcare"),)
    assert model.parse("greek food").slots == (Slot("food", "greek", 0, 5),)


def test_nested_slots():
    def nested(who, place):
        text = f"drive to {who} s {place} now"
        end = len(text) - 4
        inner = Slot("to.FIND.owner", who, 9, 9 + len(who)), Slot("to.FIND.kind", place, end - len(place), end)
        return Frame(text, "go", (Slot("to", text[9:end], 9, end), Slot("to.FIND", text[9:end], 9, end), *inner))

    flat = [Frame(f"drive to {city}", "go", (Slot("to", city, 9, 9 + len(city)),)) for city in ("rome", "oslo")]
    model = Tagger.train([nested(w, p) for w in ("mum", "dad", "gran") for p in ("house", "shop")] + flat * 3)
    for frame in (nested("dad", "shop"), nested("auntie", "house"), flat[0]):
        assert model.parse(frame.text)[:3] == model.parse_kbest(frame.text)[0][:3] == frame[:3]


def test_overlaps_that_are_not_nesting_are_reported(travel):
    with pytest.warns(AtiscoreWarning, match="1 slots overlap"):
        Tagger.train([*travel[:20], Frame("a b", "x", (Slot("p", "a b", 0, 3), Slot("q", "b", 2, 3)))])


def test_lexicons_and_synonyms(travel):
    lexicon = {"city": ["Flight On Sea"]}
    model = Tagger.train(travel, lexicon=lexicon, synonyms={"New York": "NYC"})
    frame = model.parse("fares from new york to flight on sea")
    assert [(slot.value, slot.canonical) for slot in frame.slots] == [("new york", "NYC"), ("flight on sea", None)]


@pytest.mark.parametrize("text", ["", "?!", "xqzv plorgh wibble", "heron tenth cost rental lake serve we"])
def test_gibberish_gets_no_intent(tagger, text):
    assert tagger.parse(text) == tagger.parse_kbest(text)[0] == Frame(text, None, (), 0.0)


def test_kbest_frames_differ_and_share_the_probability(tagger):
    frames = tagger.parse_kbest("boston denver first", 6)
    confidences = [frame.confidence for frame in frames]
    assert len({frame[:3] for frame in frames}) == 6
    assert frames[0][:3] == tagger.parse("boston denver first")[:3]
    assert confidences == sorted(confidences, reverse=True)
    assert sum(confidences) <= 1


def test_update_learns_corrections_and_keeps_the_rest(tagger):
    corrections = [
        Frame("book a table for two", "restaurant", (Slot("party", "two"),)),
        Frame("flights out of denver", "flight", (Slot("from.city", "denver"),)),
    ]
    before = tagger.parse_batch(frame.text for frame in corrections)
    updated = tagger.update(corrections)
    assert evaluate(updated, corrections).frame_accuracy == 1
    assert evaluate(updated, demo.corpus(200, seed=1)).frame_accuracy > 0.97
    assert tagger.parse_batch(frame.text for frame in corrections) == before
    assert "party" in updated.slot_names
    with pytest.warns(AtiscoreWarning, match="contradict"):
        tagger.update([Frame("fares", "fare"), Frame("fares", "flight")])


def test_a_long_sentence(tagger):
    frame = tagger.parse("list flights from boston to denver " * 900)
    assert len(frame.slots) == 1800
    assert 0 <= frame.confidence <= 1


def test_threads_pickles_and_files_agree(travel, tmp_path):
    for threads in (1, 3):
        model = Tagger.train(travel, passes=4, threads=threads)
        model.save(tmp_path / str(threads))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    texts = [frame.text for frame in demo.corpus(1200, seed=1)]
    expected = model.parse_batch(texts)
    assert pickle.loads(pickle.dumps(atiscore.load(tmp_path / "1"))).parse_batch(texts) == expected
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(model.parse, texts)) == expected


def test_a_corpus_that_is_learnt_in_batches_gives_the_same_bytes_on_any_threads(tmp_path):
    frames, unseen = demo.corpus(3500), demo.corpus(200, seed=1)
    for threads in (1, 2, 4):
        model = Tagger.train(frames, passes=3, threads=threads)
        model.save(tmp_path / str(threads))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes() == (tmp_path / "4").read_bytes()
    assert model.evaluate(unseen).frame_accuracy > 0.95


def test_chunks_of_frames_change_no_byte(travel, tmp_path, monkeypatch):
    frames = [frame.unaligned() if number % 3 else frame for number, frame in enumerate(travel)]
    Tagger.train(frames, passes=2).save(tmp_path / "whole")
    monkeypatch.setattr("atiscore.slu._crf._alignments._CHUNK", 7)
    Tagger.train(frames, passes=2).save(tmp_path / "chunks")
    assert (tmp_path / "whole").read_bytes() == (tmp_path / "chunks").read_bytes()


def test_a_very_large_corpus_gets_a_shorter_second_pass(monkeypatch):
    monkeypatch.setattr("atiscore.slu._crf._course._MOST_STEPS", 1000)
    sizes, run_pass = [], Learner.run_pass
    monkeypatch.setattr(Learner, "run_pass", lambda self, wanted: sizes.append(wanted.sum()) or run_pass(self, wanted))
    frames = [frame._replace(text=f"{frame.text} {number}") for number, frame in enumerate(demo.corpus(4000))]
    assert Tagger.train(frames).info()["calibrated_on"] == 400
    assert sizes == [pytest.approx(3600, abs=30), pytest.approx(400 + 3600 / 4, abs=100)]


def test_atis_floors(atis, atis_tagger, tmp_path):
    model = atis_tagger
    scores = evaluate(model, atis[1])
    model.save(tmp_path / "m")
    assert scores.conlleval.f >= 0.963
    assert scores.intent_accuracy >= 0.958
    assert (tmp_path / "m").stat().st_size <= 5e6
    assert evaluate(Tagger.train(frame.unaligned() for frame in atis[0]), atis[1]).slot_value.f >= 0.963


def test_confidences_are_calibrated(data):
    """Over seeds, since the draw of the held-out sentences moves a fifth's gap by several points."""
    train, dev = (read_corpus(f"{data}/massive/en-US.jsonl#{part}") for part in ("train", "dev"))
    gaps = []
    for seed in range(3):
        parses = Tagger.train(train, seed=seed).parse_batch(frame.text for frame in dev)
        right = np.array([score_frames([a], [b]).frame_accuracy for a, b in zip(dev, parses, strict=True)])
        confidences = np.array([frame.confidence for frame in parses])
        gaps.append([(confidences - right)[fifth].mean() for fifth in np.array_split(confidences.argsort(), 5)])
    assert np.abs(gaps).mean() < 0.06
    assert np.abs(gaps).mean(axis=0).max() < 0.1
