"""The one guard that every output passes before a command's work starts. docs/outputs.md has its rules.

A command is a `Command`, and each of its files has the type `INPUT` or `Output(...)`.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import click

from ..core import FileError
from ..core._compression import suffix_of
from ..core._files import check_writable, check_writable_folder
from ..core._streams import STANDARD, kept_from_reading
from ..corpus._folders import files_to_replace
from ..sources import Source
from ._contents import Content, content_of

FORCE = "name another file, or replace it with --force"
_FORCED = "atiscore.force"


class Input(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A file or folder that the command reads."""

    name = "file"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value


INPUT = Input()


class Output(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A file that the command writes.

    Args:
        content: What is written, which may replace an older file of the same.
        also: What else it may replace.
        renews: The name of the parameter whose file it may be a new version of. Its own name says that it is read too.
        format: For a corpus, the name of the parameter that has its format, which may be a folder.
    """

    name = "file"

    def __init__(self, content: Content, *also: Content, renews: str | None = None, format: str | None = None) -> None:
        self.content, self.replaces, self.renews, self.format = content, (content, *also), renews, format

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if ctx is not None and not isinstance(ctx.command, Command):
            raise TypeError(f"the command {ctx.command.name} has an output, so it needs cls=Command")
        if value == "" and param is not None and param.required:
            self.fail("the name is empty", param, ctx)
        return value


class _Read(NamedTuple):
    parameter: str
    path: str
    status: os.stat_result
    is_whole: bool  # and not a partition or a member of the file


def _status(path: str, descriptor: int) -> os.stat_result | None:
    """Of a file on a disk, through any link. - stands for the `descriptor`."""
    with suppress(OSError, ValueError):
        status = os.fstat(descriptor) if path == STANDARD else os.stat(path)
        return status if stat.S_ISREG(status.st_mode) else None
    return None


def _paths(context: click.Context, parameter: click.Parameter) -> list[str]:
    given = context.params.get(parameter.name or "")
    return [path for path in (given if isinstance(given, tuple) else [given]) if path]


def _reads(context: click.Context) -> Iterator[_Read]:
    for parameter in context.command.params:
        for path in _paths(context, parameter) if isinstance(parameter.type, Input) else ():
            holders = [] if os.path.exists(path) else [path.rpartition("#")[0], *map(str, Path(path).parents)]
            for file in (path, *holders):
                if status := _status(file, 0):
                    yield _Read(parameter.name or "", path, status, file == path)
                    break


def is_forced() -> bool:
    return bool(click.get_current_context().meta.get(_FORCED))


def _check_not_read_only(path: str) -> None:
    """By the mode, which binds root too. Renaming a new file over it would otherwise succeed."""
    if not os.stat(path).st_mode & 0o222:
        raise FileError("it is read-only", FORCE, path)


def _is_renewed(context: click.Context, path: str, output: Output) -> bool:
    """Whether the file is the input that the output is a new version of. Any other input is refused."""
    status = _status(path, 1)
    same = [read for read in _reads(context) if status and os.path.samestat(read.status, status)]
    for read in same:
        if read.parameter != output.renews or not read.is_whole or path == STANDARD:
            alias = "standard input" if read.path == STANDARD else read.path
            cause = "it is an input of this command" + ("" if alias == path else f", as {alias}")
            raise FileError(cause, FORCE, "standard output" if path == STANDARD else path)
    return bool(same)


def _check_file(context: click.Context, path: str, output: Output) -> list[str]:
    is_renewed = _is_renewed(context, path, output)
    if path == STANDARD or not os.path.isfile(path):
        return []
    _check_not_read_only(path)
    content = content_of(Source(path))
    # The command may have been told how to read a file whose format is not plain to see.
    if content and content not in output.replaces and not (is_renewed and content is Content.OTHER):
        raise FileError(f"it holds {content.value}, which {output.content.value} would replace", FORCE, path)
    return [] if is_renewed else [path]


def _check_folder(context: click.Context, folder: str, output: Output) -> list[str]:
    if not os.path.isdir(folder):
        return []
    names, is_corpus = files_to_replace(folder)
    files = [path for path in (os.path.join(folder, name) for name in names) if os.path.isfile(path)]
    for path in (folder, *files):
        _check_not_read_only(path)
    if files and not is_corpus:
        raise FileError("it is no part of a corpus, and would be replaced", FORCE, files[0])
    given = [p for own in context.command.params if own.name == output.renews for p in _paths(context, own)]
    return [] if any(os.path.isdir(path) and os.path.samefile(path, folder) for path in given) else files


def _names_folder(path: str, format: str | None) -> bool:
    if format is not None:
        return format == "folder"
    return path != STANDARD and (os.path.isdir(path) or not suffix_of(path))


def check_output(path: str, output: Output) -> list[str]:
    """Refuse a path that cannot be written, or whose file would be a loss.

    Returns the files that will be replaced, and that the command therefore must not read.
    """
    context = click.get_current_context()
    is_folder = output.format is not None and _names_folder(path, context.params[output.format])
    (check_writable_folder if is_folder else check_writable)(path)
    if is_forced():
        return []
    return (_check_folder if is_folder else _check_file)(context, path, output)


def _check_distinct(outputs: list[tuple[click.Parameter, str]]) -> None:
    """Devices and pipes may take several outputs."""
    seen: dict[object, click.Parameter] = {}
    for parameter, path in outputs:
        status = _status(path, 1)
        if path == STANDARD or (status is None and os.path.exists(path)):
            continue
        identity = (status.st_dev, status.st_ino) if status else os.path.realpath(path)
        if identity in seen:
            raise FileError(f"both {seen[identity].opts[0]} and {parameter.opts[0]} name it", "name two files", path)
        seen[identity] = parameter


def _note_force(context: click.Context, _: click.Parameter, is_given: bool) -> None:
    context.meta[_FORCED] = is_given


class Command(click.Command):
    """A command whose outputs are guarded. If it has any, it gets --force."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._outputs = [(own, own.type) for own in self.params if isinstance(own.type, Output)]
        if self._outputs:
            help = "Write even over an input, other data or a read-only file."
            force = click.Option(["--force"], is_flag=True, expose_value=False, callback=_note_force, help=help)
            self.params.append(force)

    def invoke(self, ctx: click.Context) -> Any:
        named = [(parameter, output, path) for parameter, output in self._outputs for path in _paths(ctx, parameter)]
        doomed = []
        for parameter, output, path in named:
            files = check_output(path, output)
            doomed += [] if output.renews == parameter.name else files
        if not is_forced():
            _check_distinct([(parameter, path) for parameter, _, path in named])
        # Only a reader knows which files of a folder it needs, and which beside a file, such as words.txt.
        with kept_from_reading(doomed, FORCE):
            return super().invoke(ctx)


class Group(click.Group):
    command_class = Command
