"""Add recorded noise to speech, the same on every run."""

import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from asr.audio import Audio, read_audio
from asr.lattice import Seconds
from purport_base.errors import DataError

_FRAME = 2048
_PEAK = 0.5


@dataclass(frozen=True)
class Noise:
    """A long noise recording. It pickles small, as each mix reads only its own stretch."""

    path: Path
    duration: Seconds

    @classmethod
    def open(cls, path: Path) -> "Noise":
        audio = read_audio(path)
        if not audio.samples.any():
            raise DataError(f"{path}: this noise recording is silent. Copy it again.")
        return cls(path, audio.duration)

    def added_to(self, path: Path, snr: int) -> Audio:
        return self.mixed(read_audio(path), path.stem, snr)

    def mixed(self, speech: Audio, name: str, snr: int) -> Audio:
        """Mix so that the loudest frames are `snr` decibels apart. `name` seeds the stretch."""
        if not speech.samples.any():
            return speech
        random = np.random.default_rng(zlib.crc32(f"{name} {snr}".encode()))
        start = random.uniform(0, max(0.0, self.duration - speech.duration))
        stretch = read_audio(self.path, start=start, end=start + speech.duration)
        noise = np.resize(stretch.resampled(speech.rate).samples, len(speech.samples))
        ratio = _loudest_frame(speech.samples) / max(_loudest_frame(noise), 1e-12)
        mixed = speech.samples + noise * (ratio / 10 ** (snr / 10)) ** 0.5
        return Audio((mixed * (_PEAK / np.abs(mixed).max())).astype(np.float32), speech.rate)


def _loudest_frame(samples: NDArray[np.float32]) -> float:
    starts = np.arange(0, len(samples), _FRAME)
    return float(np.add.reduceat(samples.astype(np.float64) ** 2, starts).max())
