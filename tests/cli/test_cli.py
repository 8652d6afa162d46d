"""The command line, run as a user runs it."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest

from atiscore import write_corpus

COMMAND = [sys.executable, "-m", "atiscore"]


@pytest.fixture(autouse=True)
def files(hvs, travel, tmp_path):
    hvs.save(tmp_path / "m")
    write_corpus(tmp_path / "c.jsonl", travel)


@pytest.mark.parametrize("kind", ["hvs", "fst", "tagger"])
def test_train_eval_and_info(run, kind):
    trained = run("train", kind, "c.jsonl", "-o", "new", "--dev", "c.jsonl", "--threads", 2, "--seed", 1)
    assert (trained.stdout, "slot/value F" in trained.stderr) == ("", True)
    assert json.loads(run("eval", "new", "c.jsonl", "--json").stdout)["slot_value"]["f"] > 0.9
    report = run("eval", "new", "c.jsonl").stdout
    assert all(name in report for name in ("precision", "recall", "conlleval F1", "intent accuracy", "to.city"))
    assert json.loads(run("info", "new", "--json").stdout)["kind"] == kind
    assert "sentences" in run("info", "new").stdout


def test_every_line_of_input_is_answered(run):
    lines = ["Flights to Montréal!", "", "  ", "fares\u2028to boston"]
    answers = [json.loads(line) for line in run("parse", "m", "--json", stdin="\n".join(lines)).stdout.splitlines()]
    assert [answer["text"] for answer in answers] == lines
    assert answers[0]["slots"] == [{"name": "to.city", "value": "Montréal", "start": 11, "end": 19}]
    assert answers[1] == {"text": "", "intent": None, "confidence": 0, "slots": []}


def test_input_is_streamed(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "parse", tmp_path / "m", "--json"], **pipes) as child:
        for text in ("flights to boston", "fares"):
            print(text, file=child.stdin, flush=True)
            assert json.loads(child.stdout.readline())["text"] == text


def test_output_for_people_and_alternatives(run):
    assert "city: Boston" in run("parse", "m", "flights to Boston").stdout
    assert len(json.loads(run("parse", "m", "to Boston", "-k", 3, "--json").stdout)["alternatives"]) == 2


def test_export_and_convert(run):
    run("export", "m", "-o", "m.txt")
    assert run("parse", "m.txt", "flights to Boston").stdout == run("parse", "m", "flights to Boston").stdout
    run("convert", "c.jsonl", "-o", "folder")
    assert run("eval", "m", "folder").stdout == run("eval", "m", "c.jsonl").stdout


def test_a_tagger_is_updated_and_takes_rasa_lookups(run, write):
    write(
        "more.yml",
        "nlu:\n- lookup: city\n  examples: |\n    - ulan bator\n- synonym: NYC\n  examples: |\n    - new york",
    )
    write("fix.jsonl", '{"text": "bye now", "intent": "farewell"}')
    run("train", "tagger", "c.jsonl", "more.yml", "-o", "t")
    run("train", "tagger", "fix.jsonl", "--update", "t", "-o", "t")
    shown = run("parse", "t", "bye now", "flights from new york to ulan bator").stdout
    assert all(part in shown for part in ("farewell", "new york = NYC", "  ulan bator"))


def test_demo(run):
    shown = run("demo").stdout
    assert "synthetic" in shown
    assert "St. Louis" in shown


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train hvs absent -o x", "absent: cannot read it"),
        ("train hvs c.jsonl -o no/x", "no/x: its folder does not exist"),
        ("train hvs c.jsonl", "--output"),
        ("train hvs c.jsonl -o x --depth 0", "depth is 0"),
        ("train hvs . -o x", "seq.in"),
        ("train lstm c.jsonl -o x", "No such command"),
        ("parse c.jsonl hi", "c.jsonl: it is not an atiscore model"),
        ("parse . hi", "folder"),
        ("eval m m", "m: it is a model file"),
    ],
)
def test_mistakes_exit_2_with_one_line(run, arguments, cause):
    [line] = run(*arguments.split(), status=2).stderr.splitlines()
    assert cause in line


def test_a_fault_in_the_input_names_its_line(run):
    done = run("parse", "m", "--json", stdin="fares\n" + "a " * 30_000, status=2)
    assert json.loads(done.stdout)["text"] == "fares"
    assert "standard input, line 2" in done.stderr


def test_progress_shows_on_a_terminal(tmp_path):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    size = {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    command = [*COMMAND, "train", "hvs", "c.jsonl", "-o", "x"]
    subprocess.run(command, stderr=theirs, cwd=tmp_path, check=True, env=os.environ | size)
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while block := os.read(ours, 4096):
            shown += block
    os.close(ours)
    assert b"EM:" in shown
