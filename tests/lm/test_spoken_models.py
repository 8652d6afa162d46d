"""Models of text as it is spoken, and templates with classes. The sentences are model-written."""

import pickle

import pytest
from speech import LETTERS, said

import atiscore
from atiscore import ClassNGram, CTCDecoder, Mixture, Multigram, NGram
from atiscore.decode import evaluate_rescoring, rescore_nbest
from atiscore.lm import train_mixture

pytestmark = pytest.mark.filterwarnings("ignore:too few rare")
WRITTEN = ["Bake it for 25 minutes.", "Ring Chloé, please!", "Ring Ann at 5pm.", "Bake 2 loaves."] * 3
SPOKEN = ["bake it for twenty five minutes", "ring chloe please", "ring ann at five pm", "bake two loaves"] * 3
NAMES = {"who": ["Chloé", "Ann"]}
TRAINERS = {
    "ngram": lambda text, lexicon, **options: NGram.train(text, **options),
    "classes": ClassNGram.train,
    "multigram": lambda text, lexicon, **options: Multigram.train(text, **options),
    "mixture": train_mixture,
}


@pytest.mark.parametrize("kind", TRAINERS)
def test_it_is_the_model_of_the_spoken_text_and_remembers_that(kind, tmp_path):
    TRAINERS[kind](WRITTEN, lexicon=NAMES, spoken=True).save(tmp_path / "m")
    model, plain = atiscore.load(tmp_path / "m"), TRAINERS[kind](SPOKEN, lexicon={"who": ["chloe", "ann"]})
    assert (model.vocabulary, model.info()["spoken"], plain.spoken_language) == (plain.vocabulary, "en", None)
    expected = plain.score_batch(SPOKEN)
    for scores in (model.score_batch(WRITTEN), model.score_lines("\n".join([*WRITTEN, ""]).encode()).log10):
        assert scores == pytest.approx(expected)
    assert pickle.loads(pickle.dumps(model)).score(WRITTEN[0]) == pytest.approx(expected[0])


def test_what_is_made_from_it_remembers_too_and_a_decoder_writes_its_names():
    model = ClassNGram.train(WRITTEN, lexicon=NAMES, spoken=True).with_members({"who": ["Renée D’Arcy", "Unit 7A"]})
    boosted = model.boost(["Café 22"])
    ngram = boosted.approximate()
    mixed = Mixture.train([boosted, NGram.train(SPOKEN)], weights=[0.5, 0.5])
    for derived in (boosted, mixed, ngram, ngram.compact(), ngram.prune(order=2)):
        assert derived.score_lines(["Ring Renée D’Arcy at Café 22."]).oov.tolist() == [0]
        decoder = CTCDecoder(LETTERS, derived)
        assert decoder.decode(said("ring unit seven a at five pm")).text == "ring Unit 7A at five pm"
        assert decoder.decode(said("ring chloe at cafe twenty two")).text == "ring Chloé at Café 22"
    assert decoder.decode(said("ring bjorn at pier nine"), hotwords=["Bjørn", "Pier 9"]).text == "ring Bjørn at Pier 9"
    assert ngram.filter(["Ring Chloé."]).vocabulary[3:] == ("ring", "chloe")


def test_a_dollar_name_stands_for_its_class():
    model = ClassNGram.train(["wake $who now", "bake $bread", "pay $5"], lexicon={"who": ["ann", "bo lee", "cy"]})
    assert {word for word in model.vocabulary if "$" in word} == {"$bread", "$5"}
    assert model.score_batch(["wake ann now", "wake bo lee now"]) == pytest.approx(model.score("wake cy now"), abs=0.02)
    assert model.score("wake ann now") > model.score("wake bake now") + 1


@pytest.mark.parametrize("spoken", [True, False])
def test_cased_hypotheses_are_scored_as_spoken_and_come_back_as_written(spoken):
    model = NGram.train(WRITTEN if spoken else SPOKEN, spoken=spoken)
    hypotheses = [{"text": "Bake 2 loves.", "score": -1}, {"text": "Bake 2 loaves.", "score": -1.3}]
    lists = [{"id": "1", "reference": "bake two loaves", "hypotheses": hypotheses}]
    assert rescore_nbest(model, lists)[0].hypotheses[0].text == "Bake 2 loaves."
    scores = evaluate_rescoring(model, lists)
    assert (scores.first_word_error, scores.word_error, scores.oracle_word_error) == (1 / 3, 0, 0)


def test_written_names_in_a_model_that_is_not_spoken_get_a_warning():
    with pytest.warns(atiscore.AtiscoreWarning, match="'Pier 9' has capitals"):
        ClassNGram.train(SPOKEN, lexicon={"who": ["ann"]}).with_members({"who": ["Pier 9"]})
