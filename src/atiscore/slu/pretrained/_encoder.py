"""A transformer's vectors, by ONNX Runtime. A model names the encoder's folder and checksum."""

import hashlib
import os
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..._kernels import Tokens
from ...core._arrays import Array
from ...core._errors import InputError, ModelFileError, StrPath, file_errors, located, optional
from ...corpus._subwords import Subwords

MOVED = "ATISCORE_ENCODER"  # where to look for an encoder that is not where it was in training
_WINDOW = 64  # words that are encoded together
_MOST_SUBWORDS = 512  # in a window


def _files(folder: StrPath) -> tuple[Path, Path]:
    networks = [path for path in (Path(folder, "model.onnx"), Path(folder, "onnx", "model.onnx")) if path.is_file()]
    tokenizer = Path(folder, "tokenizer.json")
    if not networks or not tokenizer.is_file():
        cause = f"it has no {'tokenizer.json' if networks else 'model.onnx or onnx/model.onnx'}"
        raise InputError(cause, "name the folder of an encoder that was exported to ONNX", folder)
    return networks[0], tokenizer


def checksum(folder: StrPath) -> str:
    """SHA-256 of the network, any weights that it keeps beside it, and the tokeniser."""
    network, tokenizer = _files(folder)
    digest = hashlib.sha256()
    for path in (network, *sorted(network.parent.glob("model.onnx?data")), tokenizer):
        with file_errors("read", path), open(path, "rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def find_encoder(folder: str, expected: str) -> str:
    """The folder that holds the encoder of a model now."""
    state = "is missing"
    for place in filter(None, (folder, os.environ.get(MOVED))):
        try:
            if checksum(place) == expected:
                return place
            state = "has changed" if place == folder else f"is missing, and {place} holds another"
        except InputError:
            continue
    cause = f"its encoder {folder} (checksum {expected[:12]}) {state}"
    raise ModelFileError(cause, f"put it back, or set {MOVED} to the folder of a copy")


class Encoder:
    """Texts are run one at a time and on one thread, so that a result depends on neither the batch nor the threads."""

    def __init__(self, folder: StrPath) -> None:
        network, tokenizer = _files(folder)
        runtime = optional("onnxruntime", "encoder")
        with located(tokenizer), file_errors("read", tokenizer):
            self._subwords = Subwords(tokenizer.read_text("utf-8", "replace"), "encoder")
        options = runtime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        # The marks around a text, such as [CLS] and [SEP].
        plain, marked = self._subwords.ids("a"), self._subwords.ids("a", marks=True)
        first = marked.index(plain[0]) if plain else 0
        self._before, self._after = marked[:first], marked[first + len(plain) :]
        try:
            self._session = runtime.InferenceSession(os.fspath(network), options, providers=["CPUExecutionProvider"])
            self._inputs = {i.name: np.int32 if "int32" in i.type else np.int64 for i in self._session.get_inputs()}
            self._outputs = [next(output.name for output in self._session.get_outputs() if len(output.shape) == 3)]
            self.size: int = self._run([self._subwords.size - 1]).shape[1]
        except Exception as error:  # the runtime's errors derive from nothing narrower
            reason = " ".join(str(error).split())[:200] or "no output has a vector for each token"
            remedy = "export an encoder that takes input_ids from this tokenizer.json"
            raise InputError(f"it cannot be run ({reason})", remedy, network) from None
        self.memory: dict[str, tuple[Array, Array]] | None = None  # training keeps each text's vectors here

    def _run(self, ids: list[int]) -> Array:
        """The vectors of `ids` and of the marks around them."""
        row = np.array([[*self._before, *ids, *self._after]])
        known = {"input_ids": row, "attention_mask": np.ones_like(row), "token_type_ids": np.zeros_like(row)}
        feed = {name: known[name].astype(dtype) for name, dtype in self._inputs.items()}
        return np.asarray(self._session.run(self._outputs, feed)[0][0], np.float32)

    def _window(self, text: str, spans: list[list[int]]) -> tuple[Array, Array]:
        """Newer tokenisers give no offsets, so a word's subwords are found by counting those before its edges."""
        ids = self._subwords.ids(text)
        room = _MOST_SUBWORDS - len(self._before) - len(self._after)
        parts = [self._run(ids[at : at + room]) for at in range(0, len(ids), room)]
        inner = [part[len(self._before) : len(part) - len(self._after)] for part in parts]
        states = np.concatenate([np.zeros((0, self.size), np.float32), *inner])
        words = np.zeros((len(spans), self.size), np.float32)
        for word, (start, end) in zip(words, spans, strict=True):
            first, last = (min(len(self._subwords.ids(text[:edge].rstrip())), len(ids)) for edge in (start, end))
            word += states[max(min(first, last - 1), 0) : last].sum(axis=0)
        return words, sum((part.sum(axis=0) for part in parts), np.zeros(self.size, np.float32))

    def _text(self, text: str, spans: list[list[int]], with_words: bool) -> tuple[Array, Array]:
        words, sentence = [], np.zeros(self.size, np.float32)
        cuts = [0, *(start for start, _ in spans[_WINDOW::_WINDOW]), len(text)]
        for number, (first, last) in enumerate(pairwise(cuts)):
            own = spans[number * _WINDOW : (number + 1) * _WINDOW] if with_words else []
            found, total = self._window(text[first:last], [[start - first, end - first] for start, end in own])
            words.append(found)
            sentence += total
        return np.concatenate(words), sentence

    def encode(self, tokens: Tokens, with_words: bool) -> tuple[Array, Array, Array]:
        """A vector for each token if `with_words`, and rows and their offsets that sum to one for each text."""
        spans, memory = tokens.spans().tolist(), {} if self.memory is None else self.memory
        words = [np.zeros((0, self.size), np.float32)]
        sentences = np.zeros((len(tokens.texts), self.size), np.float32)
        for number, (first, last) in enumerate(pairwise(tokens.offsets().tolist())):
            text = tokens.texts[number]
            if text not in memory:
                memory[text] = self._text(text, spans[first:last], with_words)
            own, sentences[number] = memory[text]
            words.append(own)
        return np.concatenate(words), sentences, np.arange(len(sentences) + 1)
