"""Training beyond memory, and counting and scoring on a cluster. Every way must give the same bytes."""

import os
import random
import resource
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from interrupts import heed_ctrl_c
from needs import need

import atiscore
from atiscore import FileError, InputError, NGram
from atiscore.core import _cluster
from atiscore.core._scratch import Scratch, memory_size
from atiscore.ngrams import _counting, _trie
from atiscore.ngrams._numbering import new_vocabulary, numbered_text

pytestmark = pytest.mark.filterwarnings("ignore::atiscore.AtiscoreWarning")
COMMAND = [sys.executable, "-m", "atiscore"]


def synthetic(count, seed=0, words=3000):
    chance = random.Random(seed)
    return [
        " ".join(f"w{int(words ** chance.random())}" for _ in range(chance.randint(1, 12))) for _ in range(count)
    ]  # fmt: skip


TEXT = synthetic(20_000)


def saved(model, folder):
    model.save(folder / "saved")
    return (folder / "saved").read_bytes()


@pytest.mark.parametrize(
    "options",
    [
        {"order": 1},
        {"order": 5},
        {"order": 15},
        {"smoothing": "good-turing"},
        {"smoothing": "witten-bell", "vocabulary": ["w1 w2 w3 w5 unseen"]},
        {"order": 4, "min_counts": [1, 2]},
    ],
    ids=str,
)
def test_memory_threads_and_pieces_change_no_byte(options, tmp_path, monkeypatch):
    expected = saved(NGram.train(TEXT, threads=1, **options), tmp_path)
    monkeypatch.setattr(_trie, "PIECE", 1500)
    monkeypatch.setattr(_counting, "_MERGED_ROWS", 5000)
    assert saved(NGram.train(TEXT, memory="256K", threads=3, **options), tmp_path) == expected
    monkeypatch.setattr(_counting, "RUN_WORDS", 1)
    assert saved(NGram.train(TEXT, threads=2, **options), tmp_path) == expected


def test_pruning_on_disk_is_the_same_in_any_memory(tmp_path, monkeypatch):
    options = {"order": 4, "min_counts": [1, 2], "prune": 1e-7}
    expected = saved(NGram.train(TEXT, memory="1G", threads=1, **options), tmp_path)
    monkeypatch.setattr(_trie, "PIECE", 1500)
    assert saved(NGram.train(TEXT, memory="256K", threads=3, **options), tmp_path) == expected


@given(st.lists(st.lists(st.text("ab", min_size=1, max_size=2), min_size=1, max_size=5), min_size=1), st.integers(1, 6))
def test_runs_of_one_sentence_merge_to_the_counts_of_all(sentences, order):
    vocabulary = new_vocabulary()
    blocks = [numbered_text([" ".join(words)], vocabulary, True) for words in sentences]
    whole = _counting.count_run(np.concatenate(blocks), order, len(vocabulary)).arrays()
    merged = _counting.count_blocks(blocks, order, vocabulary, Scratch(memory=8)).arrays()
    assert {name: array.tolist() for name, array in merged.items()} == {n: a.tolist() for n, a in whole.items()}


@pytest.mark.parametrize("name", ["m", "m.arpa"])
def test_the_command_writes_from_disk_and_leaves_nothing(run, write, tmp_path, name):
    write("text", "\n".join(TEXT))
    (tmp_path / "out").mkdir()
    run("train", "ngram", "text", "-o", name)
    run("train", "ngram", "text", "-o", f"out/{name}", "--memory", "300K")
    assert os.listdir(tmp_path / "out") == [name]
    assert (tmp_path / "out" / name).read_bytes() == (tmp_path / name).read_bytes()


def test_a_full_disk_leaves_the_old_model_and_no_debris(write, tmp_path):
    text, old = write("text", "\n".join(TEXT)), write("out/m", "the old model")
    done = subprocess.run(
        [*COMMAND, "train", "ngram", text, "-o", old, "--memory", "300K"],
        capture_output=True,
        text=True,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_FSIZE, (1 << 20, 1 << 20)),
    )
    assert done.returncode == 2
    assert f"{old.parent}: cannot keep working files in it" in done.stderr
    assert os.listdir(old.parent) == ["m"]
    assert old.read_text() == "the old model"


