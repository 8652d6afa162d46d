"""What an n-gram model keeps as JSON beside its arrays. The keys are part of the model file's format."""

from typing import TypedDict


class Spoken(TypedDict):
    """Under the key "spoken", in any language model that was trained so."""

    language: str
    written: dict[str, str]  # names, by their spoken forms


class TextReport(TypedDict):
    sentences: int
    words: int


class ArpaOptions(TypedDict):
    order: int


class ArpaReport(TypedDict):
    source: str
    repairs: dict[str, int]  # what was mended in the file, and how often


class NGramOptions(TypedDict):
    order: int
    smoothing: str
    min_counts: list[float]
    prune: float
    closed: bool


class NGramSettings(TypedDict):
    options: NGramOptions | ArpaOptions
    training: TextReport | ArpaReport
