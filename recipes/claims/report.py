"""From one condition's outcomes to its figures, tables and curves."""

from collections.abc import Mapping, Sequence

import numpy as np

from integration.evaluation import Table, confidence_scores
from integration.evaluation.curves import TARGET_PRECISIONS
from integration.results import Json
from recipes.claims.intervals import Changes, Resamples, Steps, estimate, fewer
from recipes.claims.systems import CASCADE, INTEGRATED
from recipes.claims.tasks import POSTERIOR, WITH, WITHOUT

# Each system's outcome for each utterance.
Outcomes = Mapping[str, Sequence[Json]]

_SIGNALS = {
    POSTERIOR: "the posterior alone",
    WITHOUT: "calibrated without the classifier",
    WITH: "calibrated with the classifier",
}
_INTERVALS = "The brackets hold 95% intervals of the paired bootstrap over utterances."


def figures(outcomes: Outcomes, against: Mapping[str, str | None]) -> Json:
    resamples = Resamples([one["references"] for one in outcomes[CASCADE]])
    errors = {n: resamples.error_rate([o["errors"] for o in own]) for n, own in outcomes.items()}
    systems: Json = {
        name: {
            "concept_error_rate": estimate(rate),
            "fewer_than_cascade": None if name == CASCADE else fewer(rate, errors[CASCADE]),
            "against": (other := against[name]),
            "fewer_than_that": fewer(rate, errors[other]) if other else None,
            "signals": {},
        }
        for name, rate in errors.items()
    }
    for signals in _SIGNALS:
        changes = _changes(outcomes, signals)
        recalls = {name: resamples.recalls(own) for name, own in changes.items()}
        for name, own in recalls.items():
            lead = {p: recalls[INTEGRATED][p] - own[p] for p in own if name != INTEGRATED}
            systems[name]["signals"][signals] = {
                "recall_at_precision": {str(p): estimate(recall) for p, recall in own.items()},
                "integrated_less_this": {str(p): estimate(gap) for p, gap in lead.items()},
                "calibration_error": None if signals == POSTERIOR else _ece(changes[name]),
            }
    return {"utterances": len(outcomes[CASCADE]), "systems": systems}


def tables(condition: str, found: Json) -> list[Table]:
    systems = found["systems"]
    errors = Table(
        f"{condition}: concept errors",
        ["system", "error rate", "fewer than cascade", "against", "fewer than that"],
        [
            [
                *(name, _shown(of["concept_error_rate"]), _shown(of["fewer_than_cascade"])),
                *(of["against"] or "-", _shown(of["fewer_than_that"])),
            ]
            for name, of in systems.items()
        ],
        f"Percentages on {found['utterances']:,} utterances, with nothing rejected. {_INTERVALS}",
    )
    return [errors, *(_recall_table(condition, systems, signals) for signals in _SIGNALS)]


def picture(title: str, outcomes: Outcomes) -> bytes:
    """Sudoh 2005, figure 2, once for each set of signals."""
    from matplotlib.figure import Figure

    from integration.evaluation import plots

    counts = np.ones(len(outcomes[CASCADE]))
    references = sum(one["references"] for one in outcomes[CASCADE]) or 1
    with plots.plot_style([title]):
        figure = Figure(figsize=(10.0, 4.0))
        panels = figure.subplots(1, len(_SIGNALS), sharey=True)
        lowest = 90.0
        for axes, (signals, heading) in zip(panels, _SIGNALS.items(), strict=True):
            for name, changes in _changes(outcomes, signals).items():
                precision, right = Steps(changes).curve(counts)
                axes.plot(100 * right / references, 100 * precision, label=name, linewidth=1.1)
                lowest = min([lowest, *100 * precision[-1:]])
            axes.set(title=heading, xlabel="Concept recall, %", xlim=(0, 100))
        panels[0].set(ylabel="Concept precision, %", ylim=(lowest - 1, 100.3))
        panels[-1].legend(loc="lower left")
        figure.suptitle(title)
        return plots.to_png(figure)


def _changes(outcomes: Outcomes, signals: str) -> dict[str, list[Changes]]:
    calibrated = {name: own for name, own in outcomes.items() if own[0]["changes"]}
    return {name: [one["changes"][signals] for one in own] for name, own in calibrated.items()}


def _ece(changes: Sequence[Changes]) -> float | None:
    scores = confidence_scores([(p, bool(right)) for own in changes for p, _, right in own])
    return scores.ece if scores else None


def _recall_table(condition: str, systems: Json, signals: str) -> Table:
    rows = []
    for name, system in systems.items():
        if of := system["signals"].get(signals):
            parts = (of["recall_at_precision"], of["integrated_less_this"])
            cells = [_shown(part.get(str(p))) for part in parts for p in TARGET_PRECISIONS]
            ece = of["calibration_error"]
            rows.append([name, *cells, "-" if ece is None else f"{100 * ece:.1f}"])
    columns = [f"{what} at {p:.0%}" for what in ("recall", "lead") for p in TARGET_PRECISIONS]
    caption = (
        f"Concept recall in percent at each precision, and the lead of {INTEGRATED} in points. "
        "A recall of 0 means that no threshold reaches the precision. "
        + "The threshold of word rejection is on the words. "
        * (signals == POSTERIOR)
    )
    heading = f"{condition}: {_SIGNALS[signals]}"
    return Table(heading, ["system", *columns, "calibration error"], rows, caption + _INTERVALS)


def _shown(figure: Json | None) -> str:
    if figure is None:
        return "-"
    value, low, high = (100 * figure[key] for key in ("value", "low", "high"))
    return f"{value:.1f} ({low:.1f} to {high:.1f})"
