"""The choice among the train, dev and test sentences of one file."""

from collections.abc import Sequence
from typing import NamedTuple

from ..core._errors import InputError, StrPath, warn
from ..core._frame import Frame


class Wanted(NamedTuple):
    partition: str | None = None  # as the user named it
    role: str | None = None  # what the sentences are read for


def partition_of(rows: Sequence[tuple[str | None, Frame]], wanted: Wanted, path: StrPath) -> list[Frame]:
    """The partition that is named, or else that of the role if there are several."""
    name, role = wanted
    present = sorted({partition for partition, _ in rows if partition})
    chosen = name or (role if len(present) > 1 else None)
    if chosen and chosen not in present:
        remedy = f"choose from {', '.join(present)}" if present else "name the file alone"
        raise InputError(f"it has no {chosen} partition", remedy, path)
    frames = [frame for partition, frame in rows if chosen in (None, partition)]
    if chosen and not name:
        warn(f"{path} has several partitions, so only {chosen} is read ({len(frames):,} of {len(rows):,} sentences)")
    elif not name and role == "train" and present == ["test"]:
        warn(f"{path} is read for training, but it is marked as the test partition")
    return frames
