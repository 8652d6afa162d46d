"""atiscore.h, through the decoder in examples/."""

import gc
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from example_decoder import build_greedy

from atiscore import ClassNGram, Mixture, Multigram, NGram

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
TEXT = ["the cat sat", "the cat ran", "a dog sat down", "the café is open"]
MODELS = {
    "unigram": lambda: NGram.train(TEXT, order=1),
    "5-gram": lambda: NGram.train(TEXT, order=5),
    "compact": lambda: MODELS["5-gram"]().compact(),
    "classes": lambda: ClassNGram.train(TEXT, lexicon={"who": ["the cat", "a dog"]}),
    "multigram": lambda: Multigram.train(TEXT * 20),
    "mixture": lambda: Mixture.train([MODELS["5-gram"](), MODELS["multigram"]()], weights=[0.5, 0.5]),
    "boosted": lambda: MODELS["5-gram"]().boost(["the zebra"]),
}
BATCH = """
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int32_t
from atiscore cimport ATISCORE_LM_CAPSULE, atiscore_lm

def scores(capsule):
    cdef atiscore_lm* lm = <atiscore_lm*>PyCapsule_GetPointer(capsule, ATISCORE_LM_CAPSULE)
    cdef int32_t[3] states = [lm.start, lm.empty, -7]
    cdef int32_t[3] words = [lm.index(lm.model, b"the", 3), lm.end, lm.unknown]
    cdef double[3] found
    with nogil:
        lm.step_batch(lm.model, states, words, found, 3)
    return [lm.version, found[0], found[1], found[2], lm.step(lm.model, &states[0], lm.end)]
"""
BUILD = """
import atiscore
from Cython.Build import cythonize
from setuptools import Extension, setup
folders = [atiscore.get_include()]
batch = Extension("batch", ["batch.pyx"], include_dirs=folders, extra_compile_args=["-O0", "-g0"])
setup(ext_modules=cythonize([batch], include_path=folders, language_level=3))
"""


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]()


@pytest.fixture(scope="module")
def greedy(tmp_path_factory):
    return build_greedy(tmp_path_factory.mktemp("decoder"))


def candidates(greedy, capsule, text):
    return np.array([[greedy.index(capsule, word) for word in row.split("|")] for row in text.split()], np.int32)


def test_steps_add_up_to_score(greedy, model):
    capsule, sentences = model.capsule(), [*TEXT, "", "the zebra sat down"]
    rows = candidates(greedy, capsule, " ".join(f"{sentence} </s>" for sentence in sentences))
    assert greedy.decode(capsule, rows)[0] == pytest.approx(sum(map(model.score, sentences)))


@pytest.mark.parametrize("name", ["5-gram", "mixture"])
def test_threads_branch_on_a_capsule_that_outlives_its_model(greedy, name):
    model = MODELS[name]()
    capsule, expected, words = model.capsule(), model.score("the cat sat"), model.vocabulary
    del model
    gc.collect()
    rows = np.tile(candidates(greedy, capsule, "sat|the cat|dog open|sat </s>|a"), (5000, 1))
    with ThreadPoolExecutor(4) as pool:
        for log10, chosen in pool.map(greedy.decode, [capsule] * 8, [rows] * 8):
            assert log10 == pytest.approx(5000 * expected)
            assert [words[n] for n in np.frombuffer(chosen, np.int32)[-4:]] == ["the", "cat", "sat", "</s>"]


def test_cython_takes_a_batch_of_steps_through_the_pxd(write, tmp_path, monkeypatch):
    write("batch.pyx", BATCH)
    subprocess.run([sys.executable, write("setup.py", BUILD), "-q", "build_ext", "-i"], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    for model in (build() for build in MODELS.values()):
        (first, after), empty = model.step(model.start(), "the"), model.start(bos=False)
        expected = [2, first, model.finish(empty), model.step(empty, "<unk>")[0], model.finish(after)]
        assert __import__("batch").scores(model.capsule()) == pytest.approx(expected)


def test_bad_arguments(greedy, model):
    stray = np.array([[-5], [2**31 - 1]], np.int32)
    assert greedy.decode(model.capsule(), stray)[0] == pytest.approx(model.score("<unk> <unk>", eos=False))
    with pytest.raises(ValueError, match="int32"):
        greedy.decode(model.capsule(), stray.astype(np.float32))
    with pytest.raises(ValueError, match="PyCapsule"):
        greedy.decode(model, stray)
