"""What only the databases and pickles of earlier releases need.

A bundled description has a `released.yml` beside it, which is found as data, so that nothing here knows any domain.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ._domain import Domain
from ._fields import names_of

_PACKAGE = Path(__file__).parents[2]


class Discarded(tuple[()]):
    """Stands for any record inside an old pickled `Domain`, which is rebuilt from its text alone."""

    def __new__(cls, *_: object) -> "Discarded":
        return super().__new__(cls)


def _records() -> Iterator[tuple[Path, dict[str, Any]]]:
    import yaml

    for path in sorted([*_PACKAGE.glob("domains/*/released.yml"), _PACKAGE / "demo" / "released.yml"]):
        yield path.with_name("domain.yml"), yaml.safe_load(path.read_text("utf-8"))


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def successor_of(text: str) -> str | None:
    """The text of today's bundled description, if `text` is an earlier one to the letter."""
    digest = digest_of(text)
    for path, record in _records():
        if digest in record["digests"][:-1]:
            return Domain.read(path).text
    return None


def former_bridges() -> frozenset[str]:
    """The words that were bridges in every description, before a description could list its own."""
    return frozenset(word for _, record in _records() for word in names_of(record.get("bridges"), "bridges"))
