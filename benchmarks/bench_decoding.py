"""What a decoder takes from us: one ARPA file, a pruned model, steps, lattices, and new names."""

import os
import random
import runpy
from functools import partial
from pathlib import Path

import kenlm
import pytest
from corpora import penn_treebank
from timing import command, interleave, median_time, megabytes, run_measured

import atiscore
from atiscore import ClassNGram, Lexicon, Mixture, Multigram, NGram
from atiscore.decode import Arc, Lattice, read_lattices, write_lattices
from atiscore.lm import train_mixture

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
PRUNE_LM = Path(os.environ.get("IRSTLM", "/usr/lib/irstlm"), "bin", "prune-lm")
EXAMPLES = Path(__file__).parents[1] / "examples" / "recogniser"


@pytest.fixture(scope="module")
def ptb(data):
    return penn_treebank(data)


@pytest.fixture(scope="module")
def mixture(data, ptb):
    return train_mixture(
        ptb.train, dev=(data / "ptb/valid.txt").read_text("utf-8").replace("<unk>", "_unk_").split("\n")
    )


def kenlm_perplexity(path, sentences):
    model = kenlm.Model(str(path))
    return 10 ** (-sum(map(model.score, sentences)) / sum(len(sentence.split()) + 1 for sentence in sentences))


def size_of(model):
    return sum(model.info()["ngrams"])


def test_the_default_mixture_as_arpa(figure, mixture, ptb, tmp_path):
    mixture.save(tmp_path / "m")
    plain, arpa = NGram.train(ptb.train, order=5), tmp_path / "m.arpa"
    plain.write_arpa(arpa)
    figure("PTB, Kneser-Ney 5-gram", kenlm_perplexity(arpa, ptb.test), f"{size_of(plain):,} n-grams")
    figure("PTB, the default mixture itself", mixture.evaluate(ptb.test).perplexity)
    for name, options in {"as ARPA": [], "as ARPA of the 5-gram's size": ["--size", size_of(plain)]}.items():
        cost = run_measured(command("export", tmp_path / "m", "--approximate", *options, "-o", arpa))
        detail = f"{size_of(atiscore.load(arpa)):,} n-grams, {megabytes(arpa):.0f} MB"
        made = f"made in {cost.seconds:.0f} s and {cost.megabytes:,.0f} MB"
        figure(f"PTB, the default mixture {name}", kenlm_perplexity(arpa, ptb.test), f"{detail}; {made}")


def test_other_models_as_arpa(figure, ptb, atis, tmp_path):
    half = len(ptb.train) // 2
    halves = [NGram.train(part, order=5) for part in (ptb.train[:half], ptb.train[half:])]
    models = {
        "PTB, a mixture of 5-grams of its halves": (Mixture.train(halves, weights=[0.5, 0.5]), ptb.test),
        "PTB, a multigram": (Multigram.train(ptb.train, order=2), ptb.test),
        "ATIS, a class trigram": (ClassNGram.train(atis.train, lexicon=Lexicon.induce(atis.train)), atis.texts),
    }
    for name, (model, test) in models.items():
        static = model.approximate()
        static.write_arpa(tmp_path / "m.arpa")
        exact, found = model.evaluate(test).perplexity, kenlm_perplexity(tmp_path / "m.arpa", test)
        figure(
            f"{name}, as ARPA", found, f"{found / exact - 1:+.1%} on its own {exact:.2f}; {size_of(static):,} n-grams"
        )


@pytest.mark.parametrize("smoothing", ["kneser-ney", "witten-bell"])
def test_pruning(figure, ptb, tmp_path, smoothing):
    """We get the size that IRSTLM's header declares. Its files lack some suffixes, so our reader scores both."""
    whole, ours, theirs = (tmp_path / f"{name}.arpa" for name in ("whole", "ours", "theirs"))
    NGram.train(ptb.train, smoothing=smoothing).write_arpa(whole)
    for threshold in (1e-7, 1e-6, 1e-5):
        their_cost = run_measured([PRUNE_LM, f"--threshold={threshold},{threshold}", whole, theirs], 1)
        size = sum(int(line.split("=")[1]) for line in theirs.read_text("utf-8").splitlines() if line[:6] == "ngram ")
        our_cost = run_measured(command("lm", "prune", whole, "--size", size, "-o", ours), 1)
        found, peer, before = (atiscore.load(path).evaluate(ptb.test).perplexity for path in (ours, theirs, whole))
        detail = (
            f"IRSTLM {peer:.2f}, unpruned {before:.2f}; {our_cost.seconds:.1f} s, IRSTLM {their_cost.seconds:.1f} s"
        )
        figure(f"PTB, a {smoothing} trigram pruned to {size:,} n-grams", found, detail)


