"""Map a few signals to a probability, by logistic regression on dev data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from integration.confidence.constants import MAX_ODDS, PRIOR_PRECISION, UNCALIBRATED_SLOPE

Signals = Mapping[str, float]

# Every calibrator gets this signal: the log odds of the decoder's own confidence.
RAW = "raw"
BIAS = "bias"
_UNCALIBRATED = {RAW: UNCALIBRATED_SLOPE}


def log_odds(probability: float) -> float:
    least = 1 / (1 + math.exp(MAX_ODDS))
    probability = min(max(probability, least), 1 - least)
    return math.log(probability / (1 - probability))


def probability(odds: float) -> float:
    return 0.5 * (1 + math.tanh(odds / 2))


@dataclass(frozen=True)
class Calibrator:
    """Platt 1999, with more signals than one. Unfitted, it only tempers the raw confidence."""

    weights: Mapping[str, float] = field(default_factory=lambda: dict(_UNCALIBRATED))

    def __call__(self, signals: Signals) -> float:
        weighted = (self.weights.get(name, 0.0) * value for name, value in signals.items())
        return probability(self.weights.get(BIAS, 0.0) + sum(weighted))

    @classmethod
    def fit(cls, cases: Sequence[tuple[Signals, bool]]) -> "Calibrator":
        """Fit to (signals, whether it was right) pairs, with Platt's softened targets."""
        if not cases:
            return cls()
        from scipy.optimize import minimize
        from scipy.special import expit

        names = [BIAS, *sorted({name for signals, _ in cases for name in signals})]
        matrix = np.array([[1.0, *(s.get(name, 0.0) for name in names[1:])] for s, _ in cases])
        right = np.array([was_right for _, was_right in cases])
        targets = np.where(right, 1 - 1 / (right.sum() + 2), 1 / ((~right).sum() + 2))
        prior = np.array([_UNCALIBRATED.get(name, 0.0) for name in names])

        def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
            odds, shift = matrix @ weights, weights - prior
            value = (np.logaddexp(0, odds) - targets * odds).sum()
            gradient = matrix.T @ (expit(odds) - targets)
            return value + PRIOR_PRECISION * shift @ shift / 2, gradient + PRIOR_PRECISION * shift

        fitted = minimize(loss, prior, jac=True, method="L-BFGS-B").x
        return cls(dict(zip(names, fitted.round(6).tolist(), strict=True)))
