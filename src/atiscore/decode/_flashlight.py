"""A language model for the decoders of flashlight-text."""

from collections.abc import Iterable
from typing import Any

from ..core._errors import InputError, warn
from ..corpus._tokenizer import many
from ..lm import LanguageModel, State
from ..ngrams._symbols import SPECIAL_WORDS
from ._checks import check_model

_END = -1  # flashlight's index for the end of the sentence


def flashlight_lm(model: LanguageModel, words: Iterable[str] | Any) -> Any:
    """Wrap `model` as a `flashlight.lib.text.decoder.LM`.

    `words` is the decoder's `Dictionary`, or its words in index order. Make one for each decoder, and keep a reference
    to it while the decoder lives: flashlight keeps none.
    """
    check_model(model)
    try:
        from flashlight.lib.text.decoder import LM, LMState
        from flashlight.lib.text.dictionary import Dictionary
    except ImportError as error:
        raise ImportError("flashlight_lm needs flashlight-text: pip install flashlight-text") from error

    entries = [*map(words.get_entry, range(words.index_size()))] if isinstance(words, Dictionary) else [*many(words)]
    known = sum(word in model for word in entries)
    if 2 * known < min(len(entries), len(model.vocabulary) - len(SPECIAL_WORDS)):
        warn(f"the model knows only {known:,} of the dictionary's {len(entries):,} words; are they in another case?")
    # Flashlight's states compare by identity. Only those since the last start are kept, which bounds memory.
    contexts: dict[object, State] = {}

    def advance(state: Any, index: int, word: str) -> tuple[Any, float]:
        if state not in contexts:
            raise InputError("the state is from before the last start", "make one flashlight_lm for each decoder")
        child = state.child(index)
        log10, contexts[child] = model.step(contexts[state], word)
        return child, log10

    class FlashlightModel(LM):  # type: ignore[misc]
        def start(self, start_with_nothing: bool) -> Any:
            contexts.clear()
            state = LMState()
            contexts[state] = model.start(not start_with_nothing)
            return state

        def score(self, state: Any, index: int) -> tuple[Any, float]:
            if not 0 <= index < len(entries):
                raise InputError(f"there is no word {index}", "give the dictionary that the decoder uses")
            return advance(state, index, entries[index])

        def finish(self, state: Any) -> tuple[Any, float]:
            return advance(state, _END, "</s>")

    return FlashlightModel()
