"""Bare samples as frames: arrays, and bytes that come in pieces of any size."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asr.audio.reading.channels import MAX_CHANNELS, Frames
from purport_base.errors import InputError, UsageError

RATES = range(1_000, 768_001)
# The bytes of one sample, by libsndfile's name for its encoding.
SAMPLE_BYTES = {
    **{"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4},
    **{"FLOAT": 4, "DOUBLE": 8, "ULAW": 1, "ALAW": 1},
}


def check_rate(rate: int) -> None:
    if rate not in RATES:
        raise UsageError(f"a sample rate of {rate} makes no sense. Give hertz, such as 16000.")


@dataclass(frozen=True)
class PcmFormat:
    """Interleaved little-endian samples, at `rate` hertz."""

    rate: int
    channels: int = 1
    encoding: str = "PCM_16"

    def __post_init__(self) -> None:
        check_rate(self.rate)
        if self.channels not in range(1, MAX_CHANNELS + 1):
            raise UsageError(f"expected 1 to {MAX_CHANNELS} channels, not {self.channels}.")

    @property
    def frame_bytes(self) -> int:
        return self.channels * SAMPLE_BYTES[self.encoding]


class PcmDecoder:
    """Keeps the bytes of a frame that a piece ends within, until the next piece completes it."""

    def __init__(self, form: PcmFormat) -> None:
        self._form = form
        self._rest = b""

    def frames(self, piece: bytes) -> Frames:
        form, data = self._form, self._rest + piece
        whole = len(data) - len(data) % form.frame_bytes
        data, self._rest = data[:whole], data[whole:]
        if form.encoding == "PCM_16" or not data:
            return scaled(np.frombuffer(data, "<i2").reshape(-1, form.channels))
        import soundfile

        layout = (form.rate, form.channels, form.encoding, "LITTLE", "RAW")
        with soundfile.SoundFile(io.BytesIO(data), "r", *layout) as sound:
            frames: Frames = sound.read(dtype="float32", always_2d=True)
        return frames


def as_columns(array: NDArray[Any], name: str) -> NDArray[Any]:
    """Return a view of an array of samples that is shaped (frames, channels)."""
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiu":
        raise InputError(f"{name}: expected numbers, shaped (frames,) or (frames, channels).")
    columns = array[:, None] if array.ndim == 1 else array
    if columns.shape[1] > MAX_CHANNELS >= columns.shape[0] > 0:
        columns = columns.T  # channels first, as librosa and torchaudio give them
    if not 0 < columns.shape[1] <= MAX_CHANNELS:
        raise InputError(f"{name}: expected 1 to {MAX_CHANNELS} channels, not {array.shape}.")
    return columns


def scaled(columns: NDArray[Any]) -> Frames:
    """Copy samples of any type to floats with full scale at 1."""
    samples = columns.astype(np.float32)
    if columns.dtype.kind == "f":
        return samples
    # 64-bit integers come from Python lists of 16-bit samples: no recorder makes them.
    half_range = 2.0 ** (15 if columns.itemsize == 8 else 8 * columns.itemsize - 1)
    return samples / np.float32(half_range) - np.float32(columns.dtype.kind == "u")
