"""MASSIVE's JSON Lines, whose slots are marked in the text, and whose rows name their partitions."""

from collections.abc import Iterator

from ..core._errors import InputError, warn
from ..core._frame import Frame
from ..sources._account import note_ignored
from ..sources._documents import field, parse_json
from ..sources._source import Source
from ._markup import massive_frame

_READ = ("annot_utt", "utt", "intent", "partition")


def _partitioned_frames(source: Source) -> Iterator[tuple[str | None, Frame]]:
    keys: dict[str, object] = {}
    for number, line in source.numbered():
        with source.line(number):
            record = parse_json(line, source.name, number)
            marked, intent = field(record, "annot_utt", str), field(record, "intent", str, required=False)
            partition = (field(record, "partition", str, required=False) or "").strip().lower()
            keys |= record
            yield partition or None, massive_frame(marked, (intent or "").strip() or None)
    note_ignored(source.name, "key", [key for key in keys if key not in _READ])


def read_massive(source: Source, name: str | None = None, role: str | None = None) -> list[Frame]:
    """The partition that is named, or else that of `role` if there are several."""
    rows, path = list(_partitioned_frames(source)), source.name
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
