"""Loading folders, and the guards on the connection."""

import sqlite3
from contextlib import closing

import pytest

from atiscore.core import InputError
from atiscore.query import Database, Domain, QueryError, load_folder

PLAIN = "tables: {t: {key: a}}\n"


@pytest.fixture
def load(write, tmp_path):
    def load_files(text, description=PLAIN, name="t.csv"):
        write(f"in/{name}", text)
        write("in/domain.yml", description)
        load_folder(tmp_path / "in", tmp_path / "out.sqlite")
        return tmp_path / "out.sqlite"

    return load_files


def test_columns_are_typed(load):
    text = 'a;zip;pri`ce;order\r\n1;02139;1.5;"x;\ny"\r\n2;10001;;z\r\n'.encode("utf-16")
    with Database(load(text)) as database:
        assert database.execute("SELECT * FROM t") == [(1, "02139", 1.5, "x;\ny"), (2, "10001", None, "z")]


@pytest.mark.parametrize(
    "text",
    [
        "Stock report,,\n\na,b,c\n1,x ,1200.5\n,,\n2,y,3\n",
        "sep=;\na;b;c;\n1;x;1200,5;\n2;y;3;\n",
        "a\tb\tc\n1\tx\t1.2005E+03\n2\ty\t3\n",
    ],
)
def test_spreadsheets_give_the_clean_table(load, text):
    with Database(load(text)) as database:
        assert database.execute("SELECT * FROM t") == [(1, "x", 1200.5), (2, "y", 3)]


def test_headerless_files(load):
    with Database(load('"x, y",\t 0540, ""\n', "tables: {t: {file: RAW, columns: a b c}}", "RAW.TAB")) as database:
        assert database.execute("SELECT a, b, c FROM t") == [("x, y", 540, None)]


@pytest.mark.parametrize(
    ("text", "description", "cause"),
    [
        ("a,b\n1,2\n3\n", PLAIN, "t.csv, line 3: it has 1 cells"),
        ("a,A\n", PLAIN, "repeated name"),
        ("", PLAIN, "no header"),
        ('a\n"open\n', PLAIN, "line 2: the row cannot be split"),
        ("b\n1\n", PLAIN, "t.a, which the data lacks"),
        ("a\n1\n", "tables: {t: {}, u: {}}", "table u"),
        ("a\n1\n", "tables: [", "not YAML"),
        ("a\n1\n", "tables: {t: {kee: a}}", "unknown key 'kee'"),
        ("a\n1\n", PLAIN + "predicates: {p: {args: t, sql: '{0.x.a}'}}", "a link of t"),
        ("a\n1\n", PLAIN + "predicates: {p: {args: t, sql: '{1}'}}", "argument's number"),
        ("a\n1\n", PLAIN + "macros: {m: '@m'}\npredicates: {p: {args: t, sql: '@m'}}", "circular"),
    ],
)
def test_a_fault_is_named_and_the_old_file_stays(load, write, text, description, cause):
    old = write("out.sqlite", "old")
    with pytest.raises(InputError, match=cause):
        load(text, description)
    assert old.read_text() == "old"


def test_a_known_description_is_recognised_by_its_tables(write, tmp_path):
    write("in/t.csv", "a\n1\n")
    load_folder(tmp_path / "in", tmp_path / "db", known=[Domain("tables: {u: {}}"), Domain("name: mine\n" + PLAIN)])
    with Database(tmp_path / "db") as database:
        assert database.domain.name == "mine"


def test_the_connection_is_read_only_and_has_a_time_limit(load, tmp_path):
    with Database(load("a\n1\n"), time_limit=0.05) as database:
        for sql in ("DELETE FROM t", "PRAGMA query_only = OFF", f"ATTACH '{tmp_path / 'new'}' AS new"):
            with pytest.raises(QueryError, match="refuses"):
                database.execute(sql)
        with pytest.raises(QueryError, match="ran for over"):
            database.execute("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n")
        assert database.execute("SELECT a FROM t") == [(1,)]
    assert not (tmp_path / "new").exists()


def test_other_files_are_refused(load, write):
    with pytest.raises(InputError, match="damaged"):
        Database(write("broken", "SQLite format 3\0" + "x" * 200))
    path = load("a\n1\n")
    changes = {"UPDATE _atiscore SET format = 99": "format is 99", "DROP TABLE _atiscore; DROP TABLE t": "no table"}
    for change, cause in changes.items():
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(change)
        with pytest.raises(InputError, match=cause):
            Database(path)
