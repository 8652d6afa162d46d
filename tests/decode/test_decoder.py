"""The CTC decoder, as its users see it. The sentences are model-written and the emissions synthetic."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from speech import LETTERS, emitted, noisy, said

import atiscore
from atiscore import AtiscoreWarning, ClassNGram, CTCDecoder, InputError, Mixture, NGram, demo
from atiscore.decode import Reranker, parse_nbest, read_nbest, rescore_nbest
from atiscore.values import spoken_form

pytestmark = pytest.mark.filterwarnings("ignore:too few rare")
TEXT = ["water the fern", "water the rose", "prune the rose", "ring ann now", "ring bob", "ring ann at home"] * 3
TRAVEL, OTHER = ([spoken_form(frame.text) for frame in demo.corpus(seed=seed)] for seed in (0, 1))


@pytest.fixture(scope="module")
def decoder():
    return CTCDecoder(LETTERS, NGram.train(TEXT))


@pytest.fixture(scope="module")
def travel_decoder():
    return CTCDecoder(LETTERS, NGram.train(TRAVEL))


def test_the_model_mends_what_was_misheard(decoder):
    emissions = said("water the fern", "woter the farn")
    assert CTCDecoder(LETTERS).decode(emissions).text == "WOTER THE FARN"
    assert decoder.decode(emissions).text == "water the fern"


def test_an_unknown_word_is_spelt_unless_the_vocabulary_is_closed(decoder):
    emissions = 3 * said("water the beans")
    assert decoder.decode(emissions).text == "water the beans"
    closed = decoder.with_options(closed=True)
    assert set(closed.decode(emissions).text.split()) <= set(" ".join(TEXT).split())
    assert closed.decode(emissions, hotwords=["beans"]).text == "water the beans"


def test_logits_logs_probabilities_and_batches_of_one_agree(decoder):
    logits = noisy("prune the rose", 0, noise=2) + 7
    logs = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
    expected = decoder.decode(logits).hypotheses[0]
    for given in (logs, np.exp(logs), logs[None].astype(np.float64), logs.tolist(), np.asfortranarray(logs)):
        assert decoder.decode(given).hypotheses[0] == (expected.text, pytest.approx(expected.score, abs=1e-2))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rows: rows.T, "labels x frames; transpose"),
        (lambda rows: rows[:, :-2], "have 27 columns, but .* 29"),
        (lambda rows: np.where(np.arange(len(rows))[:, None] == 3, np.nan, rows), "frame 3 .* NaN"),
        (lambda rows: rows + np.inf, "infinity"),
        (lambda rows: rows - np.inf, "no possible label"),
        (lambda rows: np.stack([rows, rows]), "one utterance"),
        (lambda rows: "water", "not an array of numbers"),
        (lambda rows: rows * 1j, "not an array of numbers"),
    ],
)
def test_faulty_emissions_are_named(decoder, spoil, cause):
    with pytest.raises(InputError, match=cause):
        decoder.decode(spoil(said("ring bob")))


def test_no_frames_are_no_words_and_impossible_labels_are_allowed(decoder):
    assert decoder.decode(np.zeros((0, len(LETTERS)))).text == ""
    assert decoder.decode(np.where(said("ring bob") == 0, 0, -np.inf)).text == "ring bob"


@pytest.mark.parametrize(
    ("labels", "columns", "blank"),
    [
        (["▁ring", "▁b", "ob", "<unk>"], [0, 1, 2], 4),
        (["<unk>", "▁ring", "▁", "b", "o"], [1, 2, 3, 4, 3], 0),
        ({"ring": 1, "[PAD]": 2, "bo": 0, "##b": 3}, [1, 0, 3], 2),
        (["ri", "ng</w>", "<blank>", "bob</w>"], [0, 1, 3], 2),
        (["-", "|", "RING", "B", "O"], [2, 1, 3, 4, 3, 1], 0),
        ([" ", "Ring", "b", "o", "B", "_"], [1, 0, 4, 3, 2], 5),
        (["<blk>", "▁ring", "▁", "<0x62>", "o"], [1, 2, 3, 4, 3], 0),
    ],
)
def test_letters_and_subwords_with_the_blank_anywhere(labels, columns, blank):
    emissions = emitted(columns, max(len(labels), blank + 1), blank)
    assert CTCDecoder(labels, NGram.train(["ring bob", "ring"])).decode(emissions).text == "ring bob"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("labels.json", '["<pad>", "▁a", "b"]'),
        ("vocab.json", '{"b": 2, "<pad>": 0, "▁a": 1}'),
        ("tokenizer.json", '{"model": {"vocab": [["<pad>", 0], ["▁a", -1], ["b", -2]]}}'),
        ("pieces.vocab", "<pad>\t0\n▁a\t-0\nb\t-1.5\n"),
        ("pieces.vocab", "<pad>\t0\n▁a\t0\nb\t-1\n"),
        ("tokens.txt", "<blk> 0\nb 2\n▁a 1\n"),
        ("tokens.txt", "<blk> 0 \r\nb 2\r\n  \r\n▁a 1\r\n\r\n"),
        ("labels.txt", "\n▁a\nb\n"),
    ],
)
def test_files_of_labels(write, name, content):
    assert CTCDecoder(write(name, content)).decode(emitted([1, 2, 1], 3)).text == "ab a"


@pytest.mark.parametrize(
    ("labels", "cause"),
    [({"a": 0, "b": 2}, "without gaps"), ([], "no labels"), (["a b"], "several words"), ([1], "text")],
)
def test_faulty_labels(labels, cause):
    with pytest.raises(InputError, match=cause):
        CTCDecoder(labels)


def test_the_text_has_the_case_of_the_model():
    lower = [label.lower() for label in LETTERS]
    assert CTCDecoder(lower, NGram.train(map(str.upper, TEXT))).decode(said("ring bob")).text == "RING BOB"
    assert CTCDecoder(LETTERS, NGram.train(["ring Bob", "ring Ann"])).decode(said("ring bob")).text == "ring Bob"


def test_words_that_cannot_be_spelt_are_counted():
    with pytest.warns(AtiscoreWarning, match="cannot spell 2 of the model's 4 words"):
        CTCDecoder(LETTERS, NGram.train(["ring 112", "call zoë"]))
    with pytest.raises(InputError, match="cannot spell any word"):
        CTCDecoder(LETTERS, NGram.train(["позвони маме"]))


def test_a_token_model_is_known_by_its_words():
    letters = NGram.train([" ".join(line.replace(" ", "|")) for line in TEXT], order=5)
    assert CTCDecoder(LETTERS, letters).decode(said("water the fern", "woter the farn")).text == "water the fern"
    characters = CTCDecoder(["", "开", "灯", "登"], NGram.train(["开 灯"] * 5 + ["登"]))
    emissions = emitted([1, 3], 4)
    emissions[2, 2] = -1
    assert characters.decode(emissions).text == "开灯"
    assert characters.decode(emissions, hotwords={"开登": 1000}).text == "开登"


@pytest.mark.parametrize("with_model", [True, False])
def test_hot_words_are_found_for_one_call_and_come_back_as_written(decoder, with_model):
    own = decoder if with_model else CTCDecoder([label.lower() for label in LETTERS])
    emissions = said("ring ilse quandt now", "ring elsa quandt now")
    found = own.decode(emissions, hotwords=["Ilse Quandt", "Ilse Marsh"])
    assert [word.word for word in found.words] == ["ring", "Ilse Quandt", "now"]
    assert found.text == "ring Ilse Quandt now"
    assert "ilse" not in own.decode(emissions).text.lower()


def test_a_new_member_is_expected_where_its_class_is():
    classes = ClassNGram.train(TEXT, lexicon={"who": ["ann", "bob"], "plant": ["fern", "rose"]})
    for model in (classes, Mixture.train([classes, NGram.train(TEXT)], weights=[0.5, 0.5])):
        decoder, lexicon = CTCDecoder(LETTERS, model), {"who": ["Lili"], "plant": ["lily"]}
        assert decoder.decode(said("ring lili", "ring lily", 1), lexicon=lexicon).text == "ring Lili"
        assert decoder.decode(said("water the lily", "water the lili", 1), lexicon=lexicon).text == "water the lily"
    with pytest.warns(AtiscoreWarning, match="no class 'friends', so those are hot words"):
        assert decoder.decode(said("ring lili"), lexicon={"friends": ["Lili"]}).text == "ring Lili"


@pytest.mark.parametrize("hotwords", ["fern", {"fern": 0}, {"fern": float("nan")}, [3]])
def test_faulty_hot_words(decoder, hotwords):
    with pytest.raises(InputError):
        decoder.decode(said("ring bob"), hotwords=hotwords)


def test_words_have_times_and_doubtful_ones_less_confidence(decoder):
    emissions = np.concatenate([emitted([0] * 25, len(LETTERS)), said("water the rose", "water the fern", 0.2)])
    water, the, plant = decoder.decode(emissions).words
    assert (water[:3], the[:3]) == (("water", 1.0, 1.18), ("the", 1.24, 1.34))
    assert 0 < plant.confidence < 0.7 < 0.9 < the.confidence <= 1


def test_its_lists_serve_rescoring_reranking_and_parsing(travel_decoder, tagger, write):
    transcripts = travel_decoder.decode_batch([noisy(text, n) for n, text in enumerate(OTHER[:40])], nbest=8)
    for transcript in transcripts:
        texts, scores = zip(*transcript.hypotheses, strict=True)
        assert len(set(texts)) == len(texts) <= 8
        assert list(scores) == sorted(scores, reverse=True)
        assert " ".join(word.word for word in transcript.words) == transcript.text
    lists = [transcript._replace(reference=text) for transcript, text in zip(transcripts, OTHER, strict=False)]
    assert sum(len(item.hypotheses) for item in lists) > 3 * len(lists)
    assert list(read_nbest(write("lists", "\n".join(json.dumps(item.to_dict()) for item in lists)))) == lists
    assert pickle.loads(pickle.dumps(lists[0])).words == transcripts[0].words
    assert len(rescore_nbest(NGram.train(TRAVEL), lists)) == Reranker.train(lists).evaluate(lists).sentences == 40
    assert parse_nbest(tagger, travel_decoder.decode(noisy("fares to denver", 0, 2))).slots[0].value == "denver"


@pytest.mark.parametrize("kind", ["ngram", "classes"])
def test_a_stream_gives_the_offline_result(travel_decoder, kind):
    if kind == "classes":
        travel_decoder = travel_decoder.with_options(lm=ClassNGram.train(TRAVEL, classes=20))
    text = " ".join(OTHER[:60])
    emissions, stream = noisy(text, 0, noise=2), travel_decoder.stream(hotwords=["denver"])
    assert len(emissions) > 4000, "long enough for words to be settled"
    for chunk in np.split(emissions, np.sort(np.random.default_rng(0).integers(0, len(emissions), 40))):
        stream.feed(chunk)
        stream.finish()
        with pytest.raises(InputError):
            stream.feed(np.append(chunk, np.full((1, len(LETTERS)), np.nan), axis=0))
    whole = travel_decoder.decode(emissions, hotwords=["denver"])
    assert (stream.finish(), stream.finish().words) == (whole, whole.words)
    assert stream.partial()[:-20] == whole.text[:-20]
    assert atiscore.metrics.score_transcripts([text], [whole.text]).word_error < 0.05
    assert all(a.start < a.end <= b.start for a, b in zip(whole.words, whole.words[1:], strict=False))


HOUR = """
import resource, sys
sys.path.insert(0, {tests!r})
from speech import LETTERS, noisy
from atiscore import ClassNGram, CTCDecoder, demo
from atiscore.values import spoken_form
text = [spoken_form(frame.text) for frame in demo.corpus()]
stream = CTCDecoder(LETTERS, ClassNGram.train(text, classes=20), beam=30).stream()
minute = noisy(" ".join(text)[:1500], 0, noise=2)
for _ in range(60):
    stream.feed(minute)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def test_memory_hardly_grows_over_an_hour(request):
    pytest.importorskip("resource")
    program = HOUR.format(tests=str(request.path.parents[1]))
    peaks = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout.split()
    assert int(peaks[-1]) < 1.15 * int(peaks[5])


