"""Entity tagging and the translator."""

import json
import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import translation as oracle

import atiscore
from atiscore import Frame, InputError, Lexicon, Slot, Translator, Tree
from atiscore._kernels import Correlates, TaggedSentences, form_phrases, sentence_phrases
from atiscore.core._arrays import flatten
from atiscore.translate import _candidates, _direct, _translator
from atiscore.trees import EntityTagger, read_forms, read_tree, write_tree
from atiscore.values._words import read_clock, read_number

CITIES = {"oslo": "oslo", "new york": "new_york", "the big smoke": "london", "rome": "rome"}
TIMES = {"": None, "after 9am": 900, "after 6:30 pm": 1830, "after noon": 1200}
KINDS = {"": None, "fast": "fast", "night": "sleeper"}


def pair(kind, origin, goal, time, count=False, cities=CITIES):
    parts = ["(train $0)", f"(from $0 {cities[origin]}:city)", f"(to $0 {cities[goal]}:city)"]
    parts += [f"({KINDS[kind]} $0)"] * bool(kind) + [f"(> (leaves $0) {TIMES[time]}:time)"] * bool(time)
    text = f"{'how many' if count else 'list'} {kind} trains from {origin} to {goal} {time}"
    return text, f"({'count' if count else 'lambda'} $0 (and {' '.join(parts)}))"


# No training form counts trains of a kind at a time.
PAIRS = [
    pair(k, a, b, t, c)
    for k, a, b, t, c in product(KINDS, CITIES, CITIES, TIMES, (0, 1))
    if a != b and not (k and t and c)
]
trees = st.recursive(
    st.sampled_from("012").map(Tree), lambda inner: st.builds(Tree, st.sampled_from("012"), st.lists(inner, max_size=3))
)


@pytest.fixture(scope="module")
def model():
    return Translator.train(PAIRS, lexicon=Lexicon({"city": ["berne"]}, {("city", "berne"): "bern"}))


@pytest.mark.parametrize(
    ("words", "number", "clock"),
    [
        ("twenty first", "21", "2100"), ("21 st", "21", "2100"), ("nineteen ninety four", "1994", None),
        ("two hundred fifty", "250", "250"), ("1,000", "1000", "1000"), ("5:30 pm", None, "1730"),
        ("12 am", None, "0"), ("six thirty", "630", "630"), ("7 o clock", None, "700"), ("soon", None, None),
    ],
)  # fmt: skip
def test_numbers_and_times(words, number, clock):
    assert (read_number(tuple(words.split())), read_clock(tuple(words.split()))) == (number, clock)


def test_tagging_and_untagging():
    tagger, (text, form) = EntityTagger.learn(PAIRS), pair("", "new york", "oslo", "after 6:30 pm")
    tagged = tagger.tag(text, read_tree(form))
    assert " ".join(tagged.words) == "list trains from CITY_1 to CITY_2 after TIME_1"
    assert "( from $0 CITY_1 )" in write_tree(tagged.tree)
    assert sorted(tagger.untag(tagged.tree, tagged.values).leaves()) == sorted(read_tree(form).leaves())
    assert tagger.tag(text) == tagged._replace(tree=None)


def test_a_bare_hour_means_what_it_meant_in_training():
    times = {"3": 1500, "3:30": 1530, "9": 900, "3 am": 300, "8 pm": 2000, "7 pm": 1900}
    tagger = Translator.train(
        [(f"trains after {said}", f"(train (after {time}:ti))") for said, time in times.items()] * 3
    )
    found = [tagger.parse(f"trains after {said}").tree.leaves() for said in ("3:15", "3:15 am", "9:15")]
    assert found == [["1515:ti"], ["315:ti"], ["915:ti"]]


def test_a_label_that_the_sentence_spells_is_favoured_after_one_example(monkeypatch):
    text, form = pair("", "oslo", "rome", "")
    rare = text.replace("trains", "sleeper trains"), form.replace("(train $0)", "(train $0) (sleeper $0)")

    def share():
        answers = Translator.train([*PAIRS, rare]).parse_kbest("how many trains from rome to oslo are sleepers", 8)
        return sum(answer.confidence for answer in answers if "sleeper" in answer.form)

    favoured = share()
    monkeypatch.setattr(_candidates, "_SPELT_BONUS", 0.0)
    assert favoured > 0.5 > share()


