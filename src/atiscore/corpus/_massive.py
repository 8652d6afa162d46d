"""MASSIVE's JSON Lines, whose slots are marked in the text, and whose rows name their partitions."""

from collections.abc import Iterator

from ..core._frame import Frame
from ..sources._account import note_ignored
from ..sources._documents import field, parse_json
from ..sources._source import Source
from ._markup import massive_frame

_READ = ("annot_utt", "utt", "intent", "partition")


def partitioned_frames(source: Source) -> Iterator[tuple[str | None, Frame]]:
    keys: dict[str, object] = {}
    for number, line in source.numbered():
        with source.line(number):
            record = parse_json(line, source.name, number)
            marked, intent = field(record, "annot_utt", str), field(record, "intent", str, required=False)
            partition = (field(record, "partition", str, required=False) or "").strip().lower()
            keys |= record
            yield partition or None, massive_frame(marked, (intent or "").strip() or None)
    note_ignored(source.name, "key", [key for key in keys if key not in _READ])


def read_massive(source: Source) -> Iterator[Frame]:
    return (frame for _, frame in partitioned_frames(source))
