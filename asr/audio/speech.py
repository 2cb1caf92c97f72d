"""Find the speech in a recording, and bring it to the level that acoustic models expect."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from asr.audio import Audio
from asr.lattice import Seconds

# Voicing is sought from 80 to 1250 Hz, where vowels are strongest and clatter is weak.
_RATE = 4000
_HOP, _WINDOW, _FFT = 40, 160, 256
_BAND = slice(5, 80)
_PITCH_LAGS = slice(10, 58)  # 400 down to 70 Hz
_SMOOTHING = 8
FRAMES_PER_SECOND = _RATE // _HOP

# Decibels under the strongest voicing. A stretch of speech is made of frames above `_WEAK`, and
# must reach a level that runs from `_STRONG[0]` in loud noise to `_STRONG[1]` in quiet.
_WEAK = 25.0
_STRONG = (10.0, 22.0)
_STRONG_SHARE_OF_RANGE = 0.3
_STRONG_FRAMES = 5
_LONGEST_GAP = 45

# A recording whose loudest part stands out by fewer decibels than this is steady noise.
_LEAST_CONTRAST = 5.0
# This many decibels under full scale there is only the rounding of 16-bit samples.
_SILENCE = -85.0
# Weak consonants lie outside the voiced stretch, and the decoder needs silence at both ends.
_BEFORE, _AFTER = 0.3, 0.4
_MOST_PADDING, _QUIET_STRETCH = 0.15, 0.05
_PEAK = 0.5
# Digital silence has a log spectrum of minus infinity, which spoils mean normalisation.
NOISE_FLOOR = 10 ** (-60 / 20)

_Levels = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Speech:
    """The part of a recording that holds speech, from `offset` seconds into it.

    `contrast` is the decibels between its loudest part and the recording's background. `voiced`
    tells, from 0 to 1, how clearly a voice sounds in every 10 ms of the whole recording.
    `lacking` is how much of the usual margin before and after the voice was not recorded.
    """

    audio: Audio
    offset: Seconds
    contrast: float
    voiced: NDArray[np.float32]
    lacking: tuple[Seconds, Seconds]

    def padded(self) -> tuple[Audio, Seconds]:
        """Fill the lacking margins with the quietest stretch. Return where the result starts."""
        samples, rate = self.audio.samples, self.audio.rate
        before, after = (round(rate * min(seconds, _MOST_PADDING)) for seconds in self.lacking)
        if not before + after:
            return self.audio, self.offset
        width = min(len(samples), round(rate * _QUIET_STRETCH))
        stretches = np.lib.stride_tricks.sliding_window_view(samples, width)[:: rate // 100]
        quiet = stretches[(stretches**2).sum(axis=1).argmin()]
        looped = np.concatenate([quiet, quiet[::-1]])  # mirrored, so that the joins do not click
        whole = np.concatenate([np.resize(looped, before), samples, np.resize(looped, after)])
        return Audio(whole, rate), self.offset - before / rate


def find_speech(audio: Audio, rate: int | None = None) -> Speech | None:
    """Trim to the speech, so that cepstral means describe it. Return None if there is none.

    The speech comes at `rate`, if that is given.
    """
    audio = audio.conditioned().resampled(rate or audio.rate)
    samples = audio.resampled(_RATE).samples
    if len(samples) < _WINDOW + _SMOOTHING * _HOP:
        return None
    window = np.hanning(_WINDOW)
    frames = np.lib.stride_tricks.sliding_window_view(samples - samples.mean(), _WINDOW)[::_HOP]
    power = np.abs(np.fft.rfft(frames * (window / window.sum()), _FFT)[:, _BAND]) ** 2
    loudness = _decibels(power.sum(axis=1), 10)
    loudest = _sustained_peak(loudness)
    contrast = loudest - float(_percentile(loudness, 10))
    if loudest < _SILENCE or contrast < _LEAST_CONTRAST:
        return None
    voicing = _voicing(power, window)
    begins, ends = _voiced_bounds(voicing)
    first = max(0, round((begins - _BEFORE) * audio.rate))
    kept = audio.samples[first : round((ends + _AFTER) * audio.rate)]
    kept = kept - kept.mean()
    if not kept.any():
        return None
    floor = np.random.default_rng(0).standard_normal(len(kept), dtype=np.float32)
    levelled = (_PEAK * (kept / np.abs(kept).max() + NOISE_FLOOR * floor)).astype(np.float32)
    voiced = (voicing - _sustained_peak(voicing) + _WEAK) / (_WEAK - _STRONG[0])
    centred = np.pad(voiced.clip(0, 1), (_WINDOW // _HOP // 2, 0)).astype(np.float32)
    lacking = max(0.0, _BEFORE - begins), max(0.0, ends + _AFTER - audio.duration)
    return Speech(Audio(levelled, audio.rate), first / audio.rate, contrast, centred, lacking)


def _voicing(power: _Levels, window: _Levels) -> _Levels:
    """Return how strong each frame's periodic part is, in decibels, with steady noise removed."""
    # A bin's noise power is exponentially distributed: this is twice its mean.
    noise = 5.6 * _percentile(power, 30)
    taper = np.fft.irfft(np.abs(np.fft.rfft(window, _FFT)) ** 2)
    # The inverse transform, at these lags only.
    cosines = 2 / _FFT * np.cos(2 * np.pi / _FFT * np.outer(np.r_[_BAND], np.r_[_PITCH_LAGS]))
    combs = cosines / np.sqrt(taper[_PITCH_LAGS] / taper[0])
    periodic = (np.sqrt(np.maximum(power - noise, 0)) @ combs).max(axis=1)
    whole = 2 / _FFT * np.sqrt(power).sum(axis=1)
    return _decibels(periodic.clip(0) ** 2 / (whole + 1e-15), 20)


def _voiced_bounds(voicing: _Levels) -> tuple[Seconds, Seconds]:
    top = _sustained_peak(voicing)
    strong = top - np.clip(_STRONG_SHARE_OF_RANGE * (top - _percentile(voicing, 25)), *_STRONG)
    voiced = np.flatnonzero(voicing > top - _WEAK)
    stretches = np.split(voiced, np.flatnonzero(np.diff(voiced) > _LONGEST_GAP) + 1)
    speech = [s for s in stretches if (voicing[s] > strong).sum() >= _STRONG_FRAMES] or stretches
    first, last = int(speech[0][0]), int(speech[-1][-1])
    return first / FRAMES_PER_SECOND, last / FRAMES_PER_SECOND + _WINDOW / _RATE


def _decibels(values: _Levels, factor: int) -> _Levels:
    padded = np.pad(values, (_SMOOTHING // 2, _SMOOTHING // 2 - 1), mode="edge")
    return factor * np.log10(np.convolve(padded, np.ones(_SMOOTHING) / _SMOOTHING, "valid") + 1e-14)


def _percentile(levels: _Levels, percent: int) -> _Levels:
    """As `np.percentile` along the first axis, which takes several times as long."""
    ordered = np.sort(levels, axis=0)
    below, share = divmod((len(levels) - 1) * percent / 100, 1)
    low, high = ordered[int(below)], ordered[int(below) + 1]
    between: _Levels = low + share * (high - low)
    return between


def _sustained_peak(levels: _Levels) -> float:
    """Return the highest level that lasts longer than a click."""
    return float(np.sort(levels)[-_SMOOTHING])