def test_an_unseen_shape_is_composed(model):
    text, form = pair("night", "rome", "the big smoke", "after 9am", count=True)
    assert model.same_meaning(model.parse(text).tree, read_tree(form))
    assert not model.same_meaning(model.parse(text).tree, read_tree(form.replace("from", "to", 1)))


def test_new_names_and_times_are_put_back(model):
    form = model.parse("List trains from Berne to Tromsø after 7:45pm!").form
    assert all(part in form for part in ("( from $0 bern:city )", "( to $0 tromsø:city )", "1945:time"))


def test_kbest_and_nonsense(model):
    answers = model.parse_kbest("trains rome oslo night", 4)
    confidences = [answer.confidence for answer in answers]
    assert len({model._canon.meaning(answer.tree) for answer in answers}) == 4
    assert confidences == sorted(confidences, reverse=True)
    assert sum(confidences) <= 1
    assert [answer[1:] for answer in model.parse_batch(["", "zzz qqq"])] == [(None, 0, None)] * 2
    assert model.parse("list trains from oslo to rome " * 900).text


def test_search_scores_are_the_probabilities_that_training_sees(model, monkeypatch):
    """The beam's candidates, scored again a node at a time, and with a wide beam they hold nearly all the mass."""
    encoding, arrays = model._encoding, model._arrays
    sentences = encoding.sentences(*model._mentions(["fast trains to rome from oslo"])[:2])
    tables, tagged = _candidates._tables(encoding, arrays), TaggedSentences(sentences.words, sentences.offsets)
    composer = _candidates._composer(encoding, tables, arrays, _candidates._SCALE)
    scores, _, offsets, nodes = composer.compose(tagged, 64, 20)
    for table in tables:
        table.begin_training(0, 1, 9, 0)
    for score, rows in list(zip(scores, np.split(nodes, offsets[1:-1]), strict=True))[:10]:
        loss = composer.learn(tagged, rows.copy(), np.array([0, len(rows)]), np.zeros(1, np.int32), 0, 0, 0)
        assert -loss == pytest.approx(score, abs=0.02)
    assert 0.9 < np.exp(scores).sum() <= 1 + 1e-6


def phrases(forms):
    labels, offsets = flatten([[int(label) for _, label in tree.outline()] for tree in forms])
    depths = flatten([[depth for depth, _ in tree.outline()] for tree in forms])[0]
    return form_phrases(labels, depths, offsets, (labels == 0).astype(np.uint8))


@given(st.lists(st.integers(0, 2), max_size=9), st.lists(trees, min_size=1, max_size=4), st.randoms())
def test_matching_against_sets(words, forms, random):
    source, targets = oracle.sentence_phrases(words), list(map(oracle.form_phrases, forms))
    keys, offsets, hashes = phrases(forms)
    assert sentence_phrases(*flatten([words]))[0].tolist() == sorted(source)
    assert [row.tolist() for row in np.split(keys, offsets[1:-1])] == list(map(sorted, targets))
    assert (phrases([Tree("0", forms)])[2] == phrases([Tree("0", forms[::-1])])[2]).all()
    assert (phrases([Tree("1", forms)])[2] == phrases([Tree("1", forms[::-1])])[2]).all() == (
        hashes == hashes[::-1]
    ).all()

    sources, everything = sorted(source | {7}), sorted(set().union(*targets))
    features = [(random.randrange(3), random.choice(sources), random.choice(everything)) for _ in range(20)]
    informants = [(random.choice(sources), random.choice(everything)) for _ in range(4)]
    matcher = Correlates(np.array(features), np.array(informants))
    fired, cuts = matcher.match(*sentence_phrases(*flatten([words])), keys, offsets, np.array([0, len(forms)]))
    table = [[oracle.fires(feature, informants, source, target) for target in targets] for feature in features]
    expected = [[n for n, row in enumerate(table) if row[form] and not all(row)] for form in range(len(forms))]
    assert [sorted(row.tolist()) for row in np.split(fired, cuts[1:-1])] == expected


