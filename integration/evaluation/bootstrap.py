"""How far a ratio of summed counts can be trusted, mostly by resampling the utterances."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from purport_base.errors import UsageError

RESAMPLES = 1000
LEVEL = 0.95

_SAMPLES_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Interval:
    """A figure's 95% confidence interval."""

    low: float
    high: float


def rates(fractions: NDArray[np.float64]) -> NDArray[np.float64]:
    """Divide along the last axis, of length 2. A zero denominator gives NaN."""
    numerators, denominators = fractions[..., 0], fractions[..., 1]
    ratios: NDArray[np.float64] = numerators / np.where(denominators > 0, denominators, np.nan)
    return ratios


def resampled_rates(
    fractions: NDArray[np.float64], resamples: int, seed: int
) -> NDArray[np.float64]:
    """Turn counts of shape (utterances, metrics, 2) into rates of shape (resamples, metrics).

    The samples depend only on the seed and the number of utterances, so two systems resampled
    with one seed are paired.
    """
    if resamples < 0:
        raise UsageError(f"The number of resamples is {resamples}. Give 0 or more.")
    size, metrics, _ = fractions.shape
    totals = np.zeros((resamples, metrics * 2))
    if size:
        generator = np.random.default_rng(seed)
        block = max(1, _SAMPLES_AT_ONCE // size)
        for start in range(0, resamples, block):
            samples = generator.integers(size, size=(min(block, resamples - start), size))
            weights = np.array([np.bincount(row, minlength=size) for row in samples], dtype=float)
            totals[start : start + block] = weights @ fractions.reshape(size, -1)
    return rates(totals.reshape(resamples, metrics, 2))


def interval(samples: NDArray[np.float64]) -> Interval | None:
    """Return the percentile interval of the samples in which the figure was defined."""
    defined = samples[np.isfinite(samples)]
    if not defined.size:
        return None
    low, high = np.quantile(defined, [(1 - LEVEL) / 2, (1 + LEVEL) / 2]).tolist()
    return Interval(low, high)


def wilson(share: float, count: int) -> Interval:
    """Return the score interval of a share of `count` trials (Wilson 1927)."""
    spread = NormalDist().inv_cdf((1 + LEVEL) / 2) ** 2 / count
    centre, margin = share + spread / 2, math.sqrt(spread * (share * (1 - share) + spread / 4))
    low, high = (centre - margin) / (1 + spread), (centre + margin) / (1 + spread)
    return Interval(low if share > 0 else 0.0, high if share < 1 else 1.0)
