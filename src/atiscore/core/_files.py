"""Writing that leaves either the old file or the whole new one."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ._compression import check_compression, pack
from ._errors import FileError, StrPath, file_errors, located
from ._streams import STANDARD

_EARLY_WRITING = 1 << 23  # bytes


def check_writable(*paths: StrPath | None) -> None:
    """Refuse a hopeless destination before the work that would fill it."""
    for path in paths:
        if path is None or path == STANDARD:
            continue
        with located(path):
            check_compression(path)
        if os.path.isdir(path):
            raise FileError("it is a folder", "name a file to write", path)
        if not os.path.isdir(os.path.dirname(os.path.abspath(path))):
            raise FileError("its folder does not exist", "create the folder first", path)


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete. A pipe, device or - is written directly."""
    check_writable(path)
    if path == STANDARD:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with file_errors("write", path):
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as file:
                yield file
            return
        target = os.path.realpath(path)
        draft = os.path.join(os.path.dirname(target), f".atiscore-{os.urandom(6).hex()}.part")
        try:
            with open(draft, "xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if os.path.exists(target):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            os.replace(draft, target)
        finally:
            with suppress(FileNotFoundError):
                os.unlink(draft)


def write_chunks(path: StrPath, chunks: Iterable[bytes | memoryview]) -> None:
    """Write atomically, compressing if the name says so."""
    with atomic_write(path) as file:
        written = started = 0
        for chunk in pack(chunks, path):
            written += file.write(chunk)
            if written - started > _EARLY_WRITING and hasattr(os, "posix_fadvise"):
                with suppress(OSError):  # this advice sets the disk to work, so that less is left to wait for
                    os.posix_fadvise(file.fileno(), started, written - started, os.POSIX_FADV_DONTNEED)
                started = written


def write_lines(path: StrPath, lines: Iterable[str]) -> None:
    write_chunks(path, ((line + "\n").encode() for line in lines))
