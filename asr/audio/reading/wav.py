"""WAV as a stream. A program that writes to a pipe cannot go back to put the length right."""

import re
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

from asr.audio.reading.pcm import PcmFormat
from purport_base.errors import InputError, UsageError

MARK = b"RIFF"

# By the format's tag and the bits of a sample.
_ENCODINGS = {
    **{(1, 8): "PCM_U8", (1, 16): "PCM_16", (1, 24): "PCM_24", (1, 32): "PCM_32"},
    **{(3, 32): "FLOAT", (3, 64): "DOUBLE", (6, 8): "ALAW", (7, 8): "ULAW"},
}
_EXTENSIBLE = 0xFFFE
_LONGEST_HEADER = 1 << 24
_PIECE_BYTES = 1 << 16
# What may follow the samples: a tag, or a chunk's name and a size under 16 MiB. Samples that spell
# a name are loud, and the next ones do not then fall to nothing.
_TRAILER = re.compile(rb"ID3[\2-\4]|TAG[ -~\0]{5}|[A-Za-z_][\w ]{3}...\0", re.DOTALL)


class WavHeader(NamedTuple):
    """`size` is the bytes of samples that the header promises."""

    form: PcmFormat
    size: int


def read_header(stream: IO[bytes], begun: bytes = b"") -> WavHeader | None:
    """Read up to the first sample, after the bytes in `begun`. None if it is not WAV of PCM."""
    opening = begun + stream.read(12 - len(begun))
    if not opening.startswith(MARK) or opening[8:] != b"WAVE":
        return None
    form, left = None, _LONGEST_HEADER
    while len(chunk := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", chunk)
        if name == b"data":
            return WavHeader(form, size) if form else None
        if (left := left - 8 - size) < 0:
            break
        content = stream.read(size + size % 2)
        if name == b"fmt ":
            form = _format(content)
    return None


def sample_bytes(stream: IO[bytes], header: WavHeader, name: str) -> Iterator[bytes]:
    """Yield the samples after a header as they arrive, and those of any WAV that is joined on."""
    read = getattr(stream, "read1", stream.read)
    while True:
        left = header.size
        while left and (piece := read(min(left, _PIECE_BYTES))):
            left -= len(piece)
            yield piece
        after = stream.read(8 + header.size % 2)
        chunk = after[header.size % 2 :]
        if not chunk.startswith(MARK) and not _TRAILER.match(chunk):
            break
        while len(chunk) == 8 and not chunk.startswith(MARK):
            size = int.from_bytes(chunk[4:], "little")
            stream.read(min(size + size % 2, _LONGEST_HEADER))
            chunk = stream.read(8)
        if not (joined := read_header(stream, chunk)):
            return
        if joined.form != header.form:
            raise InputError(
                f"{name}: a second WAV follows the first, with another rate or encoding. "
                "Give them separately."
            )
        header = joined
    if len(chunk) == 8:  # less is padding
        yield after
        yield from iter(lambda: read(_PIECE_BYTES), b"")


def runs_on(stream: IO[bytes], header: WavHeader) -> bool:
    """Tell whether a file, read up to its first sample, has more than its header promises."""
    first, padding = stream.tell(), header.size % 2
    stream.seek(first + header.size)
    after = stream.read(8 + padding)
    stream.seek(first)
    chunk = after[padding:]
    # Some writers forget the byte that pads an odd size.
    ended = len(chunk) < 8 or _TRAILER.match(chunk) or _TRAILER.match(after)
    return chunk.startswith(MARK) or not ended


def _format(content: bytes) -> PcmFormat | None:
    try:
        tag, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", content)
        if tag == _EXTENSIBLE:
            (tag,) = struct.unpack_from("<H", content, 24)
        return PcmFormat(rate, channels, _ENCODINGS[tag, bits])
    except (struct.error, KeyError, UsageError):
        return None
