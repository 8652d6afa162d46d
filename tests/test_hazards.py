"""Limits under a memory cap, interruptions, full disks, closed pipes and leaks."""

import gzip
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from interrupts import heed_ctrl_c
from kinds import TRAINERS, train

from atiscore import demo, write_corpus

resource = pytest.importorskip("resource")
COMMAND = [sys.executable, "-m", "atiscore"]
MODELS = Path(__file__).parent / "data" / "format-1"


def limited(arguments, kind, amount, folder, **options):
    """One thread for the linear algebra, whose stacks and buffers would count against a cap."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], preexec_fn=lambda: resource.setrlimit(kind, (amount, amount)), cwd=folder,
        capture_output=True, text=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, timeout=120, **options,
    )  # fmt: skip


def record(name, text="x"):
    return json.dumps({"text": text, "intent": name[:9], "slots": [{"name": name, "value": "x"}]}) + "\n"


HOSTILE = {
    "long sentence": (lambda: record("a", "x " * 1_000_000), "train tagger f -o m", "limit is 20,000"),
    "endless line": (lambda: "x" * 40_000_000, "train ngram f -o m", "characters long"),
    "nesting": (lambda: record("a." * 100_000), "train hvs f -o m", "dotted parts"),
    "states": (lambda: "".join(record(f"{n}" + ".a" * 60) for n in range(2000)), "train hvs f -o m", "states"),
    "deep form": (lambda: "x\t" + "(a " * 50_000 + "b" + ")" * 50_000, "train translator f -o m", "levels deep"),
    "gzip bomb": (lambda: gzip.compress(b"a b\n" * 250_000) * 5000, "train ngram f -o m", "unpacks to over"),
    "lattice": (lambda: "u\n" + "0 1 a 0,0,\n" * 2_000_009, f"rescore {MODELS / 'ngram.model'} f", "2,000,000 arcs"),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_limits_are_refused_within_a_memory_cap(name, write, tmp_path):
    content, arguments, cause = HOSTILE[name]
    write("f", content())
    done = limited(arguments.split(), resource.RLIMIT_AS, 1500 << 20, tmp_path)
    assert (done.returncode, sum("warning:" not in line for line in done.stderr.splitlines())) == (2, 1)
    assert cause in done.stderr
    assert not (tmp_path / "m").exists()


def test_a_full_disk_leaves_the_old_file(write, tmp_path):
    write_corpus(tmp_path / "c.jsonl", demo.corpus())
    old = write("m", "old")
    done = limited(["train", "hvs", "c.jsonl", "-o", "m"], resource.RLIMIT_FSIZE, 5000, tmp_path)
    assert (done.returncode, "m: cannot write it" in done.stderr) == (2, True)
    assert (old.read_text(), sorted(os.listdir(tmp_path))) == ("old", ["c.jsonl", "m"])


def test_a_kill_during_a_save_leaves_the_old_file(write):
    old = write("m", "old")
    code = "import os, sys, atiscore; os.fsync = lambda _: os.kill(os.getpid(), 9)"
    code += "; atiscore.load(sys.argv[1]).save(sys.argv[2])"
    assert subprocess.run([sys.executable, "-c", code, MODELS / "hvs.model", old]).returncode == -signal.SIGKILL
    assert old.read_text() == "old"


def test_ctrl_c_is_quiet_and_writes_nothing(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "preexec_fn": heed_ctrl_c}
    with subprocess.Popen([*COMMAND, "train", "ngram", "/dev/stdin", "-o", tmp_path / "m"], **pipes) as child:
        child.stdin.write(b"a b c\n" * 200_000)  # more than a pipe holds, so training has begun
        child.send_signal(signal.SIGINT)
        assert (child.wait(60), child.stderr.read().strip()) == (130, b"")
    assert not os.listdir(tmp_path)


def test_a_closed_pipe_is_quiet(write):
    with write("in", "flights to boston\n" * 50_000).open() as lines:
        pipes = {"stdin": lines, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([*COMMAND, "parse", MODELS / "tagger.model", "--json"], **pipes) as child:
            assert json.loads(child.stdout.readline())["intent"] == "flight"
            child.stdout.close()
            assert child.stderr.read() == b""


@pytest.mark.parametrize(
    ("kind", "call", "calls"),
    [
        ("format-1/ngram", "model.step(model.start(), f'to{n}'), model.score('to böston')", 1_000_000),
        ("format-1/multigram", "model.step(model.start(), 'to')", 1_000_000),
        ("format-1/tagger", "model.parse(f'to Böston {n}')", 200_000),
        ("tagger", "model.parse(f'To Böston, or 北京 for ${n}?')", 200_000),
        ("hvs", "model.parse(f'To Böston, or 北京 for ${n}?')", 200_000),
    ],
)
def test_memory_does_not_grow_with_calls(kind, call, calls, tmp_path):
    """A slot model keeps the tokeniser that it was trained with, so only a new one runs today's."""
    code = f"""
import atiscore, sys
def resident():
    return int(open('/proc/self/statm').read().split()[1]) * 4096
model = atiscore.load(sys.argv[1])
for n in range({calls}):
    before = resident() if n == 10_000 else n < 10_000 or before
    {call}
print(resident() - before)
"""
    if not os.path.exists("/proc/self/statm"):
        pytest.skip("it reads /proc")
    path = MODELS.parent / f"{kind}.model"
    if kind in TRAINERS:
        path = tmp_path / "new.model"
        train(kind).save(path)
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, check=True)
    assert int(done.stdout) < 1 << 20


