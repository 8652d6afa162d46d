"""The JSON Lines of MASSIVE and SLURP, whose slots are marked in the text. MASSIVE's rows name their partitions."""

from collections.abc import Iterator

from ..core._frame import Frame
from ..sources._account import note_ignored, warn_of_no_labels
from ..sources._documents import field, parse_json
from ..sources._source import Source
from ..sources._tables import plain_heading
from ._labels import is_intent, label_of
from ._markup import massive_frame
from ._partitions import Wanted, partition_of
from ._records import MARKED_KEYS

_READ = (*MARKED_KEYS, "utt", "sentence", "partition")


def _intent_key(source: Source, record: dict[str, object]) -> str:
    if source.options.intent_column is None:
        return "intent"
    chosen = plain_heading(str(source.options.intent_column))
    return next((key for key in record if plain_heading(key) == chosen), chosen)


def _partitioned_frames(source: Source) -> Iterator[tuple[str | None, Frame]]:
    keys: dict[str, object] = {}
    key, is_labelled = "", False
    for number, line in source.numbered():
        with source.line(number):
            record = parse_json(line, source.name, number)
            is_slurp = isinstance(record, dict) and "annot_utt" not in record and "sentence_annotation" in record
            marked = field(record, "sentence_annotation" if is_slurp else "annot_utt", str)
            key = key or _intent_key(source, record)
            intent = record.get(key)
            if isinstance(intent, str) or not is_intent(intent):
                intent = (field(record, key, str, required=False) or "").strip() or None
            else:
                intent = label_of(intent)
            partition = (field(record, "partition", str, required=False) or "").strip().lower()
            keys |= record
            frame = massive_frame(marked, intent)
            is_labelled = is_labelled or bool(frame.intent or frame.slots)
            yield partition or None, frame
    ignored = [other for other in keys if other not in (*_READ, key)]
    note_ignored(source.name, "key", ignored)
    if not is_labelled:
        warn_of_no_labels(source.name, "key", ignored)


def read_massive(source: Source, wanted: Wanted) -> list[Frame]:
    return partition_of(list(_partitioned_frames(source)), wanted, source.name)
