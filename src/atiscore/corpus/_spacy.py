"""spaCy's `Doc` objects, known by their attributes, and the .spacy files that hold them."""

import zlib
from collections.abc import Iterable
from typing import Any

from ..core._compression import check_expansion
from ..core._errors import InputError, located, optional
from ..sources._source import Source

_SPAN_GROUP = "sc"  # where spaCy's span categoriser keeps its annotation
_CHUNK = 1 << 20


def is_doc(example: Any) -> bool:
    """A training `Example` stands for its reference."""
    doc = getattr(example, "reference", example)
    return hasattr(doc, "ents") and hasattr(doc, "cats") and hasattr(doc, "char_span")


def _spans(spans: Iterable[Any]) -> list[dict[str, Any]]:
    return [{"start": span.start_char, "end": span.end_char, "label": span.label_, "text": span.text} for span in spans]


def doc_record(example: Any) -> dict[str, Any]:
    """The slots are the entities and the default group of spans. Other groups stay, to be accounted for."""
    doc = getattr(example, "reference", example)
    groups = {name: _spans(group) for name, group in getattr(doc, "spans", {}).items()}
    slots = _spans(doc.ents)
    slots += [span for span in groups.pop(_SPAN_GROUP, []) if span not in slots]
    others = {f"spans[{name}]": group for name, group in groups.items()}
    return {"text": doc.text, "cats": dict(doc.cats), "slots": slots} | others


def is_doc_bin(source: Source) -> bool:
    """A DocBin is a MessagePack map, packed by zlib, whose first key is "version"."""
    try:
        return source.suffix == ".spacy" or zlib.decompressobj().decompress(source.stream.head, 9)[1:] == b"\xa7version"
    except zlib.error:
        return False


def _check_size(content: bytes) -> None:
    unpacker, rest, size = zlib.decompressobj(), content, 0
    while rest and not unpacker.eof:
        size += len(unpacker.decompress(rest, _CHUNK))
        rest = unpacker.unconsumed_tail
        check_expansion(len(content), size)


def read_docs(source: Source) -> list[Any]:
    with located(source.name):
        spacy = optional("spacy", "spacy")
        content = b"".join(source.stream.chunks())
        try:
            _check_size(content)
            return list(spacy.tokens.DocBin().from_bytes(content).get_docs(spacy.vocab.Vocab()))
        except InputError:
            raise
        except (zlib.error, ValueError, LookupError, TypeError, AttributeError) as error:
            cause = f"spaCy cannot read it as a DocBin ({type(error).__name__})"
            raise InputError(cause, "write it again with DocBin.to_disk") from None