@pytest.mark.parametrize("is_new", [False, True])
def test_a_failed_convert_leaves_the_old_folder(write, tmp_path, is_new):
    """The new words fit within the limit, and the new tags do not."""
    write("c.jsonl", '{"text": "x", "slots": [{"name": "a_long_name", "value": "x", "start": 0, "end": 1}]}\n' * 900)
    old = {} if is_new else {"seq.in": "y\n" * 900, "label": "old\n" * 900}
    for name, text in old.items():
        write(f"out/{name}", text)
    done = limited(["convert", "c.jsonl", "-o", "out"], resource.RLIMIT_FSIZE, 5000, tmp_path)
    assert (done.returncode, "out/seq.out: cannot write it: file too large" in done.stderr) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.glob("out/*")} == old
    assert (tmp_path / "out").exists() != is_new


@pytest.mark.parametrize("limit", [1000, 9000, 100_000])
def test_sqlite_names_the_size_limit(write, tmp_path, limit):
    write("t.csv", "id,name\n" + "".join(f"{n},part {n}\n" for n in range(20_000)))
    done = limited(["db", "load", "t.csv", "-o", "db"], resource.RLIMIT_FSIZE, limit, tmp_path)
    assert (done.returncode, "file too large; raise the limit" in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize(
    ("line", "call", "number"),
    [
        ("convert c.csv -o old.csv", "fsync", 1),
        ("convert c.csv -o out", "replace", 7),
        ("db load c.csv -o db", "fsync", 1),
    ],
)
def test_a_signal_leaves_no_part_file(write, tmp_path, ending, line, call, number):
    files = {"c.csv": "text,intent\nhi,greet\n", "old.csv": "text,intent\nbye,leave\n"}
    files |= {"out/seq.in": "bye\n", "out/label": "leave\n"}
    for name, text in files.items():
        write(name, text)
    code = f"""
import itertools, os, signal
from atiscore.cli import main
signal.signal({ending:d}, signal.SIG_DFL)
calls, call = itertools.count(1), os.{call}
os.{call} = lambda *given: signal.raise_signal({ending:d}) if next(calls) == {number} else call(*given)
main({line.split()})
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert done.returncode == -ending
    left = {path.relative_to(tmp_path).as_posix(): path.is_file() and path.read_text() for path in tmp_path.rglob("*")}
    assert left == files | {"out": False}
