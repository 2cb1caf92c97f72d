"""`purport understand` and `purport transcribe`."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import purport
from purport.cli.display import (
    Result,
    describe_interpretation,
    describe_transcript,
    note_uncalibrated,
    print_result,
)
from purport.cli.options import (
    Asr,
    Cut,
    DialogueFlags,
    Jobs,
    Json,
    ModelOption,
    Pause,
    Reading,
    open_model,
    with_group,
)
from purport.cli.progress import terminal_progress
from purport_base.defaults import NBEST, PAUSE
from purport_base.errors import InputError, UsageError

if TYPE_CHECKING:
    from asr.formats.utterance import Failure
    from integration.results import Interpretation, Transcript

_INPUTS = "Audio files, folders, Kaldi data directories, lattices or N-best files."


@with_group(Reading)
@with_group(DialogueFlags)
def understand(
    flags: DialogueFlags,
    reading: Reading,
    model: ModelOption,
    inputs: Annotated[list[str] | None, typer.Argument(metavar="INPUT...", help=_INPUTS)] = None,
    text: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Read text instead, one utterance a line; - is stdin."),
    ] = None,
    cut: Cut = None,
    jobs: Jobs = 1,
    as_json: Json = False,
) -> None:
    """Find the intent and the slot values of each utterance."""
    if bool(inputs) == (text is not None):
        raise UsageError("give either INPUT files or --text FILE.")
    if text is not None and flags.second_pass is not None:
        raise UsageError("a second pass needs audio. Leave out --second-pass or --text.")
    _check_engine(flags.asr)
    with open_model(model, flags.lists) as loaded:
        options = flags.options()
        results: Iterable[Interpretation | Failure]
        if text is not None:
            results = _understand_lines(text, partial(loaded.understand_text, **options.for_text()))
        else:
            results = loaded.understand_all(
                inputs or (),
                **options.for_audio(),
                options=reading.options(),
                jobs=jobs,
                cut=cut,
                pause=flags.pause,
            )
        calibrated = set()

        def describe(result: "Interpretation") -> str:
            calibrated.add(result.calibrated)
            return describe_interpretation(result)

        succeeded = _print_all(results, None if as_json else describe, _count(inputs))
    if False in calibrated:
        note_uncalibrated()
    raise typer.Exit(0 if succeeded else 1)


@with_group(Reading)
def transcribe(
    reading: Reading,
    inputs: Annotated[list[str], typer.Argument(metavar="INPUT...", help=_INPUTS)],
    model: Annotated[
        Path | None,
        typer.Option("--model", metavar="MODEL", help="Use this domain's language model."),
    ] = None,
    asr: Asr = None,
    nbest: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Word strings to list. JSON has 5.")
    ] = None,
    lattice_out: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="Write the lattices: .ark, .slf, .jsonl or a folder/."),
    ] = None,
    cut: Cut = None,
    pause: Pause = PAUSE,
    jobs: Jobs = 1,
    as_json: Json = False,
) -> None:
    """Find the words of each utterance, with times, confidences and alternatives."""
    from asr.engines import DEFAULT_ENGINE, lasting_spec
    from asr.formats import lattice_writer
    from asr.formats.inputs import read_inputs
    from integration.batch import run_cutting
    from integration.model import TrainedModel
    from integration.pipeline import Pipeline

    _check_engine(asr)
    trained = TrainedModel.load(model) if model else None
    spec = lasting_spec(asr) if asr else trained.engine if trained else DEFAULT_ENGINE
    task = partial(Pipeline.transcribe, nbest=NBEST if nbest is None else nbest)
    with ExitStack() as stack:
        pipeline = stack.enter_context(closing(Pipeline(trained, spec)))
        utterances = read_inputs(inputs, reading.options())
        results = run_cutting(pipeline, task, utterances, jobs, cut, pause)
        if lattice_out is not None:
            results = _writing(results, stack.enter_context(lattice_writer(lattice_out)))
        describe = partial(describe_transcript, listed=nbest is not None)
        succeeded = _print_all(results, None if as_json else describe, _count(inputs))
    raise typer.Exit(0 if succeeded else 1)


def _print_all(
    results: "Iterable[Result | Failure]",
    describe: Callable[[Result], str] | None,
    total: int | None,
) -> bool:
    """Print each result as it comes, as JSON if there is no `describe`. True if none failed."""
    succeeded = True
    with terminal_progress() as progress:
        for result in progress.track(results, "Decoding", total):
            succeeded &= not isinstance(result, purport.Failure)
            print_result(result, describe)
    return succeeded


def _writing(
    results: "Iterable[Transcript | Failure]", write: "Callable[[str, purport.Lattice], None]"
) -> "Iterator[Transcript | Failure]":
    written = False
    for result in results:
        if isinstance(result, purport.Transcript):
            try:
                write(result.id, result.lattice)
                written = True
            except InputError as error:
                result = purport.Failure(result.id, str(error))
        yield result
    if not written:  # leaving by an error keeps an older file as it is
        raise InputError("there is no lattice to write, so no file was made.")


def _understand_lines(
    name: str, read: "Callable[[str], Interpretation]"
) -> "Iterator[Interpretation | Failure]":
    from purport_base.textfile import decode_lines, read_lines

    shown = "stdin" if name == "-" else name
    lines = decode_lines(sys.stdin.buffer, shown) if name == "-" else read_lines(Path(name))
    for number, line in lines:
        try:
            yield replace(read(line), id=str(number))
        except InputError as error:
            yield purport.Failure(str(number), f"{shown}:{number}: {error}")


def _count(inputs: list[str] | None) -> int | None:
    """Return the number of recordings if the names show it, as audio files' names do."""
    from asr.audio import AUDIO_SUFFIXES

    if inputs and all(Path(name).suffix.lower() in AUDIO_SUFFIXES for name in inputs):
        return len(inputs)
    return None


def _check_engine(spec: str | None) -> None:
    """Fail once on a wrong engine, and not once for each recording."""
    from asr.engines import open_engine

    if spec is not None:
        open_engine(spec).close()
