"""The words of an utterance that is still being spoken."""

import itertools
from contextlib import suppress

import numpy as np

from asr.audio import Audio
from asr.audio.live.cutting import Piece
from asr.audio.speech import NOISE_FLOOR
from asr.engines import Engine
from purport_base.errors import EngineError

_KEYS = itertools.count()
_PEAK = 0.3
# The first sounds tell the level and the cepstral mean badly. So the search starts again once it
# has this many seconds more, and whenever the speech has grown this many times as loud.
_SETTLED, _LOUDER = 0.7, 3.0
# Resampling is unsure of the last samples until it has seen the next.
_HELD_BACK = 64


class Follower:
    """Feeds an engine's live search with what is new in each piece."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._key = engine, next(_KEYS)
        self._offset: float | None = None
        self._restart_at, self._mean, self._peak, self._fed = np.inf, 0.0, 0.0, 0

    def words(self, piece: Piece) -> tuple[str, ...]:
        """Return the best words so far, or none if the engine failed: they are only a preview."""
        audio = piece.audio
        peak = float(np.ptp(audio.samples)) / 2
        begins = piece.offset != self._offset
        afresh = begins or audio.duration >= self._restart_at or peak > _LOUDER * self._peak
        if afresh:
            self._offset, self._restart_at = piece.offset, np.inf
            self._mean, self._peak, self._fed = float(audio.samples.mean()), peak, 0
        if begins:
            self._restart_at = audio.duration + _SETTLED
        levelled = Audio((audio.samples - self._mean) * (_PEAK / self._peak), audio.rate)
        samples = levelled.resampled(self._engine.rate).samples[self._fed : -_HELD_BACK]
        # Digital silence has a log spectrum of minus infinity.
        floor = np.random.default_rng(self._fed).standard_normal(len(samples), dtype=np.float32)
        pcm = Audio(samples + NOISE_FLOOR * _PEAK * floor, self._engine.rate).to_pcm16()
        self._fed += len(samples)
        try:
            return self._engine.follow(self._key, pcm, audio if afresh else None)
        except EngineError:
            self._offset = None
            return ()

    def stop(self) -> None:
        if self._offset is not None:
            self._offset = None
            with suppress(EngineError):
                self._engine.release(self._key)
