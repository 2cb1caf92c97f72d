"""The `--encoding` option, which every command has."""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Annotated, Any

import typer

from purport.cli.options import panel_option
from purport_base.legacy_text import ENCODING_VARIABLE, named_encoding

_HELP = "The code page of text that is not Unicode, such as cp1252. Default: what the text shows."
_PARAMETER = inspect.Parameter(
    "encoding",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[str | None, panel_option(_HELP)],
)


def add_encoding_option(app: typer.Typer) -> None:
    for command in app.registered_commands:
        if command.callback:
            command.callback = _with_encoding(command.callback)
    for group in app.registered_groups:
        if group.typer_instance:
            add_encoding_option(group.typer_instance)


def _with_encoding(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(encoding: str | None, **arguments: Any) -> None:
        if encoding is not None:
            os.environ[ENCODING_VARIABLE] = encoding  # so that worker processes have it too
        named_encoding()  # a wrong name fails now, and not in the middle of the work
        command(**arguments)

    parameters = [*inspect.signature(command).parameters.values(), _PARAMETER]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    return run
