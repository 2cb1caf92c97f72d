"""Replace a set of results, and take a real signal before the Nth operation on a file.

Arguments: FOLDER, the signal's number, and 'exchange' or 'rename'. It reads each N from stdin,
does the work in a fork, and prints the fork's exit status.
"""

import itertools
import os
import sys
from pathlib import Path

from purport_base import staging
from purport_base.atomic import remove, replacing, together, write_text


def write_results(folder, text):
    with together(folder):
        write_text(folder / "errors.csv", text)
        with replacing(folder / "model") as staged:
            write_text(staged / "first", text)
            write_text(staged / "second", text)
        write_text(folder / "results.json", text)
        write_text(folder / f"{text}.png", text)
        if text == "new":
            remove(folder / "old.png")


def signal_before(step, number):
    steps = itertools.count()

    def hook(event, _):
        watched = event == "open" or event.startswith(("os.", "fcntl.", "ctypes.dlsym"))
        if watched and event != "os.kill" and next(steps) == step:
            os.kill(os.getpid(), number)

    sys.addaudithook(hook)


if __name__ == "__main__":
    import ctypes  # noqa: F401 (or its import would add steps)

    if sys.argv[3] == "rename":  # as on NFS and macOS
        staging.exchange = lambda *_: False
    for line in sys.stdin:
        if not (child := os.fork()):
            status = 1
            try:
                signal_before(int(line), int(sys.argv[2]))
                write_results(Path(sys.argv[1]), "new")
                status = 0
            except KeyboardInterrupt:
                status = 130
            finally:
                os._exit(status)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
