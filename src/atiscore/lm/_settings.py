"""What the other language models keep as JSON beside their arrays. The keys are part of the model file's format."""

from typing import TypedDict

from ..core._model import PartSettings
from ..ngrams._settings import NGramOptions, TextReport


class ClassNGramOptions(NGramOptions):
    members: str


class ClassNGramSettings(TypedDict):
    class_names: list[str]  # of the last tokens of the table
    options: ClassNGramOptions
    training: TextReport


class _MultigramAdditions(TypedDict, total=False):
    order: int  # if it is over 2


class MultigramOptions(_MultigramAdditions):
    length: int
    smoothing: str
    viterbi: bool
    min_count: float
    prune: float


class MultigramReport(TextReport):
    weights: list[float]  # by table
    log_likelihood_per_word: list[float]  # by iteration


class MultigramSettings(TypedDict):
    options: MultigramOptions
    training: MultigramReport
    class_names: list[str]  # of the last tokens of the last table


class MixtureSettings(TypedDict):
    parts: dict[str, PartSettings]  # named by their places, from "0"
    weights: list[float]


class BoostedSettings(TypedDict):
    parts: dict[str, PartSettings]  # "base"
    share: float
