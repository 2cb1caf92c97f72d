"""The command under real signals, and with standard streams that fail."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.running import purport
from tests.conftest import missing
from tests.faults.disk import contents
from tests.formats.reading import put
from tests.recipes.running import wait_until

COMMAND = [sys.executable, "-m", "purport"]
# More than the reader takes to tell the format, so that the work has begun when the input stalls.
LISTS = "".join(f'{{"id": "u{n}", "text": "make the lounge light red"}}\n' for n in range(300))


def stalled(*arguments, **options):
    """Start a command whose input never ends."""
    process = subprocess.Popen(
        [*COMMAND, *arguments], stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )
    print(LISTS, file=process.stdin, flush=True)
    return process


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_amid_a_write_leaves_the_old_archive(tmp_path, number):
    out = put(tmp_path / "out.ark", "old")
    with stalled("lattice", "convert", "-", "--out", out) as process:
        wait_until(lambda: any(path.stat().st_size for path in tmp_path.glob(".*/*/out.ark")))
        process.send_signal(number)
        assert process.wait() == (-number if number == signal.SIGKILL else 128 + number)
        assert not process.stderr.read()
    if number == signal.SIGKILL:
        assert len(contents(tmp_path)) > 1
        purport("lattice", "convert", "-", "--out", tmp_path / "next.slf", stdin=LISTS)
        (tmp_path / "next.slf").unlink()
    assert contents(tmp_path) == {"out.ark": b"old"}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_batch_leaves_no_temporary_files(old_model, tmp_path, number):
    (scratch := tmp_path / "scratch").mkdir()
    options = {"env": os.environ | {"TMPDIR": str(scratch)}, "stdout": subprocess.PIPE}
    with stalled("understand", "-", "--model", old_model, "--jobs", "2", **options) as process:
        assert "u0" in process.stdout.readline() and any(scratch.iterdir())
        process.send_signal(number)
        process.stdout.read()
        assert not process.stderr.read()
    wait_until(lambda: not any(scratch.iterdir()))


@pytest.mark.parametrize(
    ("redirection", "cause"), [(">/dev/full", "No space left"), (">&-", "Bad file descriptor")]
)
@pytest.mark.parametrize("command", ["lattice best-path", "transcribe --lattice-out out.slf"])
def test_a_full_or_closed_stdout_is_one_clear_error(tmp_path, redirection, cause, command):
    if not Path("/dev/full").exists():
        missing("there is no /dev/full")
    put(tmp_path / "one.jsonl", LISTS.partition("\n")[0])
    shell = ["sh", "-c", f'"$@" {command} one.jsonl {redirection}', "sh", *COMMAND]
    done = subprocess.run(shell, cwd=tmp_path, capture_output=True, text=True)
    (message,) = done.stderr.splitlines()
    assert message.startswith(f"error: standard output cannot be written ({cause}")
    assert done.returncode == 1 and list(contents(tmp_path)) == ["one.jsonl"]


def test_a_reader_that_has_gone_ends_the_command_quietly(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "lattice", "best-path", put(tmp_path / "lists.jsonl", LISTS)]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


def test_a_closed_stdin_and_stderr_cost_no_results(tmp_path):
    lists = put(tmp_path / "one.jsonl", LISTS.partition("\n")[0])
    shell = ["sh", "-c", '"$@" <&- 2>&-', "sh", *COMMAND, "lattice", "best-path", "-", lists]
    done = subprocess.run(shell, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "u0 make the lounge light red\n")
