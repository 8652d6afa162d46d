"""No question is answered as another. The tables and the questions are model-written."""

import csv
import io
import json
import pickle
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from atiscore import Conversation, Database, InputError
from atiscore.query import answer, load_folder

NURSERY = """
CREATE TABLE Grower (GrowerId INTEGER PRIMARY KEY, Name TEXT, Town TEXT, Region TEXT, Staff INT) WITHOUT ROWID;
CREATE TABLE Plant (PlantId INTEGER PRIMARY KEY, Name TEXT, Family TEXT, Supplier INT REFERENCES Grower,
    UnitPrice REAL, "Height (cm)" INT, IsHardy INT, PottedOn DATE, Grade TEXT, Staff INT, Photo BLOB);
CREATE TABLE Frost (Site TEXT, Degrees TEXT);
CREATE TABLE Swap (Giver TEXT REFERENCES Grower (Name), Taker TEXT REFERENCES Grower (Name));
INSERT INTO Grower VALUES (1, 'Green Acre', 'Málaga', 'IN', 12), (2, 'Walla Walla', 'MALAGA', 'ME', 3),
    (3, 'Far Field', 'Ghent', 'OR', 40), (4, 'No Weeds', 'Bergen', NULL, 1);
INSERT INTO Plant VALUES (1, 'Red Oak', 'tree', 1, 40, 300, 1, '2030-01-15', 'A', 90, x'00ff'),
    (2, 'Lady Fern', 'fern', 1, 6.5, 60, 1, '2030-03-02', 'A+', 1, NULL),
    (3, 'Tree Fern', 'fern', 2, 40, 200, 0, '2031-03-20', 'B', 2, NULL),
    (4, '=Moss', 'moss', 3, 0.5, 2, 1, '2029-12-31', 'A-', 1, NULL),
    (5, 'Lemon', 'tree', 3, 25, '', 0, '2031-07-01', 'B', 1, NULL);
INSERT INTO Frost VALUES ('hill', '-12'), ('hill', '-12'), ('vale', '-3'), ('coast', '2');
INSERT INTO Swap VALUES ('Green Acre', 'Far Field'), ('Walla Walla', 'Far Field');
"""


@pytest.fixture(scope="module")
def nursery_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("nursery") / "nursery.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(NURSERY)
    return path


@pytest.fixture(scope="module")
def nursery(nursery_path):
    with Database(nursery_path) as database:
        yield database


ANSWERS = {
    "plants that aren't ferns": [1, 4, 5],
    "neither fern nor moss plants": [1, 5],
    "any plant but ferns": [1, 4, 5],
    "the next cheapest plant": [2],
    "growers in Bergen no Ghent": [3],
    "plants with price over $30": [1, 3],
    "what is the highest price of fern plants": [40],
    "who has the lowest height": [4],
    "Lemon's family": ["tree"],
    "plants with height under 0.1k": [2, 4],
    "non tree plants": [2, 3, 4],
    "plants except trees and ferns": [4],
    "I don't want moss plants": [1, 2, 3, 5],
    "fern or moss plants": [2, 3, 4],
    "hardy plants": [1, 2, 4],
    "plants that are not hardy": [3, 5],
    "plants with unit price at least 25": [1, 3, 5],
    "plants with price >= 25": [1, 3, 5],
    "plants with price not over 25": [2, 4, 5],
    "plants under $.75": [4],
    "plants with price 6-25": [2, 5],
    "plants over 100 cm": [1, 3],
    "the tallest plant": [1],
    "the second cheapest plant": [2],
    "the 3 cheapest plants": [4, 2, 5],
    "the 2nd most expensive plant": [5],
    "top 2 plants by height": [1, 3],
    "average price of fern plants": [23.25],
    "total height of plants": [562],
    "how many staff does Far Field have": [40],
    "prices of plants over $30": [40, 40],
    "plants potted on after 2030-03-02": [3, 5],
    "plants before 2 March 2030": [1, 4],
    "plants in march 2031": [3],
    "growers with staff over 10": [1, 3],
    "plants with staff over 10": [1],
    "plants from growers in Ghent": [4, 5],
    "growers in malaga": [1, 2],
    "growers in Bergen and Ghent": [3, 4],
    "growers in Bergen, no wait, Ghent": [3],
    "growers in Begren": [4],
    "plants by Walla Walla": [3],
    "the town of No Weeds": ["Bergen"],
    "growers with no plants": [4],
    "growers with the most plants": [1, 3],
    "growers with taker Far Field": [1, 2],
    "show me growers": [1, 2, 3, 4],
    "growers in ME": [2],
    "growers with region or": [3],
    "show me a list of plants": [1, 2, 3, 4, 5],
    "plants with grade A+": [2],
    "plants with grade a": [1],
    "how many frosts": [4],
    "sum of degrees": [-25],
    "frosts with degrees under -5": ["hill", "hill"],
}


@pytest.mark.parametrize("text", ANSWERS)
def test_any_sqlite_file_answers_with_no_model(nursery, text):
    found = answer(None, nursery, text)
    assert [row[0] for row in found.rows] == ANSWERS[text], (found.understood, found.rejected)
    assert found.understood
    assert not found.ignored


REFUSALS = {
    "poisonous plants": "poisonous",
    "fern plants in Lisbon": "lisbon",
    "the prettiest plant": "prettiest",
    "the cheapest tallest plant": "tallest",
    "median price of plants": "median",
    "fern plants with price over 3 per pot": "per",
    "fern plants 7": "7",
    "plants and their growers": "growers",
    "fern plants for about 7 dollars": "about",
    "fern plants over 5 kg": "",
    "hardy fern plants yesterday": "yesterday",
    "fern plants not": "not",
    "plants over 10": "unit price",
    "staff": "growers",
    "growers with swaps": "several ways",
    "growers not in tree": "some plants or of all",
    "plants after 30 February 2030": "30",
    "the family of the family of Lemon": "family",
    "the second one": "",
}


