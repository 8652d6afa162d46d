"""Writing that leaves either the old file or the whole new one."""

import errno
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ._compression import check_compression, pack
from ._drafts import cleared_by, draft_name
from ._errors import FileError, StrPath, file_errors, located
from ._streams import STANDARD

_EARLY_WRITING = 1 << 23  # bytes


def _check_name(path: StrPath) -> None:
    """The system says whether a name is too long, or leads through a file or a circle of links."""
    with file_errors("write", path), suppress(FileNotFoundError):
        os.stat(path)


def _check_permission(folder: StrPath, path: StrPath) -> None:
    if not os.access(folder, os.W_OK | os.X_OK, effective_ids=os.access in os.supports_effective_ids):
        with file_errors("write", path):
            is_locked = hasattr(os, "statvfs") and os.statvfs(folder).f_flag & os.ST_RDONLY
            number = errno.EROFS if is_locked else errno.EACCES
            raise OSError(number, os.strerror(number))


def check_writable_folder(folder: StrPath) -> None:
    """As `check_writable`, for a folder that is created if need be."""
    if folder == STANDARD:
        raise FileError("a folder cannot be written to standard output", "name one")
    _check_name(folder)
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise FileError("it is a file, and not a folder", "name a folder, or a format that is one file", folder)
    place = Path(folder).absolute()
    _check_permission(next(filter(os.path.isdir, [place, *place.parents])), folder)


def check_writable(*paths: StrPath | None) -> None:
    """Refuse a hopeless destination before the work that would fill it."""
    for path in paths:
        if path is None or path == STANDARD:
            continue
        with located(path):
            check_compression(path)
        if os.path.isdir(path):
            raise FileError("it is a folder", "name a file to write", path)
        _check_name(path)
        if _is_device(path):
            continue
        folder = os.path.dirname(os.path.realpath(path))
        if not os.path.isdir(folder):
            raise FileError("its folder does not exist", "create the folder first", path)
        _check_permission(folder, path)


def _is_device(path: StrPath) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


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
        if _is_device(path):
            with open(path, "wb") as file:
                yield file
            return
        target = os.path.realpath(path)
        draft = Path(os.path.dirname(target), draft_name())
        with cleared_by(lambda: draft.unlink(missing_ok=True)):
            with open(draft, "xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if os.path.exists(target):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            os.replace(draft, target)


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
