"""Minimum error rate training (Macherey 2009, section V-A and V-B)."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

_SWEEPS = 4
# A weight that must be positive stays above this.
_LEAST_POSITIVE = 0.02
# Weights are drawn towards the defaults by a Gaussian prior of this precision.
_PRIOR_PRECISION = 4.0


@dataclass(frozen=True, eq=False)
class CandidateList:
    """One utterance: a row of features for each candidate, and each candidate's errors."""

    features: Vector
    errors: Vector

    def errors_under(self, weights: Vector) -> float:
        return float(self.errors[(self.features @ weights).argmax()])


def upper_envelope(offsets: Vector, slopes: Vector) -> list[tuple[float, int]]:
    """Return (where it starts to be highest, its index) for the lines on top, left to right."""
    envelope: list[tuple[float, int]] = []
    offset, slope = offsets.tolist(), slopes.tolist()
    order = np.lexsort((-offsets, slopes))
    # A line is never on top if a flatter one and a steeper one both start higher.
    heights = offsets[order]
    peaks = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    for line in order[heights == peaks].tolist():
        if envelope and slope[line] == slope[envelope[-1][1]]:
            continue  # parallel to a higher line
        start = -math.inf
        while envelope:
            begins, top = envelope[-1]
            start = (offset[top] - offset[line]) / (slope[line] - slope[top])
            if start > begins:
                break
            envelope.pop()
        envelope.append((start if envelope else -math.inf, line))
    return envelope


def line_sweep(
    lists: Sequence[CandidateList],
    weights: Vector,
    direction: Vector,
    low: float = -math.inf,
    high: float = math.inf,
) -> tuple[float, float]:
    """Return the step along `direction`, between `low` and `high`, of fewest errors, and those.

    The error count changes only where an utterance's upper envelope turns, so the search is
    exact (algorithm 1). Of equally good stretches, the one nearest to no step wins.
    """
    errors = 0.0
    changes: dict[float, float] = {}
    for one in lists:
        envelope = upper_envelope(one.features @ weights, one.features @ direction)
        previous = 0.0
        for start, line in envelope:
            change, previous = one.errors[line] - previous, one.errors[line]
            if start <= low:
                errors += change
            elif change and start < high:
                changes[start] = changes.get(start, 0.0) + change
    edges = [low, *sorted(changes), high]
    best = (math.inf, math.inf, 0.0)
    for left, right in itertools.pairwise(edges):
        errors += changes.get(left, 0.0)
        if right - left > 1e-9:  # a narrower stretch is two turns at one point, after rounding
            step = _inside(left, right)
            best = min(best, (round(errors, 9), abs(step), step))
    return best[2], best[0]


def total_errors(lists: Sequence[CandidateList], weights: Vector) -> float:
    return sum(one.errors_under(weights) for one in lists)


def beats_chance(lists: Sequence[CandidateList], old: Vector, new: Vector) -> bool:
    """Tell whether the errors saved exceed two standard deviations, were each sign a coin toss."""
    saved = np.array([one.errors_under(old) - one.errors_under(new) for one in lists])
    return bool(saved.sum() > 2 * np.linalg.norm(saved))


def train_weights(
    lists: Sequence[CandidateList],
    defaults: Vector,
    positive: NDArray[np.bool_],
    swept: int | None = None,
) -> Vector:
    """Return weights that make few errors, at the scale at which scores are log probabilities.

    The error count is rough, so two smooth stand-ins give the sweeps their start: the likelihood
    of the best candidates, then the expected errors. A sweep's step is taken only if it saves more
    errors than chance would, or a small dev set is learned by heart. With `swept`, only that many
    of the first weights are swept.
    """
    lists = [one for one in lists if np.ptp(one.errors) > 0]
    if not lists:
        return defaults
    floors = np.where(positive, _LEAST_POSITIVE, -np.inf)
    stacked = _Stacked(lists)
    weights = _minimised(stacked.risk, _minimised(stacked.surprise, defaults, floors), floors)
    errors = total_errors(lists, weights)
    for _ in range(_SWEEPS):
        before = errors
        for index, direction in enumerate(np.eye(len(weights))[:swept]):
            if not stacked.varies[index]:
                continue
            step, fewer = line_sweep(lists, weights, direction, floors[index] - weights[index])
            moved = weights + step * direction
            if fewer < errors and beats_chance(lists, weights, moved):
                weights, errors = moved, fewer
        if errors == before:
            break
    scaled = [CandidateList(one.features @ weights[:, None], one.errors) for one in lists]
    return weights * float(
        _minimised(_Stacked(scaled).surprise, np.ones(1), np.full(1, _LEAST_POSITIVE))[0]
    )


def _inside(left: float, right: float) -> float:
    """Choose a step in a stretch: none if that will do, else well clear of its nearer edge."""
    if left < 0 < right:
        return 0.0
    margin = min((right - left) / 2, 0.1 + 0.1 * min(abs(left), abs(right)))
    return left + margin if left >= 0 else right - margin


class _Stacked:
    """All the lists in one matrix, for the smooth objectives."""

    def __init__(self, lists: Sequence[CandidateList]) -> None:
        self._features = np.concatenate([one.features - one.features[0] for one in lists])
        self._excess = np.concatenate([one.errors - one.errors.min() for one in lists])
        self.varies = np.count_nonzero(self._features, axis=0) > 0
        self._sizes = [len(one.errors) for one in lists]
        self._starts = np.cumsum([0, *self._sizes[:-1]])

    def surprise(self, weights: Vector) -> tuple[float, Vector]:
        """Return -log P(a best candidate of each list), and its gradient."""
        scores = self._features @ weights
        everything, shares = self._softmax(scores)
        good, good_shares = self._softmax(np.where(self._excess == 0, scores, -1e30))
        return everything - good, (shares - good_shares) @ self._features

    def risk(self, weights: Vector) -> tuple[float, Vector]:
        """Return the expected errors, and their gradient."""
        _, shares = self._softmax(self._features @ weights)
        risks = np.add.reduceat(shares * self._excess, self._starts)
        regret = self._excess - np.repeat(risks, self._sizes)
        return float(risks.sum()), (shares * regret) @ self._features

    def _softmax(self, scores: Vector) -> tuple[float, Vector]:
        totals = np.logaddexp.reduceat(scores, self._starts)
        return float(totals.sum()), np.exp(scores - np.repeat(totals, self._sizes))


def _minimised(
    objective: Callable[[Vector], tuple[float, Vector]], prior: Vector, floors: Vector
) -> Vector:
    from scipy.optimize import minimize

    def penalised(weights: Vector) -> tuple[float, Vector]:
        value, gradient = objective(weights)
        pull = _PRIOR_PRECISION * (weights - prior)
        return value + float(pull @ (weights - prior)) / 2, gradient + pull

    bounds = [(floor, None) for floor in floors]
    return np.asarray(minimize(penalised, prior, jac=True, method="L-BFGS-B", bounds=bounds).x)
