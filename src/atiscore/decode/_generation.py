"""A token model inside transformers' `generate`, as for Whisper."""

import math
from typing import Any

import numpy as np

from ..core._errors import InputError, check_range
from ..lm import LanguageModel, State
from ..ngrams._symbols import END, UNKNOWN
from ._checks import NEARLY_ALL, check_model


class LogitsProcessor:
    """Adds a language model's scores to those of each next token. Give it to `generate` in `logits_processor`.

    Args:
        model: Over the tokeniser's tokens, as `NGram.train` makes with `tokenizer`.
        tokenizer: That of transformers.
        weight: Times the model's natural logs.
    """

    def __init__(self, model: LanguageModel, tokenizer: Any, *, weight: float = 0.3) -> None:
        check_model(model)
        check_range("weight", weight, 0, 100)
        self._model, self._weight = model, weight * math.log(10)
        numbers = tokenizer.get_vocab()
        words = model.vocabulary[END + 1 :]
        if sum(word in numbers for word in words) < NEARLY_ALL * len(words):
            raise InputError("the model's words are not the tokeniser's tokens", "train it with --tokenizer")
        self._tokens = {number: token for token, number in numbers.items()}
        self._marks = frozenset(tokenizer.all_special_ids)  # a sentence starts after any of these
        # Other added tokens, such as Whisper's times, are no part of a sentence.
        self._asides = self._marks | frozenset(tokenizer.get_added_vocab().values())
        places = {word: place for place, word in enumerate(words, END + 1)}
        self._places = np.full(max(self._tokens) + 1, UNKNOWN)
        self._places[list(self._tokens)] = [places.get(token, UNKNOWN) for token in numbers]
        self._places[list(self._asides)] = len(model.vocabulary)
        self._places[tokenizer.eos_token_id] = END
        self._states: dict[tuple[int, ...], State] = {}  # of the last call's texts

    def __call__(self, input_ids: Any, scores: Any) -> Any:
        texts, known = list(map(tuple, input_ids.tolist())), self._states
        self._states = states = {text: self._state(text, known) for text in texts}
        width = min(scores.shape[1], len(self._places))
        added = np.zeros(tuple(scores.shape), np.float32)
        for row, text in zip(added, texts, strict=True):
            log10 = self._model.distribution(states[text])
            # The likeliest token pays nothing, so that the model does not favour short texts. Nor does an aside.
            row[:width] = np.append(self._weight * (log10 - log10.max()), 0).astype(np.float32)[self._places[:width]]
        return scores + scores.new_tensor(added)

    def _state(self, text: tuple[int, ...], known: dict[tuple[int, ...], State]) -> State:
        state, unread = (known[text[:-1]], text[-1:]) if text[:-1] in known else (self._model.start(), text)
        for number in unread:
            if number in self._marks:
                state = self._model.start()
            elif number not in self._asides:
                state = self._model.step(state, self._tokens.get(number, "<unk>"))[1]
        return state
