"""The adapters inside the real decoders, on noisy letter posteriors."""

import multiprocessing
import pickle
import string
import subprocess
import sys

import numpy as np
import pytest
from needs import need

import atiscore
from atiscore import ClassNGram, InputError, Lexicon, Mixture, NGram
from atiscore.compat import kenlm
from atiscore.decode import flashlight_lm, pyctcdecode_lm

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
LABELS = ["", " ", *string.ascii_lowercase]
FOODS = ["rice", "beans", "green tea", "bread"]
TEXT = [
    f"{who} {verb} {food}{when}"
    for who in ("we", "they", "the cooks")
    for verb in ("want", "buy", "sell")
    for food in FOODS
    for when in ("", " today", " at noon")
][::5]
SPOKEN = [*TEXT[:10], "they want mice today", "noon we", "a"]
WORDS = ["<unk>", *sorted({*" ".join(TEXT).split(), "mice", "lentils", "lentics"})]


def emissions(sentence, noise=0.0, seed=0):
    ids = [n for letter in sentence + " " * (seed % 2 == 0) for n in (LABELS.index(letter), 0)]
    logits = 6 * np.eye(len(LABELS))[ids] + np.random.default_rng(seed).normal(0, noise, (len(ids), len(LABELS)))
    return (logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)).astype(np.float32)


NOISY = [emissions(sentence, 1.7, seed) for seed, sentence in enumerate(SPOKEN)]
# The sounds slightly favour "lentics". Neither word is in the text, and only "lentils" is in the lexicon.
DOUBTFUL = np.logaddexp(emissions("we want lentils") - 0.9, emissions("we want lentics") - 0.5)


@pytest.fixture(scope="module")
def ngram():
    return NGram.train(TEXT)


@pytest.fixture(scope="module")
def arpa(ngram, tmp_path_factory):
    path = tmp_path_factory.mktemp("adapters") / "model.arpa"
    ngram.write_arpa(path)
    return str(path)


@pytest.fixture(scope="module", params=["class", "mixture", "added"])
def with_lentils(request, ngram):
    if request.param == "added":
        return ClassNGram.train(TEXT, lexicon={"food": FOODS}).with_members({"food": ["lentils"]})
    classes = ClassNGram.train(TEXT, lexicon=Lexicon({"food": [*FOODS, "lentils"]}))
    return classes if request.param == "class" else Mixture.train([ngram, classes], ["we buy lentils", *TEXT[:2]])


def ctc_decoder(model, **settings):
    peer = need("pyctcdecode")
    return peer.BeamSearchDecoderCTC(peer.Alphabet.build_alphabet(LABELS), pyctcdecode_lm(model, **settings))


@pytest.mark.parametrize("unigrams", [None, WORDS[:9]], ids=["all", "some"])
@pytest.mark.parametrize(
    "reset", [{}, {"alpha": 0.9, "beta": 0.2, "unk_score_offset": -3.0, "lm_score_boundary": False}]
)
def test_pyctcdecode_beams_are_those_of_kenlm(arpa, unigrams, reset):
    need("kenlm")
    ours = ctc_decoder(atiscore.load(arpa), unigrams=unigrams)
    theirs = need("pyctcdecode").build_ctcdecoder(LABELS, arpa, unigrams)
    for decoder in (ours, theirs):
        decoder.reset_params(**reset)
    for logits in NOISY:
        found, expected = (decoder.decode_beams(logits, beam_width=8) for decoder in (ours, theirs))
        assert [beam[0] for beam in found] == [beam[0] for beam in expected]
        assert [beam[-1] for beam in found] == pytest.approx([beam[-1] for beam in expected], abs=1e-3)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
