"""Call functions in a child process, to keep a native library out of the user's program.

`multiprocessing` would either fork, and inherit what is loaded, or run the user's main module
again. So the child is a fresh interpreter that imports only what each call needs.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, NoReturn, ParamSpec, TypeVar, cast

from purport_base.errors import EngineError, PurportError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_BOOT = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from purport_base.isolation import serve; serve(sys.argv[1])"
)
# Children run side by side, so threads within each would only compete.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class ChildProcess:
    """Starts on the first call, and again after a crash. `failure` opens any error's message.

    The child is killed and cannot tidy up, so its temporary files go in `scratch` if that is given.
    If the parent is killed instead, the child removes that folder.
    """

    def __init__(self, failure: str, scratch: Path | None = None) -> None:
        self._environment = _ONE_THREAD | os.environ | ({"TMPDIR": str(scratch)} if scratch else {})
        self._failure, self._scratch = failure, str(scratch or "")
        self._lock = threading.Lock()
        self._child: _Child | None = None

    def call(
        self,
        function: Callable[Arguments, Result],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Result:
        """Run a module-level function in the child. Its arguments and result must pickle."""
        request = pickle.dumps((function, args, kwargs))
        with self._lock:
            if self._child is None or not self._child.running:
                self._child = _Child(self._environment, self._scratch)
            try:
                result, error = self._child.exchange(request)
            except (EOFError, OSError, pickle.UnpicklingError):
                result, error = None, self._child.last_words()
                self.close()
            except BaseException:
                self.close()  # or the next call would be given this one's reply
                raise
        if isinstance(error, PurportError):
            raise error
        if error is not None:
            raise EngineError(f"{self._failure} The cause: {error}")
        return cast(Result, result)

    def close(self) -> None:
        if self._child:
            self._child.stop()
        self._child = None


class _Child:
    def __init__(self, environment: dict[str, str], scratch: str) -> None:
        self._owner = os.getpid()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        self._process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, scratch, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment,
        )
        self.stop = weakref.finalize(self, _stop, self._process, self._log, self._owner)

    @property
    def running(self) -> bool:
        return self._owner == os.getpid() and self._process.poll() is None

    def exchange(self, request: bytes) -> tuple[object, object]:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(request)
        self._process.stdin.flush()
        return cast(tuple[object, object], pickle.load(self._process.stdout))

    def last_words(self) -> str:
        status = self._process.wait()
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        return lines[-1][:300] if lines else f"exit status {status}"


def _stop(process: "subprocess.Popen[bytes]", log: IO[bytes], owner: int) -> None:
    if owner == os.getpid():  # a fork shares the handle, but not the right to end the child
        process.kill()
        with suppress(OSError), process, log:
            pass  # leaving the block closes the pipes and reaps the process


def serve(scratch: str = "") -> None:
    """Answer the parent's calls. A parent that lives ends its child, and never hangs up."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # libraries print to stdout
    with suppress(EOFError, BrokenPipeError):
        _answer(replies)
    if scratch:
        shutil.rmtree(scratch, ignore_errors=True)


def _answer(replies: IO[bytes]) -> NoReturn:
    while True:
        function, args, kwargs = pickle.load(sys.stdin.buffer)
        reply: tuple[object, object]
        try:
            reply = function(*args, **kwargs), None
        except Exception as error:
            reply = None, error if isinstance(error, PurportError) else str(error)[:300]
        replies.write(pickle.dumps(reply))
        replies.flush()
