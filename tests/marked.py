"""Short ways to write a corpus and to read a parse."""

import re

from atiscore import Frame, Slot


def marked(line, intent=None):
    """The frame of `brew some {drink:green tea}`."""
    text, slots = "", []
    for plain, name, value in re.findall(r"([^{]*)(?:\{([\w.]+):([^}]*)\})?", line):
        text += plain + value
        if name:
            slots.append(Slot(name, value, len(text) - len(value), len(text)))
    return Frame(text, intent, tuple(slots))


def corpus(**lines):
    """For each intent, its sentences between bars."""
    return [marked(line.strip(), intent) for intent, text in lines.items() for line in text.split("|")]


def values(frame):
    return [(slot.name, slot.value) for slot in frame.slots]
