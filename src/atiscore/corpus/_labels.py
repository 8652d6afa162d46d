"""An intent, from the shapes in which records give their labels."""

from collections.abc import Mapping
from typing import Any

from ..core._errors import InputError, StrPath, excerpt
from ..sources._account import note
from ..sources._documents import field

INTENT_KEYS = (
    "intent",
    "intent_name",
    "intent_label",
    "intents",
    "intentname",
    "label_text",
    "label",
    "labels",
    "category",
    "class",
    "cats",
)


def is_intent(value: Any) -> bool:
    """One label, several, or spaCy's weight for each."""
    if isinstance(value, dict):
        return all(isinstance(weight, int | float) for weight in value.values())
    return all(isinstance(part, str | int | float) for part in (value if isinstance(value, list) else [value]))


def label_of(value: Any) -> str | None:
    """Several labels make one, joined by +."""
    if isinstance(value, dict):
        value = [name for name, weight in value.items() if weight >= 0.5]
    if isinstance(value, list):
        return "+".join(sorted(filter(None, map(label_of, value)))) or None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return None if value is None else field({"intent": str(value)}, "intent", str).strip() or None


def hash_joined(labels: str) -> list[str]:
    """The labels that doccano and MixSNIPS join by #. A name such as C# is one."""
    parts = labels.split("#")
    return parts if all(parts) else [labels]


def is_numbers(value: Any) -> bool:
    """Whether it is a list of numbers, of which 0 and 1 may be spelt as strings."""
    if not (isinstance(value, list) and value):
        return False
    return all(isinstance(part, int | float) or part in ("0", "1") for part in value)


def vector_intents(given: Mapping[int, list[float | str]], name: StrPath) -> dict[int, str | None]:
    """If all of an input's lists of numbers are vectors of 0 and 1, the places of each one's ones. Otherwise nothing.

    One list cannot tell: [0, 1] is the second of two classes among such vectors, and both of them beside a [2].
    """
    lists = {at: [int(n) if isinstance(n, str) else n for n in numbers] for at, numbers in given.items()}
    widths = set(map(len, lists.values()))
    is_binary = all(number in (0, 1) for numbers in lists.values() for number in numbers)
    if is_binary and len(widths) == 1 and widths != {1}:
        note(name, "Took the labels as vectors of 0 and 1, and named each intent by its place from 0")
        return {at: label_of([place for place, on in enumerate(vector) if on]) for at, vector in lists.items()}
    for numbers in lists.values():
        if len(set(numbers)) < len(numbers) or any(number % 1 for number in numbers):
            cause = f"the labels {excerpt(numbers)} are neither numbers of classes nor a vector like the others"
            raise InputError(cause, "give every vector a 0 or 1 for each class, or name the classes", name)
    return {}
