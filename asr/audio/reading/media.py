"""The sound of what phones, browsers and cameras record, decoded by FFmpeg through PyAV."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, groupby
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

import numpy as np

from asr.audio.reading.channels import MAX_CHANNELS, Frames
from asr.audio.reading.pcm import RATES
from asr.audio.reading.unnamed import Unnamed
from asr.lattice import Seconds
from purport_base.errors import InputError

if TYPE_CHECKING:
    from av import AudioFrame, AudioLayout, AudioStream
    from av.container import InputContainer

# A playlist or a reference would have FFmpeg open other files and addresses.
_SELF_CONTAINED = {
    "format_whitelist": "mov,matroska,aac,amr,ogg,wav,avi,asf,flv,mpeg,mpegts,mp3,ac3,eac3,wv,caf",
    "protocol_whitelist": "none",
}
_BLOCK_FRAMES = 1 << 14
# Calls and browsers send nothing during a pause. A longer gap is a clock that was set.
_SHORTEST_GAP, _LONGEST_GAP = 0.1, 600.0
# AMR marks a pause with tiny frames, which FFmpeg does not decode.
_AMR_PAUSE_BYTES, _AMR_FRAME = 7, 0.02


class UndecodableError(Exception):
    """FFmpeg's reason for giving up."""


class Track(NamedTuple):
    rate: int
    blocks: Iterator[Frames]


@contextmanager
def open_track(stream: BinaryIO, name: str) -> Iterator[Track]:
    """Open the file's main sound track. It keeps the rate and the channels that it starts with."""
    import av

    with _decoding():
        container = av.open(
            Unnamed(stream), "r", container_options=_SELF_CONTAINED, metadata_errors="replace"
        )
    with container:
        if not (tracks := [one for one in container.streams.audio if one.codec_context]):
            cause = "is in an unknown codec" if container.streams.audio else "is missing"
            raise InputError(f"{name}: the sound track {cause}. Export the sound as WAV.")
        default = av.stream.Disposition.default
        frames = _frames(container, max(tracks, key=lambda one: default in one.disposition))
        if (first := next(frames, None)) is None:
            raise UndecodableError("it holds no sound")
        if first.sample_rate not in RATES or not 0 < first.layout.nb_channels <= MAX_CHANNELS:
            raise UndecodableError(f"{first.layout.nb_channels} channels at {first.sample_rate} Hz")
        yield Track(first.sample_rate, _blocks(first, frames))


def _frames(container: "InputContainer", track: "AudioStream") -> Iterator["AudioFrame"]:
    end, is_amr = 0, track.codec_context.name.startswith("amr")
    with _decoding():
        for packet in container.demux(track):
            end = max(end, (packet.pts or 0) + (packet.duration or 0))
            if is_amr and 0 < packet.size <= _AMR_PAUSE_BYTES:
                yield from _silence(_AMR_FRAME, track.rate, track.layout)
            else:
                yield from packet.decode()
    # Only MP4 is sure of its length. The lost end of a command may be what changes its meaning.
    if "mp4" in container.format.name and track.duration and track.time_base:
        lost = ((track.start_time or 0) + track.duration - end) * track.time_base
        if lost > _SHORTEST_GAP:
            raise UndecodableError(f"the last {float(lost):.1f} seconds are cut off")


def _blocks(first: "AudioFrame", rest: Iterator["AudioFrame"]) -> Iterator[Frames]:
    import av

    rate, channels = first.sample_rate, first.layout.nb_channels
    with _decoding():
        for _, run in groupby(_without_gaps(chain([first], rest)), _shape):
            resampler = av.AudioResampler("flt", first.layout, rate, _BLOCK_FRAMES)
            for frame in chain(run, [None]):
                for block in resampler.resample(frame):
                    yield block.to_ndarray().reshape(-1, channels).astype(np.float32)


def _shape(frame: "AudioFrame") -> tuple[str, str, int]:
    return frame.format.name, frame.layout.name, frame.sample_rate


def _without_gaps(frames: Iterator["AudioFrame"]) -> Iterator["AudioFrame"]:
    """Put silence where the time stamps jump, so that pauses and word times stay true."""
    end = None
    for frame in frames:
        start = frame.time
        if start is not None and end is not None and _SHORTEST_GAP < start - end < _LONGEST_GAP:
            yield from _silence(start - end, frame.sample_rate, frame.layout)
        end = None if start is None else start + frame.samples / frame.sample_rate
        frame.pts = None
        yield frame


def _silence(length: Seconds, rate: int, layout: "AudioLayout") -> Iterator["AudioFrame"]:
    import av

    for left in range(round(length * rate), 0, -_BLOCK_FRAMES):
        zeros = np.zeros((1, min(_BLOCK_FRAMES, left) * layout.nb_channels), np.float32)
        frame = av.AudioFrame.from_ndarray(zeros, "flt", layout)
        frame.sample_rate = rate
        yield frame


@contextmanager
def _decoding() -> Iterator[None]:
    import av

    try:
        yield
    except av.FFmpegError as error:
        raise UndecodableError(error.strerror) from None
