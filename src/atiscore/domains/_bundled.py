"""The descriptions that `db load` knows by their tables."""

from collections.abc import Iterator
from pathlib import Path

from ..query import Domain


def bundled() -> Iterator[Domain]:
    return map(Domain.read, sorted(Path(__file__).parent.glob("*/domain.yml")))
