"""Whisper's input: log energies in Slaney's mel bands, every 10 ms."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

RATE = 16_000
_WINDOW, _HOP = 400, 160
# The scale is linear up to this mel, which is 1 kHz, and logarithmic above.
_KNEE, _HERTZ_PER_MEL, _LOG_STEP = 15, 200 / 3, np.log(6.4) / 27
_DECADES = 8


def log_mels(samples: NDArray[np.float32], bands: int) -> NDArray[np.float32]:
    """Return [bands, frames]."""
    padded = np.pad(samples, _WINDOW // 2, mode="reflect")
    frames = np.lib.stride_tricks.sliding_window_view(padded, _WINDOW)[::_HOP][:-1]
    spectra = np.fft.rfft(frames * np.hanning(_WINDOW + 1)[:-1].astype(np.float32))
    energies = _filters(bands) @ (np.abs(spectra).astype(np.float32) ** 2).T
    levels = np.log10(np.maximum(energies, 1e-10))
    scaled: NDArray[np.float32] = (np.maximum(levels, levels.max() - _DECADES) + 4) / 4
    return scaled


@cache
def _filters(bands: int) -> NDArray[np.float32]:
    """Triangles of equal area."""
    mels = np.linspace(0, _KNEE + np.log(RATE / 2 / 1000) / _LOG_STEP, bands + 2)
    edges = np.where(mels < _KNEE, mels * _HERTZ_PER_MEL, 1000 * np.exp(_LOG_STEP * (mels - _KNEE)))
    hertz = np.fft.rfftfreq(_WINDOW, 1 / RATE)
    corners = np.lib.stride_tricks.sliding_window_view(edges, 3)
    return np.array([np.interp(hertz, c, [0, 2 / (c[2] - c[0]), 0]) for c in corners], np.float32)
