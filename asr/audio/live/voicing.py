"""Tell a voice from noise as the audio arrives, at any sample rate and level.

The measure is that of `asr.audio.speech`: the periodic part of the spectrum from 80 to 1250 Hz that
stands above the steady noise. Here the noise is estimated from the last moments alone.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

STEPS_PER_SECOND = 10
# A step has five frames, whose spectra have 15.6 Hz to a bin.
_FRAMES, _HOP, _WINDOW, _FFT = 5, 0.02, 0.04, 0.064
_BINS = np.arange(5, 80)
_PITCH_PERIODS = np.arange(10, 58) / 4000  # 400 down to 70 Hz
# The noise in a bin is the third lowest of its last fifteen steps, which is about half its mean.
_MEMORY, _RANK, _NOISE_FACTOR = 15, 2, 4.0

Spectra = NDArray[np.float64]


class Voicing(NamedTuple):
    """`clarity` is the periodic share of a step's spectrum, from 0 to 1.

    The rest are decibels: the `level` of that part, the `loudness` of the whole, and the
    `prominence` of the whole over the noise.
    """

    clarity: float
    level: float
    loudness: float
    prominence: float


class VoiceMeter:
    """Takes the audio in steps of `step` samples."""

    def __init__(self, rate: int) -> None:
        hop, self._size = round(_HOP * rate), round(_FFT * rate)
        self.step = _FRAMES * hop
        self._window = np.hanning(round(_WINDOW * rate))
        self._frames = hop * np.arange(_FRAMES)[:, None] + np.arange(len(self._window))
        self._bins = _BINS[self._size > 2 * _BINS]
        # The window's own autocorrelation, by which a longer period would be at a loss.
        share = _PITCH_PERIODS / _WINDOW
        angle = 2 * np.pi * share
        taper = (1 - share) * (2 + np.cos(angle)) / 3 + np.sin(angle) / (2 * np.pi)
        self._combs = np.cos(2 * np.pi * np.outer(self._bins / _FFT, _PITCH_PERIODS)) / taper**0.5
        self._overlap = len(self._window) - hop
        self._before: NDArray[np.float32] | None = None
        self._recent = deque([np.zeros(len(self._bins))] * _MEMORY, _MEMORY)
        self._noise = self._recent[0]

    def spectra(self, step: NDArray[np.float32]) -> Spectra:
        """Return the power spectra of the next step's frames, and learn the noise from them."""
        before = np.full(self._overlap, step[0]) if self._before is None else self._before
        self._before = step[-self._overlap :]
        frames = np.concatenate([before, step], dtype=np.float64)[self._frames]
        frames -= frames.mean(axis=1, keepdims=True)
        power: Spectra = np.abs(np.fft.rfft(frames * self._window, self._size)[:, self._bins]) ** 2
        self._recent.append(power.mean(axis=0))
        self._noise = _NOISE_FACTOR * np.sort(self._recent, axis=0)[_RANK]
        return power

    def voicing(self, power: Spectra) -> Voicing:
        """Measure a step against the noise as it is now known."""
        periodic = (np.sqrt(np.maximum(power - self._noise, 0)) @ self._combs).max(axis=1).clip(0)
        clarity = periodic / (np.sqrt(power).sum(axis=1) + 1e-30)
        level = 2 * _decibels((periodic * clarity).mean())
        loudness = _decibels(power.sum() / _FRAMES)
        prominence = loudness - _decibels(self._noise.sum())
        return Voicing(float(clarity.mean()), level, loudness, prominence)


def _decibels(power: float) -> float:
    return 10 * math.log10(power + 1e-30)
