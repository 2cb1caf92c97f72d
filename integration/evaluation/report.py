"""The report: one HTML page that needs no other file, no network and no script."""

import re
from collections.abc import Sequence
from pathlib import Path

from integration.evaluation.escaping import printable
from integration.evaluation.opening import opening
from integration.evaluation.summary import ConditionSummary, Summary
from integration.evaluation.tables import (
    Table,
    comparison_table,
    concept_table,
    confidence_table,
    overview_table,
    paired_table,
    rejection_table,
    sweep_table,
)

_WORST_SHOWN = 10


def render_report(
    summary: Summary,
    title: str,
    notes: Sequence[str] = (),
    *,
    figures: Sequence[tuple[str, str]] = (),
    tables: Sequence[Table] = (),
    curves_first: bool = False,
) -> str:
    """Return the page. Extra `figures`, each a heading and SVG, and `tables` follow its opening.

    The SVG is put in as it is. Everything else is escaped. `curves_first` moves the
    precision/recall plot above the comparison.
    """
    import jinja2

    from integration.evaluation import panels, plots

    drawn = {
        "curves": panels.curve_panels(summary),
        "rejection": panels.rejection_panels(summary),
        "reliability": panels.reliability_panels(summary),
    }
    if not any(system.curve.points for _, _, system in summary.entries()):
        drawn["curves"] = []
    with plots.plot_style(summary.conditions):
        svgs = {
            name: [
                _inline(plots.to_svg(plots.page_figure(panel, len(found) == 1)), f"{name}{number}")
                for number, panel in enumerate(found)
            ]
            for name, found in drawn.items()
        }

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    raw = (n for _, n, s in summary.entries() if s.scores.utterances and not s.calibrated)
    page = environment.get_template("report.html.j2").render(
        title=title,
        notes=notes,
        summary=summary,
        uncalibrated=list(dict.fromkeys(raw)),
        colours={name: panels.system_colour(summary, name) for name in summary.system_names},
        marks={name: panels.system_mark(summary, name) for name in summary.system_names},
        opening=opening(summary),
        figures=[(text, _inline(svg, f"extra{n}")) for n, (text, svg) in enumerate(figures)],
        extra_tables=tables,
        svgs=svgs,
        curves_first=curves_first,
        overview=overview_table(summary),
        pooled=confidence_table("Confidence over all conditions", summary.pooled_confidence),
        sections={name: _section(section) for name, section in summary.conditions.items()},
    )
    return printable(page)


def _section(section: ConditionSummary) -> dict[str, object]:
    systems = section.systems
    wrong = {name: [m for m in s.mistakes if m.meaning_errors] for name, s in systems.items()}
    return {
        "comparison": comparison_table(systems),
        "paired": paired_table(section),
        "sweep": sweep_table(systems),
        "rejection": rejection_table(systems),
        "confidence": confidence_table(
            "Confidence", {name: system.scores.confidence for name, system in systems.items()}
        ),
        "concepts": concept_table(systems),
        "worst": {
            name: (len(found), found[:_WORST_SHOWN]) for name, found in wrong.items() if found
        },
    }


def _inline(svg: str, prefix: str) -> str:
    """Drop the XML prologue, and prefix the ids, which all figures of a page share."""

    def rename(tag: re.Match[str]) -> str:
        return re.sub(r'(\sid="|href="#|url\(#)', rf"\g<1>{prefix}-", tag[0])

    return re.sub(r"<[^>]+>", rename, svg[max(svg.find("<svg"), 0) :])
