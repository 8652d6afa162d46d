"""fastText's lines: a sentence with __label__NAME among its words."""

import re
from collections.abc import Iterator, Sequence

from ..core._errors import InputError
from ..core._frame import Frame
from ..sources._source import Source
from ._labels import label_of
from ._markup import marked_frame

_LABEL = re.compile(r"(?<!\S)__label__(\S+)\s*")


def is_fasttext(lines: Sequence[str]) -> bool:
    return 2 * sum(bool(_LABEL.search(line)) for line in lines) > len(lines)


def read_fasttext(source: Source) -> Iterator[Frame]:
    for number, line in source.numbered():
        with source.line(number):
            if not (text := _LABEL.sub("", line).strip()):
                raise InputError("the line has no text", "add its sentence or delete it")
            yield marked_frame(text, label_of(_LABEL.findall(line)))
