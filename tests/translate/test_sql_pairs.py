"""Translators that learn from SQL, and forms whose variables have types or are used again. All is model-written."""

import csv
import json
import sqlite3
from contextlib import closing

import pytest
from needs import need

import atiscore
from atiscore import AtiscoreWarning, Database, InputError, Translator
from atiscore.query import answer
from atiscore.trees import Canon, read_tree
from atiscore.trees._sql_reading import read_sql
from atiscore.trees._sql_writing import bound_sql, write_sql

HARBOUR = """
CREATE TABLE boat (name TEXT, port TEXT, "Crew Size" INT, tons REAL);
CREATE TABLE port (port TEXT, depth INT);
INSERT INTO boat VALUES ('Gull', 'Oban', 3, 12), ('Tern', 'Oban', 5, 40), ('Skua', 'St John''s', 2, 9),
    ('Auk', 'Cork', 8, 75), ('Puffin', 'Tromsø', 4, 30), ('Shag', 'Wick', 4, -1), ('Loon', 'Hull', 1, 5);
INSERT INTO port VALUES ('Oban', 9), ('Cork', 14), ('Wick', 4);
"""
PAIRS = [
    pair
    for port, tons in (("Oban", 10), ("Cork", 35), ("Wick", 20), ("Hull", 7))
    for pair in (
        (f"boats in {port}", f"SELECT b.name, b.tons AS weight FROM boat b WHERE b.port = '{port}'"),
        (f"how many boats does {port} have", f'SELECT count(*) FROM boat WHERE port = "{port}"'),
        (f"boats over {tons} tons", f"SELECT name FROM boat WHERE tons > {tons}"),
    )
]


@pytest.fixture(autouse=True)
def _sqlglot():
    need("sqlglot")


@pytest.fixture
def harbour(tmp_path):
    with closing(sqlite3.connect(tmp_path / "harbour.db")) as connection:
        connection.executescript(HARBOUR)
    with Database(tmp_path / "harbour.db") as database:
        yield database


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT name FROM boat WHERE port = 'St John''s' OR tons BETWEEN -2 AND 5.5",
        """SELECT name FROM boat WHERE (port = "Oban" OR port = 'Cork') AND tons > "Crew Size" * 5""",
        "SELECT a.name FROM boat a WHERE a.tons = (SELECT max(b.tons) FROM boat b WHERE b.port = a.port)",
        "SELECT name FROM boat WHERE port = 'Oban' AND tons = (SELECT max(tons) FROM boat WHERE port = 'Oban')",
        "SELECT name FROM boat WHERE port = 'Oban' AND tons = (SELECT min(tons) FROM boat WHERE tons > 9)",
        "SELECT a.name, b.name FROM boat a JOIN boat b ON a.port = b.port AND a.name < b.name",
        "SELECT port, count(*) n FROM boat LEFT JOIN port USING (port) GROUP BY 1 HAVING n > 0 ORDER BY 1 LIMIT 3",
        "SELECT max(d.n) FROM (SELECT count(*) AS n FROM boat WHERE tons > 0 GROUP BY port) d",
        "SELECT port FROM boat WHERE name LIKE '%u%' EXCEPT SELECT port FROM port WHERE depth IN (4, 9)",
        "WITH deep AS (SELECT port FROM port WHERE depth > 5) SELECT name || '?' FROM boat WHERE port NOT IN deep",
        "select distinct port from boat where not exists (select 1 from port p where p.port = boat.port);",
    ],
)
def test_a_query_survives_as_a_tree(harbour, sql):
    tree, rows = read_sql(sql, {"crew size"}), sorted(harbour.execute(sql))
    assert sorted(harbour.execute(*bound_sql(tree))) == sorted(harbour.execute(write_sql(tree))) == rows != []
    assert "Oban" not in bound_sql(tree)[0]


@pytest.mark.parametrize(
    "value",
    [
        *(f"CAST(tons AS {kind}) / 2" for kind in ("NUMERIC", "decimal(9, 2)", "STRING", "BOOLEAN", "DATE", "FLOAT")),
        "cast (CAST(tons / 2 AS unsigned big int) AS VARCHAR(9))",
        "CAST((SELECT max(depth) AS d FROM port) AS NUMERIC) / 4",
        "0x1F + 0XfffffffffffffffE - 0xFFFFFFFFFFFFFFFF",
        "x'07' || ' 0x07 CAST(a AS DATE)'",
        "tons > 0x0A",
    ],
)
def test_casts_and_literals_mean_what_they_do_to_sqlite(harbour, value):
    sql = f"SELECT {value} FROM boat"
    assert repr(harbour.execute(write_sql(read_sql(sql)))) == repr(harbour.execute(sql))


def test_aliases_do_not_matter():
    assert read_sql("SELECT T1.name FROM BOAT AS T1 WHERE T1.tons > 3") == read_sql(
        "select name from boat where tons>3"
    )


