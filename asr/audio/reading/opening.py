"""Open a file, a file object or an array of audio, to read it a block at a time."""

import io
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from asr.audio.reading import kinds, media, wav
from asr.audio.reading.channels import Frames, Mixer
from asr.audio.reading.pcm import RATES, PcmDecoder, PcmFormat, as_columns, check_rate, scaled
from asr.audio.reading.unnamed import Unnamed
from asr.lattice import Seconds
from purport_base.errors import InputError, UsageError

AudioSource = str | os.PathLike[str] | bytes | BinaryIO | NDArray[Any]

_BLOCK_FRAMES = 1 << 16
_EMPTY_RATE = 16_000
# libsndfile counts at least this many frames in a file that does not say how many it has.
_UNSTATED = 1 << 60


@dataclass(frozen=True)
class Sound:
    """An open recording. `stated` is the length that it claims, if it claims one."""

    name: str
    rate: int
    stated: Seconds | None
    blocks: Iterator[Frames]
    mixer: Mixer

    def blocks_within(self, longest: Seconds, refusal: str) -> Iterator[Frames]:
        """Yield the blocks of a recording that is short enough. Its header may already say no."""
        error = InputError(f"{self.name}: {refusal}")
        if self.stated and self.stated > longest:
            raise error
        frames = 0
        for block in self.blocks:
            if (frames := frames + len(block)) > longest * self.rate:
                raise error
            yield block


@contextmanager
def open_sound(
    source: AudioSource,
    *,
    rate: int | None = None,
    channel: int | None = None,
    start: Seconds = 0.0,
    end: Seconds | None = None,
    name: str | None = None,
) -> Iterator[Sound]:
    """Open a recording, or its part from `start` to `end`. The rest is as for `read_audio`."""
    if rate is not None:
        check_rate(rate)
    if isinstance(source, np.ndarray):
        name = name or "the audio array"
        if rate is None:
            raise UsageError(f"{name} has no sample rate. Pass rate=, such as 16000.")
        yield _Part(name, channel, start, end).of_array(source, rate)
        return
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            name = name or str(source)
            with _reading(name):
                source = stack.enter_context(Path(source).open("rb"))
        name = name or str(getattr(source, "name", "the audio data"))
        with _reading(name):
            sound = _Part(name, channel, start, end).of_stream(_seekable(source, name), rate, stack)
        yield replace(sound, blocks=_guarded(sound.blocks, name))


