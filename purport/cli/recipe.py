"""`purport recipe`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from purport.cli.display import aligned
from purport.cli.options import Jobs, LabelledInputs, Reading, SecondPass, panel_option, with_group
from purport.cli.progress import terminal_progress
from purport.cli.training_options import Training

if TYPE_CHECKING:
    from recipes import Outcome

_TEXT, _CUSTOM, _COMPARE = "atis, snips and massive", "custom", "The compare recipes"


@with_group(Reading)
@with_group(Training)
def recipe(
    training: Training,
    reading: Reading,
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="coffee, dstc2, an4, digits, atis, snips, massive, clinc150, hint3, wordings, "
            "custom, home-assistant, near-miss, claims, compare, "
            "compare-aligners, compare-curves, compare-decoders or compare-passes.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the model, results and cache.")
    ],
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The corpus, as its publishers ship it.")
    ] = None,
    asr: Annotated[
        str, typer.Option(metavar="ENGINE", help="The recogniser, for corpora with audio.")
    ] = "pocketsphinx",
    second_pass: SecondPass = None,
    tagger: Annotated[str, typer.Option(metavar="NAME", help="One of those of train.")] = "crf",
    decoders: Annotated[
        list[str] | None,
        typer.Option(
            "--decoder",
            metavar="NAME",
            help="Repeat for each. Default: the five main ones; for text, cascade and nbest.",
        ),
    ] = None,
    conditions: Annotated[
        list[str] | None,
        typer.Option("--condition", metavar="NAME", help="Repeat for each. Default: all."),
    ] = None,
    limit: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Use N utterances of each split, at even steps. A domain is used whole.",
        ),
    ] = None,
    untuned: Annotated[
        bool,
        typer.Option(
            "--untuned", help="Test the model as trained, with nbest, and hear no dev data."
        ),
    ] = False,
    jobs: Jobs = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the work to a Dask cluster.")
    ] = None,
    speak: Annotated[
        bool, panel_option("Speak dev and test with a synthesiser.", "--speak", panel=_TEXT)
    ] = False,
    voices: Annotated[
        list[str] | None,
        panel_option(
            "Repeat for each; they take turns. flite, the default, stands for its slt, rms "
            "and awb, and piper for en_US-john-medium, en_US-ljspeech-medium and "
            "en_GB-cori-high. Any voice of rhasspy/piper-voices in the corpus's language will do.",
            "--voice",
            panel=_TEXT,
        ),
    ] = None,
    noise: Annotated[
        Path | None,
        panel_option(
            "A recording to mix in, which adds conditions at 12 and 6 dB. "
            "--condition may name any other level. Dev is shared out among the conditions.",
            panel=_TEXT,
        ),
    ] = None,
    speak_limit: Annotated[
        int | None,
        panel_option("Speak this many of dev and of test, and train on all of train.", panel=_TEXT),
    ] = None,
    locale: Annotated[
        str | None, panel_option("MASSIVE's language. Default: en-US.", panel=_TEXT)
    ] = None,
    domain: Annotated[
        Path | None, panel_option("A domain file or text corpus to train from.", panel=_CUSTOM)
    ] = None,
    folds: Annotated[
        int | None, panel_option("Folds, where there is no split. Default: 5.", panel=_CUSTOM)
    ] = None,
    learning_curve: Annotated[
        bool,
        panel_option(
            "Also train on 50, 25 and 10% of the data, and draw learning-curve.png.",
            "--learning-curve",
            panel=_CUSTOM,
        ),
    ] = False,
    corpus: Annotated[
        str | None, panel_option("The recipe that reads --data. Default: custom.", panel=_COMPARE)
    ] = None,
    systems: Annotated[
        list[str] | None, panel_option("A tagger. Repeat for each.", "--system", panel=_COMPARE)
    ] = None,
    sizes: Annotated[
        list[str] | None,
        panel_option(
            "For compare-curves: a number of sentences, or all. Repeat for each.",
            "--size",
            panel=_COMPARE,
        ),
    ] = None,
    inputs: LabelledInputs = None,
) -> None:
    """Take a corpus to a tuned model, scores and a report. A stopped run resumes.

    Without --data, a recipe says where to get its corpus and under what licence. --second-pass adds
    a system, which becomes the default; it needs audio.
    """
    from recipes import Options, run_recipe

    options = Options(
        out,
        asr=asr,
        second_pass=second_pass,
        tagger=tagger,
        training=training.options(),
        corpus=corpus,
        systems=tuple(systems or ()),
        sizes=tuple(sizes or ()),
        decoders=tuple(decoders or ()),
        conditions=tuple(conditions or ()),
        limit=limit,
        jobs=jobs,
        scheduler=scheduler,
        untuned=untuned,
        speak=speak,
        voices=tuple(voices or ()),
        noise=noise,
        speak_limit=speak_limit,
        locale=locale,
        domain=domain,
        folds=folds,
        learning_curve=learning_curve,
        inputs=tuple(inputs or ()),
        reading=reading.options(),
    )
    with terminal_progress() as progress:
        outcome = run_recipe(name, data, options, progress)
    if outcome.tables:
        print(outcome.title, outcome.tables, sep="\n\n")
    else:
        _print_headline(outcome)
    work = ", ".join(f"{stage} {count}" for stage, count in outcome.work.items())
    print(f"Work done: {work}." if work else "Everything was up to date.", file=sys.stderr)
    print(f"The full report is {out / 'report.html'}.", file=sys.stderr)


def _print_headline(outcome: "Outcome") -> None:
    rows = [["condition", *next(iter(outcome.headline.values()))]]
    for condition, figures in outcome.headline.items():
        shown = ("-" if value is None else value for value in figures.values())
        rows.append([condition, *(f"{v:.1%}" if isinstance(v, float) else str(v) for v in shown)])
    print(outcome.title, *aligned(rows), sep="\n")
