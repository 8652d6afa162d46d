"""Tables as people keep them, on their way into a database."""

import datetime
import sqlite3
from contextlib import closing

import pytest
from marked import corpus
from needs import need

from atiscore import AtiscoreWarning, Database, FileError, InputError, Tagger
from atiscore.query import answer, load_folder


@pytest.fixture
def rows(write, tmp_path):
    def load(text, name="part.csv"):
        load_folder(write(f"in/{name}", text).parent, tmp_path / "db")
        with Database(tmp_path / "db") as database:
            return database.execute("SELECT * FROM part")

    return load


@pytest.mark.filterwarnings("error::atiscore.AtiscoreWarning")
@pytest.mark.parametrize(
    ("cells", "read"),
    [
        ("4|NA|NULL|n/a", [4, None, None, None]),
        ("$2,400.50|$3|-$1.25|($8.00)", [2400.5, 3, -1.25, -8]),
        ("1,234,567|12|1,00,000", [1234567, 12, 100000]),
        ("1.234,50 €|7 €|2\u00a0000 €", [1234.5, 7, 2000]),
        ("12%|0.5%", [12, 0.5]),
        ("１２．５|3", [12.5, 3]),
        ("4 Jul 2021|March 9, 2022", ["2021-07-04", "2022-03-09"]),
        ("007|12", ["007", "12"]),
        ("+442075550147|+15550100123", ["+442075550147", "+15550100123"]),
        ("NA|SE|NULL", ["NA", "SE", None]),
        ("31/01/2025|2/3/2025", ["2025-01-31", "2025-03-02"]),
        ("1/31/2025 08:15|2/3/2025", ["2025-01-31 08:15", "2025-02-03"]),
        ("01.02.2025|NaT", ["2025-02-01", None]),
    ],
)
def test_cells(rows, cells, read):
    text = "id\tcell\n" + "".join(f"{n}\t{cell}\n" for n, cell in enumerate(cells.split("|")))
    assert [cell for _, cell in rows(text, "part.tsv")] == read


@pytest.mark.parametrize(
    ("text", "read", "warning"),
    [
        (
            "id;n\n1;8\n2;2.500",
            [8, 2500],
            "line 3: '2.500' in the column n is read as 2500, though it could mean 2.500",
        ),
        ('id,n\n1,"2,500"\n2,8', [2500, 8], "is read as 2500"),
        ("id,n\n1,01/02/2025", ["01/02/2025"], "could be 2025-02-01 or 2025-01-02"),
        ("id,n\n1,2\n2,3\n3,4\nAll,9", [2, 3, 4, 9], "line 5: the row adds up the others"),
        ("id,n\n1,$5\n2,£5", ["$5", "£5"], "another unit"),
        ("id,n\n1,5\n2,6\n3,ask", ["5", "6", "ask"], "line 4: 'ask' is not a number"),
    ],
)
def test_doubtful_cells_are_warned_of(rows, text, read, warning):
    with pytest.warns(AtiscoreWarning, match=warning):
        assert [cell for _, cell in rows(text)] == read


def test_an_index_column_codes_and_long_cells(rows):
    assert rows(",name,version\n0,nut,2.10\n1,bolt,2.1") == [("nut", "2.10"), ("bolt", "2.1")]
    assert rows(",name\nk,nut") == [("k", "nut")]
    assert rows("id,note\n1," + "x" * 200_000) == [(1, "x" * 200_000)]


@pytest.mark.parametrize(
    ("text", "question", "found"),
    [
        ("id,town\n1,York\n2,YORK\n3,Hull", "how many parts in york", [(2,)]),
        ("name,size\nnut,4\nnut,4\nnut,", "how many parts", [(3,)]),
        ("id,Mass (kg)\n1,9\n2,2", "parts with mass over 5", [(1, 9)]),
        ("id,made\n1,2020-05-06\n2,2021-11-30", "parts made after 2021-02-01", [(2, "2021-11-30")]),
    ],
)
def test_questions_get_what_the_table_means(rows, tmp_path, text, question, found):
    rows(text)
    with Database(tmp_path / "db") as database:
        assert answer(Tagger.train(corpus(ask="parts in {town:Hull}|list parts")), database, question).rows == found


def test_every_file_is_accounted_for(run, write):
    write("in/part.csv", "id,size\n1,NA\n2,3")
    write("in/notes.txt", "x")
    write("in/logo.png", "x")
    said = run("db", "load", "in", "-o", "db").stderr
    assert "the file notes.txt cannot be loaded" in said
    assert "Ignored the files logo.png, notes.txt." in said
    assert "part.csv: 2 rows of 2 columns.\n  Read 1 cell of size as missing, such as NA." in said


def test_each_sheet_of_a_workbook_is_a_table(tmp_path):
    pandas, _ = need("pandas"), need("python_calamine")
    with pandas.ExcelWriter(tmp_path / "stock.xlsx") as book:
        part = {"id": [1], "made": [datetime.date(2024, 2, 3)], "cost": [0.1 + 0.2], "note": ["a\nb"]}
        pandas.DataFrame(part).to_excel(book, sheet_name="Part", index=False)
        pandas.DataFrame({"town": ["Hull", "York"]}).to_excel(book, sheet_name="Depot")
    assert load_folder(tmp_path / "stock.xlsx", tmp_path / "db") == {"depot": 2, "part": 1}
    with Database(tmp_path / "db") as database:
        assert database.execute("SELECT * FROM part") == [(1, "2024-02-03", 0.3, "a\nb")]


def test_names_fold_as_in_sqlite(write, tmp_path):
    write("in/Öfen.csv", "id,Ära\n1,x")
    write("in/domain.yml", "tables: {Öfen: {key: ID, show: Ära}}")
    assert load_folder(tmp_path / "in", tmp_path / "db") == {"Öfen": 1}
    write("in/domain.yml", "tables: {Öfen: {key: id, show: ära}}")
    with pytest.raises(InputError, match=r"Öfen\.ära, which the data lacks"):
        load_folder(tmp_path / "in", tmp_path / "db")


def test_what_is_not_ours_is_replaced_only_by_force(write, tmp_path):
    table, path = write("in/part.csv", "id\n1"), tmp_path / "theirs.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE precious (x)")
    before = path.read_bytes()
    for output, cause in ((path, "another program's database"), (table, "one of the tables")):
        with pytest.raises(FileError, match=f"{cause}.*--force"):
            load_folder(table.parent, output)
    assert path.read_bytes() == before
    assert load_folder(table.parent, path, force=True) == load_folder(table, path) == {"part": 1}


def test_a_locked_database_is_not_called_damaged(rows, tmp_path):
    rows("id\n1")
    with closing(sqlite3.connect(tmp_path / "db")) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        with pytest.raises(FileError, match="locked by another program"):
            Database(tmp_path / "db")


def test_a_row_is_printed_on_one_line(rows, run, tmp_path):
    rows('id,note\n1,"two\nlines"')
    Tagger.train(corpus(ask="list parts")).save(tmp_path / "m")
    assert "1  two lines" in run("ask", "m", "--db", "db", "list parts").stdout
