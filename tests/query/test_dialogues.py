"""Model-written dialogues on the real ATIS database. Each turn's rows are checked against SQL written apart."""

import pytest
from dialogues import NOT_UNDERSTOOD, play

from atiscore import Database


def serving(city):
    return f"SELECT airport_code FROM airport_service NATURAL JOIN city WHERE city_name = '{city.upper()}'"


def flights(origin, destination, *conditions):
    ends = (("from_airport", origin), ("to_airport", destination))
    parts = [*(f"{column} IN ({serving(city)})" for column, city in ends if city), *conditions]
    return f"SELECT flight_id FROM flight WHERE {' AND '.join(parts)}"


def on(day):
    return f"flight_days IN (SELECT days_code FROM days WHERE day_name = '{day.upper()}')"


def by(*airlines):
    return f"airline_code IN ({', '.join(map(repr, airlines))})"


def of(columns, rows):
    return f"SELECT {columns} FROM flight WHERE flight_id IN ({rows})"


def priced(rows, condition="1"):
    joined = "flight_fare JOIN fare USING (fare_id) JOIN fare_basis USING (fare_basis_code)"
    return f"{joined} WHERE flight_id IN ({rows}) AND {condition}"


def fares(rows, condition="1"):
    return f"SELECT fare_id FROM {priced(rows, condition)}"


def cheapest(rows, condition="1"):
    source = priced(rows, condition)
    return f"SELECT flight_id FROM {source} AND one_direction_cost = (SELECT min(one_direction_cost) FROM {source})"


def extreme(function, column, rows):
    return f"{of('flight_id', rows)} AND {column} = ({of(f'{function}({column})', rows)})"


def aircraft(rows):
    return f"SELECT aircraft_code FROM equipment_sequence NATURAL JOIN flight WHERE flight_id IN ({rows})"


def ground(city, condition="1", columns="transport_type, city_code, airport_code"):
    return f"SELECT {columns} FROM ground_service NATURAL JOIN city WHERE city_name = '{city.upper()}' AND {condition}"


def valid(day):
    return on(day).replace("flight_days", "basis_days")


NONSTOP, MORNING, EVENING = "stops = 0", "departure_time <= 1200", "departure_time BETWEEN 1800 AND 2200"
FIRST = "class_type = 'FIRST'"
OUT = ("flights from boston to denver", flights("boston", "denver"))
MONDAY = ("show me flights from boston to denver on monday", flights("boston", "denver", on("monday")))
HOME = flights("denver", "boston")

