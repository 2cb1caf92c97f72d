"""How well confidences tell right from wrong, and whether they mean what they say."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

LEVELS = ("words", "concepts", "intents", "utterances")
BINS = 10

_DECISION = 0.5
_FLOOR = 1e-7  # sclite's: one error at confidence 1 must not make the entropy infinite


@dataclass(frozen=True)
class ReliabilityBin:
    """The items with a confidence from `low` to below `high`. The last bin includes 1."""

    low: float
    high: float
    count: int
    confidence: float
    accuracy: float


@dataclass(frozen=True)
class ConfidenceScores:
    """The quality of the confidences of one kind of item.

    `error_rate` is the share of items on the wrong side of 0.5, and `baseline_error_rate` what
    accepting them all would give (Macherey et al. 2009, table III). `nce` is the normalised cross
    entropy, None where all items are right or all are wrong. `ece` is the expected calibration
    error over ten bins of equal width, of which `bins` holds those that are not empty.

    `nce` is sclite's: 1 is perfect, 0 is as good as always giving the average, and confidences are
    kept 1e-7 away from 0 and 1. `ece` weights each bin's gap between mean confidence and accuracy
    by its items. A bin includes its lower edge, and the last includes 1. An utterance is right if
    its frame is exact, and no reading of what must be refused is right.
    """

    count: int
    error_rate: float
    baseline_error_rate: float
    nce: float | None
    ece: float
    bins: tuple[ReliabilityBin, ...]


def confidence_scores(judged: Sequence[tuple[float, bool]]) -> ConfidenceScores | None:
    """Score pairs of a confidence and whether the item was right. No pairs give None."""
    if not judged:
        return None
    table = np.array(judged, dtype=float)
    confidence, right = table[:, 0].clip(0, 1), table[:, 1] > 0
    accuracy = float(right.mean())

    nce = None
    if 0 < accuracy < 1:
        prior = -accuracy * math.log(accuracy) - (1 - accuracy) * math.log(1 - accuracy)
        likelihood = np.where(right, confidence, 1 - confidence).clip(_FLOOR, 1 - _FLOOR)
        nce = 1 + float(np.log(likelihood).mean()) / prior

    index = np.minimum((confidence * BINS).astype(int), BINS - 1)
    bins = tuple(
        ReliabilityBin(
            low=number / BINS,
            high=(number + 1) / BINS,
            count=int(inside.sum()),
            confidence=float(confidence[inside].mean()),
            accuracy=float(right[inside].mean()),
        )
        for number in range(BINS)
        if (inside := index == number).any()
    )
    return ConfidenceScores(
        count=len(judged),
        error_rate=float(((confidence >= _DECISION) != right).mean()),
        baseline_error_rate=1 - accuracy,
        nce=nce,
        ece=sum(b.count * abs(b.accuracy - b.confidence) for b in bins) / len(judged),
        bins=bins,
    )


def scores_by_level(
    *parts: Mapping[str, Sequence[tuple[float, bool]]],
) -> dict[str, ConfidenceScores]:
    """Pool the judged items of some test sets, and score each level that has any."""
    pooled = {level: [pair for part in parts for pair in part.get(level, ())] for level in LEVELS}
    return {level: scores for level in LEVELS if (scores := confidence_scores(pooled[level]))}
