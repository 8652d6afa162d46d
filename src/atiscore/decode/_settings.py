"""What the CTC decoder keeps as JSON. The keys are part of the model file's format."""

from typing import TypedDict

from ..core._model import PartSettings


class DecoderOptions(TypedDict):
    lm_weight: float
    word_bonus: float
    unknown_bonus: float
    name_credit: float
    beam: int
    closed: bool
    boundaries: bool
    tokens: bool | None
    frame_seconds: float


class DecoderSettings(TypedDict):
    labels: list[str]
    blank: int | None
    options: DecoderOptions
    parts: dict[str, PartSettings]  # "lm", if there is one
    training: dict[str, float]  # empty unless the weights were tuned
