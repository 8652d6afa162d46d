"""SQLite files that rely on their own program's collations, functions and modules."""

import sqlite3
from contextlib import closing

import pytest

from atiscore import AtiscoreWarning, Database
from atiscore.query import answer

ROWS = "INSERT INTO boats (name, port, tons) VALUES ('Gull', 'Oban', 12), ('Tern', 'OBAN', 40), ('Auk', 'Cork', 75);"
BOATS = f"CREATE TABLE boats (name TEXT PRIMARY KEY, port TEXT COLLATE NOCASE, tons REAL); {ROWS}"


@pytest.fixture
def made(tmp_path):
    def make(script):
        with closing(sqlite3.connect(tmp_path / "fleet.db")) as connection:
            connection.create_collation("backwards", lambda a, b: (a < b) - (a > b))
            connection.create_function("own", 1, str.upper, deterministic=True)
            connection.executescript(script)
        return tmp_path / "fleet.db"

    return make


def asked(database, question):
    return answer(None, database, question).rows


def test_rows_whose_key_is_null_are_told_apart(made):
    script = BOATS + "INSERT INTO boats VALUES (NULL, 'Cork', 5), (NULL, 'Cork', 5);"
    script += "CREATE TABLE trips (id INTEGER PRIMARY KEY, boat TEXT); INSERT INTO trips VALUES (1, 'Auk'), (2, 'Auk');"
    with Database(made(script)) as database:
        assert asked(database, "how many boats") == [(5,)]
        assert asked(database, "total tons of boats with port Cork") == [(85,)]
        assert len(asked(database, "boats with no trips")) == 4


@pytest.mark.parametrize(
    "table",
    [
        "(name TEXT COLLATE backwards PRIMARY KEY, port TEXT COLLATE NOCASE, tons REAL)",
        '(name TEXT COLLATE "backwards" PRIMARY KEY, port TEXT COLLATE NOCASE, tons REAL) WITHOUT ROWID',
        "(name TEXT, port TEXT COLLATE NOCASE, tons REAL); CREATE INDEX i ON boats (name collate [backwards])",
    ],
)
def test_a_private_collation_hides_no_row(made, table):
    path = made(f"CREATE TABLE boats {table}; {ROWS}")
    before = path.read_bytes()
    with pytest.warns(AtiscoreWarning, match="the collation backwards"):
        database = Database(path)
    with database:
        for name, tons in (("Gull", 12), ("Tern", 40), ("Auk", 75)):
            assert asked(database, f"tons of {name}") == [(tons,)]
        assert database.execute("SELECT count(*) FROM boats WHERE name IN (SELECT name FROM boats)") == [(3,)]
        assert database.execute("SELECT count(*), count(DISTINCT port) FROM boats") == [(3, 2)]
        with pytest.raises(ValueError, match="readonly"):
            database.execute("DELETE FROM boats")
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("script", "left_out"),
    [
        (
            "CREATE INDEX i ON boats (own(name)) WHERE own(port) > ''; CREATE VIEW v AS SELECT own(name) FROM boats",
            "view v",
        ),
        ("ALTER TABLE boats ADD COLUMN loud TEXT AS (own(name))", "boats.loud"),
        (
            "CREATE TABLE near_chunks (port); INSERT INTO near_chunks VALUES ('Cork'); PRAGMA writable_schema = ON;"
            "INSERT INTO sqlite_master VALUES ('table', 'near', 'near', 0, 'CREATE VIRTUAL TABLE near USING gone(a)')",
            "virtual table near cannot, nor the shadow table near_chunks",
        ),
        ("CREATE VIRTUAL TABLE area USING rtree(id, low, high); INSERT INTO area VALUES (1, 2, 3)", "area_node"),
        ("CREATE VIRTUAL TABLE old USING fts4(port); INSERT INTO old SELECT port FROM boats", "old_content"),
        ("CREATE VIRTUAL TABLE find USING fts5(port); INSERT INTO find SELECT port FROM boats", "find_content"),
    ],
)
def test_what_only_the_program_can_read_is_left_out(made, script, left_out):
    with pytest.warns(AtiscoreWarning, match=left_out):
        database = Database(made(BOATS + script))
    with database:
        assert database.schema == {"boats": ["name", "port", "tons"]}
        assert asked(database, "how many boats in Cork") == [(1,)]
        assert database.execute("SELECT count(*) FROM boats") == [(3,)]


@pytest.mark.skipif(sqlite3.sqlite_version_info < (3, 37), reason="SQLite does not yet mark shadow tables")
def test_a_table_that_is_only_named_like_a_shadow_stays(made):
    script = "CREATE TABLE find_content (port); CREATE TABLE find_history (port);"
    script += "CREATE VIRTUAL TABLE find USING fts5(port, content='find_content')"
    with pytest.warns(AtiscoreWarning, match="find_idx"), Database(made(script)) as database:
        assert list(database.schema) == ["find_content", "find_history"]
