"""Choose rejection thresholds from (confidence, whether it was right) pairs on dev data."""

import math
from collections.abc import Sequence

import numpy as np

from integration.confidence.constants import CERTAINTY

Cases = Sequence[tuple[float, bool]]


def threshold_for_precision(cases: Cases, precision: float) -> tuple[float, float] | None:
    """Return the lowest threshold that shows `precision`, and its lower bound there.

    The bound is Clopper and Pearson's. Returns None if no threshold has enough evidence.
    """
    from scipy.stats import beta

    thresholds, accepted, right = _operating_points(cases)
    bounds = np.where(right > 0, beta.ppf(1 - CERTAINTY, right.clip(1), accepted - right + 1), 0)
    meeting = np.flatnonzero(bounds >= precision)
    if not len(meeting):
        return None
    return float(thresholds[meeting[-1]]), float(bounds[meeting[-1]])


def cases_needed(precision: float) -> int:
    """Return how many accepted cases, none of them wrong, it takes to show a precision."""
    return math.ceil(math.log(1 - CERTAINTY) / math.log(precision))


def threshold_for_f(cases: Cases, wanted: int) -> float:
    """Return the threshold of highest F, given the number of reference concepts.

    For calibrated confidences that is half of the best F (Lipton et al. 2014, theorem 1), which
    varies far less from one dev set to the next than the best cut itself.
    """
    _, accepted, right = _operating_points(cases)
    return float((right / (accepted + wanted)).max()) if len(right) else 0.5


def _operating_points(cases: Cases) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each distinct confidence, highest first: how many reach it, and how many rightly."""
    confidences = np.array([confidence for confidence, _ in cases], dtype=float)
    negated, groups = np.unique(-confidences, return_inverse=True)
    right = np.bincount(groups, np.array([was_right for _, was_right in cases], dtype=float))
    return -negated, np.bincount(groups).cumsum(), right.cumsum()
