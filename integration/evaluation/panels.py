"""What each plot draws on its axes."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from integration.evaluation.confidence import LEVELS
from integration.evaluation.summary import TRANSCRIPT, ConditionSummary, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay apart under colour blindness. Markers do so in print.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000")
_MARKERS = dict(zip("os^Dv<>P", "\u25cf\u25a0\u25b2\u25c6\u25bc\u25c4\u25ba\u271a", strict=True))
_GREY = "#6b7280"
_JOINED_BIN = 10  # a line through emptier bins would only zigzag
_NARROWEST_AXIS = 0.05


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    draw: Callable[["Axes"], None]


def curve_panels(summary: Summary) -> list[Panel]:
    """Precision against recall, for each condition."""
    return [
        Panel(title, "Concept recall", "Concept precision", partial(_curves, summary, section))
        for title, section in _titled(summary)
    ]


def rejection_panels(summary: Summary) -> list[Panel]:
    """False rejects against false accepts, for each condition that has both kinds of utterance."""
    return [
        Panel(title, "False accepts", "False rejects", partial(_rejections, summary, section))
        for title, section in _titled(summary)
        if any(system.decisions.rates for system in section.systems.values())
    ]


def reliability_panels(summary: Summary) -> list[Panel]:
    """Accuracy against confidence, for each level, over all conditions."""
    labels = ("Mean confidence", "Share that is right")
    return [
        Panel(level.capitalize(), *labels, partial(_reliability, summary, level))
        for level in LEVELS
        if any(level in scores for scores in summary.pooled_confidence.values())
    ]


def system_colour(summary: Summary, name: str) -> str:
    """Return the colour that a system has in every figure."""
    decoders = [other for other in summary.system_names if other != TRANSCRIPT]
    return _GREY if name == TRANSCRIPT else _COLOURS[decoders.index(name) % len(_COLOURS)]


def system_mark(summary: Summary, name: str) -> str:
    """Return the character that looks like a system's marker."""
    return _MARKERS[line_style(summary, name)["marker"]]


def line_style(summary: Summary, name: str) -> dict[str, Any]:
    default = name == summary.default
    return {
        "color": system_colour(summary, name),
        "linestyle": "--" if name == TRANSCRIPT else "-",
        "linewidth": 2.2 if default else 1.3,
        "marker": list(_MARKERS)[summary.system_names.index(name) % len(_MARKERS)],
        "markersize": 5,
        "zorder": 3 if default else 2,
    }


def _titled(summary: Summary) -> list[tuple[str, ConditionSummary]]:
    several = len(summary.conditions) > 1
    return [(name if several else "", section) for name, section in summary.conditions.items()]


def _curves(summary: Summary, section: ConditionSummary, axes: "Axes") -> None:
    telling = []
    for name, system in section.systems.items():
        points = system.curve.points
        recall, precision = [p.recall for p in points], [p.precision for p in points]
        # The marker is on the point where nothing is rejected.
        axes.plot(recall, precision, markevery=[0] if points else None, **line_style(summary, name))
        # Early on, a single error swings precision wildly, and up to the first one it is flat.
        settled = [p for p in points if p.kept * 10 >= points[0].kept]
        best = max((p.precision for p in settled), default=0.0)
        bend = max((p.recall for p in settled if p.precision >= best), default=0.0)
        telling += [p for p in settled if p.recall >= bend or p.precision < best]
    axes.set(xlim=_fitted(p.recall for p in telling), ylim=_fitted(p.precision for p in telling))


def _rejections(summary: Summary, section: ConditionSummary, axes: "Axes") -> None:
    telling = [(0.0, 0.0)]
    for name, system in section.systems.items():
        if not (rates := system.decisions.rates):
            continue
        style, present = line_style(summary, name), system.decisions.present
        now = (present.false_accept_rate or 0.0, present.false_reject_rate or 0.0)
        axes.plot(*zip(*rates, strict=True), markevery=[], **style)
        axes.scatter(*now, 70, style["color"], marker=style["marker"], edgecolors="white", zorder=4)
        # Once no false accept is left, the line only climbs the axis.
        telling += [now, *(p for p in rates if p[0]), min(p for p in rates if not p[0])]
    axes.set(xlim=_fitted(x for x, _ in telling), ylim=_fitted(y for _, y in telling))


def _reliability(summary: Summary, level: str, axes: "Axes") -> None:
    axes.plot([0, 1], [0, 1], color="#9ca3af", linewidth=0.8, linestyle=":")
    shown = [1.0]
    for name, scores in summary.pooled_confidence.items():
        if level not in scores:
            continue
        bins, line = scores[level].bins, line_style(summary, name)
        x, y = [b.confidence for b in bins], [b.accuracy for b in bins]
        sizes = [5 + 70 * math.sqrt(b.count / scores[level].count) for b in bins]
        full = [b for b in bins if b.count >= _JOINED_BIN]
        line.update(linewidth=0.9, markersize=0)
        axes.plot([b.confidence for b in full], [b.accuracy for b in full], **line)
        axes.scatter(x, y, sizes, line["color"], marker=line["marker"], linewidths=0, zorder=4)
        shown += (*x, *y)
    axes.set(xlim=_fitted(shown), ylim=_fitted(shown))


def _fitted(shares: Iterable[float]) -> tuple[float, float]:
    """Return limits just around some shares, or around 0 to 1 if there are none."""
    values = list(shares) or [0.0, 1.0]
    width = max(max(values) - min(values), _NARROWEST_AXIS)
    low = min(max((min(values) + max(values) - width) / 2, 0.0), 1 - width)
    return low - width / 25, low + width + width / 25
