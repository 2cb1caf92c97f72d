"""Bring a recording to what a Vosk model was trained on, as the model cannot be fitted to it."""

import numpy as np
from numpy.typing import NDArray

from asr.audio import Audio

# Kaldi's networks read cepstra with their means left in, so quiet speech must be raised. The level
# is measured under the very highest samples, which may be a click.
_QUIET, _USUAL, _PERCENTILE = 0.1, 0.25, 99.9
# Resampling keeps this share of a band.
_PASSED = 0.94


def prepared(audio: Audio, rate: int) -> Audio:
    """Return the audio at `rate`, with a usual level and sound in the whole band."""
    samples = audio.conditioned().resampled(rate).samples
    if audio.rate < rate:
        samples = samples + _upper_band(samples, _PASSED * audio.rate / rate)
    level = float(np.percentile(np.abs(samples), _PERCENTILE))
    return Audio(samples * (_USUAL / level) if 0 < level < _QUIET else samples, rate)


def _upper_band(samples: NDArray[np.float32], share: float) -> NDArray[np.float32]:
    """Make up the band above a share of the spectrum, where the model has never heard silence.

    Rectifying the highest sounds that are there gives harmonics that rise and fall with them.
    """
    spectrum = np.fft.rfft(np.abs(np.diff(samples, 2, prepend=[0, 0])))
    spectrum[: round(share * len(spectrum))] = 0
    return np.fft.irfft(spectrum, len(samples)).astype(np.float32)
