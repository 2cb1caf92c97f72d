"""The files that `purport evaluate` and `purport sweep` leave."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from pathlib import Path

from integration.evaluation.decisions import Outcomes
from integration.evaluation.escaping import spreadsheet_text
from integration.evaluation.mistakes import Mistake
from integration.evaluation.report import render_report
from integration.evaluation.summary import Sections, Summary, summarise
from integration.results import Json
from purport_base.atomic import remove, replacing, together, write_text

_SWEEP_COLUMNS = (
    "condition",
    "system",
    "threshold",
    "precision",
    "recall",
    "kept",
    "correct",
    "references",
)
_REJECTION_COLUMNS = (
    *("condition", "system", "threshold", "false_accept_rate", "false_reject_rate"),
    *(field.name for field in fields(Outcomes)),
)
_REJECTION_FILES = ("sweep-rejection.csv", "sweep-rejection.svg", "sweep-rejection.png")
_ERROR_COLUMNS = (
    *("condition", "system", "id", "accepted", "reason", "confidence"),
    *("wrong_intent", "substitutions", "deletions", "insertions", "word_errors"),
    *("reference_words", "hypothesis_words", "reference_meaning", "hypothesis_meaning"),
)


def write_evaluation(
    out_dir: Path,
    sections: Sections,
    title: str,
    notes: Sequence[str] = (),
    default: str | None = None,
) -> Summary:
    """Write `results.json`, `errors.csv` and `report.html`."""
    summary = summarise(sections, default)
    page = render_report(summary, title, notes)
    with together(out_dir):
        _write_json(out_dir / "results.json", {"title": title, "notes": notes, **summary.to_json()})
        write_errors(out_dir, summary)
        write_text(out_dir / "report.html", page)
    return summary


def write_sweep(
    out_dir: Path,
    sections: Sections,
    title: str,
    notes: Sequence[str] = (),
    default: str | None = None,
) -> Summary:
    """Write the files of `write_curves`, `report.html`, and any curve of false accepts."""
    summary = summarise(sections, default)
    page = render_report(summary, title, notes, curves_first=True)
    with together(out_dir):
        write_curves(out_dir, summary)
        _write_rejection(out_dir, summary)
        write_text(out_dir / "report.html", page)
    return summary


def write_curves(out_dir: Path, summary: Summary) -> None:
    """Write `sweep.csv`, `sweep.json`, `sweep.png` and `sweep.svg`."""
    from integration.evaluation import plots

    with plots.plot_style([*summary.conditions, *summary.system_names]):
        figure = plots.curves_figure(summary)
        svg, png = plots.to_svg(figure), plots.to_png(figure)
    rows = (
        (condition, name, p.threshold, p.precision, p.recall, p.kept, p.correct, s.curve.references)
        for condition, name, s in summary.entries()
        for p in s.curve.points
    )
    _write_csv(out_dir / "sweep.csv", _SWEEP_COLUMNS, rows)
    _write_json(out_dir / "sweep.json", summary.to_json(points=True))
    write_text(out_dir / "sweep.svg", svg)
    with replacing(out_dir / "sweep.png") as staged:
        staged.write_bytes(png)


def write_errors(out_dir: Path, summary: Summary) -> None:
    """Write `errors.csv`: a row for each utterance with an error or a rejection, worst first."""
    rows = (
        (condition, name, *_error_row(mistake))
        for condition, name, system in summary.entries()
        for mistake in system.mistakes
    )
    _write_csv(out_dir / "errors.csv", _ERROR_COLUMNS, rows)


def _write_rejection(out_dir: Path, summary: Summary) -> None:
    from integration.evaluation import plots

    table, svg, png = paths = [out_dir / name for name in _REJECTION_FILES]
    if not any(system.decisions.rates for _, _, system in summary.entries()):
        for path in paths:  # those of an earlier sweep would pass for this one's
            remove(path)
        return
    rows = (
        (condition, name, threshold, o.false_accept_rate, o.false_reject_rate, *astuple(o))
        for condition, name, system in summary.entries()
        for threshold, o in system.decisions.points
    )
    _write_csv(table, _REJECTION_COLUMNS, rows)
    with plots.plot_style([*summary.conditions, *summary.system_names]):
        figure = plots.rejection_figure(summary)
        write_text(svg, plots.to_svg(figure))
        with replacing(png) as staged:
            staged.write_bytes(plots.to_png(figure))


def _error_row(mistake: Mistake) -> tuple[object, ...]:
    trial, result, edits = mistake.trial, mistake.trial.result, mistake.concept_errors
    meaning = mistake.meaning_columns()
    return (
        *(result.id, int(result.accepted), result.reason, f"{result.confidence:.6g}"),
        *(int(mistake.wrong_intent), edits.substitutions, edits.deletions, edits.insertions),
        mistake.word_errors and mistake.word_errors.errors,
        " ".join(trial.reference.words or ()),
        " ".join(trial.words),
        "; ".join(column.reference for column in meaning if column.reference),
        "; ".join(
            column.hypothesis + ("" if column.accepted else " (rejected)")
            for column in meaning
            if column.hypothesis
        ),
    )


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row)
    write_text(path, text.getvalue())


def _write_json(path: Path, content: Json) -> None:
    text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False)
    # A lone surrogate, from a file name that was not UTF-8, becomes its JSON escape.
    write_text(path, text.encode("utf-8", "backslashreplace").decode() + "\n")
