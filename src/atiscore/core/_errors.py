"""Errors that a user can mend. Each reads as one line: where, the cause, and the remedy."""

import errno
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

StrPath = str | os.PathLike[str]
_REMEDIES = {
    errno.ENOSPC: "free some space, or use another disk",
    errno.EDQUOT: "free some space, or use another disk",
    errno.EFBIG: "raise the limit on a file's size (ulimit -f), or use another disk",
    errno.EACCES: "check its permissions and its folder's",
    errno.EPERM: "check its permissions and its folder's",
    errno.EROFS: "use another disk",
    errno.ENAMETOOLONG: "use a shorter name",
}


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c == "\n" or not (c < " " or "\x7f" <= c <= "\x9f") else " " for c in text)


class AtiscoreError(Exception):
    """The base of every error that is the input's fault and not the library's."""

    def __init__(
        self, cause: str, remedy: str | None = None, path: StrPath | None = None, line: int | None = None
    ) -> None:
        """The parts of the message are also attributes.

        Args:
            cause: What is wrong.
            remedy: What the user can do about it.
            path: The file at fault, if there is one.
            line: The line of that file, counted from 1.
        """
        Exception.__init__(self, cause, remedy, path, line)
        self.cause, self.remedy, self.path, self.line = cause, remedy, path, line

    def __str__(self) -> str:
        place = [os.fspath(self.path)] if self.path is not None else []
        place += [f"line {self.line}"] if self.line is not None else []
        message = f"{self.cause}; {self.remedy}" if self.remedy else self.cause
        return printable(f"{', '.join(place)}: {message}" if place else message)

    def __reduce__(self) -> tuple[type["AtiscoreError"], tuple[object, ...]]:
        return type(self), (self.cause, self.remedy, self.path, self.line)


class InputError(AtiscoreError, ValueError):
    """A corpus, a sentence or a setting cannot be used."""


class ModelFileError(AtiscoreError, ValueError):
    """A file is not a sound model."""


class FileError(AtiscoreError, OSError):
    """A file cannot be read or written."""


class AtiscoreWarning(UserWarning):
    """Work went on, but part of the input was mended or could not be used."""


def warn(message: str) -> None:
    warnings.warn(printable(message), AtiscoreWarning, stacklevel=3)


@contextmanager
def located(path: StrPath, line: int | None = None) -> Iterator[None]:
    """Give a file and line to the errors that lack them."""
    try:
        yield
    except AtiscoreError as error:
        if error.path is None:
            error.path, error.line = path, error.line or line
        raise


@contextmanager
def file_errors(action: str, path: StrPath) -> Iterator[None]:
    """Turn the system's refusal to read or write `path` into a `FileError`."""
    try:
        yield
    except (AtiscoreError, BrokenPipeError):
        raise
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        remedy = _REMEDIES.get(error.errno or 0, "check the path and the disk")
        raise FileError(f"cannot {action} it: {reason}", remedy, path) from error


def optional(package: str, extra: str) -> ModuleType:
    """Import a package that comes with one of the extras."""
    try:
        return import_module(package)
    except ImportError:
        raise InputError(f"this needs the package {package}", f"run `pip install 'atiscore[{extra}]'`") from None


def excerpt(text: object, width: int = 60) -> str:
    """A user's value, quoted and short enough for a one-line message."""
    quoted = repr(text)
    return quoted if len(quoted) <= width else quoted[: width - 3] + "..."


def check_range(name: str, value: float, low: float, high: float = float("inf")) -> None:
    if not low <= value <= high:
        bounds = f"at least {low}" if high == float("inf") else f"from {low} to {high}"
        raise InputError(f"{name} is {value}", f"it must be {bounds}")


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {excerpt(value)}", f"choose from {', '.join(map(str, choices))}")
