"""The `purport` command. Commands import their work when they run, so that `--help` is quick."""

import gc
import logging
import os
import sys
from typing import Annotated, NoReturn

import typer

import purport
from purport.cli import check, evaluate, lattice, listen, recipe, serve, train, understand
from purport.cli.encoding import add_encoding_option
from purport.cli.endings import guard_standard_streams, stop_tidily_on_signals
from purport.cli.flags import show_flags_plainly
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
app.command()(listen.listen)
app.command()(serve.serve)
app.command()(train.tune)
app.command()(check.check)
app.command()(evaluate.evaluate)
app.command()(evaluate.sweep)
app.command()(recipe.recipe)
app.add_typer(lattice.app, name="lattice")
add_encoding_option(app)
show_flags_plainly(app)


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
    """Run a command. Exit 1 if an input failed, 2 on wrong usage, and 128 + N on signal N."""
    logging.getLogger("purport").handlers = [_Warnings()]
    # The matrices are small, and threads for each would cost more than they give.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searches make many objects and hardly any cycles, so look for those seldom.
    gc.set_threshold(50_000, 2, 2)
    guard_standard_streams()
    stop_tidily_on_signals()
    try:
        try:
            app(prog_name="purport")
        finally:
            gc.freeze()  # or Python would search every object for cycles as it exits
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(130)
    except PurportError as error:
        _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        _fail("the memory ran out. Use fewer --jobs or smaller inputs.")
    except OSError as error:  # such as a full folder for temporary files
        _fail(f"{error}. Check the permissions and the free space, also those of TMPDIR.")


def _fail(message: str, status: int = 1) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
