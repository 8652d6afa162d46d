"""The command group, and the one place where errors and warnings become lines on standard error."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from .. import __version__
from ..core import AtiscoreError, AtiscoreWarning
from ._lazy import LazyGroup
from ._printing import say

_COMMANDS = {
    "ask": ("_ask", "ask"),
    "convert": ("_files", "convert"),
    "db": ("_db", "db"),
    "decode": ("_decode", "decode"),
    "demo": ("_demo", "demo"),
    "eval": ("_evaluate", "evaluate"),
    "export": ("_files", "export"),
    "info": ("_files", "info"),
    "lm": ("_lm", "lm"),
    "parse": ("_parse", "parse"),
    "rescore": ("_rescore", "rescore"),
    "sample": ("_score", "sample"),
    "score": ("_score", "score"),
    "train": ("_train", "train"),
    "validate": ("_validate", "validate"),
}


@click.group(
    cls=LazyGroup, modules=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(__version__, prog_name="atiscore")
def atiscore() -> None:
    """Spoken-language understanding and language modelling on a CPU. Start with `atiscore demo`."""


def _complain(message: object, level: str = "error") -> None:
    say(f"atiscore: {level}: {' '.join(str(message).splitlines())}")


def _run(arguments: Sequence[str] | None) -> int:
    try:
        atiscore.main(arguments, "atiscore", standalone_mode=False)
        sys.stdout.flush()
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "atiscore"
        if error.message.startswith("Usage:"):
            say(error.message)
        else:
            _complain(f"{error.format_message().rstrip('.')}; see `{path} --help`")
        return 2
    except AtiscoreError as error:
        _complain(error)
        return 2
    except MemoryError as error:
        _complain(f"{str(error) or 'memory ran out'}; use a smaller input or model")
        return 2
    except (click.Abort, KeyboardInterrupt):
        return 130
    except OSError as error:
        # Python flushes standard output again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 1
        _complain(f"cannot write the output: {error.strerror}")
        return 2
    return 0


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line on `arguments`, by default the process's.

    A user's mistake exits with status 2 and one line.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", AtiscoreWarning)
        warnings.showwarning = lambda message, *_, **__: _complain(message, "warning")
        sys.exit(_run(arguments))
