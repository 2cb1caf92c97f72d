"""The score and report stages: from decoded results to the files in `--out`."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from integration.decoders import SECOND_PASS_BASE
from integration.evaluation import (
    Scores,
    Summary,
    Table,
    Trial,
    render_report,
    summarise,
    write_curves,
    write_errors,
)
from integration.evaluation.decoding import by_system
from integration.evaluation.metrics import METRICS
from integration.evaluation.plain import plain
from integration.evaluation.tables import Cell
from integration.results import Json
from purport_base.atomic import copy_folder, replacing, together, write_text
from recipes.runner.plan import Plan
from recipes.runner.stages import Finished, Stages

FILES = (
    *("model", "results.json", "test.jsonl", "report.html", "errors.csv"),
    *("sweep.csv", "sweep.json", "sweep.png", "sweep.svg"),
)
# The system made of each fold's own default, where the folds chose different decoders.
_MIXED = "default"


@dataclass(frozen=True)
class Scored:
    """`defaults` names the default system of each condition, and `trials` holds its results."""

    summary: Summary
    defaults: Mapping[str, str]
    trials: Mapping[str, Sequence[Trial]]

    @property
    def scores(self) -> dict[str, Scores]:
        sections = self.summary.conditions
        return {name: sections[name].systems[best].scores for name, best in self.defaults.items()}

    @property
    def first_pass_scores(self) -> dict[str, Scores]:
        """The scores without the second pass, where the default system has one."""
        return {
            name: self.summary.conditions[name].systems[SECOND_PASS_BASE].scores
            for name, best in self.defaults.items()
            if best.startswith(f"{SECOND_PASS_BASE}+")
        }

    def headline(self, rates: Sequence[str]) -> Json:
        return {
            name: {"system": self.defaults[name], "utterances": scores.utterances}
            | {rate: plain(scores.rate(rate)) for rate in rates}
            for name, scores in self.scores.items()
        }


def score_experiments(finished: Sequence[Finished], stages: Stages) -> Scored:
    parts: defaultdict[str, list[tuple[str, dict[str, Trial]]]] = defaultdict(list)
    for one in finished:
        for condition, chunks in one.chunks.items():
            parts[condition] += [(one.default, row) for row in stages.trials(chunks)]
    sections, defaults = {}, {}
    for condition, rows in parts.items():
        sections[condition] = by_system(row for _, row in rows)
        chosen = {default for default, _ in rows}
        defaults[condition] = chosen.pop() if len(chosen) == 1 else _MIXED
        sections[condition].setdefault(defaults[condition], [row[name] for name, row in rows])
    summary = summarise(sections, next(iter(defaults.values())))
    return Scored(summary, defaults, {name: sections[name][d] for name, d in defaults.items()})


def write_outputs(out: Path, plan: Plan, scored: Scored, model: Path, record: Json) -> None:
    """`record` says how the results came about. The files replace the old ones together."""
    listed = list(scored.trials) if plan.lists_conditions else list(scored.trials)[:1]
    lines = (
        trial.result.to_json() | ({"condition": condition} if plan.lists_conditions else {})
        for condition in listed
        for trial in scored.trials[condition]
    )
    with together(out):
        with replacing(out / "model") as staged:
            copy_folder(model, staged)
        write_text(out / "test.jsonl", "".join(f"{json.dumps(line)}\n" for line in lines))
        write_errors(out, scored.summary)
        write_curves(out, scored.summary)
        figures = _write_plots(out, plan, scored, titled_sweep=record["synthetic_speech"])
        tables = [_headline_table(plan, scored)]
        page = render_report(scored.summary, plan.title, plan.notes, figures=figures, tables=tables)
        write_text(out / "report.html", page)
        results = record | {"headline": scored.headline(plan.headline)} | scored.summary.to_json()
        write_text(out / "results.json", json.dumps(results, indent=1, allow_nan=False) + "\n")


def _write_plots(
    out: Path, plan: Plan, scored: Scored, titled_sweep: bool
) -> list[tuple[str, str]]:
    from matplotlib.figure import Figure

    from integration.evaluation import plots

    figures, images = [], {}
    with plots.plot_style(scored.defaults):
        for plot in plan.plots:
            plot.draw(figure := Figure(figsize=(9.0, 5.0)), scored.scores, scored.first_pass_scores)
            figures.append((plot.heading, plots.to_svg(figure)))
            images[plot.name] = plots.to_png(figure)
        if titled_sweep:  # a picture travels without its report, so it must say this itself
            sweep = plots.curves_figure(scored.summary)
            sweep.axes[0].set_title(plan.title)
            write_text(out / "sweep.svg", plots.to_svg(sweep))
            images["sweep"] = plots.to_png(sweep)
    for name, image in images.items():
        with replacing(out / f"{name}.png") as staged:
            staged.write_bytes(image)
    return figures


def _headline_table(plan: Plan, scored: Scored) -> Table:
    scores = scored.scores
    rates = [r for r in plan.headline if any(s.rate(r) is not None for s in scores.values())]
    rows: list[list[str | Cell]] = [
        [
            *(Cell(name), scored.defaults[name], Cell(f"{figures.utterances:,}")),
            *(Cell("" if (x := figures.rate(r)) is None else f"{100 * x:.1f}") for r in rates),
        ]
        for name, figures in scores.items()
    ]
    columns = ["", "Decoder", "Utterances", *(METRICS[rate].label for rate in rates)]
    return Table("Headline", columns, rows, "In percent, with the default system.")
