import json
import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import charts

import atiscore
from atiscore import FragmentModel, Grammar, InputError
from atiscore.grammar import find_repairs, remove_repairs
from atiscore.grammar._fragments import TYPES
from atiscore.ngrams.phrases._inventory import numbered_table

RULES = [("S", ("N", "M"), 1), ("N", ("x",), 1), ("N", ("x", "y"), 1), ("M", ("y", "z"), 1), ("M", ("z",), 1)]
RULES += [("N", ("z", "x"), 1), ("M", ("x",), 1), ("M", ("w", "w"), 1)]
KINDS = {"S": "sentence", "N": "nominal", "M": "modifier"}
TRIPS = Grammar("S -> 'go' PP\nPP -> 'to' NP\nNP -> 'san jose' {@city} | 'los angeles' {@city} | 'walla walla' {@city}")
CITIES = {"city": ["san jose", "los angeles", "walla walla"]}


@cache
def letters():
    text = "\n".join(f"{h} -> {' '.join(repr(s) if s.islower() else s for s in body)}" for h, body, _ in RULES)
    sentences = [" ".join(row) for row in np.random.default_rng(0).choice(list("wxyz"), (200, 4))]
    return FragmentModel.train(sentences, grammar=Grammar(text), types=KINDS)


@cache
def trips(uniform=False):
    text = ["go to san jose"] * 20 + ["to los angeles", "go uh to san jose"]
    return FragmentModel.train(text, grammar=TRIPS, lexicon=CITIES, uniform=uniform)


def cover_log10(model, words, cover):
    table, vocabulary = numbered_table(model._arrays, ""), model._parser.vocabulary
    kinds = [5, 5, *(TYPES.index(span[0]) for span in cover), 5]
    total = sum(model._arrays["trigram"].reshape(6, 6, 6)[tuple(kinds[k : k + 3])] for k in range(len(kinds) - 2))
    for kind, start, end in cover:
        state = table.step(table.start, str(len(vocabulary) + TYPES.index(kind)))[1]
        for word in [*words[start:end], "</s>"]:
            score, state = table.step(state, str(vocabulary.index(word)))
            total += score
    return total + (len(words) + 1) * np.log10(1 - model._arrays["repair"][0])


@given(st.lists(st.sampled_from("wxyz"), max_size=7))
def test_the_cover_matches_the_oracle(words):
    model, text = letters(), " ".join(words)
    spans = [(KINDS[s], i, j) for s, i, j in charts.best_weights(RULES, words) if s in KINDS]
    covers = charts.covers(spans, 0, len(words))
    least, analysis = min(map(charts.cover_cost, covers)), model.analyse(text)
    log10, fragments, skipped = model._evidence([text]).values()
    assert log10[0] == analysis.log10
    if analysis.repairs:
        assert (skipped[0], fragments[0]) == (0, 1) != least
        return
    assert (skipped[0], fragments[0]) == least
    best = max(cover_log10(model, words, cover) for cover in covers if charts.cover_cost(cover) == least)
    chosen = [(part.type, part.start // 2, (part.end + 1) // 2) for part in analysis.fragments]
    assert [analysis.log10, cover_log10(model, words, chosen)] == pytest.approx([best, best])


@given(st.lists(st.sampled_from(["aa", "bb", "cc"]), max_size=10))
def test_repeats_match_the_oracle(words):
    kept = [word for word, deleted in zip(words, charts.repeats(words), strict=True) if not deleted]
    assert remove_repairs(" ".join(words)).split() == kept


def test_the_type_trigram_sums_to_one():
    assert (10 ** letters()._arrays["trigram"].reshape(-1, 6)).sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "fluent"),
    [
        ("Um, I want I want tea", "I want tea"),
        ("go to uh to the park", "go to the park"),
        ("on monday, I mean, on friday", "on friday"),
        ("get me a cab to the old sorry get me a cab to the new one", "get me a cab to the new one"),
        ("go to san to los angeles", "go to los angeles"),
        ("i want to go to walla walla at five five", None),
        ("", None),
    ],
)
def test_repairs_without_a_model(text, fluent):
    assert remove_repairs(text, CITIES) == (fluent or text)
    assert bool(find_repairs(text, CITIES)) == bool(fluent)


def test_what_follows_a_repair_has_the_context_before_it():
    model, costs = trips(), []
    for city in CITIES["city"][:2]:
        analysis = model.analyse(f"go to san to {city}")
        assert [repair.text for repair in analysis.repairs] == ["to san"]
        assert [(part.text, part.meaning) for part in analysis.fragments] == [(f"go to {city}", f"city({city})")]
        costs.append(analysis.log10 - model.score(f"go to {city}"))
    assert costs[0] == pytest.approx(costs[1])
    assert costs[0] < 0


def test_unknown_words_are_not_copies_of_each_other():
    assert not trips().analyse("go here to go there to").repairs


def test_only_a_written_grammar_takes_a_failed_parse_for_a_repair():
    text = ["go to san jose"] * 2
    assert FragmentModel.train(text, grammar=TRIPS).analyse("go to los to san jose").repairs
    assert not FragmentModel.train(text).analyse("go to los to san jose").repairs


def test_uniform_classes():
    for uniform in (False, True):
        common, rare = trips(uniform).score_batch(["go to san jose", "go to walla walla"])
        assert (common == pytest.approx(rare)) == uniform
    with pytest.raises(InputError, match="uniform class"):
        trips(("town",))


@given(st.text())
def test_there_is_always_an_analysis(text):
    assert -np.inf < trips().analyse(text).log10 < 0


def test_a_long_sentence_has_an_analysis():
    assert len(trips().analyse("go to san jose now " * 1000 + "x y z w v " * 4000).fragments) == 2000


def test_round_trips_and_threads(travel, tmp_path):
    frames = travel
    texts = [frame.text for frame in frames]
    for corpus in (frames, [frame.unaligned() for frame in frames], texts):
        model = FragmentModel.train(corpus)
        model.save(tmp_path / "model")
        scores = model.score_batch(texts * 3, threads=1)
        for copy in (atiscore.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
            assert np.array_equal(copy.score_batch(texts * 3, threads=2), scores)
        backwards = [" ".join(text.split()[::-1]) for text in texts]
        assert scores.mean() > model.score_batch(backwards).mean() + 1


def test_command_line(run, write):
    write("trips.cfg", "S -> 'go' PP\nPP -> 'to' 'town' {@place}\n")
    write("text.txt", "go to town\nto town\n")
    run("train", "fragments", "text.txt", "--grammar", "trips.cfg", "--dev", "text.txt", "-o", "model")
    answer = json.loads(run("parse", "model", "--json", "well to uh town").stdout)
    assert [(part["type"], part["text"]) for part in answer["fragments"]] == [
        ("skipped", "well"),
        ("modifier", "to town"),
    ]
    assert "repair" in run("parse", "model", stdin="go go to town\n\n").stdout
    assert "no category" in run("train", "fragments", "text.txt", "--type", "X=filler", "-o", "m", status=2).stderr