@pytest.mark.parametrize("text", REFUSALS)
def test_a_refusal_names_what_is_left_over(nursery, text):
    found = answer(None, nursery, text)
    assert (found.to_dict()["sql"], found.rows, found.understood) == (None, [], None)
    assert REFUSALS[text] in found.rejected[0][1]


def test_other_words_are_reported(nursery):
    found = answer(None, nursery, "fern plants under $10 thankyouverymuch")
    assert (found.to_dict()["ignored"], [row[0] for row in found.rows]) == (["thankyouverymuch"], [2])
    assert found.understood == "plants with family fern, with unit price under 10"
    assert answer(None, nursery, "growers in Begren").respelt == (("Begren", "bergen"),)
    assert len(found) == 7
    assert pickle.loads(pickle.dumps(found)).ignored == found.ignored


def test_a_dialogue_points_at_earlier_rows(nursery):
    talk = Conversation(None, nursery)
    turns = {
        "plants over $20": [1, 3, 5], "cheaper ones": [2, 4], "the second one": [4], "the 9th one": [],
        "tree plants": [1, 5], "no, fern": [2, 3], "not hardy": [3],
    }  # fmt: skip
    assert {text: [row[0] for row in talk.ask(text).rows] for text in turns} == turns


WORDS = (
    "plants growers not no or and fern Ghent ME price staff height over at least 3 2030 -4 $ cm the second cheapest "
    "most average total how many of in one top by hardy those cheaper wait, between taker Lemon"
)


@given(st.lists(st.lists(st.sampled_from(WORDS.split()), max_size=8).map(" ".join), max_size=3))
def test_a_negation_is_never_passed_over(nursery, turns):
    talk = Conversation(None, nursery)
    for text in turns:
        talk.ask(text)
        found = answer(None, nursery, text)
        if found.query and text.split().count("not") == 1 and not {"no", "wait,"} & set(text.split()):
            assert any(sign in found.form for sign in ("( not", "( <", "( >", " 0:number"))


@pytest.mark.parametrize("stage", ["translator", "fragments", "templates"])
def test_no_stage_gets_past_the_check(timetable, tagger, stage):
    models, route = [timetable[0], tagger], "flights from boston to denver"
    with Database(timetable[1] / "db") as database:
        monday = answer(models, database, f"{route} on monday", stages=[stage])
        assert monday.understood == "flights from boston, to denver, on monday"
        others = answer(models, database, f"{route} not on monday", stages=[stage])
        assert others.stage == (stage if stage == "fragments" else None)
        assert set(others.rows).isdisjoint(monday.rows)
        for more in ("under $80", "with 2 stops", "this weekend", "on a Zeppelin", "that are fastest"):
            assert answer(models, database, f"{route} {more}", stages=[stage]).stage is None, more


def test_the_command_leaves_the_file_alone(run, nursery_path, tmp_path):
    before = nursery_path.read_bytes(), sorted(nursery_path.parent.iterdir())
    said = run("db", "ask", nursery_path, "the cheapest plant").stdout
    assert "Understood: plants: those with the lowest unit price" in said
    assert "argmin" not in said
    assert "argmin" in run("db", "ask", nursery_path, "the cheapest plant", "--form").stdout
    assert json.loads(run("ask", "--db", nursery_path, "the tallest plant", "--json").stdout)["rows"][0][-1] == "00ff"
    header, row = csv.reader(io.StringIO(run("db", "ask", nursery_path, "moss plants", "--csv").stdout))
    assert (header[:2], row[:2]) == (["PlantId", "Name"], ["4", "'=Moss"])
    assert run("db", "ask", nursery_path, "degrees of vale", "--csv").stdout.split()[1:] == ["-3"]
    assert (nursery_path.read_bytes(), sorted(nursery_path.parent.iterdir())) == before


def test_a_table_needs_no_loading(run, write, tmp_path):
    write("2031 seeds.csv", "name,PackPrice\npea,2\nbean,3\npea,2\n")
    assert json.loads(run("db", "ask", "2031 seeds.csv", "how many seeds", "--json").stdout)["rows"] == [[3]]
    write("pairs.tsv", "total pack price\tSELECT 7\nhow many seeds\tSELECT 2\nhow tasty\tSELECT 1\n")
    report = json.loads(run("db", "eval", "2031 seeds.csv", "pairs.tsv", "--json").stdout)
    assert [report[key] for key in ("right_answers", "wrong_answers", "refused")] == pytest.approx([1 / 3] * 3)
    with pytest.raises(InputError, match="db ask"):
        load_folder(write("other.sqlite", b"SQLite format 3\0" + bytes(100)), tmp_path / "out")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("thai cafes in Brill", [3]),
        ("show me cafes", [1, 2, 3]),
        ("cafes with price over 30", [2, 3]),
        ("the cafe with the highest price in ashford", [2]),
        ("how many cafes are not thai", [1]),
        ("thai or irish cafes", [1, 2, 3]),
        ("price of C++ Corner", [35]),
        ("cafes not in Brill", []),
        ("cheapest thai cafes in Ashford", []),
    ],
)
def test_a_description_inferred_by_format_1_still_serves(text, keys):
    with Database(Path(__file__).parents[1] / "data/format-1/inferred.sqlite") as database:
        assert [row[0] for row in answer(None, database, text).rows] == keys
