"""What tree models and entity taggers keep as JSON. The keys are part of the model file's format."""

from typing import TypedDict

from ..core._model import PartSettings


class _CanonAdditions(TypedDict, total=False):
    """What format 1 lacks."""

    scoped: bool


class CanonSettings(_CanonAdditions):
    syntax: str
    unordered: list[str]
    holders: list[str]
    ranks: list[str]  # "parent child", the commonest first


class _EntityAdditions(TypedDict, total=False):
    afternoon_hours: list[int]  # those that mostly meant the afternoon in training, where a sentence did not say


class EntitySettings(_EntityAdditions):
    types: dict[str, list[str]]  # by type: [the rule that reads its names, the suffix of its labels]
    names: list[list[str]]  # [type, phrase, label]; a later row replaces an earlier one
    sure: list[list[str]]  # [phrase, type], for the phrases that are mostly names


class _CommonOptions(TypedDict):
    model: str
    prepare: bool
    prior: str


class TreeOptions(_CommonOptions, total=False):
    # Of the string models.
    order: int
    smoothing: str
    # Of the others. Only those with feature patterns have the last three.
    recipe: str
    min_count: float
    l2: float
    iterations: int


class _CommonReport(TypedDict):
    trees: int
    distinct_trees: int


class TreeReport(_CommonReport, total=False):
    bits_per_item: list[float]  # by iteration; the string models have none


class _CommonSettings(TypedDict):
    canon: CanonSettings
    labels: list[str]
    scopes: list[str]
    options: TreeOptions
    training: TreeReport


class TreeSettings(_CommonSettings, total=False):
    parts: dict[str, PartSettings]  # of a string model: its n-gram
    patterns: list[str]  # of the others
    frequency_weight: float  # of the mixture