def test_batches_are_the_same_on_any_threads_and_name_a_faulty_utterance(travel_decoder):
    utterances = {f"u{n}": noisy(text, n) for n, text in enumerate(OTHER[:12])}
    alone = [travel_decoder.decode(rows, id=name) for name, rows in utterances.items()]
    assert travel_decoder.decode_batch(utterances, threads=3) == alone
    with pytest.raises(InputError, match="utterance bad: "):
        travel_decoder.decode_batch(utterances | {"bad": np.zeros((3, 3))})


def test_tuning_mends_bad_weights_and_the_file_keeps_them(travel_decoder, tmp_path):
    utterances = [(noisy(text, n), text) for n, text in enumerate(OTHER[:30])]
    poor = travel_decoder.with_options(lm_weight=0.1, beam=20)
    poor.tuned(utterances[:20]).save(tmp_path / "m")
    tuned = atiscore.load(tmp_path / "m")
    before, after = poor.evaluate(utterances[20:]), tuned.evaluate(utterances[20:])
    assert after.oracle_word_error <= after.word_error < 0.5 * before.word_error < after.greedy_word_error
    assert tuned.info()["options"]["lm_weight"] > 0.3
    assert pickle.loads(pickle.dumps(tuned)).info() == tuned.info()


@pytest.mark.filterwarnings("ignore:the labels cannot spell")
def test_real_speech(data):
    folder = data / "speech" / "earnings"
    scores = CTCDecoder(folder / "labels.json", NGram.train(folder / "lm.txt", order=4)).evaluate(folder / "dev.npz")
    assert scores.oracle_word_error < scores.word_error < 0.3 < 0.38 < scores.greedy_word_error


def test_in_a_small_vocabulary_the_context_keeps_a_word_in_a_narrow_beam(monkeypatch):
    model = NGram.train(["feed the yak", *["the cat", "the bat", "the hat", "the rat", "a tap", "a map"] * 50])
    emissions = said("feed the yak")
    emissions[[18, 22]] = 0  # any letters may be the first and the last of the animal
    assert CTCDecoder(LETTERS, model, beam=3).decode(emissions).text == "feed the yak"
    monkeypatch.setattr("atiscore.decode._ctc._spelling._FEW_WORDS", 0)
    assert CTCDecoder(LETTERS, model, beam=3).decode(emissions).text != "feed the yak"


def test_a_model_that_steps_in_python(decoder):
    class Thirsty(NGram):
        def step(self, state, word):
            log10, after = super().step(state, word)
            return log10 + 9 * (word == "fern"), after

    model, emissions = NGram.train(TEXT), said("water the fern", "water the rose", 1)
    assert decoder.decode(emissions).text == "water the rose"
    assert CTCDecoder(LETTERS, Thirsty(model._settings, model._arrays)).decode(emissions).text == "water the fern"
