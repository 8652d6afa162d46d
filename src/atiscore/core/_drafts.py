"""Unfinished files, which are cleared away on an error, on Ctrl-C, and when the process is told to end."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Each with its process, since a forked child must leave its parent's drafts alone.
_pending: list[tuple[int, Callable[[], None]]] = []


def draft_name() -> str:
    """Readers of folders pass over hidden names."""
    return f".atiscore-{os.urandom(6).hex()}.part"


def _end(number: int, _: object) -> None:
    """Clear up, and then die of the signal as the process would have."""
    import signal

    for process, clear in reversed(_pending):
        if process == os.getpid():
            with suppress(OSError):
                clear()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    raise SystemExit(128 + number)  # a container's first process outlives its own signal


@contextmanager
def cleared_by(clear: Callable[[], None]) -> Iterator[None]:
    """Call `clear`, which must bear being called twice, however the block ends.

    Signals are caught only within the block, since a handler must wait for a running kernel, and only where the program
    neither handles nor ignores them.
    """
    import signal

    caught = []
    if threading.current_thread() is threading.main_thread():
        endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
        caught = [number for number in endings if signal.getsignal(number) == signal.SIG_DFL]
    entry = os.getpid(), clear
    _pending.append(entry)
    try:
        for number in caught:
            signal.signal(number, _end)
        yield
    finally:
        try:
            clear()
        finally:
            _pending.remove(entry)
            for number in caught:
                signal.signal(number, signal.SIG_DFL)


def remove_folder(folder: Path) -> None:
    import shutil

    shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def temporary_folder() -> Iterator[Path]:
    import tempfile

    folder = Path(tempfile.gettempdir(), draft_name().lstrip("."))
    with cleared_by(lambda: remove_folder(folder)):
        folder.mkdir(0o700)
        yield folder