def test_pyctcdecode_batches_in_a_forked_pool(arpa):
    need("kenlm")
    ours, theirs = ctc_decoder(atiscore.load(arpa)), need("pyctcdecode").build_ctcdecoder(LABELS, arpa)
    expected = [theirs.decode(logits, beam_width=8) for logits in NOISY]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert ours.decode_batch(pool, NOISY, beam_width=8) == expected
        assert [beams[0][0] for beams in ours.decode_beams_batch(pool, NOISY, beam_width=8)] == expected


def test_pyctcdecode_finds_a_class_member_unseen_in_the_text(with_lentils):
    assert ctc_decoder(with_lentils).decode(DOUBTFUL) == "we want lentils"
    assert need("pyctcdecode").build_ctcdecoder(LABELS).decode(DOUBTFUL) == "we want lentics"


def test_a_saved_decoder_is_opened_by_pyctcdecode_itself(ngram, tmp_path):
    need("kenlm")
    ours = ctc_decoder(ngram, alpha=1, unigrams=WORDS[:9])
    ours.save_to_dir(str(tmp_path))
    theirs = type(ours).load_from_dir(str(tmp_path))
    for logits in NOISY:
        found, expected = (decoder.decode_beams(logits, beam_width=8) for decoder in (ours, theirs))
        assert [beam[-1] for beam in found] == pytest.approx([beam[-1] for beam in expected], abs=1e-3)


@pytest.fixture
def installed(monkeypatch):
    peer = need("pyctcdecode")
    monkeypatch.setitem(sys.modules, "kenlm", None)
    for module in (peer.decoder, peer.language_model):
        monkeypatch.setattr(module, "kenlm", None, raising=False)
    kenlm.install()
    return peer


def test_pyctcdecodes_own_language_model_runs_on_any_of_ours(installed, with_lentils, tmp_path):
    with_lentils.save(tmp_path / "m.bin")
    ours, theirs = ctc_decoder(with_lentils), installed.build_ctcdecoder(LABELS, str(tmp_path / "m.bin"), WORDS)
    decoders = [theirs]
    for name, decoder in (("ours", ours), ("theirs", theirs)):
        (tmp_path / name).mkdir()
        decoder.save_to_dir(str(tmp_path / name))
        decoders.append(type(decoder).load_from_dir(str(tmp_path / name)))
    for logits in [DOUBTFUL, *NOISY[:4]]:
        expected = ours.decode_beams(logits, beam_width=8)[0]
        for found in (decoder.decode_beams(logits, beam_width=8)[0] for decoder in decoders):
            assert (found[0], found[-1]) == (expected[0], pytest.approx(expected[-1]))


def test_a_boosted_phrase_wins_inside_pyctcdecode(ngram):
    assert ctc_decoder(ngram).decode(DOUBTFUL) == "we want lentics"
    assert ctc_decoder(ngram.boost(["lentils"])).decode(DOUBTFUL) == "we want lentils"


def flashlight_decode(lm, batch, weight=1.5):
    """For each utterance, the best words and the scores of the best hypotheses."""
    peer = need("flashlight.lib.text.decoder", "flashlight-text")
    trie, start = peer.Trie(len(LABELS), 1), lm.start(False)
    for index, word in enumerate(WORDS[1:], 1):
        trie.insert([*map(LABELS.index, word + " ")], index, lm.score(start, index)[1])
    trie.smear(peer.SmearingMode.MAX)
    options = peer.LexiconDecoderOptions(30, len(LABELS), 50, weight, 0, -np.inf, 0, False, peer.CriterionType.CTC)
    decoder = peer.LexiconDecoder(options, trie, lm, 1, 0, 0, [], False)
    results = [decoder.decode(logits.ctypes.data, *logits.shape) for logits in batch]
    return [" ".join(WORDS[n] for n in found[0].words if n >= 0) for found in results], [r[0] for r in results]


