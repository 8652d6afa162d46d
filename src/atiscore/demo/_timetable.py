"""A synthetic timetable, and questions about it with their forms."""

import re
import tempfile
from itertools import permutations
from pathlib import Path

from ..core._errors import StrPath
from ..core._files import write_lines
from ..query import Domain, load_folder
from ._corpus import Draws, read_sections

ASKED = (
    "Show me flights from Boston to Denver on Monday.",
    "What is the cheapest flight from Seattle to Miami?",
    "Which airlines fly from Dallas to New York?",
    "How many nonstop flights are there from Chicago?",
)
FOLLOW_UPS = ("Flights from Boston to Dallas on Monday.", "What about Tuesday?", "The cheapest return flight.")


def write_database(path: StrPath) -> dict[str, int]:
    """Write a database at `path`, with three flights between each pair of cities. Returns each table's row count."""
    values, below = read_sections(), Draws(0).below
    flights = ["flight,airline,origin,destination,departs,arrives,stops,fare"]
    schedule = ["flight,day"]
    for number, (origin, destination) in enumerate(3 * list(permutations(values["city"], 2)), 100):
        airline, start, stops = values["airline"][below(len(values["airline"]))], 360 + 5 * below(160), below(2)
        times = ",".join(f"{t // 60:02}:{t % 60:02}" for t in (start, start + 90 + 60 * stops + 5 * below(24)))
        flights.append(f"{number},{airline},{origin},{destination},{times},{stops},{90 + below(400)}")
        schedule += [f"{number},{day}" for day in values["day"] if below(5)]
    tables = {"flight": flights, "schedule": schedule, "carrier": ["airline", *values["airline"]]}
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in tables.items():
            write_lines(Path(folder, f"{name}.csv"), lines)
        return load_folder(folder, path, Domain.read(Path(__file__).with_name("domain.yml")))


def questions(size: int = 400, seed: int = 0) -> list[tuple[str, str]]:
    """Sentences with their forms. The same size and seed give the same pairs."""
    values, templates, pick = read_sections(), read_sections("questions.txt"), Draws(seed).pick

    def expand(section: str) -> tuple[list[str], str]:
        template, form = pick(templates[section]).split("=>")
        words: list[str] = []
        parts = []
        for word in template.split():
            if word.startswith("<"):
                more, part = expand(word.strip("<>"))
                words += more
                parts.append(part)
            elif word.startswith("{"):
                kind = word.strip("{}")
                words.append(pick([value for value in values[kind] if value not in words]))
                form = form.replace("{}", f"{words[-1].replace(' ', '_')}:{kind}", 1)
            else:
                words.append(word)
        return words, re.sub(r" +", " ", form.replace("*", " ".join(parts))).strip()

    return [(" ".join(words), form) for words, form in (expand("question") for _ in range(size))]
