"""The `purport` command. Commands import their work when they run, so that `--help` is quick."""

import logging
import os
import sys
from typing import Annotated

import typer

import purport
from purport.cli import evaluate, lattice, recipe, train, understand
from purport.cli.encoding import add_encoding_option
from purport_base.errors import PurportError, UsageError

__all__ = ["main"]

app = typer.Typer(
    help="Turn speech into intents and slot values, with confidences.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(train.train)
app.command()(understand.transcribe)
app.command()(understand.understand)
app.command()(train.tune)
app.command()(evaluate.evaluate)
app.command()(evaluate.sweep)
app.command()(recipe.recipe)
app.add_typer(lattice.app, name="lattice")
add_encoding_option(app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"purport {purport.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


class _Warnings(logging.Handler):
    """Looks up stderr for each message, as a progress bar replaces it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"warning: {record.getMessage()}", file=sys.stderr)


def main() -> None:
    """Run a command. Exit 1 if an input failed, and 2 on wrong usage."""
    logging.getLogger("purport").handlers = [_Warnings()]
    # The matrices are small, and threads for each would cost more than they give.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="purport")
    except PurportError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
