"""No command loses a user's file."""

import gzip
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import click
import pytest
from needs import need

from atiscore import NGram, Tagger, load, read_corpus, write_corpus
from atiscore.cli import _inputs, main
from atiscore.cli._contents import Content
from atiscore.cli._guard import Command, Input, Output
from atiscore.cli._main import atiscore

# The metavars of free text that names no file.
NOT_FILES = {"[TEXT]...", "NAME", "NAME|N", "CODE", "DATETIME", "ADDRESS", "SIZE", "SLOT", "WORD", "LABEL", "CLASS"}
NOT_FILES |= {"SLOT=REGEX", "SLOT=KIND", "CATEGORY=TYPE", "X,Y,..."}
LATTICE = "u\n0 1 1 1,1,\n1 0,0,\n\n"
MASSIVE = {"utt": "wake me", "annot_utt": "wake me", "intent": "alarm"}


def commands(group=atiscore):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield from commands(command) if isinstance(command, click.Group) else [command]


def test_every_file_of_every_command_is_declared():
    found = list(commands())
    assert {"tagger", "prune", "load", "validate"} <= {command.name for command in found}
    for command in found:
        assert isinstance(command, Command), f"{command.name} needs cls=Command"
        for own in command.params:
            is_text = isinstance(own.type, click.types.StringParamType | click.Path | click.File)
            assert not is_text or own.metavar in NOT_FILES, f"{command.name} {own.opts} needs INPUT or Output"
            assert not (isinstance(own.type, Input) and own.name == "output")
        has_output = any(isinstance(own.type, Output) for own in command.params)
        assert has_output == any("--force" in own.opts for own in command.params)


def test_an_output_cannot_do_without_the_guard():
    command = click.Command("new", params=[click.Option(["-o"], type=Output(Content.MODEL))])
    with pytest.raises(TypeError, match="cls=Command"):
        command.main(["-o", "x"])


@pytest.fixture(scope="module")
def originals(tmp_path_factory, travel, tagger):
    folder = tmp_path_factory.mktemp("guard")
    for name in ("c.jsonl", "other.jsonl", "other.csv", "packed.jsonl.gz", "folder"):
        write_corpus(folder / name, travel[:30], format="folder" if name == "folder" else None)
    shutil.copy(folder / "c.jsonl", folder / "corpus.model")
    tagger.save(folder / "tagger")
    NGram.train(["to boston", "to denver"], smoothing="witten-bell").save(folder / "ngram")
    texts = {"text": "to boston\nto denver\n", "lexicon": "city\tboston\n", "in.ark": LATTICE}
    texts |= {"words.txt": "<eps> 0\nboston 1\n", "parts.csv": "id,name\n1,bolt\n", "page.html": "<p>my page</p>"}
    texts["massive.jsonl"] = "".join(json.dumps(MASSIVE | {"partition": part}) + "\n" for part in ("train", "test"))
    texts["bot/nlu.yml"] = "nlu:\n- intent: greet\n  examples: |\n    - hi\n"
    texts["word"] = "boston\n"
    texts["notes/label"] = "what to print on the jars\n"
    for name, text in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    with closing(sqlite3.connect(folder / "theirs")) as connection:
        connection.execute("CREATE TABLE precious (x)")
    return folder


