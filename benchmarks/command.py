"""Run `purport` as a user does."""

import subprocess
import sys

from purport_base.errors import EngineError

_PURPORT = (sys.executable, "-m", "purport")
# A process inherits the peak memory of the one that starts it, so a small one stands between.
_PEAK = (
    "import resource, subprocess, sys; "
    "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def output(*arguments: object) -> str:
    return _run(*_PURPORT, *arguments)


def peak_megabytes(*arguments: object) -> float:
    """Return the most resident memory that any one of the command's processes had."""
    unit = 1 if sys.platform == "darwin" else 1024
    return int(_run(sys.executable, "-c", _PEAK, *_PURPORT, *arguments)) * unit / 1e6


def _run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8")
    if done.returncode:
        raise EngineError(f"the command failed: {done.stderr.strip()}")
    return done.stdout
