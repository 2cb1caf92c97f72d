"""`purport train` and `purport tune`."""

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import purport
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
from purport.cli.training_options import Training

if TYPE_CHECKING:
    from integration.tuning.calibrate import PrecisionBounds


class _Notice(logging.Handler):
    def __init__(self, remark: str) -> None:
        super().__init__()
        self._remark = remark

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage() + self._remark, file=sys.stderr)


@with_group(Training)
def train(
    training: Training,
    data: Annotated[
        list[Path],
        typer.Argument(
            metavar="DATA...",
            help="A YAML domain, one of Rhasspy, Rasa, Snips, Rhino or Home Assistant, "
            "or a corpus. A domain may be a folder, or several files. Labelled examples beside a "
            "domain of templates are added to it, as is the zip from the server's page.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="MODEL", help="The model directory to write.")],
    dev: Annotated[
        Path | None, typer.Option(metavar="DATA", help="Labelled data to tune on afterwards.")
    ] = None,
    tagger: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="crf, crf-margin, maxent, maxent-left, svm, ngram, fst, dbn, smt, templates, "
            "hmm-cfg, chronus, hvs, fertility, rover[:A+B...] or rerank[:A]. "
            "Default: hmm-cfg for a corpus of up to 200 sentences with marked slots, else crf.",
        ),
    ] = None,
    asr: Annotated[
        str, typer.Option(metavar="ENGINE", help="The model's default engine.")
    ] = "pocketsphinx",
    pronunciations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="More words for PocketSphinx, as in CMUdict."),
    ] = None,
    lm: Annotated[
        Path | None,
        typer.Option(metavar="ARPA", help="Your own language model for the first pass."),
    ] = None,
    language: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help="For numbers and dates: a code, a grammar file, or none. Default: en.",
        ),
    ] = None,
    lists: Lists = None,
) -> None:
    """Train a model from a domain file, from labelled examples, or from both."""
    from integration.model.training import ADVICE, CHOICES

    for logger, remark in ((CHOICES, " --tagger names another."), (ADVICE, "")):
        logger.setLevel(logging.INFO)
        logger.handlers, logger.propagate = [_Notice(remark)], False
    with terminal_progress() as progress:
        purport.train(
            data,
            out,
            dev=dev,
            tagger=tagger,
            asr=asr,
            pronunciations=pronunciations,
            lm=lm,
            language=language,
            lists=lists,
            options=training.options(),
            progress=progress,
        ).close()
    print(f"Wrote the model to {out}.", file=sys.stderr)


@with_group(Reading)
def tune(
    reading: Reading,
    model: ModelFolder,
    data: LabelledData,
    inputs: LabelledInputs = None,
    asr: Asr = None,
    decoders: Decoders = None,
    objective: Annotated[
        str, typer.Option(help="The errors to minimise: concepts, words or both.")
    ] = "concepts",
    precision: Annotated[
        float | None, typer.Option(help="Set the thresholds for this precision, such as 0.99.")
    ] = None,
    second_pass: SecondPass = None,
    lists: Lists = None,
    jobs: Jobs = 1,
) -> None:
    """Fit weights, calibration and thresholds on dev data, and choose the default decoder.

    The model is changed in place. It keeps one tuning for each engine, one for lattices and one for
    text. Data that mixes recordings and text tunes each kind on its own rows, except with
    --precision, which takes one kind.
    """
    from integration.decoders import MAIN_DECODERS
    from integration.decoders.table import DECODERS

    with open_model(model, lists) as loaded, terminal_progress() as progress:
        report = loaded.tune(
            data,
            inputs=inputs or (),
            asr=asr,
            decoders=decoders or MAIN_DECODERS,
            objective=objective,
            precision=precision,
            second_pass=second_pass,
            options=reading.options(),
            jobs=jobs,
            progress=progress,
        )
        loaded.save(model, lists=False)
    rows = [["decoder", "errors", "exact", "concept threshold", "utterance threshold"]]
    for name, outcome in report.decoders.items():
        thresholds = (f"{outcome.concept_threshold:.3f}", f"{outcome.utterance_threshold:.3f}")
        rows.append([name, str(outcome.errors), f"{outcome.exact:.1%}", *thresholds])
    print(f"Tuned for {report.source} on {report.utterances} utterances.")
    print(*aligned(rows, "  "), f"The default decoder is {report.default}.", sep="\n")
    if precision is None:
        return
    systems = [report.default, *(name for name in report.decoders if name not in DECODERS)]
    met = [_report_precision(name, report.decoders[name].precision, precision) for name in systems]
    raise typer.Exit(0 if all(met) else 1)


def _report_precision(system: str, bounds: "PrecisionBounds | None", precision: float) -> bool:
    from integration.confidence.constants import CERTAINTY
    from integration.confidence.thresholds import cases_needed

    assert bounds is not None
    for level, bound in (("concepts", bounds.concepts), ("utterances", bounds.utterances)):
        if bound is not None:
            print(
                f"{system}: precision of {level} is at least {bound:.4f}, "
                f"with {CERTAINTY:.0%} confidence."
            )
        else:
            print(
                f"error: {system}: no threshold shows a precision of {precision} for {level}, so "
                f"theirs is the usual one. It takes {cases_needed(precision)} accepted {level} "
                "with no error, or more with some. Add dev data, or ask for less.",
                file=sys.stderr,
            )
    return bounds.concepts is not None and bounds.utterances is not None
