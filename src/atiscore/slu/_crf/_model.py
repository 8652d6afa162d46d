"""A tagger's contents, finished or not: how a file stores them, and the kernel that they make."""

import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from ..._kernels import Gazetteer, SlotTagger, Vocabulary, WeightTable
from ...core._arrays import Array, pack_words, unpack_words
from ...core._frame import Frame
from ...core._model import copied, strings
from ...corpus._cuts import Cuts, learn_cuts, no_cuts
from ...corpus._tokenizer import Tokenizer
from .._settings import TaggerReport, TaggerSettings, no_additions
from .._weights import build_weight_table
from ..pretrained._features import Pretrained
from ._lists import UserLists

TABLES = ("intents", "unspelt", "slots")
_NO_INTENT = "\0"


class Hyperparameters(NamedTuple):
    """How one weight table is learnt, by AdaGrad."""

    learning_rate: float
    damping: float  # where each sum of squared gradients starts
    least_gradient: float  # a smaller one is ignored
    word_dropout: float
    feature_dropout: float
    margin: float


FOR_SLOTS = Hyperparameters(
    learning_rate=0.12, damping=1, least_gradient=0.05, word_dropout=1.0, feature_dropout=0.2, margin=3
)
FOR_BAGS = Hyperparameters(
    learning_rate=0.3, damping=10, least_gradient=0.01, word_dropout=0.15, feature_dropout=0.4, margin=5
)
_FOR_TF_IDF = FOR_BAGS._replace(learning_rate=0.5, damping=100, margin=3)
# By table. The unspelt values are learnt in the intents' passes, so they must have the same dropout.
_PLAIN = {"intents": _FOR_TF_IDF, "unspelt": FOR_BAGS, "slots": FOR_SLOTS}
WITH_PRETRAINED = _PLAIN | {"intents": _FOR_TF_IDF._replace(learning_rate=0.2, margin=6)}


class Format:
    """All that depends on the file format, as the current one has it. `_legacy` has the other."""

    values_as_written = True  # whether a value is right only with the punctuation at its edges
    hyperparameters: Mapping[str, Hyperparameters] = _PLAIN

    def read(self, stored: Mapping[str, Any]) -> TaggerSettings:
        return cast(TaggerSettings, {**stored, **stored["typed"]})

    def write(self, settings: TaggerSettings) -> dict[str, Any]:
        stored: dict[str, Any] = dict(settings)
        stored["typed"] = {key: stored.pop(key) for key in no_additions()}
        return stored

    def choose_features(self, kernel: SlotTagger, settings: TaggerSettings) -> None:
        listed = np.array(settings["listed"], np.int32).reshape(-1, 2)
        has_commas = np.array([label in settings["comma_labels"] for label in settings["labels"]], np.uint8)
        kernel.use_typed_features(listed, has_commas, settings["out_of_scope"] > 0)
        if "gibberish_limit" in settings:
            kernel.refuse_gibberish(settings["gibberish_limit"])

    def canonical(self, value: str, standard: str | None) -> str | None:
        return None if standard == value else standard

    def facts(self, settings: TaggerSettings) -> dict[str, Any]:
        """For `info`."""
        return {
            "patterns": len(settings["patterns"]),
            "slot_types": copied(settings["slot_types"]["kinds"]),
            "out_of_scope_examples": settings["out_of_scope"],
            "pretrained": settings["pretrained"] and copied(settings["pretrained"]),
            "calibrated_on": settings["calibrated_on"],
            "suggested_threshold": settings["threshold"],
        }

    def require(self, ability: str) -> None:
        """Refuse what the format is too old for."""

    def learnable(
        self, settings: TaggerSettings, frames: list[Frame], lists: UserLists
    ) -> tuple[TaggerSettings, list[Frame], UserLists]:
        """New settings from which to learn some corrections, and what the format can hold of those."""
        return {**settings, "cuts": learn_cuts(frames, settings["cuts"] or no_cuts())}, frames, lists


class CrfModel(NamedTuple):
    settings: TaggerSettings
    arrays: Mapping[str, Array]
    pretrained: Pretrained | None
    format: Format

    def stored(self) -> tuple[dict[str, Any], Mapping[str, Array]]:
        return self.format.write(self.settings), self.arrays

    def tokenizer(self) -> Tokenizer:
        return Tokenizer(self.settings["cuts"])

    def kernel(self) -> tuple[SlotTagger, dict[str, WeightTable]]:
        settings, arrays = self.settings, self.arrays
        vocabulary = Vocabulary(unpack_words(arrays["vocabulary"]))
        words = arrays["word_counts"], arrays["word_clusters"]
        phrases = arrays["phrase_words"], arrays["phrase_offsets"], arrays["phrase_tallies"]
        gazetteer = Gazetteer(vocabulary, *words, *phrases, settings["counted_sentences"])
        tables = {
            name: build_weight_table(name, labels, strings(settings["columns"][name]), arrays)
            for name, labels in table_labels(settings).items()
        }
        names = [*settings["intents"], *(f".{label}" for label in strings(settings["containers"]))]
        contexts = np.array([zlib.crc32(name.encode("utf-8", "replace")) for name in names], np.uint64)
        intents, unspelt, slots = (tables[name] for name in TABLES)
        kernel = SlotTagger(gazetteer, intents, unspelt, slots, arrays["allowed"], contexts, settings["longest"])
        self.format.choose_features(kernel, settings)
        return kernel, tables


def table_labels(settings: TaggerSettings) -> dict[str, list[str]]:
    return {
        "intents": [*strings(settings["intents"]), _NO_INTENT],
        "unspelt": ["=".join(strings(pair)) + f"={number}" for number, pair in enumerate(settings["unspelt"])],
        "slots": list(strings(settings["labels"])),
    }


def empty_model(cuts: Cuts, pretrained: Pretrained | None = None) -> CrfModel:
    settings: dict[str, Any] = {
        "intents": [],
        "slots": [],
        "labels": [],
        "containers": [],
        "unspelt": [],
        "classes": [],
        "columns": {name: [] for name in TABLES},
        "longest": 1,
        "synonyms": [],
        "calibration": [1.0, 0.0],
        "training": TaggerReport(sentences=0, updates=0, seed=0, loss_per_sentence=[]),
        **no_additions(),
        "cuts": cuts,
    }
    nothing = np.zeros(0, np.int32)
    arrays: dict[str, Array] = {
        "vocabulary": pack_words([]),
        "word_counts": nothing,
        "word_clusters": nothing,
        "phrase_words": nothing,
        "phrase_offsets": np.zeros(1, np.int64),
        "phrase_tallies": nothing.reshape(0, 3),
        "allowed": np.zeros((0, 0), np.uint8),
    }
    if pretrained:
        settings["pretrained"] = pretrained.settings
        arrays |= pretrained.arrays
    return CrfModel(cast(TaggerSettings, settings), arrays, pretrained, Format())