@pytest.mark.parametrize(
    "sql", ["DROP TABLE boat", "SELECT 1; DROP TABLE boat", "SELECT a FROM (", "SELECT ? FROM boat"]
)
def test_what_is_not_one_query_is_refused_with_its_line(write, sql):
    with pytest.raises(InputError, match=r"pairs\.tsv, line 2"):
        Translator.train(write("pairs.tsv", f"all boats\tSELECT name FROM boat\nmore\t{sql}\n"))


def test_the_database_gives_the_names(harbour, tmp_path):
    Translator.train(PAIRS, database=harbour).save(tmp_path / "model")
    model = atiscore.load(tmp_path / "model")
    found = answer(model, harbour, "boats in st john's", stages=["translator"])
    assert (found.columns, found.rows) == (("name", "weight"), [("Skua", 9)])
    assert list(found.query.parameters.values()) == ["St John's"]
    assert "where port is St John's" in found.understood
    assert answer(model, harbour, "how many boats does tromso have", stages=["translator"]).rows == [(1,)]
    assert model.parse("boats over 60 tons").form == "SELECT name FROM boat WHERE tons > 60"
    assert model.evaluate(PAIRS).exact_match == 1
    for text in ("boats in Atlantis", "boats not in Oban", "boats under 60 tons", "boats in Oban over 20 tons"):
        assert answer(model, harbour, text, stages=["translator"]).query is None, text


def test_queries_that_do_not_run(harbour):
    bad = [(f"engines in {port}", f"SELECT engine FROM boat WHERE port = '{port}'") for port in ("Oban", "Cork")]
    with pytest.raises(InputError, match="no such column: engine"):
        Translator.train(bad, database=harbour)
    with pytest.warns(AtiscoreWarning, match="2 of the queries do not run"):
        model = Translator.train(PAIRS + bad, database=harbour)
    assert "no such column" in answer(model, harbour, "engines in Oban").rejected[0][1]


def test_the_commands(run, write, harbour):
    write("pairs.tsv", "question\tsql\n" + "".join(f"{text}\t{sql}\n" for text, sql in PAIRS))
    run("train", "translator", "pairs.tsv", "--db", "harbour.db", "-o", "m")
    found = json.loads(run("ask", "m", "--db", "harbour.db", "--json", "boats over 50 tons").stdout)
    assert (found["stage"], found["rows"]) == ("translator", [["Auk"]])
    assert json.loads(run("eval", "m", "pairs.tsv", "--json").stdout)["exact_match"] == 1
    assert json.loads(run("eval", "m", "pairs.tsv", "--db", "harbour.db", "--json").stdout)["right_answers"] == 1


def test_a_table_with_a_header_may_hold_the_pairs(tmp_path):
    with open(tmp_path / "pairs.csv", "w", newline="") as file:
        csv.writer(file).writerows([("sql", "question"), *((sql, text) for text, sql in PAIRS)])
    assert Translator.train(tmp_path / "pairs.csv").evaluate(PAIRS).exact_match == 1


def test_answers_are_judged_by_the_same_tables(run, write, harbour):
    write("pairs.csv", 'id;SQL;Question\n1;"SELECT count(*)\nFROM boat";how many boats\n2;SELECT 5;how many ports\n')
    report = json.loads(run("db", "eval", "harbour.db", "pairs.csv", "--json").stdout)
    assert (report["judged"], report["right_answers"]) == (2, 0.5)


def test_variables_may_have_types_and_be_used_again():
    form = "(argmax (lambda $0:e (and ({} $0) (at $0 {}:p))) (lambda $0:e (length $0)))"
    pairs = [(f"longest {a} at {b}", form.format(a, b)) for a in ("pier", "ship") for b in ("oban", "cork", "wick")]
    model = Translator.train(pairs)
    assert model.evaluate(pairs).exact_match == 1
    found = model.parse("longest ship at cork")
    assert found.form.endswith("( lambda $1:e ( length $1 ) ) )")
    assert model.same_meaning(found.tree, read_tree(form.format("ship", "cork")))


@pytest.mark.parametrize(
    ("a", "b", "is_same"),
    [
        ("(f (lambda $0 (p $0)) (lambda $0 (q $0)))", "(f (lambda $3 (p $3)) (lambda $1 (q $1)))", True),
        ("(lambda $0 (exists $0 (p $0)))", "(lambda $0 (exists $1 (p $0)))", False),
        ("(lambda $0:e (p $0))", "(lambda $5:e (p $5))", True),
        ("(lambda $0:e (p $0))", "(lambda $0:i (p $0))", False),
        ("(f (p ?x) (q ?x))", "(f (p ?x) (q ?y))", False),
    ],
)
def test_a_variable_belongs_to_its_binder(a, b, is_same):
    a, b = read_tree(a), read_tree(b)
    canon = Canon.infer([a, b], "sexpr")
    assert (canon.meaning(a) == canon.meaning(b)) == is_same
