"""The two interfaces of `tokenizers`."""

import json

from ...core._errors import InputError, optional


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
        self.size = max(self._tokenizer.get_vocab().values(), default=-1) + 1

    def ids(self, text: str, marks: bool = False) -> list[int]:
        """With `marks`, between those that the model expects around a text."""
        text = text if text.isascii() else text.encode("utf-8", "replace").decode()
        return list(self._tokenizer.encode(text, add_special_tokens=marks).ids)
