"""The public face of a domain description."""

import re
from pathlib import Path
from typing import Any

from ...core._errors import InputError, StrPath, located
from ...sources._source import Source
from ._description import Description, read_sections
from ._fields import names_of


class Domain:
    """A checked description, which ties a formal language to a database.

    Args:
        text: The description, in YAML.
        variant: The name of a set of overrides within it.
    """

    def __init__(self, text: str, variant: str | None = None) -> None:
        self._description = Description(text, variant)
        self._variant = variant
        self.text = text
        self.name = self._description.name
        self.variants = self._description.variants

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_description"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The text is read afresh, so a pickle does not depend on how any release held the sections."""
        vars(self).update(state, _description=Description(state["text"], state.get("_variant")))

    @classmethod
    def read(cls, path: StrPath) -> "Domain":
        """Read the YAML file at `path`, and those beside it that it lists under `include`."""
        with located(path):
            text = Source(path).text()
            top = read_sections(text)
            for name in names_of(top.get("include"), "include"):
                with located(other := Path(path).parent / name):
                    more = Source(other).text()
                    if twice := top.keys() & (sections := read_sections(more)).keys():
                        raise InputError(f"the section {min(twice)} is also in another file", "keep it in one")
                top, text = top | sections, f"{text}\n{more}"
            return cls(re.sub(r"(?m)^include:.*\n(?:[ -].*\n)*", "", text))
