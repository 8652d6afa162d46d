"""A group of commands that imports only the one that is run."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import click

from ._guard import Group


class LazyGroup(Group):
    def __init__(self, *arguments: Any, modules: Mapping[str, tuple[str, str]], **options: Any) -> None:
        """`modules` has each command's module, and its name there."""
        super().__init__(*arguments, **options)
        self._modules = modules

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._modules)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # For a misspelt name, click looks among the added commands for one to suggest.
        for name in [cmd_name] if cmd_name in self._modules else self._modules:
            module, command = self._modules[name]
            self.add_command(getattr(import_module(f".{module}", __package__), command))
        return super().get_command(ctx, cmd_name)
