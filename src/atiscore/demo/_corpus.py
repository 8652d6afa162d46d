"""Fills in the templates of templates.txt."""

import random
import re
from pathlib import Path

from ..core import Frame, Slot

QUESTIONS = (
    "Show me flights from Boston to Denver on Monday.",
    "How much is a first class ticket to St. Louis, please?",
    "I need a morning flight from Seattle to Reykjavík",
    "Can I get a taxi in San Francisco?",
)


class Draws(random.Random):
    """Only `random()` is promised to give the same numbers in every version of Python."""

    def below(self, limit: int) -> int:
        return int(self.random() * limit)

    def pick(self, options: list[str]) -> str:
        return options[self.below(len(options))]


def read_sections(name: str = "templates.txt") -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    for line in Path(__file__).with_name(name).read_text("utf-8").splitlines():
        if line.startswith("["):
            entries = sections[line.strip("[]")] = []
        elif line and not line.startswith("#"):
            entries += [entry.strip() for entry in line.split("|")]
    return sections


def corpus(size: int = 600, seed: int = 0) -> list[Frame]:
    """`size` aligned frames. The same size and `seed` give the same sentences."""
    sections, pick = read_sections(), Draws(seed).pick
    templates = [f"{name[7:]}:{line}" for name in sections if name.startswith("intent ") for line in sections[name]]
    frames = []
    for _ in range(size):
        intent, template = pick(templates).split(":")
        while "<" in template:
            template = re.sub(r"<(\w+)>", lambda part: pick(sections[part[1]]), template)
        text = ""
        slots: list[Slot] = []
        for word in template.split():
            text += " " if text else ""
            if word.startswith("{"):
                name, used = word.strip("{}"), [slot.value for slot in slots]
                word = pick([value for value in sections[name.rpartition(".")[2]] if value not in used])
                slots.append(Slot(name, word, len(text), len(text) + len(word)))
            text += word
        frames.append(Frame(text, intent, tuple(slots)))
    return frames
