"""Open a file, standard input or a command's output, and show its start without using it up."""

import gzip
import io
import re
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, cast

from purport_base.atomic import recover
from purport_base.errors import InputError
from purport_base.textfile import decode_lines, detect_encoding, open_bytes
from purport_base.unzip import GZIP_MAGIC, Unzipped

STANDARD_STREAM = "-"
_HEAD_BYTES = 1 << 13


@dataclass(frozen=True)
class Source:
    """Unzipped bytes to be read once. `name` is for messages, and only a file has a `path`."""

    name: str
    path: Path | None
    head: bytes
    stream: io.BufferedReader

    @property
    def stem(self) -> str:
        """The id of a file that holds one utterance."""
        return stem_of(self.path) if self.path else "stdin"

    @cached_property
    def head_text(self) -> str:
        text = self.head.decode(detect_encoding(self.head), errors="replace")
        return re.sub(r"\r\n?", "\n", text).lstrip("\ufeff")

    def lines(self) -> Iterator[tuple[int, str]]:
        return decode_lines(self.stream, self.name, live=self.path is None)


def stem_of(path: Path) -> str:
    """Return a file's name without `.gz` and without the suffix before that."""
    return Path(path.name.removesuffix(".gz")).stem or str(path)


@contextmanager
def open_file(path: Path, offset: int = 0) -> Iterator[Source]:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r}: no file can have this name. Check the path.")
    recover(path)  # or an archive could be read with the word table of another
    with open_bytes(path) as stream:
        if offset:
            stream.seek(offset)
        yield _source(str(path), path, stream)


@contextmanager
def open_stdin() -> Iterator[Source]:
    yield _unzipped("standard input", sys.stdin.buffer)


@contextmanager
def open_command(command: str, allowed: bool, folder: Path | None = None) -> Iterator[Source]:
    """Stream the output of a shell command. Its failure is raised once the block ends."""
    if not allowed:
        raise InputError(pipe_refusal(command))
    with ExitStack() as stack:
        messages = stack.enter_context(tempfile.TemporaryFile())
        try:
            process = subprocess.Popen(
                command,
                shell=True,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=messages,
            )
        except (OSError, ValueError) as error:
            raise InputError(f"'{command} |' cannot start ({error}). Mend the command.") from None
        stack.enter_context(process)
        source = _unzipped(f"'{command} |'", cast(IO[bytes], process.stdout))
        if source.head or not process.wait():
            yield source
            while source.stream.read1():
                pass
        if status := process.wait():
            messages.seek(0)
            said = " ".join(messages.read()[-300:].decode(errors="replace").split())
            raise InputError(
                f"'{command} |' ended with status {status} ({said or 'no message'}). "
                "Run it in a shell to see why."
            )


def pipe_refusal(command: str) -> str:
    return f"'{command} |' is a shell command. Pass --allow-pipes to run it, if you trust it."


def _unzipped(name: str, stream: IO[bytes]) -> Source:
    source = _source(name, None, stream)
    if not source.head.startswith(GZIP_MAGIC):
        return source
    return _source(name, None, cast(IO[bytes], Unzipped(source.stream, name)))


def _source(name: str, path: Path | None, stream: IO[bytes]) -> Source:
    raw = _Replayed(name, cast(io.BufferedIOBase, stream))
    return Source(name, path, raw.head, io.BufferedReader(raw))


class _Replayed(io.RawIOBase):
    """Serves the bytes already read, then the rest. Damage is raised when it is reached."""

    def __init__(self, name: str, stream: io.BufferedIOBase) -> None:
        self._name, self._stream = name, stream
        self._damage: InputError | None = None
        self.head = b""
        while len(self.head) < _HEAD_BYTES and (more := self._fetch(_HEAD_BYTES)):
            self.head += more
        if self._damage and not self.head:
            raise self._damage
        self._unread = self.head

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._unread = self._unread[: len(buffer)], self._unread[len(buffer) :]
        data = data or self._fetch(len(buffer))
        if self._damage and not data:
            raise self._damage
        buffer[: len(data)] = data
        return len(data)

    def _fetch(self, size: int) -> bytes:
        try:
            return b"" if self._damage else self._stream.read1(size)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            self._damage = InputError(
                f"{self._name}: the gzip data is cut off or damaged. Copy or make the file again."
            )
            return b""
