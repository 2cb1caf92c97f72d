"""Keep a flag's help free of a type. Typer shows `<bool>`, as if the flag took a value."""

import inspect
import re
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _untyped(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _untyped(super().get_params(ctx))


def show_flags_plainly(app: typer.Typer) -> None:
    """Call this once all commands are registered."""
    app.info.cls = _Group
    for command in app.registered_commands:
        command.cls = _Command
        # Typer keeps the docstring's line breaks, which suit no terminal but a wide one.
        command.help = re.sub(r"(?<=\S)\n(?=\S)", " ", inspect.getdoc(command.callback) or "")
    for group in app.registered_groups:
        if group.typer_instance:
            show_flags_plainly(group.typer_instance)


def _untyped(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters
