"""Fit PocketSphinx's acoustic model to the noise and the bandwidth of a recording.

Noise fills the valleys of the spectrum, so noisy cepstra lie closer to their mean than the clean
ones that the model knows. Drawing every Gaussian's mean towards zero follows that, to first order.

A mel filter above half the sample rate hears nothing, and mean normalisation makes that zero. The
cepstrum is linear in the filters' log energies, so the same can be done to the model's means.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# (Contrast in decibels under which it applies, scale of the means). Each level needs a decoder of
# its own, as the Python binding cannot change the transform of a running one.
_LEVELS = ((23.0, 0.63), (33.0, 0.75))
_QUIET_SCALE = 0.87
_STREAMS, _SIZE = 3, 13
# The front end, as the model's feat.params sets it.
_FILTERS, _LOWEST, _HIGHEST, _LIFTER = 25, 130.0, 6800.0, 22


@dataclass(frozen=True)
class Adaptation:
    """The scale of the means, and how many of the mel filters have any sound."""

    scale: float = 1.0
    filters: int = _FILTERS

    @classmethod
    def to(cls, rate: int, contrast: float | None, scaled: bool) -> "Adaptation":
        scales = (scale for limit, scale in _LEVELS if contrast is not None and contrast < limit)
        edges = np.linspace(_mel(_LOWEST), _mel(_HIGHEST), _FILTERS + 2)
        heard = int((edges[1:-1] < _mel(rate / 2)).sum())
        return cls(next(scales, _QUIET_SCALE) if scaled else 1.0, heard)

    def mllr(self) -> str:
        """Return a transform file of one class, which moves the means and leaves the variances."""
        matrix = self.scale * self.band_limit()
        stream: list[list[float]] = [[_SIZE], *matrix.tolist(), [0.0] * _SIZE, [1.0] * _SIZE]
        rows: list[list[float]] = [[1], [_STREAMS], *stream * _STREAMS]
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)

    def band_limit(self) -> NDArray[np.float64]:
        """Return the map from cepstra to those of the same spectrum without its upper filters."""
        if self.filters == _FILTERS:
            return np.eye(_SIZE)
        order = np.arange(_SIZE)[:, None]
        cosines = np.cos(np.pi * order * (np.arange(_FILTERS) + 0.5) / _FILTERS)
        cosines /= np.linalg.norm(cosines, axis=1, keepdims=True)
        lifter = 1 + _LIFTER / 2 * np.sin(np.pi * order / _LIFTER)
        kept = cosines[:, : self.filters]
        limit: NDArray[np.float64] = (lifter * kept) @ (kept / lifter).T
        return limit


def _mel(hertz: float) -> float:
    return float(2595 * np.log10(1 + hertz / 700))
