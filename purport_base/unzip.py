"""Read gzip data, but not a small file that unpacks without end."""

import gzip
from typing import IO, Any, cast

from purport_base.errors import InputError

GZIP_MAGIC = b"\x1f\x8b"
# Text and lattices shrink to a fifth or a twentieth. Deflate itself stops at about a thousandth.
MAX_EXPANSION = 500
_FREE_BYTES = 1 << 24
_BLOCK_BYTES = 1 << 20


class Unzipped(gzip.GzipFile):
    """Raises `InputError` once the data has grown past `MAX_EXPANSION` times its packed size."""

    def __init__(self, packed: IO[bytes], name: str) -> None:
        self._packed, self._label, self._given = _Counted(packed), name, 0
        super().__init__(fileobj=cast(IO[bytes], self._packed), mode="rb")

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(_BLOCK_BYTES), b""))
        return self._checked(super().read(size))

    def read1(self, size: int = -1) -> bytes:
        return self._checked(super().read1(size))

    def _checked(self, data: bytes) -> bytes:
        self._given += len(data)
        if self._given > max(_FREE_BYTES, MAX_EXPANSION * self._packed.taken):
            raise InputError(
                f"{self._label}: the gzip data unpacks to more than the limit of {MAX_EXPANSION} "
                "times its size. If it is what you expect, unpack it first."
            )
        return data


class _Counted:
    """A pipe cannot tell how far it has been read."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.taken = stream, 0

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self.taken += len(data)
        return data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
