"""Concept precision against recall at every threshold (Sudoh and Tsukada 2005, figure 2)."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from integration.evaluation.matching import concept_items, correct_concepts
from integration.evaluation.plain import plain
from integration.evaluation.trial import Trial
from integration.results import Json
from purport_base.errors import UsageError
from slu.corpus.example import Concept, leaves

TARGET_PRECISIONS = (0.9, 0.95, 0.99)


@dataclass(frozen=True)
class CurvePoint:
    """The outcome of keeping whatever has a confidence of at least `threshold`."""

    threshold: float
    kept: int
    correct: int
    precision: float
    recall: float


@dataclass(frozen=True)
class Curve:
    """The points by ascending threshold. With no reference concept there are none.

    There is a point for each distinct concept confidence. For `word-reject` the threshold is on
    words. The JSON has `recall_at_precision`, for 0.9, 0.95 and 0.99.
    """

    references: int
    points: tuple[CurvePoint, ...]

    @property
    def area(self) -> float | None:
        """Average precision: each gain in recall times the precision at which it is first made.

        A falling word threshold can lose recall as well. Winning it back adds no area.
        """
        area = reached = 0.0
        for point in reversed(self.points):
            area += max(point.recall - reached, 0) * point.precision
            reached = max(reached, point.recall)
        return area if self.references else None

    def recall_at(self, precision: float) -> float | None:
        """Return the highest recall with at least this precision, or 0 if no threshold has it."""
        recalls = (point.recall for point in self.points if point.precision >= precision)
        return max(recalls, default=0.0) if self.references else None

    def to_json(self, *, points: bool = True) -> Json:
        result = {
            "references": self.references,
            "area": plain(self.area),
            "recall_at_precision": {str(p): plain(self.recall_at(p)) for p in TARGET_PRECISIONS},
        }
        if points:
            # Thresholds keep all their digits, as neighbours near 1 may differ only in the last.
            result["points"] = [plain(p) | {"threshold": p.threshold} for p in self.points]
        return result


def precision_recall(trials: Sequence[Trial]) -> Curve:
    """Sweep every distinct confidence, or word threshold of `steps`. Ties move together.

    The `accepted` flags play no part. A threshold that keeps nothing gives no point.
    """
    references = sum(len(concept_items(trial.reference.concepts)) for trial in trials)
    more_kept: Counter[float] = Counter()
    more_correct: Counter[float] = Counter()
    for trial in trials:
        changes = threshold_changes(trial.reference.concepts, trial.result.concepts, trial.steps)
        for threshold, kept, correct in changes:
            if math.isnan(threshold):
                raise UsageError(f"{trial.result.id}: a confidence of nan cannot be swept.")
            threshold = min(max(float(threshold), 0.0), 1.0)
            more_kept[threshold] += kept
            more_correct[threshold] += correct

    points = []
    kept = correct = 0
    for threshold in sorted(more_kept, reverse=True):
        kept += more_kept[threshold]
        correct += more_correct[threshold]
        if kept and references:
            points.append(
                CurvePoint(threshold, kept, correct, correct / kept, correct / references)
            )
    return Curve(references, tuple(reversed(points)))


def threshold_changes(
    reference: Sequence[Concept],
    hypothesis: Sequence[Concept],
    steps: Sequence[tuple[float, Sequence[Concept]]] | None = None,
) -> Iterator[tuple[float, int, int]]:
    """Yield the thresholds with what a sweep from above gains there: concepts, and right ones."""
    if steps is None:
        judged = zip(leaves(hypothesis), correct_concepts(reference, hypothesis), strict=True)
        yield from ((leaf.confidence, 1, right) for (_, leaf), right in judged)
        return
    above: list[bool] = []
    for threshold, concepts in reversed(steps):
        here = correct_concepts(reference, concepts)
        yield threshold, len(here) - len(above), sum(here) - sum(above)
        above = here
