"""Small inputs that could cost gigabytes. Each is read or refused within caps on memory and processor time."""

import os
import resource
import struct
import subprocess
import sys
import zipfile

import pytest
from needs import need

from atiscore import InputError, read_corpus
from atiscore.corpus import Lexicon
from atiscore.query import Domain
from atiscore.sources import Source

MEMORY, SECONDS = 600 << 20, 10
ALIASES = "k0: &k0 [w, w, w]\n" + "".join(f"k{n + 1}: &k{n + 1} [*k{n}, *k{n}, *k{n}]\n" for n in range(25))
MERGES = "k0: &k0 {a: b}\n" + "".join(f"k{n + 1}: &k{n + 1} {{<<: [*k{n}, *k{n}, *k{n}]}}\n" for n in range(25))


def capped(folder, *arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))

    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, preexec_fn=cap, cwd=folder, capture_output=True, text=True, env=settings)


def refusal(folder, command):
    done = capped(folder, "-m", "atiscore", *command.split())
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1), done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("text", "command", "cause"),
    [
        (ALIASES + "nlu:\n- intent: a\n  examples: *k25\n", "convert f.yml -o out.jsonl", "its aliases"),
        ("type: intent\nname: a\n" + ALIASES + "utterances: *k25\n", "convert f.yml -o out.jsonl", "its aliases"),
        (ALIASES, "train tagger t.csv --lexicon f.yml -o m", "its aliases"),
        (MERGES, "db load t.csv --domain f.yml -o db", "its aliases"),
        ("tables: " + "[" * 200_000, "db load t.csv --domain f.yml -o db", "nest"),
    ],
    ids=["rasa", "snips", "lexicon", "merges", "nesting"],
)
def test_yaml_that_swells_is_refused(write, tmp_path, text, command, cause):
    write("f.yml", text)
    write("t.csv", "text,intent\nahoy,greet\n")
    said = refusal(tmp_path, command)
    assert "f.yml, line" in said
    assert cause in said


def test_ordinary_aliases_are_read(write):
    ports = [f"port{n}" for n in range(3000)]
    text = f"to0: &ports [{', '.join(ports)}]\n" + "".join(f"to{n}: *ports\n" for n in range(1, 20))
    written_out = text.replace("*ports", f"[{', '.join(ports)}]")
    assert Lexicon.read(write("a.yml", text)) == Lexicon.read(write("b.yml", written_out))
    domain = Domain("tables: {a: &usual {key: id}, b: {<<: *usual, show: name}}")
    assert domain._description.tables["b"].key == ("id",)
    with pytest.raises(InputError, match=r"line 2: the alias \*loop stands inside"):
        read_corpus(write("c.yml", "nlu: &loop\n- *loop\n"))


@pytest.mark.parametrize("cell", ["C1048576", "XFD9000", "XFD1048576"])
def test_a_stray_cell_is_named(tmp_path, cell):
    book, _ = need("openpyxl").Workbook(), need("python_calamine")
    book.active.append(["text", "intent"])
    book.active[cell] = 1
    book.save(tmp_path / "f.xlsx")
    assert f"only 3 values, but reaches as far as {cell};" in refusal(tmp_path, "convert f.xlsx -o out.jsonl")


def test_a_far_cell_with_only_a_style_is_no_harm(tmp_path):
    book, _ = need("openpyxl").Workbook(), need("python_calamine")
    book.active.append(["text", "intent"])
    book.active["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "f.xlsx")
    assert Source(tmp_path / "f.xlsx").text() == "text\tintent\n"


def write_ods(path, *rows):
    """A row is how often it repeats, and then its cells: each a text, and how often that repeats."""

    def cell(text, times):
        value = f' office:value-type="string"><text:p>{text}</text:p></table:table-cell>' if text else "/>"
        return f'<table:table-cell table:number-columns-repeated="{times}"{value}'

    body = "".join(
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cell(*c) for c in cells)}</table:table-row>'
        for times, *cells in rows
    )
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="s">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(1, ("a", 1)), (999_998, ("", 26)), (1, ("", 25), ("x", 1))], "as far as Z1000000"),
        ([(1_000_000, ("x", 1000))], "repeats a few values"),
        ([(50_000, ("x" * 50_000, 1))], "repeats a few values"),
    ],
)
def test_the_repeats_of_an_open_document_are_counted(tmp_path, rows, cause):
    need("python_calamine")
    write_ods(tmp_path / "f.ods", *rows)
    assert cause in refusal(tmp_path, "db load f.ods -o db")


def test_blank_repeats_to_the_edge_of_a_sheet_are_no_harm(tmp_path):
    need("python_calamine")
    write_ods(tmp_path / "f.ods", (2, ("a", 2), ("", 16_382)), (1_048_574, ("", 16_384)))
    assert Source(tmp_path / "f.ods").text() == "a\ta\n" * 2


def old_excel(*places):
    """An .xls file with the number 1.5 in each place. Its sectors are the allocation table, the directory, the book."""

    def record(kind, data=b""):
        return struct.pack("<2H", kind, len(data)) + data

    def entry(name, kind, child, start, size):
        spelt = (name + "\0").encode("utf-16-le")
        return struct.pack("<64sH2B3i36xiQ", spelt, len(spelt), kind, 1, -1, -1, child, start, size)

    opening, sheet_opening = (record(0x809, struct.pack("<2H12x", 0x600, part)) for part in (5, 16))
    stream = opening + record(0x85, struct.pack("<I4B", 37, 0, 0, 1, 0) + b"s") + record(0x0A) + sheet_opening
    stream += b"".join(record(0x203, struct.pack("<3Hd", *place, 0, 1.5)) for place in places) + record(0x0A)
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x8i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = (header + bytes(4)).ljust(512, b"\xff"), table.ljust(512, b"\xff"), directory.ljust(512, b"\0")
    return b"".join(sectors) + stream.ljust(4096, b"\0")


def test_a_stray_cell_of_an_old_workbook_is_named(write, tmp_path):
    need("python_calamine")
    assert Source(write("f.xls", old_excel((0, 0), (1, 1)))).text() == "1.5\t\n\t1.5\n"
    write("f.xls", old_excel((0, 0), (65_535, 255)))
    assert "as far as IV65536" in refusal(tmp_path, "db load f.xls -o db")


def test_the_consensus_of_a_long_lattice(tmp_path):
    program = """
import math
from atiscore.decode import Arc, Lattice
said = [f"w{n * n % 997}" for n in range(20_000)]
arcs = [Arc(at, at + 1, word, math.log(p)) for at, own in enumerate(said) for word, p in ((own, 0.75), ("x", 0.25))]
lattice = Lattice("u", arcs, 0, len(said))
for found in lattice.mbr(), lattice.word_posteriors(" ".join(said)):
    print(found.text.split() == said, round(found.risk))
"""
    done = capped(tmp_path, "-c", program)
    assert done.stdout == "True 5000\n" * 2, done.stderr
