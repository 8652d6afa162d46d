"""Model-written dialogues on the demo's database. Each turn's rows are checked against SQL written apart.

The demo's description has no words for some moves, so `RICHER` is played on the same rows with a few more rules.
"""

import csv
import sqlite3
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import pytest
import yaml
from dialogues import NOT_UNDERSTOOD, play

from atiscore import Database, demo
from atiscore.query import Domain, load_folder

MORE_RULES = """
MODIFIER -> 'except' AIRLINE {(not (with _ $2))} | 'to' CITY 'or' CITY {(or (to _ $2) (to _ $4))}
MODIFIER -> 'over' AMOUNT {(> (fare _) $2)} | 'under' AMOUNT {(< (fare _) $2)} | 'budget' {(budget _)}
MODIFIER -> 'stopping' {(stopping _)} | 'number' AMOUNT {(number _ $2)}
MODIFIER -> 'outbound' {(!leg 1)} | 'second leg' {(!leg 2)} | 'final leg' {(!leg last)}
MODIFIER -> 'any airline' {(!drop with)} | 'all flights' {!drop (!noun flight)}
MODIFIER -> 'those flights' {(!refer flight) (!noun flight)} | 'every' DAY {(runs _ $2)}
AMOUNT -> FIGURE {@number}
NOMINAL -> 'timetable' {(!noun schedule)}
"""
MORE_PREDICATES = {
    "budget": {"args": "flight", "sql": "{0.fare} < 250"},
    "stopping": {"args": "flight", "sql": "{0.stops} > 0"},
    "number": {"args": "flight number", "sql": "{0.flight} = {1}"},
    "runs": {"args": "schedule day", "sql": "{0.day} = {1}"},
}
MORE_DIALOGUE = {"alone": "number", "kinds": {"stops": "nonstop stopping"}, "scales": {"price": "budget fare"}}


def flights(origin, destination, *conditions):
    ends = [f"{column} = '{city}'" for column, city in (("origin", origin), ("destination", destination)) if city]
    return f"SELECT flight FROM flight WHERE {' AND '.join([*ends, *conditions])}"


def on(day):
    return f"flight IN (SELECT flight FROM schedule WHERE day = '{day}')"


def by(airline):
    return f"airline = '{airline}'"


def of(columns, rows):
    return f"SELECT {columns} FROM flight WHERE flight IN ({rows})"


def extreme(function, column, rows):
    return f"{of('flight', rows)} AND {column} = ({of(f'{function}({column})', rows)})"


def leaving(*conditions):
    """Two cities have only three flights between them, so conditions are tried on all that leave one."""
    return flights("boston", None, *conditions)


NONSTOP, MORNING, EVENING = "stops = 0", "departs < '12:00'", "departs >= '18:00'"
ALL = ("show me flights from boston", leaving())
MONDAY = ("show me flights from boston on monday", leaving(on("monday")))
OUT = ("flights from boston to dallas", flights("boston", "dallas"))
DATED = ("flights from boston to dallas on saturday", flights("boston", "dallas", on("saturday")))
HOME = flights("dallas", "boston")
TIMETABLE = ("the timetable every monday", "SELECT flight, day FROM schedule WHERE day = 'monday'")

