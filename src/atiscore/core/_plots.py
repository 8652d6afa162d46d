"""Plots, for which matplotlib is imported only when one is drawn."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ._errors import InputError, StrPath, check_choice
from ._files import atomic_write, check_writable


def check_plot(path: StrPath) -> str:
    """Refuse a plot that cannot be made, before the work that it would show. Returns its format."""
    format = os.path.splitext(path)[1][1:].lower()
    check_choice("the ending of the plot's name", format, ("png", "svg", "pdf"))
    check_writable(path)
    try:
        import_module("matplotlib.figure")
    except ImportError:
        raise InputError("plots need matplotlib", "run `pip install 'atiscore[plot]'`") from None
    return format


@contextmanager
def plot(path: StrPath, x_label: str, y_label: str, title: str = "") -> Iterator[Any]:
    """Matplotlib axes, which are written to `path` when the block ends. Labelled lines get a legend."""
    format = check_plot(path)
    figure = import_module("matplotlib.figure").Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=x_label, ylabel=y_label, title=title)
    axes.grid(alpha=0.3)
    yield axes
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)
    with atomic_write(path) as file:
        figure.savefig(file, format=format, dpi=110)
