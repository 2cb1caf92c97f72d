"""The tables of the report, as text that is ready to print."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from integration.evaluation.alignment import ErrorCounts
from integration.evaluation.bootstrap import Interval
from integration.evaluation.comparison import Comparison
from integration.evaluation.confidence import LEVELS, ConfidenceScores
from integration.evaluation.curves import TARGET_PRECISIONS
from integration.evaluation.decisions import TARGET_FALSE_ACCEPTS
from integration.evaluation.metrics import METRICS
from integration.evaluation.scores import ConceptScores
from integration.evaluation.summary import TRANSCRIPT, ConditionSummary, Summary, SystemSummary

_Systems = Mapping[str, SystemSummary]
_HEADLINE = ("frame_accuracy", "concept_error_rate", "concept_f", "word_error_rate")
_SIGNIFICANT = 0.05
_NOTHING = "\u2013"


@dataclass(frozen=True)
class Cell:
    """A figure with small print under it. `style` is "best", "better", "worse" or empty."""

    text: str
    details: tuple[str, ...] = ()
    style: str = ""


@dataclass(frozen=True)
class Table:
    """The first cell of a row is its label. A row with no other cell heads a group of rows."""

    heading: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""


_Row = list[str | Cell]


def overview_table(summary: Summary) -> Table:
    """Put the main figures of all conditions side by side."""
    names = summary.system_names

    def rows(value: Callable[[SystemSummary], float | None], better: int) -> list[_Row]:
        return [
            row
            for condition, section in summary.conditions.items()
            for row in _ranked(
                condition,
                {n: value(section.systems[n]) if n in section.systems else None for n in names},
                better,
            )
        ]

    groups = [
        *_group("Exact frame accuracy", rows(lambda s: s.scores.frame_accuracy, 1)),
        *_group("Concept error rate", rows(lambda s: s.scores.concept_error_rate, -1)),
        *_group("Recall at 95% precision", rows(lambda s: s.curve.recall_at(0.95), 1)),
    ]
    return Table("All conditions", ["", *names], groups, "In percent. The best decoder is bold.")


def comparison_table(systems: _Systems) -> Table:
    """List every rate that applies, with its interval."""
    scores = {name: system.scores for name, system in systems.items()}
    rows: list[_Row] = []
    for group, members in groupby(METRICS.items(), key=lambda item: item[1].group):
        block = []
        for key, metric in members:
            values = {name: s.rate(key) for name, s in scores.items()}
            details = {name: _range(s.intervals.get(key)) for name, s in scores.items()}
            block += _ranked(metric.label, values, metric.better, details)
        rows += _group(group, block)
    edits = {
        "Concepts": [s.concept_errors for s in scores.values()],
        "Concept names": [s.concept_name_errors for s in scores.values()],
        "Words": [s.word_errors for s in scores.values()],
    }
    if not any(s.per_concept for s in scores.values()):
        edits = {"Words": edits["Words"]}
    rows += _group(
        "Substitutions / deletions / insertions",
        [[label, *map(_edits, counts)] for label, counts in edits.items() if any(counts)],
    )
    rows += _group(
        "Test set",
        [
            ["Utterances", *(f"{s.utterances:,}" for s in scores.values())],
            ["Reference concepts", *(f"{s.reference_concepts:,}" for s in scores.values())],
        ],
    )
    caption = (
        "Rates are in percent, each over its 95% interval, and the best decoder is bold. "
        "Outside \u201cAfter rejection\u201d, they score a command's best hypothesis, accepted "
        "or not."
    )
    return Table("Comparison", ["", *systems], rows, caption)


def paired_table(section: ConditionSummary) -> Table:
    """Show the paired tests of the main rates."""
    tests = {name: s.versus_baseline for name, s in section.systems.items() if s.versus_baseline}
    keys = [key for key in _HEADLINE if any(key in found for found in tests.values())]
    return Table(
        f"Paired tests against {section.baseline}",
        ["", *(METRICS[key].label for key in keys)],
        [
            [name, *(_test(found.get(k), METRICS[k].better) for k in keys)]
            for name, found in tests.items()
        ],
        "The difference in points, its 95% interval and p, and the change in errors. "
        f"A difference with p below {_SIGNIFICANT} is marked as better or worse.",
    )


def sweep_table(systems: _Systems) -> Table:
    """Sum up each precision/recall curve."""
    curves = {name: system.curve for name, system in systems.items()}
    rows = _ranked("Area under the curve", {name: c.area for name, c in curves.items()}, 1)
    for target in TARGET_PRECISIONS:
        recalls = {name: curve.recall_at(target) for name, curve in curves.items()}
        rows += _ranked(f"Recall at {target:.0%} precision", recalls, 1)
    caption = "In percent, with each threshold picked on this same data."
    return Table("Threshold sweep", ["", *systems], rows, caption)


def rejection_table(systems: _Systems) -> Table:
    """Sum up each curve of false rejects against false accepts."""
    found = {name: system.decisions for name, system in systems.items()}
    rows = _ranked("Equal error rate", {n: d.equal_error_rate for n, d in found.items()}, -1)
    for target in TARGET_FALSE_ACCEPTS:
        rates = {name: d.false_rejects_at(target) for name, d in found.items()}
        rows += _ranked(f"False rejects at {target:.0%} false accepts", rates, -1)
    caption = "In percent, with each threshold picked on this same data."
    return Table("Rejection sweep", ["", *systems], rows, caption)


def confidence_table(heading: str, systems: Mapping[str, Mapping[str, ConfidenceScores]]) -> Table:
    """Show the quality of the confidences, level by level."""
    figures: list[tuple[str, Callable[[ConfidenceScores], float | None], int]] = [
        ("Expected calibration error", lambda s: s.ece, -1),
        ("Normalised cross entropy", lambda s: s.nce, 1),
        ("Confidence error rate", lambda s: s.error_rate, 0),
        ("The same, accepting all", lambda s: s.baseline_error_rate, 0),
    ]
    rows = []
    for level in LEVELS:
        block = []
        for label, read, better in figures:
            values = {n: read(s[level]) if level in s else None for n, s in systems.items()}
            block += _ranked(label, values, better, show=lambda value: _minus(f"{value:.3f}"))
        rows += _group(level.capitalize(), block)
    caption = (
        "As fractions. Calibration error is over ten bins of equal width, and 0 is best. Cross "
        "entropy is 1 at best, and 0 for guessing the average. The error rate is at threshold 0.5."
    )
    return Table(heading, ["", *systems], rows, caption)


def concept_table(systems: _Systems) -> Table:
    """Show each concept's figures, the most frequent concept first."""
    figures = [system.scores.per_concept for system in systems.values()]
    sizes: dict[str, int] = {}
    for concepts in figures:
        for name, scores in concepts.items():
            sizes[name] = max(sizes.get(name, 0), scores.references)
    rows: list[_Row] = [
        [
            Cell(name, (f"{sizes[name]:,} in the references",)),
            *(_concept(f.get(name)) for f in figures),
        ]
        for name in sorted(sizes, key=lambda name: (-sizes[name], name))
    ]
    caption = "F in percent, over precision / recall. Name and value must both be right."
    return Table("By concept", ["", *systems], rows, caption)