@pytest.fixture
def cli(originals, tmp_path, monkeypatch, capsys):
    """Run a command in this process, among copies of the files. Returns its standard error."""
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    os.symlink("c.jsonl", "soft")
    os.link("c.jsonl", "hard")

    def run(line, status=0):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        said = capsys.readouterr().err
        assert ended.value.code == status, said
        return said

    return run


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("train tagger c.jsonl -o c.jsonl", "it is an input"),
        ("train tagger c.jsonl -o soft", "input of this command, as c.jsonl"),
        ("train hvs soft -o hard", "input of this command, as soft"),
        ("train ngram text -o ./text", "it is an input"),
        ("train fst c.jsonl --dev other.jsonl -o other.jsonl", "it is an input"),
        ("train tagger c.jsonl --lexicon lexicon -o lexicon", "it is an input"),
        ("train tagger c.jsonl --vectors text -o text", "it is an input"),
        ("train translator text --db theirs -o theirs", "it is an input"),
        ("train mixture ngram ngram --weights 1,1 -o ngram", "it is an input"),
        ("train tagger massive.jsonl#train -o massive.jsonl", "it is an input"),
        ("convert massive.jsonl#test -o massive.jsonl", "it is an input"),
        ("convert bot -o bot/nlu.yml", "it is an input"),
        ("eval tagger c.jsonl --errors c.jsonl", "it is an input"),
        ("eval tagger c.jsonl --report tagger", "it is an input"),
        ("validate c.jsonl --report hard", "it is an input"),
        ("export ngram -o ngram", "it is an input"),
        ("lm prune ngram --order 1 --dev text -o text", "it is an input"),
        ("db load parts.csv -o parts.csv", "it is an input"),
        ("db ask parts.csv bolt --state parts.csv", "it is an input"),
        ("rescore ngram in.ark --write-lattices words.txt", "holds other data"),
        ("train tagger folder -o folder/seq.in", "which a model would replace"),
        ("train tagger -o c.jsonl other.jsonl", "holds a corpus, which a model would replace"),
        ("train tagger c.jsonl -o corpus.model", "holds a corpus"),
        ("train tagger c.jsonl -o packed.jsonl.gz", "holds a corpus"),
        ("train ngram c.jsonl -o text", "holds other data"),
        ("train ngram c.jsonl -o word", "holds other data"),
        ("lm convert ngram -o parts.csv", "which a model would replace"),
        ("export ngram -o theirs", "another program's database"),
        ("db load parts.csv -o theirs", "another program's database"),
        ("db load parts.csv -o tagger", "holds a model"),
        ("convert c.jsonl -o tagger --to jsonl", "holds a model"),
        ("convert c.jsonl -o notes", "no part of a corpus"),
        ("eval tagger c.jsonl --errors other.jsonl", "holds a corpus"),
        ("validate c.jsonl --errors other.csv", "holds a corpus"),
        ("eval tagger c.jsonl --report page.html", "holds other data"),
        ("db ask parts.csv bolt --state c.jsonl", "holds a corpus"),
        ("eval tagger c.jsonl --errors new --report ./new", "both --errors and --report"),
        ("train tree text -o new.png --plot new.png", "both -o and --plot"),
        (f"train ngram text -o {'x' * 300}", "name too long"),
        ("convert c.jsonl -o text", "not a folder"),
    ],
)
def test_a_loss_is_refused(cli, line, cause):
    before = snapshot()
    [said] = cli(line, 2).splitlines()
    assert cause in said
    assert snapshot() == before


def test_save_in_a_dialogue_is_guarded(cli, run):
    before = snapshot()
    assert "holds a corpus" in run("db", "ask", "parts.csv", "--dialogue", "/save c.jsonl", status=2).stderr
    assert snapshot() == before


def test_redirected_input_is_known(cli):
    with open("text") as file:
        command = [sys.executable, "-m", "atiscore", "train", "ngram", "-", "-o", "text"]
        done = subprocess.run(command, stdin=file, capture_output=True, text=True)
    assert (done.returncode, "as standard input" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "line",
    [
        "train fst c.jsonl -o new",
        "train ngram text -o new.arpa.gz",
        "train fst folder -o folder/model",
        "train tagger c.jsonl --update tagger -o tagger",
        "lm prune ngram --order 2 -o ngram",
        "convert c.jsonl -o c.jsonl",
        "convert c.jsonl other.csv -o soft --to jsonl",
        "convert folder -o folder",
        *(f"convert c.jsonl -o new{suffix}" for suffix in ("", ".csv", ".tsv", ".conll", ".yml", ".jsonl.xz")),
        *(f"eval tagger c.jsonl --errors new{suffix}" for suffix in (".jsonl", ".csv", ".tsv", ".conll", ".yml")),
        "eval tagger c.jsonl --report new.html",
        "eval tagger c.jsonl --errors /dev/null --report /dev/null",
        "db load parts.csv -o new",
        "db load parts.csv -o new.gz",
        "db ask parts.csv bolt --state new",
        "rescore ngram in.ark --write-lattices new.ark",
        "rescore ngram in.ark --write-lattices new.slf",
    ],
)
def test_a_command_can_be_run_again(cli, line):
    cli(line)
    cli(line)


