"""What only the files of format 1 need. A model chooses it once, as it is built, and tests its format nowhere else."""

from collections.abc import Mapping
from typing import Any, cast

from .._kernels import SlotTagger
from ..core._errors import InputError, warn
from ..core._frame import Frame, Slot
from ..corpus._cuts import no_cuts
from ..corpus._tokenizer import Tokenizer
from ._crf._lists import UserLists
from ._crf._model import FOR_BAGS, FOR_SLOTS, Format, Hyperparameters
from ._settings import MarkovSettings, ScopedSynonyms, TaggerSettings, no_additions

_FOR_BAGS = FOR_BAGS._replace(feature_dropout=0.25)
_FOR_SLOTS = FOR_SLOTS._replace(word_dropout=0.5, feature_dropout=0.15, margin=2.5)


class FormatOne(Format):
    """A tagger with the first tokeniser, which sees no case or punctuation, and with bags of words for the intent."""

    values_as_written = False
    hyperparameters: Mapping[str, Hyperparameters] = {"intents": _FOR_BAGS, "unspelt": _FOR_BAGS, "slots": _FOR_SLOTS}

    def read(self, stored: Mapping[str, Any]) -> TaggerSettings:
        return cast(TaggerSettings, {**stored, **no_additions(), "counted_sentences": 1})

    def write(self, settings: TaggerSettings) -> dict[str, Any]:
        newer = {*no_additions(), *ScopedSynonyms.__annotations__}
        return {key: value for key, value in settings.items() if key not in newer}

    def choose_features(self, kernel: SlotTagger, settings: TaggerSettings) -> None:
        """The kernel starts with this format's."""

    def canonical(self, value: str, standard: str | None) -> str | None:
        return standard

    def facts(self, settings: TaggerSettings) -> dict[str, Any]:
        return {}

    def require(self, ability: str) -> None:
        raise InputError(f"a tagger of format 1 cannot {ability}", "train it again")

    def learnable(
        self, settings: TaggerSettings, frames: list[Frame], lists: UserLists
    ) -> tuple[TaggerSettings, list[Frame], UserLists]:
        """Every list is a lexicon, and a synonym holds in any slot."""
        slots = [slot for frame in frames for slot in frame.slots]
        if lists.patterns or any(slot.group is not None for slot in slots) or any(frame.expected for frame in frames):
            warn("a tagger of format 1 ignores patterns, groups and requested slots; train it again to use them")
        of_entities = {pair for own in lists.entity_synonyms.values() for pair in own.items()}
        if of_entities:
            warn("a tagger of format 1 applies an entity's synonyms in every slot; train it again to keep them apart")
        synonyms = {form: standard for form, standard in settings["synonyms"]}  # noqa: C416
        annotated = {(slot.value, slot.canonical) for slot in slots if slot.canonical}
        for value, standard in sorted({*(dict(sorted(of_entities)) | lists.synonyms).items(), *annotated}):
            synonyms[Tokenizer().normal_text(value)] = standard
        settings = {**settings, "synonyms": [list(pair) for pair in sorted(synonyms.items())]}
        plain = [Frame(frame.text, frame.intent, tuple(Slot(*slot) for slot in frame.slots)) for frame in frames]
        return settings, plain, UserLists(lexicon=lists.phrases())


def tagger_format(stored: Mapping[str, Any]) -> Format:
    return Format() if "typed" in stored else FormatOne()


def markov_tokenizer(settings: MarkovSettings) -> Tokenizer:
    return Tokenizer(no_cuts() if settings.get("typed") else None)
