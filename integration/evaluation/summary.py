"""Several systems under several conditions, scored and compared."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from integration.evaluation.bootstrap import LEVEL, RESAMPLES
from integration.evaluation.comparison import Comparison, compare_tallies
from integration.evaluation.confidence import ConfidenceScores, scores_by_level
from integration.evaluation.curves import Curve, precision_recall
from integration.evaluation.decisions import Decisions, decisions
from integration.evaluation.mistakes import Mistake, find_mistakes
from integration.evaluation.plain import plain
from integration.evaluation.scores import Scores, score_tally
from integration.evaluation.tally import Tally, tally
from integration.evaluation.trial import Trial
from integration.results import Json

# Trials by condition, such as "12 dB", and then by system, such as "joint".
Sections = Mapping[str, Mapping[str, Sequence[Trial]]]

BASELINE = "cascade"
# The system that reads reference transcripts. It is a ceiling, so it never counts as the best.
TRANSCRIPT = "transcript"


@dataclass(frozen=True)
class SystemSummary:
    """One system under one condition. `versus_baseline` is empty for the baseline itself."""

    scores: Scores
    curve: Curve = field(repr=False)
    versus_baseline: Mapping[str, Comparison]
    calibrated: bool
    mistakes: tuple[Mistake, ...] = field(repr=False)
    decisions: Decisions = field(repr=False)

    def to_json(self, *, points: bool = False) -> Json:
        return {
            "calibrated": self.calibrated,
            "scores": self.scores.to_json(),
            "curve": self.curve.to_json(points=points),
            "decisions": self.decisions.to_json(points=points),
            "versus_baseline": plain(self.versus_baseline),
        }


@dataclass(frozen=True)
class ConditionSummary:
    """The systems under one condition. `baseline` is None only where there is no system."""

    baseline: str | None
    systems: Mapping[str, SystemSummary]


@dataclass(frozen=True)
class Summary:
    """`pooled_confidence` scores each system's confidences, by level, over all conditions."""

    conditions: Mapping[str, ConditionSummary]
    pooled_confidence: Mapping[str, Mapping[str, ConfidenceScores]]
    default: str | None
    resamples: int
    seed: int

    @property
    def system_names(self) -> list[str]:
        """Every system, in the order of first appearance."""
        return list(self.pooled_confidence)

    @property
    def main_system(self) -> str | None:
        """The default system or, without one, the first."""
        names = self.system_names
        return self.default if self.default in names else next(iter(names), None)

    def entries(self) -> Iterator[tuple[str, str, SystemSummary]]:
        """Yield the condition's name, the system's name and the figures of each pair of them."""
        for condition, section in self.conditions.items():
            for name, system in section.systems.items():
                yield condition, name, system

    def to_json(self, *, points: bool = False) -> Json:
        """With `points`, the curves come in full."""
        return {
            "default": self.default,
            "bootstrap": {"resamples": self.resamples, "seed": self.seed, "level": LEVEL},
            "conditions": {
                condition: {
                    "baseline": section.baseline,
                    "systems": {n: s.to_json(points=points) for n, s in section.systems.items()},
                }
                for condition, section in self.conditions.items()
            },
            "pooled_confidence": plain(self.pooled_confidence),
        }


def summarise(
    sections: Sections, default: str | None = None, *, resamples: int = RESAMPLES, seed: int = 0
) -> Summary:
    """Score every system, and test it against the cascade or, without one, the first system."""
    conditions = {}
    tallies: defaultdict[str, list[Tally]] = defaultdict(list)
    for condition, systems in sections.items():
        counts = {name: tally(trials) for name, trials in systems.items()}
        baseline = BASELINE if BASELINE in systems else next(iter(systems), None)
        summaries = {}
        for name, trials in systems.items():
            tallies[name].append(counts[name])
            tests = {}
            if baseline is not None and name != baseline:
                tests = compare_tallies(counts[baseline], counts[name], resamples, seed)
            summaries[name] = SystemSummary(
                scores=score_tally(counts[name], resamples, seed),
                curve=precision_recall(trials),
                versus_baseline=tests,
                calibrated=bool(trials) and all(trial.result.calibrated for trial in trials),
                mistakes=find_mistakes(trials),
                decisions=decisions(trials),
            )
        conditions[condition] = ConditionSummary(baseline, summaries)
    pooled = {name: scores_by_level(*(t.judged for t in parts)) for name, parts in tallies.items()}
    return Summary(conditions, pooled, default, resamples, seed)
