"""Run a task over labelled data, for tuning and for scoring."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from asr.formats.utterance import Failure
from integration.batch.workers import run_batch
from integration.evaluation import Trial
from integration.evaluation.labelled import Labelled, check_audio
from integration.pipeline import Pipeline
from purport.decoding import checked_second_pass
from purport_base.errors import InputError
from purport_base.progress import Progress

Result = TypeVar("Result")


def run_all(
    pipeline: Pipeline,
    task: Callable[[Pipeline, Labelled], Result],
    items: Sequence[Labelled | Failure],
    jobs: int,
    progress: Progress,
) -> list[Result]:
    """Figures from part of the data would mislead, so any failure stops the work."""
    failures = [item for item in items if isinstance(item, Failure)]
    results = []
    if not failures:
        for result in progress.track(
            run_batch(pipeline, task, items, jobs), "Decoding", len(items)
        ):
            if isinstance(result, Failure):
                failures.append(result)
            else:
                results.append(result)
    if failures:
        listed = "\n".join(failure.error for failure in failures[:10])
        raise InputError(
            f"{len(failures)} of {len(items)} utterances cannot be used. "
            f"Mend or remove them.\n{listed}"
        )
    return results


def second_pass_for(
    items: Sequence[Labelled | Failure], pipeline: Pipeline, second_pass: str | None
) -> str | None:
    if second_pass is not None:
        check_audio(item for item in items if not isinstance(item, Failure))
    return checked_second_pass(pipeline, second_pass)


def untuned_notes(systems: dict[str, list[Trial]]) -> list[str]:
    untuned = [name for name, trials in systems.items() if not trials[0].result.calibrated]
    return [f"Not tuned or calibrated for this input: {', '.join(untuned)}."] if untuned else []
