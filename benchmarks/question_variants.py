"""Synthetic questions: ATIS dev questions with a negation or a bound added. The phrases are model-written, and the SQL
for each is written apart from the description."""

import random
import re

from atiscore.query._evaluation import Case

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
AIRLINES = {"united": "UA", "delta": "DL", "continental": "CO", "american airlines": "AA", "us air": "US"}
PERIODS = {"morning": "0 AND 1200", "afternoon": "1200 AND 1800", "evening": "1800 AND 2200"}
FLIES = "flight_days IN (SELECT days_code FROM days WHERE day_name = upper('{day}'))"
PRICED = (
    "flight_id IN (SELECT flight_id FROM flight_fare JOIN fare USING (fare_id) WHERE one_direction_cost {} {{price}})"
)
STOPS = """flight_id IN (SELECT flight_id FROM flight_stop JOIN airport_service ON airport_code = stop_airport
    JOIN city USING (city_code) WHERE city_name = upper('{city}'))"""
ADDITIONS = {
    "not on {day}|except on {day}|but not {day}|that don't fly on {day}|on any day other than {day}": f"NOT {FLIES}",
    "not on {airline}|excluding {airline}|but I don't want {airline}|that aren't {airline}|avoiding {airline}": (
        "airline_flight NOT GLOB '*{code}[0-9]*'"
    ),
    "not in the {period}|that do not leave in the {period}|but never in the {period}": (
        "departure_time NOT BETWEEN {hours}"
    ),
    "that aren't nonstop|but not direct|that are not nonstop": "stops > 0",
    "that don't stop in {city}|without a stop in {city}|not via {city}|without stopping in {city}": f"NOT {STOPS}",
    "leaving no earlier than {hour}pm|not before {hour} pm|at {hour}pm or later": "departure_time >= {time}",
    "leaving no later than {hour}pm|not after {hour} pm|at {hour}pm at the latest": "departure_time <= {time}",
    "arriving no later than {hour}pm|that don't arrive after {hour} pm": "arrival_time <= {time}",
    "with at most one stop|with no more than 1 stop|with fewer than two stops": "stops <= 1",
    "with at least one stop|with 1 or more stops": "stops >= 1",
    "over ${price}|costing more than {price} dollars": PRICED.format(">"),
    "under ${price}|for less than {price} dollars": PRICED.format("<"),
    "for at most ${price}|not over ${price}|for ${price} or less": PRICED.format("<="),
    "under {length} hours|that take less than {length} hours": "time_elapsed < 60 * {length}",
    "longer than {length} hours|lasting more than {length} hours": "time_elapsed > 60 * {length}",
}


def is_plain_route(case):
    """Its reference lists the flights between two cities, and says nothing that an addition could contradict."""
    symbols = set(re.findall(r"\( (\S+)", case.form.form.replace("( _", "( "))) if case.form else set()
    return symbols == {"lambda", "and", "flight", "from", "to"} and case.sql.count("city_name") == 2


def variants(cases, seed, each=3):
    chance = random.Random(seed)
    for case in filter(is_plain_route, cases):
        for phrases, condition in chance.sample(sorted(ADDITIONS.items()), each):
            airline, period, hour = (
                chance.choice(sorted(AIRLINES)),
                chance.choice(sorted(PERIODS)),
                chance.randint(1, 9),
            )
            values = {
                "day": chance.choice(DAYS), "airline": airline, "code": AIRLINES[airline], "period": period,
                "hours": PERIODS[period], "hour": hour, "time": 1200 + 100 * hour, "length": chance.randint(2, 7),
                "price": chance.randrange(200, 900, 50), "city": chance.choice(["chicago", "nashville", "charlotte"]),
            }  # fmt: skip
            sql = f"SELECT flight_id FROM flight WHERE flight_id IN ({case.sql.rstrip(' ;')}) AND "
            text = f"{case.text} {chance.choice(phrases.split('|')).format(**values)}"
            yield Case(text, sql + " ".join(condition.format(**values).split()), None)
