"""What a caller gets: understood, wrongly accepted or refused, at each utterance threshold."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from integration.evaluation.matching import concept_items, frame_is_exact, intent_is_right
from integration.evaluation.plain import plain
from integration.evaluation.trial import Trial
from integration.results import NO_SPEECH, OUT_OF_DOMAIN, Json
from slu.corpus.example import leaves

# In choosing a threshold, one wrong action weighs as much as this many needless refusals.
WRONG_ACTION_COST = 3
USUAL_THRESHOLD = 0.5
TARGET_FALSE_ACCEPTS = (0.01, 0.05)
# Round thresholds fit the test set less closely than its own confidences would.
_CANDIDATES = (*(n / 20 for n in range(1, 20)), 0.97, 0.98, 0.99, 0.995, 0.999)


@dataclass(frozen=True)
class Outcomes:
    """Commands are `understood`, `misunderstood` (accepted with an error) or `false_rejects`.

    What must be refused is among the `false_accepts` or the `true_rejects`.
    """

    understood: int = 0
    misunderstood: int = 0
    false_rejects: int = 0
    false_accepts: int = 0
    true_rejects: int = 0

    @property
    def commands(self) -> int:
        return self.understood + self.misunderstood + self.false_rejects

    @property
    def must_refuse(self) -> int:
        return self.false_accepts + self.true_rejects

    @property
    def wrong_actions(self) -> int:
        return self.misunderstood + self.false_accepts

    @property
    def false_accept_rate(self) -> float | None:
        return self.false_accepts / self.must_refuse if self.must_refuse else None

    @property
    def false_reject_rate(self) -> float | None:
        return self.false_rejects / self.commands if self.commands else None

    @property
    def cost(self) -> int:
        """Count the commands that are lost, and each wrong action so that it weighs more."""
        return self.false_rejects + WRONG_ACTION_COST * self.wrong_actions


@dataclass(frozen=True)
class Decisions:
    """`present` is what the results' own flags gave, at `threshold` if that is known.

    `points` has the outcomes at each distinct confidence, ascending, as `--threshold` gives them.

    What is refused as `out of domain` or `no speech` stays refused at every point. The cost of a
    threshold is its false rejects plus three times its wrong actions, which are the misunderstood
    commands and the false accepts.
    """

    present: Outcomes
    threshold: float | None
    points: tuple[tuple[float, Outcomes], ...]

    def at(self, threshold: float) -> Outcomes:
        nothing = Outcomes(0, 0, self.present.commands, 0, self.present.must_refuse)
        return next((outcomes for t, outcomes in self.points if t >= threshold), nothing)

    @property
    def better_threshold(self) -> float | None:
        """Return the cheapest round threshold, if it beats the present one.

        Data with nothing to refuse cannot show the harm of a lower threshold, so it gets none.
        """
        present = USUAL_THRESHOLD if self.threshold is None else self.threshold
        fit = [t for t in _CANDIDATES if t > present or self.present.must_refuse]
        costs = {t: found.cost for t in fit if (found := self.at(t)).understood}
        best = min(costs, key=lambda t: (costs[t], abs(t - present)), default=None)
        return best if best is not None and costs[best] < self.present.cost else None

    @property
    def rates(self) -> list[tuple[float, float]]:
        """Return the false accept and false reject rates, up to where everything is refused."""
        if not self.present.commands or not self.present.must_refuse:
            return []
        found = [(o.false_accept_rate or 0.0, o.false_reject_rate or 0.0) for _, o in self.points]
        return [*found, (0.0, 1.0)]

    @property
    def equal_error_rate(self) -> float | None:
        """Return where the two rates meet, on a straight line between neighbouring points."""
        if not self.rates:
            return None
        accepts, rejects = np.array([(1.0, 0.0), *self.rates]).T  # threshold 0 accepts all
        return float(np.interp(0, rejects - accepts, rejects))

    def false_rejects_at(self, false_accept_rate: float) -> float | None:
        """Return the lowest false reject rate with no more false accepts than this."""
        return min((r for a, r in self.rates if a <= false_accept_rate), default=None)

    def to_json(self, *, points: bool = False) -> Json:
        result = {
            **plain(self.present),
            "threshold": self.threshold,
            "better_threshold": self.better_threshold,
            "equal_error_rate": plain(self.equal_error_rate),
        }
        if points:
            result["points"] = [{"threshold": t, **plain(outcomes)} for t, outcomes in self.points]
        return result


def decisions(trials: Sequence[Trial]) -> Decisions:
    """What is refused as silence or as out of domain stays refused at every threshold above 0."""
    must_refuse = sum(trial.reference.reject for trial in trials)
    commands = len(trials) - must_refuse

    def outcomes(right: int, wrong: int, false: int) -> Outcomes:
        return Outcomes(right, wrong, commands - right - wrong, false, must_refuse - false)

    present = [0, 0, 0]
    gains: dict[float, list[int]] = {}
    for trial in trials:
        result = trial.result
        exact = frame_is_exact(trial.reference, trial.intent, result.concepts)
        if result.accepted:
            present[2 if trial.reference.reject else not is_understood(trial)] += 1
        if result.reason not in (NO_SPEECH, OUT_OF_DOMAIN) and result.confidence > 0:
            gain = gains.setdefault(min(float(result.confidence), 1.0), [0, 0, 0])
            gain[2 if trial.reference.reject else not exact] += 1
    falling = sorted(gains, reverse=True)
    totals = np.cumsum([gains[t] for t in falling], axis=0).tolist()
    points = [(t, outcomes(*counts)) for t, counts in zip(falling, totals, strict=True)]
    stated = {trial.threshold for trial in trials}
    threshold = stated.pop() if len(stated) == 1 else None
    return Decisions(outcomes(*present), threshold, tuple(reversed(points)))


def is_understood(trial: Trial) -> bool:
    """Tell whether a result is accepted, with the right intent and just the right concepts."""
    reference, result = trial.reference, trial.result
    flags = (leaf.accepted for _, leaf in leaves(result.concepts))
    kept = [item for item, flag in zip(concept_items(result.concepts), flags, strict=True) if flag]
    same = Counter(kept) == Counter(concept_items(reference.concepts))
    return result.accepted and same and intent_is_right(reference, trial.intent)
