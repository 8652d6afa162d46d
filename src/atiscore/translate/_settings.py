"""What a translator keeps as JSON beside its arrays. The keys are part of the model file's format."""

from typing import TypedDict

from ..core._model import PartSettings
from ..trees._settings import CanonSettings, EntitySettings


class SelectionReport(TypedDict, total=False):
    """After each batch of features. It is empty if there were too few sentences, or errors, to select any."""

    feature_counts: list[int]
    held_out_accuracy: list[float]


class TranslatorReport(SelectionReport):
    sentences: int
    seed: int


class SqlSettings(TypedDict):
    columns: list[str]  # the database's, in lower case
    types: dict[str, str]  # for a column's type, the one that it shares with others


class _Additions(TypedDict, total=False):
    sql: SqlSettings  # if it was trained with a database


class TranslatorSettings(_Additions):
    parts: dict[str, PartSettings]  # "trees", a tree model, and "recogniser", a tagger
    canon: CanonSettings
    entities: EntitySettings
    words: list[str]
    labels: list[list[int | str]]  # [kind, name]
    training: TranslatorReport
