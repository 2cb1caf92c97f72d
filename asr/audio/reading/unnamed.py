"""A stream as the decoding libraries are given it."""

from typing import BinaryIO


class Unnamed:
    """A stream without its name, from which a library would guess the format."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.read, self.tell = stream.read, stream.tell

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._stream.seek(offset, whence)
        except (OSError, ValueError):  # a damaged header points before the start
            return self._stream.tell()