BUNDLED = {
    "narrowing": [
        MONDAY,
        ("only nonstop", leaving(on("monday"), NONSTOP)),
        ("in the morning", leaving(on("monday"), NONSTOP, MORNING)),
    ],
    "another day": [MONDAY, ("What about Saturday?", leaving(on("saturday"))), ("and sunday", leaving(on("sunday")))],
    "another period and airline": [
        ("morning flights from boston with skylark", leaving(MORNING, by("skylark"))),
        ("what about northwind", leaving(MORNING, by("northwind"))),
        ("in the evening", leaving(EVENING, by("northwind"))),
    ],
    "the return has its own conditions": [
        DATED,
        ("show me the return flights", HOME),
        ("on wednesday", flights("dallas", "boston", on("wednesday"))),
        ("the flights to dallas", DATED[1]),
        ("and the return flights", flights("dallas", "boston", on("wednesday"))),
    ],
    "the return in one breath": [OUT, ("return flights on wednesday", flights("dallas", "boston", on("wednesday")))],
    "their prices": [MONDAY, ("what are their prices", of("fare", MONDAY[1]))],
    "those flights, after their prices": [
        MONDAY,
        ("their fares", of("fare", MONDAY[1])),
        ("which of those are with skylark", leaving(on("monday"), by("skylark"))),
    ],
    "those are the rows returned": [MONDAY, ("which of those fly on saturday", leaving(on("monday"), on("saturday")))],
    "those are the rows that suit": [
        MONDAY,
        ("what about saturday", leaving(on("saturday"))),
        ("which of those are nonstop", leaving(on("saturday"), NONSTOP)),
    ],
    "the one row": [
        ("show me the earliest flight from boston", extreme("min", "departs", leaving())),
        ("how much are those", of("fare", extreme("min", "departs", leaving()))),
    ],
    "a superlative follows the day": [
        ("cheapest flight from boston on monday", extreme("min", "fare", leaving(on("monday")))),
        ("what about saturday", extreme("min", "fare", leaving(on("saturday")))),
    ],
    "a superlative alone": [
        ALL,
        ("the cheapest one", extreme("min", "fare", leaving())),
        ("and the last", extreme("max", "departs", leaving())),
    ],
    "another destination": [
        DATED,
        ("what about to seattle", flights("boston", "seattle", on("saturday"))),
        ("from chicago", flights("chicago", "seattle", on("saturday"))),
    ],
    "three legs": [
        DATED,
        ("then to seattle on wednesday", flights("dallas", "seattle", on("wednesday"))),
        ("and the return flights", flights("seattle", "boston")),
        ("the flights to seattle", flights("dallas", "seattle", on("wednesday"))),
    ],
    "a route in pieces": [ALL, ("to dallas", OUT[1]), ("on saturday", DATED[1])],
    "a new route starts clean, and the old one resumes": [
        DATED,
        ("flights from miami to phoenix", flights("miami", "phoenix")),
        ("show me the flights to dallas", DATED[1]),
    ],
    "other questions about the leg": [
        DATED,
        ("which airlines", of("airline", DATED[1])),
        ("how many flights are there", of("count(*)", DATED[1])),
    ],
    "the question carries over": [
        ("which airlines fly from boston to dallas", of("airline", OUT[1])),
        ("only on saturday", of("airline", DATED[1])),
        ("show me the flights", DATED[1]),
    ],
    "nonsense changes nothing": [
        MONDAY,
        ("will it snow tonight", NOT_UNDERSTOOD),
        ("to timbuktu", NOT_UNDERSTOOD),
        ("not", NOT_UNDERSTOOD),
        ("", NOT_UNDERSTOOD),
        ("only nonstop", leaving(on("monday"), NONSTOP)),
    ],
    "nothing to refer to": [("the return flights", NOT_UNDERSTOOD), ("their prices", NOT_UNDERSTOOD), OUT],
    "hesitations": [
        ("um flights from from boston to uh denver sorry to dallas", OUT[1]),
        ("only only uh on saturday", DATED[1]),
    ],
    "starting over": [MONDAY, ("start over flights to seattle", flights(None, "seattle"))],
}
RICHER = {
    "exclusions add up": [
        ALL,
        ("except skylark", leaving("airline != 'skylark'")),
        ("and except northwind", leaving("airline NOT IN ('skylark', 'northwind')")),
        ("with skylark", leaving(by("skylark"))),
    ],
    "conditions are dropped": [
        ("show me flights from boston on monday with skylark", leaving(on("monday"), by("skylark"))),
        ("any airline", MONDAY[1]),
        ("all flights", ALL[1]),
    ],
    "bounds that agree are kept": [
        ALL,
        ("over 200", leaving("fare > 200")),
        ("under 400", leaving("fare > 200", "fare < 400")),
        ("under 150", leaving("fare < 150")),
    ],
    "a band and a bound on one scale": [
        ALL,
        ("budget", leaving("fare < 250")),
        ("over 150", leaving("fare < 250", "fare > 150")),
        ("over 300", leaving("fare > 300")),
    ],
    "conditions of one kind displace each other": [
        ("nonstop flights from boston", leaving(NONSTOP)),
        ("stopping", leaving("stops > 0")),
    ],
    "the return follows a revision": [
        OUT,
        ("return flights on tuesday", flights("dallas", "boston", on("tuesday"))),
        ("outbound to seattle", flights("boston", "seattle")),
        ("the return flights", flights("seattle", "boston", on("tuesday"))),
    ],
    "legs by number": [
        DATED,
        ("then to seattle", flights("dallas", "seattle")),
        ("the return flights", flights("seattle", "boston")),
        ("show me the second leg", flights("dallas", "seattle")),
        ("the outbound flights", DATED[1]),
        ("the final leg", flights("seattle", "boston")),
    ],
    "a numbered flight is a look-up": [
        DATED,
        ("show me flight number 270", "SELECT 270"),
        ("the return flights", HOME),
    ],
    "another table has its own follow-ups": [
        DATED,
        TIMETABLE,
        ("every friday", "SELECT flight, day FROM schedule WHERE day = 'friday'"),
        ("those flights", DATED[1]),
        ("the return flights", HOME),
    ],
    "a look-up comes first": [TIMETABLE, ("every sunday", "SELECT flight, day FROM schedule WHERE day = 'sunday'")],
    "two cities": [
        ("show me flights from miami", flights("miami", None)),
        ("to boston or denver", f"{flights('miami', 'boston')} UNION {flights('miami', 'denver')}"),
        ("the return flights", f"{flights('boston', 'miami')} UNION {flights('denver', 'miami')}"),
    ],
}


