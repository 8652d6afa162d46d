"""The bytes of an input, which is opened once: a file, a pipe, or standard input."""

import io
import os
import stat
import sys
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import chain, count
from typing import cast

from ._compression import BLOCK, compression_of, unpack
from ._errors import FileError, StrPath, file_errors, located

STANDARD = "-"  # as a str, this names standard input or output
_outputs: list[tuple[StrPath, str]] = []  # each with a remedy


@contextmanager
def kept_from_reading(paths: Sequence[StrPath], remedy: str) -> Iterator[None]:
    """Refuse to open these files as inputs, by any name and on any thread, because they are about to be replaced."""
    before = len(_outputs)
    _outputs.extend((path, remedy) for path in paths)
    try:
        yield
    finally:
        del _outputs[before:]


def _check_not_output(file: io.BufferedIOBase) -> None:
    for path, remedy in _outputs:
        is_same = False
        with suppress(OSError):
            is_same = os.path.samestat(os.fstat(file.fileno()), os.stat(path))
        if is_same:
            raise FileError("it is an input of this command", remedy, path)


class Stream:
    """Every reading starts at the first byte. A file seeks back, and a pipe keeps what it has given so far."""

    def __init__(self, path: StrPath, content: bytes | None = None) -> None:
        """With `content`, the path is only a name."""
        self.path, self._content = path, content
        self.name: StrPath = "standard input" if path == STANDARD else path
        self._kept: list[bytes] | None = []
        self.keeps_all = False  # set for a pipe that is to be read through several times

    @cached_property
    def file(self) -> io.BufferedIOBase:
        if self._content is not None:
            return io.BytesIO(self._content)
        if self.path == STANDARD:
            if sys.stdin is None:
                raise FileError("it is closed", "name a file", self.name)
            file = cast(io.BufferedIOBase, sys.stdin.buffer)
        else:
            with file_errors("read", self.name):
                file = open(self.path, "rb")  # noqa: SIM115
            weakref.finalize(self, file.close)
        _check_not_output(file)
        return file

    @cached_property
    def is_regular(self) -> bool:
        """Whether it is a file on a disk. Standard input never counts, since it may be partly read."""
        return self._content is None and self.path != STANDARD and stat.S_ISREG(os.fstat(self.file.fileno()).st_mode)

    def _from_file(self) -> Iterator[bytes]:
        for place in count(0, BLOCK):
            self.file.seek(place)
            if not (chunk := self.file.read(BLOCK)):
                return
            yield chunk

    def _from_pipe(self, last: bool) -> Iterator[bytes]:
        """Chunks as they arrive, so that a line that is typed in is answered at once."""
        kept = self._kept
        if kept is None:
            raise FileError("a pipe can be read only once", "save it as a file", self.name)
        if last and not self.keeps_all:
            self._kept = None
        for number in count():
            chunk = kept[number] if number < len(kept) else self.file.read1(BLOCK)
            if number == len(kept) and self._kept is not None:
                kept.append(chunk)
            if not chunk:
                return
            yield chunk

    def _stored(self, last: bool = False) -> Iterator[bytes]:
        with file_errors("read", self.name):
            yield from self._from_file() if self.is_regular or self._content is not None else self._from_pipe(last)

    @cached_property
    def compression(self) -> str | None:
        head = b""
        for chunk in self._stored():
            head += chunk
            if len(head) >= 10 or b"\n" in head:
                break
        return compression_of(head)

    def chunks(self, last: bool = False) -> Iterator[bytes]:
        """Unpacked. `last` says that no other reading will follow, so that a pipe need keep no more."""
        compression, stored = self.compression, self._stored(last)
        with located(self.name):
            yield from unpack(stored, compression) if compression else stored

    @cached_property
    def head(self) -> bytes:
        """The first unpacked bytes, to tell a format by: at least a line, or else 64 bytes."""
        head = b""
        for chunk in chain(self.chunks(), [b""]):
            head += chunk[:4096]
            if len(head) >= 64 or (b"\n" in head and b"\0" not in head[:8]):
                break
        return head
