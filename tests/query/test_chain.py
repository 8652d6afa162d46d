"""The database graph, the fallback chain, inferred descriptions, and a conversation's state and prompt."""

import json
import os
import subprocess
import sys
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from atiscore import HVS, Conversation, Database, Frame, InputError, Slot, Tagger
from atiscore.query import Domain, QueryError, answer, load_folder
from atiscore.query._evaluation import evaluate_answers, read_cases
from atiscore.query.understanding._graph import Edge, connect

TABLES = st.sampled_from("abcde")
PAIRS = list(combinations("abcde", 2))
ROUTE = "SELECT flight FROM flight WHERE origin = 'boston' AND destination = 'denver' ORDER BY 1"


def price(tables, edges, groups):
    """What a connected graph costs, or None if it is in pieces or misses a group."""
    reached = {min(tables)}
    for _ in edges:
        reached |= {end for edge in edges if reached & set(edge[:2]) for end in edge[:2]}
    if reached != tables or not all(tables & set(group) for group in groups):
        return None
    return sum(edge.cost for edge in edges) + sum(min(group[t] for t in tables & set(group)) for group in groups)


@given(
    st.dictionaries(st.sampled_from(PAIRS), st.integers(1, 9), max_size=7),
    st.lists(st.lists(TABLES, min_size=1, max_size=3, unique=True), min_size=1, max_size=4, unique_by=tuple),
)
def test_the_connecting_tree_is_the_cheapest(costs, options):
    edges = [Edge(a, b, "f", cost) for (a, b), cost in costs.items()]
    groups = [{table: 3 * rank for rank, table in enumerate(group)} for group in options]
    subsets = [some for size in range(1, 5) for some in combinations(edges, size)]
    graphs = [({table}, ()) for table in "abcde"] + [({t for e in some for t in e[:2]}, some) for some in subsets]
    prices = [found for graph in graphs if (found := price(*graph, groups)) is not None]
    if prices:
        assert price(*connect(edges, groups), groups) == min(prices)
    else:
        with pytest.raises(QueryError, match="connects"):
            connect(edges, groups)


@pytest.fixture(scope="module")
def demo_db(timetable):
    with Database(timetable[1] / "db") as database:
        yield database


@pytest.mark.parametrize("stage", ["translator", "fragments", "templates"])
def test_each_stage_answers_alone(timetable, tagger, demo_db, stage):
    found = answer([timetable[0], tagger], demo_db, "Show me uh flights from from Boston to Denver.", stages=[stage])
    assert found.stage == stage
    assert [row[:1] for row in found.rows] == demo_db.execute(ROUTE) != []


def test_templates_serve_what_the_grammar_cannot(tagger, hvs, demo_db):
    for model in (tagger, hvs):
        found = answer(model, demo_db, "which flights leave boston for denver")
        assert (found.stage, [source for source, _ in found.rejected]) == ("templates", ["fragments"])
        assert [row[:1] for row in found.rows] == demo_db.execute(ROUTE)


@pytest.mark.parametrize("text", ["", "?", "play some jazz", "what is the weather in boston", "flights to narnia"])
def test_other_topics_are_not_understood(timetable, tagger, demo_db, text):
    for model in (timetable[0], tagger):
        found = answer(model, demo_db, text)
        assert (found.stage, found.form, found.rows) == (None, None, [])
        assert found.rejected


WORDS = "flights from to boston denver monday those their prices return then cheapest not 7 how many airlines x ( $0 @0"


@given(st.lists(st.lists(st.sampled_from(WORDS.split()), max_size=6).map(" ".join), max_size=5))
def test_any_dialogue_runs_and_its_state_survives(tagger, demo_db, turns):
    conversation, twin = Conversation(tagger, demo_db), Conversation(tagger, demo_db)
    for text in turns:
        before = json.loads(json.dumps(conversation.state()))
        twin.restore(before)
        found = conversation.ask(text)
        assert found == twin.ask(text)
        assert found.stage or conversation.state() == before


def test_a_conversation_is_saved_restored_and_reset(tagger, demo_db, tmp_path):
    first, second = Conversation(tagger, demo_db), Conversation(tagger, demo_db)
    first.ask("flights from boston to denver on monday")
    first.ask("the return flights")
    assert first.current_leg == 1
    assert first.legs[1] == ["( from _ denver:city )", "( to _ boston:city )"]
    first.save(tmp_path / "state")
    second.restore(tmp_path / "state")
    assert second.ask("their prices") == first.ask("their prices")
    assert second.ask("start over").stage == "reset"
    assert (second.legs, second.ask("their prices").stage) == ([], None)


@pytest.mark.parametrize(
    "change", [{"format": 2}, {"legs": 3}, {"legs": [["(from"]]}, {"current": 5}, {"current": 0.5}, {"shown": [{}]}]
)
def test_a_bad_state_is_refused_and_the_old_one_stays(tagger, demo_db, write, change):
    conversation = Conversation(tagger, demo_db)
    conversation.ask("flights from boston to denver")
    state = conversation.state()
    with pytest.raises(InputError, match=r"bad\.json"):
        conversation.restore(write("bad.json", json.dumps(state | change)))
    assert conversation.state() == state


