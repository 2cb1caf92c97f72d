"""Error rates and recall at a precision, on the test set and on paired resamples of it."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray

from integration.evaluation.bootstrap import RESAMPLES, interval, rates
from integration.evaluation.curves import TARGET_PRECISIONS
from integration.results import Json

Samples = NDArray[np.float64]
# For one utterance: each threshold, with the concepts and the right ones that are gained there.
Changes = Sequence[tuple[float, int, int]]


class Resamples:
    """Row 0 of each result is of the test set itself. All systems meet the same resamples."""

    def __init__(self, references: Sequence[int], resamples: int = RESAMPLES) -> None:
        size, generator = len(references), np.random.default_rng(0)
        samples = (generator.integers(size, size=size) for _ in range(resamples))
        self.counts = np.array([np.ones(size), *(np.bincount(d, minlength=size) for d in samples)])
        self._references = self.counts @ np.array(references, float)

    def error_rate(self, errors: Sequence[int]) -> Samples:
        return self._per_reference(self.counts @ np.array(errors, float))

    def recalls(self, changes: Sequence[Changes]) -> dict[float, Samples]:
        """The highest recall that any threshold gives with each of the target precisions."""
        steps = Steps(changes)
        best = np.zeros((len(TARGET_PRECISIONS), len(self.counts)))
        for row, counts in enumerate(self.counts):
            precision, right = steps.curve(counts)
            best[:, row] = [right[precision >= p].max(initial=0) for p in TARGET_PRECISIONS]
        return dict(zip(TARGET_PRECISIONS, map(self._per_reference, best), strict=True))

    def _per_reference(self, totals: Samples) -> Samples:
        return rates(np.column_stack([totals, self._references]))


class Steps:
    """The changes of all utterances, by falling threshold."""

    def __init__(self, changes: Sequence[Changes]) -> None:
        rows = [(*change, number) for number, own in enumerate(changes) for change in own]
        table = np.array(sorted(rows, reverse=True), float).reshape(-1, 4)
        thresholds, self._kept, self._right, utterances = table.T.copy()
        self._utterances = utterances.astype(int)
        self._last_of_ties = np.flatnonzero(np.diff(thresholds, append=-np.inf))

    def curve(self, counts: Samples) -> tuple[Samples, Samples]:
        """The precision and the right concepts at each threshold, with utterances repeated."""
        times = counts[self._utterances]
        kept, right = ((times * x).cumsum()[self._last_of_ties] for x in (self._kept, self._right))
        return right[kept > 0] / kept[kept > 0], right[kept > 0]


def estimate(samples: Samples) -> Json | None:
    """The figure with its 95% interval, or None where it is not defined."""
    bounds = interval(samples[1:])
    if not bounds or np.isnan(samples[0]):
        return None
    return {"value": float(samples[0]), **asdict(bounds)}


def fewer(system: Samples, baseline: Samples) -> Json | None:
    """The share of the baseline's errors that the system avoids."""
    return estimate(rates(np.column_stack([baseline - system, baseline])))
