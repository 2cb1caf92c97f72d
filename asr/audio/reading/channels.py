"""From the channels of a recording to one."""

import numpy as np
from numpy.typing import NDArray

from purport_base.errors import InputError

# Samples shaped (frames, channels), with full scale at 1.
Frames = NDArray[np.float32]

MAX_CHANNELS = 64
# A channel whose correlation with the loudest is under this was wired the other way round.
_INVERTED = -0.5


class Mixer:
    """Picks one channel, or takes their mean. An inverted one is turned, or it would cancel."""

    def __init__(self, channel: int | None, name: str) -> None:
        self._channel, self._name = channel, name
        self._covariance: NDArray[np.float64] = np.zeros((1, 1))

    def checked(self, frames: Frames) -> Frames:
        """Return the channels that are wanted, if they are there and hold numbers."""
        if (channel := self._channel) is not None:
            if not 0 <= channel < (count := frames.shape[1]):
                raise InputError(
                    f"{self._name}: there is no channel {channel}. Choose from 0 to {count - 1}."
                )
            frames = frames[:, channel, None]
        if not np.isfinite(frames).all():
            raise InputError(
                f"{self._name}: some samples are NaN or infinite. Export the recording again."
            )
        return frames

    def mono(self, frames: Frames) -> NDArray[np.float32]:
        """Mix the next frames, by what all so far have shown of the channels."""
        frames = self.checked(frames)
        if frames.shape[1] == 1 or not len(frames):
            return frames[:, 0]
        mixed: NDArray[np.float32] = (frames * self._signs(frames)).mean(axis=1)
        return mixed

    def _signs(self, frames: Frames) -> NDArray[np.float32]:
        centred = frames - frames.mean(axis=0, dtype=np.float64)
        self._covariance = self._covariance + centred.T @ centred
        power = self._covariance.diagonal()
        loudest = power.argmax()
        inverted = self._covariance[loudest] < _INVERTED * np.sqrt(power * power[loudest])
        # The first keeps its sign, so the mix does not turn when another becomes the loudest.
        return np.where(inverted == inverted[0], 1, -1).astype(np.float32)