def test_the_command_line_keeps_a_dialogue(timetable, tagger, demo_db, run, tmp_path):
    tagger.save(tmp_path / "slots")
    ask = ("ask", timetable[1] / "model", "--db", timetable[1] / "db", "--fallback", "slots", "--state", "s", "--json")
    lines = run(*ask, "--dialogue", stdin="flights from denver to boston\n\n/legs\n").stdout.splitlines()
    assert [json.loads(line)["stage"] for line in lines] == ["translator", None, "command"]
    back = json.loads(run(*ask, "the return flights").stdout)
    assert [(row[0],) for row in back["rows"]] == demo_db.execute(ROUTE)


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_the_prompt(timetable, tmp_path):
    ours, theirs = os.openpty()
    os.write(ours, b"flights from boston to denver\n/restore missing\n/save kept\n/legs\n/quit\n")
    command = [sys.executable, "-m", "atiscore", "ask", timetable[1] / "model", "--db", timetable[1] / "db"]
    done = subprocess.run([*command, "--dialogue"], stdin=theirs, capture_output=True, cwd=tmp_path, timeout=60)
    os.close(ours), os.close(theirs)
    assert done.returncode == 0
    assert b"missing: cannot read" in done.stderr
    assert b"* 1. (from _ boston:city)" in done.stdout
    assert json.loads((tmp_path / "kept").read_text())["legs"]


PLACES = "id,name,Cuisine,town_id,Set Price\n1,Blue Door,thai,1,20\n2,O'Neil (new),irish,1,35\n3,Mare_Alto,thai,2,50\n"


@pytest.fixture
def places(write, tmp_path):
    write("in/restaurants.csv", PLACES)
    write("in/town.csv", "id,name,county_id\n1,Ashford,7\n2,Brill,8\n")
    write("in/county.csv", "id,name\n7,Kent\n8,Bucks\n")
    load_folder(tmp_path / "in", tmp_path / "db")
    with Database(tmp_path / "db") as database:
        yield database


@pytest.fixture(scope="module")
def german():
    return [
        Frame(f"ich suche {food} essen in {town}", "suche", (Slot("cuisine", food), Slot("town", town)))
        for food in ("thai", "irish")
        for town in ("ashford", "brill")
    ]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("thai restaurants in Kent", [1]),  # through the towns, which are not mentioned
        ("restaurants with set price over 30", [2, 3]),
        ("the restaurant with the highest set price in ashford", [2]),
        ("which county is mare_alto in", [8]),
        ("set price of o'neil new", [35]),
        ("how many restaurants are not thai", [1]),
        ("restaurants in paris", None),
    ],
)
def test_a_description_is_inferred_from_the_tables(places, german, text, keys):
    found = answer(Tagger.train(german), places, text)
    assert ([row[0] for row in found.rows] if found.stage else None) == keys


@pytest.mark.parametrize("kind", [Tagger, HVS])
def test_slot_data_and_tables_are_enough(places, german, kind):
    found = answer(kind.train(german), places, "ich suche thai essen in Brill")
    assert (found.stage, found.rows[0][:2], len(found.rows)) == ("templates", (3, "Mare_Alto"), 1)


def test_an_inferred_description_can_be_edited_and_loaded(places, german, run, write, tmp_path):
    write("in/domain.yml", run("db", "describe", "db").stdout.replace("fillers: ", "fillers: kindly "))
    run("db", "load", "in", "-o", "again")
    with Database(tmp_path / "again") as database:
        conversation = Conversation(Tagger.train(german), database)
        assert conversation.ask("kindly list thai restaurants").confidence == 1
        assert [row[0] for row in conversation.ask("what about irish").rows] == [2]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("grammar: 'A ->> b'", "line 1 of the grammar"),
        ("names: {N: {type: n, sql: SELECT nothing}}", "names N"),
        ("names: {N: {type: m}}", "type of names N"),
        ("slots: {a: (f _}", "slot a"),
        ("dialogue: {table: t, ends: p}", "two ends"),
        ("include: other.yml", "also in another file"),
    ],
)
def test_bad_wording_is_refused_when_loading(write, tmp_path, more, cause):
    write("in/t.csv", "a\n1\n")
    write("in/other.yml", "types: {}")
    path = write("in/domain.yml", f"tables: {{t: {{key: a}}}}\ntypes: {{n: {{}}}}\n{more}\n")
    with pytest.raises(InputError, match=cause):
        load_folder(tmp_path / "in", tmp_path / "db", Domain.read(path))
    assert not (tmp_path / "db").exists()


def test_the_graph_adds_what_is_not_mentioned(atis_tagger, atis_db):
    with Database(atis_db) as database:
        found = answer(
            atis_tagger, database, "what types of aircraft can i get a first class ticket from philadelphia to dallas"
        )
        expected = database.execute("""
            SELECT DISTINCT aircraft_code FROM flight NATURAL JOIN equipment_sequence JOIN flight_fare USING (flight_id)
            JOIN fare USING (fare_id) JOIN fare_basis USING (fare_basis_code)
            WHERE class_type = 'FIRST' AND flight.from_airport = 'PHL' AND flight.to_airport IN ('DFW', 'DAL')""")
    assert found.stage == "fragments"
    assert {row[:1] for row in found.rows} == set(expected) != set()


def test_atis_floors(data, atis_translator, atis_tagger, atis_db, write):
    """Long references can take seconds each, and one that ran out of time would change the count."""
    cases = [c for c in read_cases(data / "atis-forms/sql-dev.tsv") if len(c.sql) < 900 and " OR " not in c.sql]
    path = write("quick.tsv", "\n".join(f"{case.text}\t{case.sql}" for case in cases))
    report = evaluate_answers([atis_translator, atis_tagger], path, atis_db)
    assert report["right_answers"] >= 0.87
    assert report["wrong_answers"] <= 0.1
    assert report["alone"]["translator"] >= 0.75
    assert report["alone"]["templates"] >= 0.75