@pytest.fixture(scope="module", params=["tagger", "translator"])
def model(request, tagger, timetable):
    return tagger if request.param == "tagger" else timetable[0]


@pytest.fixture(scope="module")
def richer_db(timetable, tmp_path_factory):
    tables, folder = tmp_path_factory.mktemp("tables"), tmp_path_factory.mktemp("richer")
    description = yaml.safe_load(Path(demo.__file__).with_name("domain.yml").read_text("utf-8"))
    description["grammar"] += MORE_RULES
    description["types"]["number"] = {"number": True}
    description["predicates"] |= MORE_PREDICATES
    description["dialogue"] |= MORE_DIALOGUE
    (folder / "domain.yml").write_text(yaml.safe_dump(description, sort_keys=False), "utf-8")
    with closing(sqlite3.connect(timetable[1] / "db")) as plain:
        for table in description["tables"]:
            rows = plain.execute(f"SELECT * FROM {table}")
            with open(tables / f"{table}.csv", "w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([[column for column, *_ in rows.description], *rows])
    load_folder(tables, folder / "db", Domain.read(folder / "domain.yml"))
    return folder / "db"


@pytest.mark.parametrize("name", BUNDLED)
def test_with_the_bundled_description(model, timetable, name):
    with Database(timetable[1] / "db") as database:
        play(model, database, timetable[1] / "db", BUNDLED[name])


@pytest.mark.parametrize("name", RICHER)
def test_with_more_rules(model, richer_db, name):
    with Database(richer_db) as database:
        play(model, database, richer_db, RICHER[name])


@pytest.mark.parametrize("name", BUNDLED | RICHER)
def test_each_turn_expects_other_rows_than_the_last(timetable, name):
    """Otherwise a conversation that ignored the turn would pass."""
    with closing(sqlite3.connect(timetable[1] / "db")) as plain:
        answers = [set(plain.execute(sql)) for _, sql in (BUNDLED | RICHER)[name] if sql is not NOT_UNDERSTOOD]
    assert all(answers)
    assert all(earlier != later for earlier, later in pairwise(answers))
