"""Silero's voice detector, which decides where Whisper suspects that there is no speech.

This module lives in the engine's child process.
"""

import numpy as np
from faster_whisper.vad import get_vad_model
from numpy.typing import NDArray

from asr.engines.whisper.mels import RATE

_FRAME = 512
# A voice's fundamental lies between these hertz, which a telephone line does not pass.
_PITCHES = (60, 350)
_FUNDAMENTAL_GAIN = 2.0


def voice_probability(samples: NDArray[np.float32]) -> float:
    """Return the highest probability of a voice in any 32 ms."""
    samples = np.pad(samples, (0, -len(samples) % _FRAME))
    return max(float(get_vad_model()(one).max()) for one in (samples, _with_fundamental(samples)))


def _with_fundamental(samples: NDArray[np.float32]) -> NDArray[np.float32]:
    """Silero hardly hears a voice that lacks its fundamental.

    The harmonics beat at that frequency, so rectifying them brings it back.
    """
    spectrum, hertz = np.fft.rfft(np.abs(samples)), np.fft.rfftfreq(len(samples), 1 / RATE)
    spectrum[(hertz < _PITCHES[0]) | (hertz > _PITCHES[1])] = 0
    return (samples + _FUNDAMENTAL_GAIN * np.fft.irfft(spectrum, len(samples))).astype(np.float32)
