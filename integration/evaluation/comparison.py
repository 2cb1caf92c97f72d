"""The paired bootstrap test between two systems."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from integration.evaluation.bootstrap import RESAMPLES, Interval, interval, rates, resampled_rates
from integration.evaluation.metrics import METRICS
from integration.evaluation.plain import plain
from integration.evaluation.tally import Tally, tally
from integration.evaluation.trial import Trial
from integration.results import Json


@dataclass(frozen=True)
class Comparison:
    """One rate of a system against a baseline, on the utterances that both have.

    `difference` is system minus baseline. `relative_reduction` is the share of the baseline's
    errors that the system avoids, where the error of an accuracy is one minus it; it is None if
    the baseline makes none. `p` is two-sided: the share of resampled differences that, centred on
    zero, are as large as the observed one. It is at least 1/1001, and at least 2^(1-k) if the
    systems differ on only k utterances. It is not corrected for multiple tests.
    """

    utterances: int
    baseline: float
    system: float
    difference: float
    interval: Interval | None
    relative_reduction: float | None
    relative_interval: Interval | None
    p: float

    def to_json(self) -> Json:
        return dict(plain(self))


def compare(
    baseline: Sequence[Trial], system: Sequence[Trial], *, resamples: int = RESAMPLES, seed: int = 0
) -> dict[str, Comparison]:
    """Test each rate that applies to both systems. Trials are paired by the result's id."""
    return compare_tallies(tally(baseline), tally(system), resamples, seed)


def compare_tallies(
    baseline: Tally, system: Tally, resamples: int, seed: int
) -> dict[str, Comparison]:
    """Compare trials that are already counted."""
    first, second = _rows(baseline.ids), _rows(system.ids)
    shared = [key for key in first if key in second]
    old = baseline.fractions[[first[key] for key in shared]]
    new = system.fractions[[second[key] for key in shared]]
    both = np.concatenate([old, new], axis=1)
    # Row 0 is the test set itself, and the others are its resamples.
    table = np.vstack([rates(both.sum(axis=0)), resampled_rates(both, resamples, seed)])
    changed = (old != new).any(axis=2).sum(axis=0).tolist()

    comparisons = {}
    for column, (name, metric) in enumerate(METRICS.items()):
        before, after = table[:, column], table[:, column + len(METRICS)]
        difference = after - before
        if np.isnan(difference[0]):
            continue
        errors = 1 - before if metric.better > 0 else before
        # Adding 0.0 turns a negative zero into zero.
        reduction = metric.better * difference / np.where(errors > 0, errors, np.nan) + 0.0
        reducible = metric.better != 0 and errors[0] > 0
        comparisons[name] = Comparison(
            utterances=len(shared),
            baseline=float(before[0]),
            system=float(after[0]),
            difference=float(difference[0]),
            interval=interval(difference[1:]),
            relative_reduction=float(reduction[0]) if reducible else None,
            relative_interval=interval(reduction[1:]) if reducible else None,
            p=_p_value(float(difference[0]), difference[1:], changed[column]),
        )
    return comparisons


def _rows(ids: Sequence[str]) -> dict[tuple[str, int], int]:
    """Key each row by its id and, as ids may repeat, by which of that id's rows it is."""
    seen: Counter[str] = Counter()
    rows = {}
    for row, name in enumerate(ids):
        rows[name, seen[name]] = row
        seen[name] += 1
    return rows


def _p_value(observed: float, samples: NDArray[np.float64], changed: int) -> float:
    """Return the share of resampled differences that, centred on zero, reach the observed one."""
    samples = samples[np.isfinite(samples)]
    extreme = int((np.abs(samples - observed) >= abs(observed) - 1e-12).sum())
    # The bootstrap is too sure of itself on a few utterances. Even if one system wins every one
    # in which the two differ, coin tosses do the same this often.
    coin_tosses = 2.0 ** (1 - changed)
    return min(1.0, max((extreme + 1) / (len(samples) + 1), coin_tosses))
