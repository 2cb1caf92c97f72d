"""Tell whether a recording starts or ends in mid-speech, from its loudness alone.

A recording that was trimmed to its speech is whole. It differs in that its end fades, and its edges
are about as quiet as anything in it.
"""

import numpy as np
from numpy.typing import NDArray

from asr.audio import Audio

_FRAMES_PER_SECOND = 100
# Decibels under the loudest frame: a stressed vowel, any vowel, and a weak consonant.
_STRESSED, _VOWEL, _CONSONANT = -10.0, -15.0, -32.0
# Decibels by which an edge must exceed the quietest frame, or it may be the background. A start
# needs more, since a whole word can set in at full strength.
_END_CONTRAST, _START_CONTRAST = 20.0, 35.0
# In frames: how far from the end there must be speech, and for how long a whole word fades.
_SYLLABLE, _FADE = 20, 10
_NO_POWER = 1e-14


def is_cut_off(audio: Audio) -> bool:
    """A cut in a pause between words, or in noise nearly as loud as the speech, is not seen."""
    samples = audio.conditioned().samples
    return _starts_in_speech(samples, audio.rate) or _ends_in_speech(samples, audio.rate)


def _starts_in_speech(samples: NDArray[np.float32], rate: int) -> bool:
    levels = _levels(samples, rate, smoothing=1)
    return bool(levels[0] > max(_STRESSED, levels.min() + _START_CONTRAST))


def _ends_in_speech(samples: NDArray[np.float32], rate: int) -> bool:
    levels = _levels(samples[::-1], rate, smoothing=2)  # from the end backwards
    if len(levels) < _SYLLABLE:
        return False
    last = levels[0]
    # A click at the very end, as from a resampler, has no sound before it.
    sounds = last > max(_CONSONANT, levels.min() + _END_CONTRAST) and levels[2] > _CONSONANT
    fades = last < min(_VOWEL, levels[2:_FADE].min())
    return bool(sounds and not fades and levels[:_SYLLABLE].max() > _STRESSED)


def _levels(samples: NDArray[np.float32], rate: int, smoothing: int) -> NDArray[np.float64]:
    """Return the power of each run of `smoothing` frames, in decibels under the loudest."""
    size = max(1, rate // _FRAMES_PER_SECOND)
    if (count := len(samples) // size) < smoothing:
        return np.zeros(1)
    power = samples[: count * size].reshape(count, size).var(axis=1, dtype=np.float64)
    power = np.convolve(power, np.ones(smoothing), "valid") + _NO_POWER
    levels: NDArray[np.float64] = 10 * np.log10(power / power.max())
    return levels