@pytest.mark.parametrize("suffix", [".jsonl", ".csv", ".tsv", ".conll", ".yml"])
def test_old_errors_are_replaced(cli, travel, suffix):
    for wrong in (3, 2):
        write_corpus("c.jsonl", [frame._replace(intent="odd") for frame in travel[:wrong]] + travel[wrong:30])
        cli(f"eval tagger c.jsonl --errors wrong{suffix}")
        assert len(read_corpus(f"wrong{suffix}")) == wrong


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_an_old_plot_is_replaced(cli, write, suffix):
    need("matplotlib")
    write("forms", "(a (b c))\n(a (b d))\n(a c)\n" * 5)
    for _ in range(2):
        cli(f"train tree forms -o new --model maxent --iterations 2 --plot p.{suffix}")


def test_models_of_any_age_and_form_are_replaced(cli, hvs):
    shutil.copy(Path(__file__).parent.parent / "data/format-1/hvs.model", "old")
    hvs.write_definition("definition")
    Path("cut").write_bytes(Path("tagger").read_bytes()[:500])
    Path("empty.gz").write_bytes(gzip.compress(b""))
    for name in ("old", "definition", "cut", "empty.gz"):
        cli(f"train ngram text -o {name}")
        assert load(name).kind == "ngram"


@pytest.mark.parametrize(
    ("line", "file"), [("train ngram text -o ngram", "ngram"), ("convert c.jsonl -o folder", "folder/label")]
)
def test_a_read_only_file_needs_force(cli, line, file):
    os.chmod(file, 0o444)
    assert f"{file}: it is read-only" in cli(line, 2)
    before = os.stat(file)
    cli(f"{line} --force")
    assert (os.stat(file).st_ino != before.st_ino, os.stat(file).st_mode) == (True, before.st_mode)


def test_force_overrides(cli):
    cli("train ngram text -o text --force")
    assert load("text").kind == "ngram"
    cli("db load parts.csv -o theirs --force")
    cli("db load parts.csv -o theirs")
    cli("eval tagger c.jsonl --errors other.csv --force")


def test_names_cannot_steer_the_terminal(cli, write):
    """An operating-system command and a one-byte CSI, neither of which click strips."""
    name = "a\x1b]0;x\x07\x9b2J"
    write(f"{name}.csv", f"text,intent,label{name}\nhi,greet,x\nbye,leave,y\n")
    said = cli(f"convert {name}.csv -o {name}.jsonl") + cli(f"convert no{name} -o x.csv", 2)
    said += cli(f"train ngram text --dev {name}.jsonl -o {name}") + cli(f"convert --{name}", 2)
    assert said.count("]0;x") >= 6
    assert not {"\x1b", "\x07", "\x9b"} & set(said)


@pytest.mark.parametrize(
    "line",
    ["convert c.jsonl -o new.csv", "eval tagger c.jsonl", "validate c.jsonl --folds 2 --no-curve --passes 1"]
    + [f"train {kind} c.jsonl -o new" for kind in ("tagger", "hvs", "fst")],
)
def test_only_a_given_language_reaches_the_reader(cli, monkeypatch, line):
    languages, read = [], _inputs.read_data
    monkeypatch.setattr(_inputs, "read_data", lambda s, *rest: languages.append(s.options.language) or read(s, *rest))
    cli(line)
    cli(f"{line} --language pt-br")
    assert languages == [None, "pt-br"]


def test_only_a_given_language_reaches_the_tagger(cli, monkeypatch, tagger):
    given = []
    monkeypatch.setattr(Tagger, "train", lambda _, **options: given.append(options.get("language", "none")) or tagger)
    cli("train tagger c.jsonl -o new")
    cli("train tagger c.jsonl -o new --language fr")
    assert given == ["none", "fr"]
