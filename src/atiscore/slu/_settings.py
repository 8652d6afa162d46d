"""What the slot models keep as JSON beside their arrays. The keys are part of the model file's format."""

from typing import TypedDict

from ..core._model import PartSettings
from ..corpus._cuts import Cuts
from .pretrained._features import PretrainedSettings


class SlotSettings(TypedDict):
    intents: list[str]  # "" stands for sentences without one
    slots: list[str]  # full, dotted names


class _DiscriminativeReport(TypedDict, total=False):
    loss_per_sentence: list[float]  # by pass


class EmReport(_DiscriminativeReport):
    sentences: int
    sentences_without_path: int
    unspelt_values: int
    converged: bool
    log_likelihood_per_word: list[float]  # by iteration


class MarkovSettings(SlotSettings):
    typed: bool  # whether the tokeniser is that for typed text. Format 1 lacks the key.
    classes: list[str]  # lexical classes
    training: EmReport


class HVSOptions(TypedDict):
    depth: int
    one_push: bool


class _HVSAdditions(TypedDict, total=False):
    """What discriminative training adds."""

    parts: dict[str, PartSettings]  # "intents", a tagger, if there are several


class HVSSettings(MarkovSettings, _HVSAdditions):
    intent_beam: float  # parsing skips the intents that naive Bayes puts this many nats behind the best
    concepts: list[str]  # what the array `stacks` numbers
    options: HVSOptions


class FSTOptions(TypedDict):
    state_order: int
    output_order: int


class FSTSettings(MarkovSettings):
    intent_beam: float  # 0: naive Bayes picks the intent
    options: FSTOptions


class SlotTypes(TypedDict):
    kinds: dict[str, str]  # by a slot's name, or by its last part
    language: str
    day_first: bool


class TaggerReport(TypedDict):
    sentences: int
    updates: int  # corrections learnt since training
    seed: int
    loss_per_sentence: list[float]  # by pass


class _TaggerAdditions(TypedDict):
    """What format 1 lacks. A file keeps these together, under the key "typed"."""

    cuts: Cuts | None  # None: the first tokeniser
    edges: list[list[str]]  # the rules of `learn_edges`
    patterns: list[list[str]]  # [name, regular expression]
    slot_types: SlotTypes
    listed: list[list[int]]  # [the class of a user's list or pattern, a label that it is for]
    comma_labels: list[str]  # those of which some value has held a comma
    slot_synonyms: list[list[str]]  # [the last part of a slot's name, a value's words, its canonical form]
    counted_sentences: int  # what a word's count is set against, for its rarity
    out_of_scope: int  # examples
    pretrained: PretrainedSettings | None
    intent_calibration: list[float]  # the weights of the intent's log odds and of its score, and an offset
    calibrated_on: int  # held-out sentences
    threshold: float  # the suggested one


class _RecogniserSettings(TypedDict, total=False):
    gibberish_limit: float  # a text that is likelier than this to be a random string gets no intent


class ScopedSynonyms(TypedDict, total=False):
    """Each row is [slot, intent, a value's words, its canonical form]. A key without rows is left out."""

    entity_synonyms: list[list[str]]  # from entities' lists. The slot may be a name's last parts, and "" any intent.
    intent_synonyms: list[list[str]]  # annotated ones that hold only in their slot and intent


class TaggerSettings(SlotSettings, _TaggerAdditions, _RecogniserSettings, ScopedSynonyms):
    labels: list[str]  # of the CRF: what a slot's name adds to that of the slot around it
    containers: list[str]  # the labels whose values may hold other slots
    unspelt: list[list[str]]  # [slot, value] for the values that sentences imply without saying
    classes: list[str]  # of the gazetteer's phrases
    columns: dict[str, list[str]]  # by weight table: the labels, and the parts of names that they share
    longest: int  # the most words in a value
    synonyms: list[list[str]]  # [a value's words, its canonical form]
    calibration: list[float]  # [slope, offset], on the log odds of a confidence
    training: TaggerReport


def no_additions() -> _TaggerAdditions:
    return _TaggerAdditions(
        cuts=None,
        edges=[],
        patterns=[],
        slot_types=SlotTypes(kinds={}, language="en", day_first=False),
        listed=[],
        comma_labels=[],
        slot_synonyms=[],
        counted_sentences=0,
        out_of_scope=0,
        pretrained=None,
        intent_calibration=[1.0, 0.0, 0.0],
        calibrated_on=0,
        threshold=0.5,
    )
