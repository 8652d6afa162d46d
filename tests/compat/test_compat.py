"""atiscore.compat.kenlm, call for call against kenlm."""

import copy
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from needs import need

from atiscore import Mixture, Multigram, NGram
from atiscore.compat import kenlm as ours

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
TEXT = ["the tide turns at noon", "the tide is out", "at noon the café is out of tea", "turns the tide"]
BINARY = Path(__file__).parents[1] / "data" / "kenlm-trie.bin"  # `build_binary trie` of the fixture `arpa`
WORDS = [*sorted(set(" ".join(TEXT).split())), "zebra", "<unk>", "</s>", "<s>"]
word_lists = st.lists(st.sampled_from(WORDS), max_size=8) | st.sampled_from(TEXT).map(str.split)


@pytest.fixture(scope="module")
def arpa(tmp_path_factory):
    path = tmp_path_factory.mktemp("compat") / "m.arpa"
    NGram.train(TEXT, order=4).write_arpa(path)
    return str(path)


def calls(module, model, words, bos, eos):
    sentence = " ".join(words)
    found = [model.order, model.score(sentence, bos, eos), model.score(sentence.encode(), bos=bos, eos=eos)]
    found += [model.perplexity(sentence) ** 0.01, *(x for row in model.full_scores(sentence, bos, eos) for x in row)]
    states = [module.State()]
    (model.BeginSentenceWrite if bos else model.NullContextWrite)(states[0])
    for word in words:
        after, again = module.State(), module.State()
        full = model.BaseFullScore(states[-1], word, again)
        found += [model.BaseScore(states[-1], word, after), full.log_prob, full.ngram_length, full.oov]
        found += [word in model, word.encode() in model, after == again, hash(after) == hash(copy.copy(again))]
        found += [after <= again, after < again, after != again, *(after == state for state in states)]
        states.append(after)
    return [*found, states[0] == module.State()]


@given(words=word_lists, bos=st.booleans(), eos=st.booleans())
def test_every_call_agrees_with_kenlm(arpa, words, bos, eos):
    theirs = need("kenlm")
    config = theirs.Config()
    config.show_progress, config.arpa_complain = False, theirs.ARPALoadComplain.NONE
    expected = calls(theirs, theirs.Model(arpa, config), words, bos, eos)
    assert calls(ours, ours.Model(arpa), words, bos, eos) == pytest.approx(expected, abs=1e-4)


def test_every_name_of_kenlm_is_here(arpa):
    theirs = need("kenlm")

    def names(thing):
        return {name for name in dir(thing) if not name.startswith("_")}

    assert names(theirs) - {"os"} <= names(ours)
    for name in ("Config", "LoadMethod", "ARPALoadComplain"):
        mine, expected = (getattr(module, name)() for module in (ours, theirs))
        assert {n: getattr(mine, n) for n in names(mine)} == {n: getattr(expected, n) for n in names(expected)}
    mine, expected = (module.LanguageModel(arpa.encode()) for module in (ours, theirs))
    assert (names(mine), mine.path, repr(mine)) == (names(expected), expected.path, repr(expected))
    assert repr(ours.FullScoreReturn(-0.5, 2, False)) == repr(theirs.FullScoreReturn(-0.5, 2, False))


@pytest.mark.parametrize("method", [ours.LoadMethod.LAZY, ours.LoadMethod.READ])
def test_a_mixture_behaves_as_a_kenlm_model(tmp_path, method):
    mixture = Mixture.train([NGram.train(TEXT), Multigram.train(TEXT * 20)], weights=[0.5, 0.5])
    mixture.save(tmp_path / "m")
    config, state = ours.Config(), ours.State()
    config.load_method = method
    model = ours.Model(tmp_path / "m", config)
    model.BeginSentenceWrite(state)
    total = model.BaseScore(state, "the", state)
    state, model = pickle.loads(pickle.dumps((copy.deepcopy(state), model)))
    total += model.BaseScore(state, "zebra", state) + model.BaseFullScore(state, "</s>", state).log_prob
    assert total == pytest.approx(mixture.score("the zebra")) == model.score(b"the \xff")


def test_failures_are_those_of_kenlm(arpa, write, tmp_path, tagger):
    tagger.save(tmp_path / "tagger")
    for path in (tmp_path / "absent", tmp_path, tmp_path / "tagger", write("text", "the tide")):
        with pytest.raises(OSError, match=path.name):
            ours.Model(path)
    model = ours.Model(arpa)
    with pytest.raises(TypeError, match="str or bytes"):
        model.score(None)
    with pytest.raises(TypeError, match="install"):
        model.BeginSentenceWrite(object())


def test_a_kenlm_binary_is_named_without_the_package(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "kenlm", None)
    with pytest.raises(OSError, match="KenLM binary; run `pip install kenlm`"):
        ours.Model(write("m.bin", b"mmap lm http://kheafield.com/code format version 5\n\0"))


def test_a_kenlm_binary_is_opened_by_the_package(arpa):
    need("kenlm")
    for words in map(str.split, ["the tide is zebra at noon", "café"]):
        expected = calls(ours, ours.Model(arpa), words, True, True)
        assert calls(ours, ours.Model(BINARY), words, True, True) == pytest.approx(expected, abs=1e-4)
    program = f"""
from atiscore.compat import kenlm as ours
ours.install()
import kenlm
print(kenlm.Model({str(BINARY)!r}).order, __import__("kenlm") is ours)
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "4 True\n"