def take_steps(model, text):
    step, start = model.step, model.start()
    for words in text:
        state = start
        for word in words:
            _, state = step(state, word)


def test_steps(figure, mixture, ptb):
    text = [[*sentence.split(), "</s>"] for sentence in ptb.test]
    count, parts = sum(map(len, text)), mixture._models
    *each, whole = interleave(*(partial(take_steps, model, text) for model in [*parts, mixture]), rounds=5)
    for name, runs in {"5-gram": each[0], "class 5-gram": each[1], "multigram": each[-1]}.items():
        detail = "" if runs is each[0] else f"{runs.seconds / each[0].seconds:.1f} times the 5-gram's time"
        figure(f"Steps a second from Python, {name}", f"{count / runs.seconds:,.0f}", detail)
    detail = f"{whole.seconds / sum(runs.seconds for runs in each):.1f} times the time of its {len(parts)} parts"
    figure("Steps a second from Python, the default mixture", f"{count / whole.seconds:,.0f}", detail)
    words, state = parts[0].vocabulary[:1000], parts[0].step(parts[0].start(), "the")[1]
    seconds, _ = median_time(lambda: [parts[0].step_words(state, words) for _ in range(200)], 5)
    figure("Steps a second by `step_words`, 5-gram", f"{200 * len(words) / seconds:,.0f}", "1,000 words in one state")


def synthetic_lattices(words):
    """Each has 600 arcs of random words, and 100 nodes."""
    chance = random.Random(0)

    def arc(source):
        scores = (round(-scale * chance.random(), 4) for scale in (100, 10))
        return Arc(source, min(source + chance.randint(1, 3), 100), chance.choice(words), *scores)

    return [Lattice(f"u{n}", [arc(node) for node in range(100) for _ in range(6)], 0, 100) for n in range(200)]


def test_lattices(figure, data, ptb, tmp_path):
    model = NGram.train(ptb.train)
    [meeting] = read_lattices(next((data / "formats/lattices").glob("AMI*")))
    own = NGram.train(text for text, _ in meeting.nbest(500).hypotheses)
    sets = {
        "synthetic lattices": (
            synthetic_lattices([word for word in model.vocabulary[3:2000] if not word.isdecimal()]),
            model,
        ),
        "an AMI lattice": ([meeting] * 20, own),
    }
    for name, (lattices, rescorer) in sets.items():
        arcs, paths = sum(len(lattice.arcs) for lattice in lattices), [tmp_path / "l.slf", tmp_path / "l.ark"]
        for path in paths:
            write_lattices(path, lattices)
        slf, kaldi = interleave(*(lambda path=path: list(read_lattices(path)) for path in paths), rounds=5)
        figure(
            f"Arcs read a second, {name}",
            f"{arcs / slf.seconds:,.0f}",
            f"SLF; Kaldi's text {arcs / kaldi.seconds:,.0f}",
        )
        seconds, rescored = median_time(lambda: [lattice.rescore(rescorer) for lattice in lattices], 5)  # noqa: B023
        made = sum(len(lattice.arcs) for lattice in rescored)
        figure(
            f"Arcs made a second by a trigram, {name}", f"{made / seconds:,.0f}", f"{made / arcs:.1f} for each one read"
        )
        seconds, _ = median_time(lambda: [lattice.mbr() for lattice in rescored[:10]])  # noqa: B023
        figure(f"Minimum-Bayes-risk decoding, {name}, ms", 100 * seconds, f"{made // len(lattices):,} arcs")


def test_new_names(figure, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    example = runpy.run_path(EXAMPLES / "new_names.py")
    clean, noisy = (example["names_heard"](tmp_path, decibels=decibels) for decibels in (float("inf"), 15))
    for way, right in clean.items():
        count = len(example["CITIES"].split(", "))
        figure(f"New cities heard, of {count}: {way}", right, f"{noisy[way]} with white noise 15 dB under the speech")