def test_top_brackets():
    towns = ["Oslo", "New York", "Rome", "San Juan"]
    pairs = [
        (f"go from {a} to {b}", f"[IN:GO go from [SL:FROM {a} ] to [SL:TO {b} ] ]")
        for a in towns
        for b in towns
        if a != b
    ]
    assert Translator.train(pairs).parse("go from Rome to Lima").form == "[IN:GO [SL:FROM Rome ] [SL:TO Lima ] ]"
    with pytest.raises(InputError, match="a sentence for each form"):
        Translator.train([form for _, form in pairs])


def test_the_command_line_and_threads(model, run, write, tmp_path):
    write("pairs.tsv", "\n".join(map("\t".join, PAIRS[::2])))
    for threads in (1, 2):
        run("train", "translator", "pairs.tsv", "-o", threads, "--threads", threads)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()
    answers = list(map(json.loads, run("parse", "1", "--json", stdin=PAIRS[1][0] + "\n\n").stdout.splitlines()))
    assert [answer["form"] and answer["form"][:7] for answer in answers] == ["( count", None]
    assert json.loads(run("eval", "1", "pairs.tsv", "--json").stdout)["exact_match"] == 1
    copy = pickle.loads(pickle.dumps(atiscore.load(tmp_path / "1")))
    assert copy.parse(PAIRS[1][0]).to_dict() == answers[0]


def test_atis_floor(data, atis_translator):
    model = atis_translator
    scores = model.evaluate(read_forms(data / "atis-forms/lambda-dev.tsv")[0])
    assert scores.oracle > scores.exact_match >= 0.86
    assert scores.exact_match > scores.source_channel
    assert any("=>" in line for line in model.info()["heaviest_features"])


def test_the_recogniser_is_of_the_current_format(model):
    assert "suggested_threshold" in model._recogniser.info()
    wanted = read_tree(pair("", "new york", "rome", "")[1])
    for text in ("List trains from “New York” 🚆 to ROME!", "🚆🚆 list trains from new york to rome 🚆"):
        assert model.same_meaning(model.parse(text).tree, wanted)


def test_a_mention_is_the_words_that_a_slot_touches(model, monkeypatch):
    """The recogniser makes a word of each Han letter and each emoji, and the translator does not."""
    text = "🚆 from 東京都 to (oslo)"
    slots = tuple(Slot("CITY", text[start:end], start, end) for start, end in [(0, 1), (7, 8), (8, 10), (14, 20)])
    monkeypatch.setattr(model._recogniser, "parse_batch", lambda texts, threads: [Frame(text, "text", slots)])
    assert model._mentions([text])[1] == [[(1, 2, "CITY", "東京都:city"), (3, 4, "CITY", "oslo:city")]]


def test_copies_of_a_sentence_are_held_out_together(monkeypatch):
    pairs, held_masks, sizes = PAIRS[:101], [], []
    train, fit = _candidates.Proposer.train, _direct.fit_direct
    monkeypatch.setattr(_candidates, "_STEPS", 1)
    monkeypatch.setattr(
        _candidates.Proposer, "train", lambda e, s, *rest: sizes.append(len(s.offsets) - 1) or train(e, s, *rest)
    )
    monkeypatch.setattr(_translator, "fit_direct", lambda c, held, t: held_masks.append(held) or fit(c, held, t))
    Translator.train([row for row in pairs for _ in range(2)], threads=1)
    assert sizes == [202, 134, 134, 136]
    (held,) = held_masks
    assert held[::2].tolist() == held[1::2].tolist()
    assert held.sum() == 40
    Translator.train(pairs[:60] * 2, threads=1)
    assert len(held_masks) == 1


def test_a_terse_question_is_answered_and_another_topic_is_not(model):
    assert all(model.parse(text).form for text in ("oslo", "trains oslo rome", "any trains to oslo please"))
    assert [model.parse(text).form for text in ("who sang this song", "after list how night from many")] == [None] * 2
