"""One utterance's audio in memory, as mono samples."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from asr.audio.reading import AudioSource, open_sound
from asr.lattice import Seconds

# A peak outside these shares of full scale is levelled, and an offset over this share of it goes.
_QUIET, _LOUD = 2.0**-7, 2.0
_GROSS_OFFSET = 0.1
_ROUNDING_STEPS = 3
_LONGEST_MINUTES = 10
_TOO_LONG = (
    f"this is longer than the limit of {_LONGEST_MINUTES} minutes for one utterance. Have it cut "
    "at its pauses: give the file to 'purport understand' without --no-cut, or to "
    "Model.understand_all."
)


@dataclass(frozen=True, eq=False)
class Audio:
    """Mono samples with full scale at 1, and their rate in hertz."""

    samples: NDArray[np.float32]
    rate: int

    @property
    def duration(self) -> Seconds:
        return len(self.samples) / self.rate

    def resampled(self, rate: int) -> "Audio":
        if rate == self.rate or not len(self.samples):
            return Audio(self.samples, rate)
        import soxr

        return Audio(soxr.resample(self.samples, self.rate, rate), rate)

    def conditioned(self) -> "Audio":
        """Take out a gross DC offset, and bring a very low or high level within 16 bits."""
        if not len(self.samples):
            return self
        low, mean, high = self.samples.min(), self.samples.mean(), self.samples.max()
        peak = float(max(high - mean, mean - low))
        samples = self.samples - mean if abs(mean) > _GROSS_OFFSET * peak else self.samples
        if not _QUIET <= peak <= _LOUD and not _is_rounding(self.samples, peak):
            # By a power of two, which loses nothing.
            samples = np.ldexp(samples, -math.ceil(math.log2(peak)) - 1)
        return Audio(samples, self.rate)

    def to_pcm16(self) -> bytes:
        """Return the samples as 16-bit little-endian integers."""
        return np.clip(np.rint(self.samples * 32768), -32768, 32767).astype("<i2").tobytes()


def read_audio(
    source: AudioSource,
    *,
    rate: int | None = None,
    channel: int | None = None,
    start: Seconds = 0.0,
    end: Seconds | None = None,
    name: str | None = None,
) -> Audio:
    """Read a recording, or its part from `start` to `end`.

    `rate` is needed for arrays and for raw PCM (16-bit little-endian mono); a file's header
    overrides it. Channels are mixed, unless `channel` picks one, counting from 0. `name` is what
    an error calls the source.
    """
    with open_sound(source, rate=rate, channel=channel, start=start, end=end, name=name) as sound:
        blocks = map(sound.mixer.mono, sound.blocks_within(60 * _LONGEST_MINUTES, _TOO_LONG))
        return Audio(np.concatenate([np.zeros(0, np.float32), *blocks]), sound.rate)


def _is_rounding(samples: NDArray[np.float32], peak: float) -> bool:
    """Tell whether the samples only flicker in their last bit, whatever their depth."""
    steps = np.abs(np.diff(samples))
    return bool(peak <= _ROUNDING_STEPS * steps.min(where=steps > 0, initial=np.inf))
