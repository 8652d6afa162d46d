"""What the slot models keep as JSON beside their arrays. The keys are part of the model file's format."""

from typing import TypedDict


class SlotSettings(TypedDict):
    intents: list[str]  # "" stands for sentences without one
    slots: list[str]  # full, dotted names


class EmReport(TypedDict):
    sentences: int
    sentences_without_path: int
    unspelt_values: int
    converged: bool
    log_likelihood_per_word: list[float]  # by iteration


class MarkovSettings(SlotSettings):
    classes: list[str]  # lexical classes
    intent_beam: float  # parsing skips the intents that naive Bayes puts this many nats behind the best
    training: EmReport


class HVSOptions(TypedDict):
    depth: int
    one_push: bool


class HVSSettings(MarkovSettings):
    concepts: list[str]  # what the array `stacks` numbers
    options: HVSOptions


class FSTOptions(TypedDict):
    state_order: int
    output_order: int


class FSTSettings(MarkovSettings):
    options: FSTOptions


class TaggerReport(TypedDict):
    sentences: int
    updates: int  # corrections learnt since training
    seed: int
    loss_per_sentence: list[float]  # by pass


class TaggerSettings(SlotSettings):
    labels: list[str]  # of the CRF: what a slot's name adds to that of the slot around it
    containers: list[str]  # the labels whose values may hold other slots
    unspelt: list[list[str]]  # [slot, value] for the values that sentences imply without saying
    classes: list[str]  # of the gazetteer's phrases
    columns: dict[str, list[str]]  # by weight table: the labels, and the parts of names that they share
    longest: int  # the most words in a value
    synonyms: list[list[str]]  # [a value's words, its canonical form]
    calibration: list[float]  # [slope, offset], on the log odds of a confidence
    training: TaggerReport
