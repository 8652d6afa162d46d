"""Kneser-Ney 5-grams beside KenLM's three layouts. Its programs are in the folder KENLM_BIN."""

import os
import random
import sys
from functools import partial
from types import SimpleNamespace

import kenlm
import numpy as np
import pytest
from corpora import linux_doc, penn_treebank
from example_decoder import build_greedy
from processes import on_all_cores
from timing import CORES, command, growth, interleave, median_time, megabytes, run_measured

import atiscore
from atiscore import NGram

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
LAYOUTS = {
    "KenLM probing": ["probing"],
    "KenLM trie": ["trie"],
    "KenLM quantised trie": ["-q", 8, "-b", 8, "-a", 22, "trie"],
}
QUANTISED = "KenLM quantised trie"
SORTING_MEMORY = {"Penn Treebank": "400M", "linux-doc": "1G"}  # enough for lmplz to sort in memory
WORDS_TO_SCORE = 400_000
COMMAND_COPIES = (3, 25)


def train(text, model, cores=CORES):
    return run_measured(command("train", "ngram", text, "--order", 5, "-o", model, "--threads", cores), cores)


def count_words(sentences):
    return sum(len(sentence.split()) + 1 for sentence in sentences)


def write_lines(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines), "utf-8")


@pytest.fixture(scope="module", params=SORTING_MEMORY)
def corpus(request, data, programs, tmp_path_factory):
    """A folder with the text, our model, and KenLM's as ARPA and in each layout."""
    name, folder = request.param, tmp_path_factory.mktemp("ngram")
    split = linux_doc() if name == "linux-doc" else penn_treebank(data)
    write_lines(folder / "text", split.train)

    def lmplz(arpa, cores=CORES):
        options = ["-o", 5, "-S", SORTING_MEMORY[name], "-T", folder, "--text", folder / "text", "--arpa", arpa]
        return run_measured([programs / "lmplz", *options], cores)

    lmplz(folder / "k.arpa")
    for layout, options in LAYOUTS.items():
        run_measured([programs / "build_binary", *options, folder / "k.arpa", folder / layout])
    train(folder / "text", folder / "model")
    run_measured(command("lm", "compact", folder / "model", "-o", folder / "compact"))
    return SimpleNamespace(
        name=name,
        folder=folder,
        split=split,
        lmplz=lmplz,
        sentences=split.test * -(-WORDS_TO_SCORE // count_words(split.test)),
        model=atiscore.load(folder / "model"),
        compact=atiscore.load(folder / "compact"),
        peers={layout: kenlm.Model(str(folder / layout)) for layout in LAYOUTS},
    )


def test_perplexity(figure, corpus):
    test = corpus.split.test
    ours = corpus.model.evaluate(test).perplexity
    theirs = {name: 10 ** (-sum(map(peer.score, test)) / count_words(test)) for name, peer in corpus.peers.items()}
    others = {"compact": corpus.compact.evaluate(test).perplexity} | theirs
    detail = "; ".join(f"{name} {value:.2f}" for name, value in others.items())
    words = count_words(corpus.split.train) - len(corpus.split.train)
    figure(f"{corpus.name} test perplexity", ours, f"{detail}; {words:,} training words")
    assert ours == pytest.approx(theirs["KenLM probing"], rel=1e-3)


def test_training(race, size, corpus):
    ours, theirs = race(
        "Training",
        corpus.name,
        partial(train, corpus.folder / "text", corpus.folder / "again"),
        {"lmplz": partial(corpus.lmplz, corpus.folder / "again.arpa", 1)},
        parallel={"lmplz": partial(corpus.lmplz, corpus.folder / "again.arpa")},
        rounds=3,
    )
    size("Memory in training", corpus.name, ours.result.megabytes, {"lmplz": theirs["lmplz"].result.megabytes})


def test_model_file(race, size, corpus):
    ours, theirs = corpus.folder / "model", {layout: corpus.folder / layout for layout in LAYOUTS}
    size("Model file", corpus.name, megabytes(ours), {layout: megabytes(path) for layout, path in theirs.items()})
    peers = {layout: lambda path=path: kenlm.Model(str(path)).order for layout, path in theirs.items()}
    race("Loading a model file", corpus.name, lambda _: atiscore.load(ours).order, peers, all_cores=False)


def test_loading_arpa(race, size, corpus):
    def load(module, function, cores=1):
        program = f"import sys, {module}; {module}.{function}(sys.argv[1])"
        return run_measured([sys.executable, "-c", program, corpus.folder / "k.arpa"], cores)

    peers = {"KenLM probing": partial(load, "kenlm", "Model")}
    ours, theirs = race(
        "Loading ARPA", corpus.name, partial(load, "atiscore", "load"), peers, all_cores=False, rounds=2
    )
    peaks = {name: runs.result.megabytes for name, runs in theirs.items()}
    size("Memory in loading ARPA", corpus.name, ours.result.megabytes, peaks)


def test_writing_arpa(figure, corpus):
    def write(path, threads):
        return partial(corpus.model.write_arpa, path, threads=threads)

    nowhere, one, whole = interleave(write(os.devnull, 1), *(write(corpus.folder / "out.arpa", n) for n in (1, CORES)))
    detail = f"one thread; {whole.seconds:.2f} on all cores; {nowhere.seconds:.2f} without the disk"
    figure(f"Writing {corpus.name} as ARPA, s", one.seconds, detail)


def score_each(model, sentences):
    return list(map(model.score, sentences))


def test_sentences(race, corpus):
    text = corpus.sentences
    peers = {layout: partial(score_each, peer, text) for layout, peer in corpus.peers.items()}
    ours, theirs = race(
        "Scoring a sentence at a time", corpus.name, lambda _: score_each(corpus.model, text), peers,
        all_cores=False, items=count_words(text),
    )  # fmt: skip
    assert ours.result == pytest.approx(theirs["KenLM probing"].result, abs=1e-2, rel=1e-5)  # KenLM adds in float32


def test_batch(race, corpus):
    text = corpus.sentences
    works = {layout: (partial(score_each, peer), text) for layout, peer in corpus.peers.items()}
    with on_all_cores(works) as parallel:
        ours, theirs = race(
            "Scoring a batch", corpus.name, lambda n: corpus.model.score_batch(text, threads=n),
            {layout: partial(*work) for layout, work in works.items()}, parallel=parallel, items=count_words(text),
        )  # fmt: skip
    assert ours.result == pytest.approx(theirs["KenLM probing"].result, abs=1e-2, rel=1e-5)  # KenLM adds in float32


def test_compact_file(size, corpus):
    ours, theirs = (megabytes(corpus.folder / name) for name in ("compact", QUANTISED))
    size("Compact model file", corpus.name, ours, {QUANTISED: theirs})


@pytest.mark.parametrize(
    ("job", "score"), [("a sentence at a time", score_each), ("a batch", partial(NGram.score_batch, threads=1))]
)
def test_compact_scoring(race, corpus, job, score):
    text = corpus.sentences
    race(
        f"Compact model, {job}", corpus.name, lambda _: score(corpus.compact, text),
        {QUANTISED: partial(score_each, corpus.peers[QUANTISED], text)}, all_cores=False, items=count_words(text),
    )  # fmt: skip


def test_steps(race, corpus):
    text = [[*sentence.split(), "</s>"] for sentence in corpus.sentences]

    def our_steps(_):
        total, step, start = 0.0, corpus.model.step, corpus.model.start()
        for words in text:
            state = start
            for word in words:
                log10, state = step(state, word)
                total += log10
        return total

    def their_steps(peer):
        total, step, state, after = 0.0, peer.BaseScore, kenlm.State(), kenlm.State()
        for words in text:
            peer.BeginSentenceWrite(state)
            for word in words:
                total += step(state, word, after)
                state, after = after, state
        return total

    peers = {layout: partial(their_steps, peer) for layout, peer in corpus.peers.items()}
    ours, theirs = race("Steps from Python", corpus.name, our_steps, peers, all_cores=False, items=sum(map(len, text)))
    assert ours.result == pytest.approx(theirs["KenLM probing"].result, rel=1e-4)


@pytest.mark.parametrize("copies", COMMAND_COPIES)
def test_scoring_command(race, size, programs, corpus, copies):
    """Each side starts, loads its model, and prints a score for each line."""
    text, path = corpus.sentences * copies, corpus.folder / "lines"
    write_lines(path, text)
    peers = {
        layout: partial(run_measured, [programs / "query", "-v", "sentence", corpus.folder / layout], 1, path)
        for layout in LAYOUTS
    }
    ours, theirs = race(
        f"Scoring {copies * WORDS_TO_SCORE / 1e6:.0f}M words by the command", corpus.name,
        partial(run_measured, command("score", corpus.folder / "model"), stdin=path), peers,
        rounds=3, items=count_words(text),
    )  # fmt: skip
    if copies == max(COMMAND_COPIES):
        peaks = {layout: runs.result.megabytes for layout, runs in theirs.items()}
        size("Memory in scoring", corpus.name, ours.result.megabytes, peaks)


def test_compiled_steps(figure, corpus, tmp_path):
    greedy, capsule = build_greedy(tmp_path), corpus.model.capsule()
    words = (word for sentence in corpus.sentences for word in (*sentence.split(), "</s>"))
    rows = np.array([[greedy.index(capsule, word)] for word in words], np.int32)
    seconds, total = median_time(lambda: greedy.decode(capsule, rows)[0], 5)
    figure(f"{corpus.name} steps a second from C", f"{len(rows) / seconds:,.0f}", "on numbered words, without the GIL")
    assert total == pytest.approx(corpus.model.score_batch(corpus.sentences).sum())


def test_ten_times_the_text(figure, data, tmp_path):
    """Nine more copies with each sentence's words shuffled, so that their n-grams are new."""
    lines, shuffler = penn_treebank(data).train, random.Random(0)
    shuffled = [" ".join(shuffler.sample(words, len(words))) for words in map(str.split, lines * 9)]
    costs, ngrams = [], []
    for text in (lines, lines + shuffled):
        write_lines(tmp_path / "text", text)
        costs.append(train(tmp_path / "text", tmp_path / "model"))
        ngrams.append(sum(atiscore.load(tmp_path / "model").info()["ngrams"]))
    value, detail = growth(*costs)
    figure("Training on ten times the Penn Treebank", value, f"{detail}; {ngrams[1] / ngrams[0]:.1f}x the n-grams")
