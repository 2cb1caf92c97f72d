"""How a command ends when it is told to stop, or when a standard stream fails."""

import io
import os
import signal
import sys
from typing import Any, NoReturn

from purport_base.errors import OutputError

_SIGNALLED = 128


def stop_tidily_on_signals() -> None:
    """Make a kill unwind as Ctrl-C does, which removes temporary files and ends the workers."""
    for name in ("SIGTERM", "SIGHUP"):
        # A signal that is ignored, as under nohup, stays so.
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _stop)
    sys.unraisablehook = _unraisable


def guard_standard_streams() -> None:
    """Turn a failure of stdout into an error of its own, and let one of stderr cost no results."""
    for descriptor in (0, 1, 2):
        try:
            os.fstat(descriptor)
        except OSError:
            # It fills the closed descriptor, or else a file that is opened later would get results.
            os.set_inheritable(os.open(os.devnull, os.O_RDONLY), True)
    sys.stdin = sys.stdin or io.TextIOWrapper(io.BufferedReader(io.FileIO(0, closefd=False)))
    if sys.stdout is sys.__stdout__:
        sys.stdout = _text(_Results(1, "w", closefd=False), sys.stdout, "utf-8", "replace")
    if sys.stderr is sys.__stderr__:
        sys.stderr = _text(_Messages(2, "w", closefd=False), sys.stderr, None, "backslashreplace")


def _text(raw: io.FileIO, old: Any, encoding: str | None, errors: str) -> io.TextIOWrapper:
    prompt = old is None or old.line_buffering or old.write_through
    encoding = encoding or getattr(old, "encoding", "utf-8")
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding, errors, line_buffering=prompt)


class _Results(io.FileIO):
    """Fails once. The rest is dropped, so that the interpreter's last flush is quiet."""

    _failed = False

    def write(self, data: Any) -> int:
        try:
            return len(data) if self._failed else super().write(data)
        except OSError as error:
            self._failed = True
            if isinstance(error, BrokenPipeError):  # the reader has had enough, as head does
                sys.exit(1)
            raise OutputError(
                f"standard output cannot be written ({error.strerror}), so results were lost. "
                "Check where it leads, and the free space there."
            ) from None


class _Messages(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


def _stop(number: int, _: object) -> NoReturn:
    signal.signal(number, signal.SIG_DFL)  # a second one ends the process at once
    sys.exit(_SIGNALLED + number)


def _unraisable(failure: Any) -> None:
    """A signal may land in a finaliser or a library's callback, which would swallow it."""
    if isinstance(failure.exc_value, KeyboardInterrupt):
        os._exit(_SIGNALLED + signal.SIGINT)
    if isinstance(failure.exc_value, SystemExit):
        os._exit(failure.exc_value.code if isinstance(failure.exc_value.code, int) else 1)
    sys.__unraisablehook__(failure)
