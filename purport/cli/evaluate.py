"""`purport evaluate` and `purport sweep`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from purport.cli.display import aligned
from purport.cli.options import (
    Asr,
    Decoders,
    Jobs,
    LabelledData,
    LabelledInputs,
    Lists,
    ModelFolder,
    Reading,
    SecondPass,
    open_model,
    with_group,
)
from purport.cli.progress import terminal_progress

if TYPE_CHECKING:
    from integration.evaluation import Summary
    from integration.evaluation.decisions import Decisions

_Figures = dict[str, dict[str, float | None]]


def _command(summary_line: str, sweep: bool) -> Callable[..., None]:
    """The two commands take the same arguments, and differ in what they write."""

    def command(
        reading: Reading,
        model: ModelFolder,
        data: LabelledData,
        out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
        inputs: LabelledInputs = None,
        asr: Asr = None,
        decoders: Decoders = None,
        second_pass: SecondPass = None,
        lists: Lists = None,
        jobs: Jobs = 1,
    ) -> None:
        from integration.decoders import MAIN_DECODERS

        with open_model(model, lists) as loaded, terminal_progress() as progress:
            summary = loaded.evaluate(
                data,
                out,
                inputs=inputs or (),
                asr=asr,
                decoders=decoders or MAIN_DECODERS,
                sweep=sweep,
                second_pass=second_pass,
                options=reading.options(),
                jobs=jobs,
                progress=progress,
            )
        _print_figures(_curve_figures(summary) if sweep else _score_figures(summary))
        _print_outcomes(summary)
        print(f"The full report is {out / 'report.html'}.", file=sys.stderr)

    command.__name__, command.__doc__ = "sweep" if sweep else "evaluate", summary_line
    return with_group(Reading)(command)


evaluate = _command("Score decoders on labelled test data, and write a report.", sweep=False)
sweep = _command(
    "Sweep the rejection threshold, and plot what each one gains and loses.", sweep=True
)


def _score_figures(summary: "Summary") -> _Figures:
    (condition,) = summary.conditions.values()
    return {
        name: {
            "word errors": system.scores.word_error_rate,
            "concept errors": system.scores.concept_error_rate,
            "concept F": system.scores.concept_f,
            "intents": system.scores.intent_accuracy,
            "exact": system.scores.frame_accuracy,
            "accepted": system.scores.accepted_share,
        }
        | _refusal_figures(system.decisions)
        for name, system in condition.systems.items()
    }


def _curve_figures(summary: "Summary") -> _Figures:
    (condition,) = summary.conditions.values()
    return {
        name: {"area": system.curve.area}
        | {f"recall at {level:.0%}": system.curve.recall_at(level) for level in (0.9, 0.95, 0.99)}
        | _refusal_figures(system.decisions)
        | {"equal errors": system.decisions.equal_error_rate}
        for name, system in condition.systems.items()
    }


def _refusal_figures(decisions: "Decisions") -> dict[str, float | None]:
    present = decisions.present
    return {
        "false accepts": present.false_accept_rate,
        "false rejects": present.false_reject_rate if present.must_refuse else None,
    }


def _print_outcomes(summary: "Summary") -> None:
    """These go to standard error, so that the table alone can be piped."""
    from integration.evaluation.opening import opening

    if found := opening(summary):
        for heading, shares in found.groups.items():
            counts = ", ".join(f"{share.count_of[0]:,} {share.label}" for share in shares)
            print(f"{heading}, with {found.system}: {counts}.", file=sys.stderr)
        print(found.advice, file=sys.stderr)


def _print_figures(figures: _Figures) -> None:
    first = next(iter(figures.values()))
    columns = [name for name in first if any(row[name] is not None for row in figures.values())]
    rows = [
        [system, *("-" if row[name] is None else f"{row[name]:.1%}" for name in columns)]
        for system, row in figures.items()
    ]
    print(*aligned([["decoder", *columns], *rows]), sep="\n", flush=True)