def _percent(value: float | None) -> str:
    return _NOTHING if value is None else _minus(f"{100 * value:.1f}")


def _minus(text: str) -> str:
    return text.replace("-", "\u2212")


def _ranked(
    label: str,
    values: Mapping[str, float | None],
    better: int,
    details: Mapping[str, tuple[str, ...]] | None = None,
    show: Callable[[float], str] = _percent,
) -> list[_Row]:
    """Return one row with its best decoder marked, or no row if no system has the figure."""
    known = {name: value for name, value in values.items() if value is not None}
    if not known:
        return []
    cells = {name: Cell(show(v), (details or {}).get(name, ())) for name, v in known.items()}
    merits = {name: better * value for name, value in known.items() if name != TRANSCRIPT}
    for name, merit in merits.items():
        if merit == max(merits.values()) > min(merits.values()):
            cells[name] = replace(cells[name], style="best")
    return [[label, *(cells.get(name, _NOTHING) for name in values)]]


def _group(heading: str, rows: list[_Row]) -> list[_Row]:
    return [[heading], *rows] if rows else []


def _range(bounds: Interval | None) -> tuple[str, ...]:
    return () if bounds is None else (f"{_percent(bounds.low)} to {_percent(bounds.high)}",)


def _edits(counts: ErrorCounts | None) -> str:
    if counts is None:
        return _NOTHING
    return f"{counts.substitutions} / {counts.deletions} / {counts.insertions}"


def _concept(scores: ConceptScores | None) -> Cell:
    if scores is None:
        return Cell(_NOTHING)
    return Cell(_percent(scores.f), (f"{_percent(scores.precision)} / {_percent(scores.recall)}",))


def _test(test: Comparison | None, better: int) -> Cell:
    if test is None:
        return Cell(_NOTHING)
    if test.interval == Interval(0, 0):
        return Cell("0.0", ("no difference seen",))
    p = "p < 0.001" if test.p < 0.001 else f"p = {test.p:.3f}"
    details = [", ".join([*_range(test.interval), p])]
    if change := test.relative_reduction:
        details.append(f"{abs(change):.0%} {'fewer' if change > 0 else 'more'} errors")
    style = ""
    if test.p < _SIGNIFICANT:
        style = "better" if better * test.difference > 0 else "worse"
    return Cell(_minus(f"{100 * test.difference:+.1f}"), tuple(details), style)