@dataclass(frozen=True)
class _Part:
    """What is wanted of a recording."""

    name: str
    channel: int | None
    start: Seconds
    end: Seconds | None

    def of_array(self, array: NDArray[Any], rate: int) -> Sound:
        columns = as_columns(array, self.name)
        starts = range(0, len(columns), _BLOCK_FRAMES)
        blocks = (scaled(columns[first : first + _BLOCK_FRAMES]) for first in starts)
        return self._sound(rate, len(columns), blocks)

    def of_stream(self, stream: BinaryIO, rate: int | None, stack: ExitStack) -> Sound:
        head = stream.read(kinds.HEAD_BYTES)
        size = stream.seek(0, os.SEEK_END)
        stream.seek(0)
        if not head:
            return self._sound(rate or _EMPTY_RATE, 0, ())
        suffix = Path(self.name).suffix.lower()
        # Raw samples can look like an MP3 frame, so with a rate only a container's mark says no.
        if not kinds.has_header(head) and (
            suffix in kinds.RAW_SUFFIXES or (rate and suffix not in kinds.AUDIO_SUFFIXES)
        ):
            if rate is None:
                raise InputError(
                    f"{self.name}: raw PCM does not say its sample rate. State it with --rate."
                )
            pieces = iter(lambda: stream.read(2 * _BLOCK_FRAMES), b"")
            return self._of_bytes(PcmFormat(rate), size, pieces)
        if kinds.is_media(head):
            return self._of_media(stream, head, stack)
        if header := wav.read_header(stream):
            pieces = wav.sample_bytes(stream, header, self.name)
            if wav.runs_on(stream, header):
                return self._of_bytes(header.form, size, pieces)
            if header.form.encoding == "PCM_16" and not self.start:  # it saves loading libsndfile
                return self._of_bytes(header.form, min(header.size, size - stream.tell()), pieces)
        stream.seek(0)
        return self._of_container(stream, head, stack)

    def _of_bytes(self, form: PcmFormat, size: int, pieces: Iterable[bytes]) -> Sound:
        blocks = map(PcmDecoder(form).frames, pieces)
        return self._sound(form.rate, size // form.frame_bytes, blocks)

    def _of_container(self, stream: BinaryIO, head: bytes, stack: ExitStack) -> Sound:
        import soundfile

        def blocks() -> Iterator[Frames]:
            with self._decoding(head, soundfile.SoundFileError):
                if skipped:
                    file.seek(skipped)
                while len(block := file.read(_BLOCK_FRAMES, "float32", always_2d=True)):
                    yield block

        try:
            file = stack.enter_context(soundfile.SoundFile(Unnamed(stream)))
        except soundfile.SoundFileError:  # FFmpeg knows more codecs
            stream.seek(0)
            return self._of_media(stream, head, stack)
        if file.samplerate not in RATES:
            raise InputError(
                f"{self.name}: the header gives a rate of {file.samplerate} Hz. "
                "Export the recording again."
            )
        skipped = min(round(self.start * file.samplerate), file.frames)
        return self._sound(file.samplerate, file.frames, blocks(), skipped)

    def _of_media(self, stream: BinaryIO, head: bytes, stack: ExitStack) -> Sound:
        def blocks() -> Iterator[Frames]:
            with self._decoding(head, media.UndecodableError):
                yield from track.blocks

        with self._decoding(head, media.UndecodableError):
            track = stack.enter_context(media.open_track(stream, self.name))
        # A browser's recording states no length, and that of bare AAC is a guess.
        return self._sound(track.rate, 2 * _UNSTATED, blocks())

    @contextmanager
    def _decoding(self, head: bytes, fault: type[Exception]) -> Iterator[None]:
        try:
            yield
        except fault as error:
            raise InputError(f"{self.name}: {_why_unreadable(head, error)}") from None

    def _sound(self, rate: int, frames: int, blocks: Iterable[Frames], skipped: int = 0) -> Sound:
        first = round(self.start * rate)
        last = math.inf if self.end is None else round(self.end * rate)
        length = max(0, min(frames, last) - first)
        stated = length / rate if length < _UNSTATED else None
        wanted = _between(blocks, first - skipped, last - skipped)
        return Sound(self.name, rate, stated, wanted, Mixer(self.channel, self.name))


def _between(blocks: Iterable[Frames], first: int, last: float) -> Iterator[Frames]:
    for block in blocks:
        if len(part := block[max(first, 0) : int(min(last, len(block)))]):
            yield part
        first, last = first - len(block), last - len(block)
        if last <= 0:
            return


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check the path.") from None


def _guarded(blocks: Iterator[Frames], name: str) -> Iterator[Frames]:
    with _reading(name):
        yield from blocks


def _seekable(source: bytes | BinaryIO, name: str) -> BinaryIO:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if isinstance(source, io.TextIOBase) or not hasattr(source, "read"):
        raise UsageError(f"{name}: give a path, bytes, a numpy array or a file opened with 'rb'.")
    if getattr(source, "seekable", bool)() and source.tell() == 0:
        return source
    return io.BytesIO(source.read())


def _why_unreadable(head: bytes, error: Exception) -> str:
    if head.startswith(b"NIST_1A") and b"shorten" in head:
        return "this SPHERE file is compressed with shorten. Unpack it with sph2pipe."
    if kinds.has_header(head):
        cause = str(getattr(error, "error_string", error)).rstrip(".")
        return f"the audio is damaged or in an unknown codec ({cause}). Export it again as WAV."
    return (
        "this is not audio that Purport can read. Give WAV, FLAC, Ogg, MP3, M4A, WebM or SPHERE, "
        "or 16-bit PCM as a .raw file with --rate."
    )
