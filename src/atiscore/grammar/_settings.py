"""What a fragment model keeps as JSON beside its arrays. The keys are part of the model file's format."""

from typing import TypedDict


class FragmentOptions(TypedDict):
    order: int
    smoothing: str
    uniform: list[str]
    min_count: int


class FragmentReport(TypedDict):
    sentences: int
    words: int
    fragments: int
    skipped_words: int
    repairs: int


class FragmentSettings(TypedDict):
    types: dict[str, int]  # by category: the number of its fragment type
    classes: list[str]
    options: FragmentOptions
    training: FragmentReport