def test_ctrl_c_leaves_no_debris(tmp_path):
    command = [*COMMAND, "train", "ngram", "-", "-o", tmp_path / "m", "--memory", "300K"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, preexec_fn=heed_ctrl_c) as child:
        child.stdin.write("\n".join(TEXT * 3).encode())  # it returns once most of that has been counted
        child.stdin.flush()
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130
    assert not os.listdir(tmp_path)


def test_what_cannot_keep_to_a_limit_is_refused(run, write, tmp_path):
    assert [memory_size(size) for size in ("200M", "1.5 GiB", "64k", 1 << 20)] == [200 << 20, 3 << 29, 1 << 16, 1 << 20]
    for memory, cause in [("lots", "not an amount"), (200, "too little"), ("-1G", "not an amount")]:
        with pytest.raises(InputError, match=cause):
            NGram.train(TEXT, memory=memory)
    with pytest.raises(InputError, match="interpolation needs all"):
        NGram.train(TEXT, memory="1G", smoothing="interpolation")
    with pytest.raises(InputError, match="different words do not fit"):
        NGram.train(map(str, range(300_000)), memory="1M")
    with pytest.raises(FileError, match="absent"):
        NGram.train(TEXT, memory="1G", scratch=tmp_path / "absent")
    write("text", "a b")
    for more in (["--classes", 2], ["--dev", "text"]):
        assert "leave" in run("train", "ngram", "text", "-o", "m", "--memory", "1G", *more, status=2).stderr


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    distributed, folder = need("distributed"), tmp_path_factory.mktemp("dask")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(folder)}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as started:
        yield started


def killing_midway(cluster, lines, killed):
    """The lines. Half way through them, a worker that holds some of the work is killed."""
    yield from lines[: len(lines) // 2]
    deadline = time.monotonic() + 60
    while not (busy := [worker.name for worker in list(cluster.scheduler.workers.values()) if worker.has_what]):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    killed.append(cluster.workers[busy[0]].pid)
    os.kill(killed[-1], signal.SIGKILL)
    yield from lines[len(lines) // 2 :]


def test_a_killed_worker_changes_no_byte(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(_counting, "CLUSTER_RUN_WORDS", 1)
    model, killed, address = NGram.train(TEXT * 3, order=4), [], cluster.scheduler_address
    counted = NGram.train(killing_midway(cluster, TEXT * 3, killed), order=4, scheduler=address, memory="4M")
    assert saved(counted, tmp_path) == saved(model, tmp_path)
    assert model.evaluate(killing_midway(cluster, TEXT * 20, killed), scheduler=address) == model.evaluate(TEXT * 20)
    assert len(killed) == 2


def test_the_commands_on_a_cluster(cluster, run, write, tmp_path):
    files, there = (
        [write(f"{n}.txt", "\n".join(TEXT[n::3])) for n in range(3)],
        ["--scheduler", cluster.scheduler_address],
    )
    run("train", "ngram", *files, "-o", "here")
    run("train", "ngram", *files, "-o", "there", *there)
    assert (tmp_path / "there").read_bytes() == (tmp_path / "here").read_bytes()
    for command in (["score", "here", "--json", "--files", *files], ["eval", "here", *files]):
        assert run(*command, *there).stdout == run(*command).stdout != ""
    model = atiscore.load(tmp_path / "here").compact()
    assert model.score_batch(TEXT, scheduler=there[1]).tolist() == model.score_batch(TEXT).tolist()


def test_a_cluster_that_cannot_work_is_an_error_and_no_hang(monkeypatch):
    distributed, model = need("distributed"), NGram.train(TEXT[:50])
    monkeypatch.setattr(_cluster, "_WITHOUT_WORKERS", 0.5)
    monkeypatch.setattr(_cluster, "_CONNECTING", 2)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty:
        address = empty.scheduler_address
        with pytest.raises(InputError, match="no worker"):
            model.evaluate(TEXT, scheduler=address)
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        model.evaluate(TEXT, scheduler=address)
