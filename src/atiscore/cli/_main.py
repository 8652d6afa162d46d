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
from . import _train_fragments, _train_lm, _train_slots, _train_trees  # noqa: F401  (they add their kinds to `train`)
from ._ask import ask
from ._db import db
from ._demo import demo
from ._evaluate import evaluate
from ._files import convert, export, info
from ._parse import parse
from ._rescore import rescore
from ._score import sample, score
from ._train import train


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="atiscore")
def atiscore() -> None:
    """Spoken-language understanding and language modelling on a CPU. Start with `atiscore demo`."""


for command in (demo, train, parse, score, rescore, sample, evaluate, info, export, convert, db, ask):
    atiscore.add_command(command)


def _complain(message: object, level: str = "error") -> None:
    click.echo(f"atiscore: {level}: {' '.join(str(message).splitlines())}", err=True)


def _run(arguments: Sequence[str] | None) -> int:
    try:
        atiscore.main(arguments, "atiscore", standalone_mode=False)
        sys.stdout.flush()
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "atiscore"
        if error.message.startswith("Usage:"):
            click.echo(error.message, err=True)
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
    """Run the command line. A user's mistake exits with status 2 and one line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", AtiscoreWarning)
        warnings.showwarning = lambda message, *_, **__: _complain(message, "warning")
        sys.exit(_run(arguments))
