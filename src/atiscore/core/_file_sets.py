"""Replacing several files of a folder that belong together: all of them, or none."""

import errno
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from ._drafts import cleared_by, draft_name, remove_folder
from ._errors import AtiscoreError, FileError, StrPath, file_errors


class _Swap:
    """The new files wait in a hidden folder, and the old ones move there until all the new are in place."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.hidden = folder, folder / draft_name()
        self.new, self.old = self.hidden / "new", self.hidden / "old"
        self._created = list(takewhile(lambda place: not os.path.lexists(place), [folder, *folder.parents]))
        self._moves: list[tuple[Path, Path]] = []

    def _move(self, source: Path, target: Path) -> None:
        self._moves.append((source, target))
        os.replace(source, target)

    def carry_out(self, names: Sequence[str]) -> None:
        for name in names:
            if (self.folder / name).is_dir():
                raise FileError("it is a folder", "move it away, or write elsewhere", self.folder / name)
            if (self.folder / name).exists() and (self.new / name).exists():
                (self.new / name).chmod(stat.S_IMODE((self.folder / name).stat().st_mode))
        for name in names:
            if os.path.lexists(self.folder / name):
                self._move(self.folder / name, self.old / name)
        for name in reversed(names):
            if (self.new / name).exists():
                self._move(self.new / name, self.folder / name)
        self._moves, self._created = [], []

    def clear(self) -> None:
        """Undo a swap that is unfinished. If that fails, the hidden folder stays, with the old files in it."""
        while self._moves:
            source, target = self._moves[-1]
            if not os.path.lexists(source):
                try:
                    os.replace(target, source)
                except OSError as error:
                    raise FileError("it is half replaced", f"its old files are in {self.old}", self.folder) from error
            self._moves.pop()
        remove_folder(self.hidden)
        for place in self._created:
            with suppress(OSError):
                place.rmdir()


@contextmanager
def replacing_files(folder: StrPath, names: Sequence[str]) -> Iterator[Path]:
    """An empty folder to write in, whose files take the place of `names` in `folder` when the block ends.

    A name that is not written is removed, and the folder's other files are left alone. The first name leaves first and
    arrives last, so if readers need that file, not even a process that is killed outright leaves them a mixture.
    """
    swap = _Swap(Path(folder))
    with file_errors("write", folder), cleared_by(swap.clear):
        if os.path.exists(folder) and not os.path.isdir(folder):
            raise NotADirectoryError(errno.ENOTDIR, "it is a file, and not a folder")
        if not os.fspath(folder):
            raise FileNotFoundError(errno.ENOENT, "its name is empty")
        swap.new.mkdir(parents=True)
        swap.old.mkdir()
        try:
            yield swap.new
        except AtiscoreError as error:
            if error.path is not None and Path(error.path).parent == swap.new:
                error.path = Path(folder, Path(error.path).name)
            raise
        swap.carry_out(names)