def test_flashlight_transcripts_are_those_of_kenlm(arpa):
    words = need("flashlight.lib.text.dictionary", "flashlight-text").Dictionary(WORDS)
    theirs = need("flashlight.lib.text.decoder.kenlm", "flashlight-text with KenLM").KenLM(arpa, words)
    texts, best = flashlight_decode(flashlight_lm(atiscore.load(arpa), words), NOISY)
    expected_texts, expected = flashlight_decode(theirs, NOISY)
    assert texts == expected_texts
    assert texts[0] == SPOKEN[0]
    assert [found.score for found in best] == pytest.approx([found.score for found in expected], abs=1e-3)


def test_flashlight_finds_a_class_member_unseen_in_the_text(with_lentils):
    need("flashlight", "flashlight-text")
    lm = flashlight_lm(with_lentils, WORDS)
    texts, (best,) = flashlight_decode(lm, [DOUBTFUL])
    assert texts == ["we want lentils"]
    assert best.lmScore == pytest.approx(with_lentils.score(texts[0]), abs=1e-4)
    assert flashlight_decode(lm, [DOUBTFUL], weight=0)[0] == ["we want lentics"]


def test_a_boosted_phrase_wins_inside_flashlight(ngram):
    need("flashlight", "flashlight-text")
    assert flashlight_decode(flashlight_lm(ngram, WORDS), [DOUBTFUL])[0] == ["we want lentics"]
    assert flashlight_decode(flashlight_lm(ngram.boost(["lentils"]), WORDS), [DOUBTFUL])[0] == ["we want lentils"]


def test_flashlight_refuses_stray_words_and_states(ngram):
    need("flashlight", "flashlight-text")
    lm = flashlight_lm(ngram, WORDS)
    old, new = lm.start(False), lm.start(True)
    assert lm.score(new, WORDS.index("we"))[1] == pytest.approx(ngram.score("we", bos=False, eos=False))
    for index in (-1, len(WORDS)):
        with pytest.raises(InputError, match="no word"):
            lm.score(new, index)
    with pytest.raises(InputError, match="each decoder"):
        lm.finish(old)


def test_weighted_scores_add_up_through_pickled_states(with_lentils):
    lm = pyctcdecode_lm(with_lentils, alpha=0.7, beta=2)
    state, total = lm.get_start_state(), 0
    for word in ("we", "buy", "green", "tea"):
        score, state = lm.score(pickle.loads(pickle.dumps(state.get_mp_safe_state())), word, word == "tea")
        total += score
    assert total == pytest.approx(0.7 * np.log(10) * with_lentils.score("we buy green tea") + 8)


def test_bad_arguments(ngram):
    for adapter in (pyctcdecode_lm, flashlight_lm):
        with pytest.raises(InputError, match="LanguageModel"):
            adapter("model.arpa", WORDS)
    with pytest.raises(InputError, match="finite"):
        pyctcdecode_lm(ngram, alpha=np.nan)


def test_importing_loads_no_peer():
    code = "import sys, atiscore.decode; assert not {'flashlight', 'pyctcdecode', 'kenlm'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_adapters_say_when_the_case_differs(ngram):
    adapter = pyctcdecode_lm(ngram)
    with pytest.warns(atiscore.AtiscoreWarning, match="another letter case"):
        assert adapter.score_partial_token("BEA") == 0 > adapter.score_partial_token("BEX")
    assert adapter.score(adapter.get_start_state(), "WE") == adapter.score(adapter.get_start_state(), "we")
    need("flashlight", "flashlight-text")
    with pytest.warns(atiscore.AtiscoreWarning, match="knows only 0 of the dictionary's"):
        flashlight_lm(ngram, [word.upper() for word in WORDS])


def test_pyctcdecode_gets_the_words_of_a_model_file(ngram, tmp_path):
    need("pyctcdecode")
    ngram.save(tmp_path / "m.bin")
    program = f"""
from atiscore.compat import kenlm
kenlm.install()
from pyctcdecode import build_ctcdecoder
model = build_ctcdecoder({LABELS}, "m.bin")._language_model
assert model.score_partial_token("bea") == 0 > model.score_partial_token("bex")
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
