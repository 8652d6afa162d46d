"""Subword tokenisers, through either interface of `tokenizers`."""

import json
import os
from functools import cached_property

from ..core._errors import InputError, StrPath, located, optional
from ..sources import Source


class Subwords:
    """The tokeniser of a tokenizer.json, without its padding and truncation."""

    def __init__(self, description: str, extra: str) -> None:
        package = optional("tokenizers", extra)
        try:
            record = json.loads(description) | {"padding": None, "truncation": None}
            tokenizer = package.Tokenizer.from_str(json.dumps(record))
            # From version 1.0 a tokeniser is compiled before use.
            self._tokenizer = tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer
        except Exception as error:  # the package raises nothing narrower
            raise InputError(f"tokenizer.json cannot be read ({error})", "copy the file again") from None
        name = record["model"].get("unk_token")
        self.unknown = self._tokenizer.token_to_id(name) if name else record["model"].get("unk_id")
        self._is_byte_level = "ByteLevel" in json.dumps(record.get("pre_tokenizer"))
        self.size = max(self._tokenizer.get_vocab().values(), default=-1) + 1

    def ids(self, text: str, marks: bool = False) -> list[int]:
        """With `marks`, between those that the model expects around a text."""
        text = text if text.isascii() else text.encode("utf-8", "replace").decode()
        return list(self._tokenizer.encode(text, add_special_tokens=marks).ids)

    def tokens(self, text: str) -> list[str]:
        """Of a sentence as a model would generate it. In byte-level BPE that starts with a space."""
        spaced = " " + text.strip() if self._is_byte_level and text.strip() else text
        return [self._tokens[number] for number in self.ids(spaced)]

    @cached_property
    def _tokens(self) -> dict[int, str]:
        return {number: token for token, number in self._tokenizer.get_vocab().items()}


def open_subwords(name: StrPath) -> Subwords:
    """Those of a tokenizer.json, of the folder that has one, or of a model on the Hugging Face Hub."""
    path = os.path.join(name, "tokenizer.json") if os.path.isdir(name) else name
    if not os.path.exists(path) and not os.fspath(path).endswith(".json"):
        hub = optional("huggingface_hub", "torch")
        try:
            path = hub.hf_hub_download(os.fspath(name), "tokenizer.json")
        except (OSError, ValueError) as error:
            cause = f"it is no file, and the Hub gave no tokenizer.json for it ({type(error).__name__})"
            raise InputError(cause, "name a tokenizer.json, or a model such as openai/whisper-tiny", name) from None
    with located(path):
        return Subwords(Source(path).text(), "vectors")