DIALOGUES = {
    "narrowing": [
        MONDAY,
        ("only nonstop", flights("boston", "denver", on("monday"), NONSTOP)),
        ("in the morning", flights("boston", "denver", on("monday"), NONSTOP, MORNING)),
    ],
    "another day": [
        ("I need a flight from Dallas to Atlanta on Monday.", flights("dallas", "atlanta", on("monday"))),
        ("What about Saturday?", flights("dallas", "atlanta", on("saturday"))),
        ("and sunday", flights("dallas", "atlanta", on("sunday"))),
    ],
    "a date displaces a weekday": [
        MONDAY,
        ("what about june first", flights("boston", "denver", on("saturday"))),
        ("on the second", flights("boston", "denver", on("sunday"))),
        ("tuesday instead", flights("boston", "denver", on("tuesday"))),
    ],
    "the return has its own conditions": [
        MONDAY,
        ("show me the return flights", HOME),
        ("on saturday evening", flights("denver", "boston", on("saturday"), EVENING)),
        ("the outbound flights again", MONDAY[1]),
        ("and the return flights", flights("denver", "boston", on("saturday"), EVENING)),
    ],
    "the return in one breath": [
        ("list flights from seattle to phoenix", flights("seattle", "phoenix")),
        ("nonstop return flights on friday", flights("phoenix", "seattle", NONSTOP, on("friday"))),
    ],
    "their prices": [
        ("nonstop flights from boston to denver", flights("boston", "denver", NONSTOP)),
        ("what are their prices", fares(flights("boston", "denver", NONSTOP))),
    ],
    "those flights, after their prices": [
        OUT,
        ("their fares", fares(OUT[1])),
        ("which of those flights are on united", flights("boston", "denver", by("UA"))),
    ],
    "those are the rows returned": [
        MONDAY,
        ("which of those fly on saturday", flights("boston", "denver", on("monday"), on("saturday"))),
    ],
    "it is the one row": [
        ("the earliest flight from boston to denver", extreme("min", "departure_time", OUT[1])),
        ("how much does it cost", fares(extreme("min", "departure_time", OUT[1]))),
        ("what aircraft does that flight use", aircraft(extreme("min", "departure_time", OUT[1]))),
    ],
    "a superlative follows the day": [
        (
            "cheapest flight from dallas to boston on monday",
            cheapest(flights("dallas", "boston", on("monday")), valid("monday")),
        ),
        ("what about saturday", cheapest(flights("dallas", "boston", on("saturday")), valid("saturday"))),
    ],
    "a superlative alone": [
        OUT,
        ("the cheapest one", cheapest(OUT[1])),
        ("and the latest", extreme("max", "departure_time", OUT[1])),
    ],
    "another airline": [
        ("delta flights from atlanta to boston", flights("atlanta", "boston", by("DL"))),
        ("what about us air", flights("atlanta", "boston", by("US"))),
        ("any airline", flights("atlanta", "boston")),
    ],
    "exclusions add up": [
        OUT,
        ("not united", flights("boston", "denver", "NOT " + by("UA"))),
        ("and not continental", flights("boston", "denver", "NOT " + by("UA", "CO"))),
        ("united after all", flights("boston", "denver", by("UA"))),
    ],
    "bounds that agree are kept": [
        OUT,
        ("leaving after 2 pm", flights("boston", "denver", "departure_time > 1400")),
        ("before 6 pm", flights("boston", "denver", "departure_time > 1400", "departure_time < 1800")),
        ("before noon", flights("boston", "denver", "departure_time < 1200")),
    ],
    "a period and a time": [
        ("morning flights from denver to dallas", flights("denver", "dallas", MORNING)),
        ("after 9 am", flights("denver", "dallas", MORNING, "departure_time > 900")),
        ("in the evening", flights("denver", "dallas", EVENING)),
    ],
    "arrival": [
        OUT,
        ("arriving before 5 pm", flights("boston", "denver", "arrival_time < 1700")),
        ("any time", OUT[1]),
    ],
    "stops displace nonstop": [
        ("nonstop flights from boston to san francisco", flights("boston", "san francisco", NONSTOP)),
        ("with one stop", flights("boston", "san francisco", "stops = 1")),
    ],
    "another destination": [
        MONDAY,
        ("what about dallas", flights("boston", "dallas", on("monday"))),
        ("from pittsburgh instead", flights("pittsburgh", "dallas", on("monday"))),
    ],
    "the return follows a revision": [
        OUT,
        ("return flights on friday", flights("denver", "boston", on("friday"))),
        ("on the first leg go to dallas instead", flights("boston", "dallas")),
        ("the return flights", flights("dallas", "boston", on("friday"))),
    ],
    "three legs": [
        MONDAY,
        ("then to seattle on wednesday", flights("denver", "seattle", on("wednesday"))),
        ("and back home", flights("seattle", "boston")),
        ("show me the second leg", flights("denver", "seattle", on("wednesday"))),
        ("the first leg nonstop", flights("boston", "denver", on("monday"), NONSTOP)),
    ],
    "a route in pieces": [
        ("show me flights from nashville", flights("nashville", None)),
        ("to chicago", flights("nashville", "chicago")),
        ("on sunday", flights("nashville", "chicago", on("sunday"))),
    ],
    "a new route starts clean, and the old one resumes": [
        MONDAY,
        ("flights from miami to cleveland", flights("miami", "cleveland")),
        ("show me the flights to denver again", MONDAY[1]),
        ("all flights from boston to denver", OUT[1]),
    ],
    "a look-up does not disturb the trip": [
        MONDAY,
        ("what does fare code qx mean", "SELECT 'QX'"),
        ("only nonstop", flights("boston", "denver", on("monday"), NONSTOP)),
    ],
    "ground transport has its own follow-ups": [
        MONDAY,
        ("what ground transportation is available in denver", ground("denver")),
        ("what about atlanta", ground("atlanta")),
        ("only limousines", ground("atlanta", "transport_type = 'LIMOUSINE'")),
        ("how much does it cost", ground("atlanta", "transport_type = 'LIMOUSINE'", "ground_fare")),
        ("show me the return flights", HOME),
    ],
    "a numbered flight is a look-up": [
        MONDAY,
        ("show me united flight 270", flights(None, None, by("UA"), "flight_number = 270")),
        ("the return flights", HOME),
    ],
    "other questions about the leg": [
        ("nonstop flights from atlanta to dallas", flights("atlanta", "dallas", NONSTOP)),
        ("which airlines", of("airline_code", flights("atlanta", "dallas", NONSTOP))),
        ("how many flights are there", f"SELECT count(*) FROM ({flights('atlanta', 'dallas', NONSTOP)})"),
        ("what kind of aircraft", aircraft(flights("atlanta", "dallas", NONSTOP))),
    ],
    "the question carries over": [
        ("which airlines fly from boston to denver", of("airline_code", OUT[1])),
        ("only nonstop", of("airline_code", flights("boston", "denver", NONSTOP))),
        ("show me those flights", flights("boston", "denver", NONSTOP)),
    ],
    "cabins": [
        ("first class fares from boston to denver", fares(OUT[1], FIRST)),
        ("what about coach", fares(OUT[1], "class_type = 'COACH'")),
        ("and the return fares", fares(HOME)),
    ],
    "prices keep the cabin": [
        ("first class flights from boston to denver", f"SELECT flight_id FROM {priced(OUT[1], FIRST)}"),
        ("how much are they", fares(OUT[1], FIRST)),
    ],
    "nonsense changes nothing": [
        MONDAY,
        ("will it rain tomorrow", NOT_UNDERSTOOD),
        ("what about paris", NOT_UNDERSTOOD),
        ("to timbuktu", NOT_UNDERSTOOD),
        ("", NOT_UNDERSTOOD),
        ("only nonstop", flights("boston", "denver", on("monday"), NONSTOP)),
    ],
    "nothing to refer to": [("the return flights", NOT_UNDERSTOOD), ("their prices", NOT_UNDERSTOOD), OUT],
    "hesitations": [
        ("um flights from from boston to uh dallas sorry to denver", OUT[1]),
        ("only only uh nonstop", flights("boston", "denver", NONSTOP)),
    ],
    "those are the rows that suit": [
        MONDAY,
        ("make it saturday", flights("boston", "denver", on("saturday"))),
        ("what kind of aircraft are they", aircraft(flights("boston", "denver", on("saturday")))),
        ("which of those are nonstop", flights("boston", "denver", on("saturday"), NONSTOP)),
        ("any of those flights earlier than the others", NOT_UNDERSTOOD),
    ],
    "later flights follow those shown": [
        ("flights from dallas to atlanta no later than 11am", flights("dallas", "atlanta", "departure_time <= 1100")),
        ("later flights", flights("dallas", "atlanta", "departure_time > 1100")),
    ],
    "earlier flights precede those shown": [
        ("flights from dallas to atlanta no earlier than 2pm", flights("dallas", "atlanta", "departure_time >= 1400")),
        ("earlier flights", flights("dallas", "atlanta", "departure_time < 1400")),
    ],
    "a look-up comes first": [
        ("what ground transportation is available in denver", ground("denver")),
        ("what about boston", ground("boston")),
    ],
    "starting over": [MONDAY, ("start over flights to seattle", flights(None, "seattle"))],
    "two cities": [
        ("flights from tampa to boston or denver", f"{flights('tampa', 'boston')} UNION {flights('tampa', 'denver')}"),
        ("the return flights", f"{flights('boston', 'tampa')} UNION {flights('denver', 'tampa')}"),
    ],
}


@pytest.fixture(scope="module")
def database(atis_db):
    with Database(atis_db) as opened:
        yield opened


@pytest.mark.parametrize("kind", ["atis_tagger", "atis_translator"])
@pytest.mark.parametrize("name", DIALOGUES)
def test_dialogue(request, atis_db, database, kind, name):
    play(request.getfixturevalue(kind), database, atis_db, DIALOGUES[name])
