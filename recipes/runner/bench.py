"""What the stages share: the store, the workers and a count of the work done."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from asr.formats.utterance import Failure
from integration.batch.workers import Item, Result
from integration.model import TrainedModel
from integration.pipeline import Pipeline
from purport_base.errors import InputError, OutputError
from purport_base.progress import Progress
from recipes.runner.pool import Pool
from recipes.runner.store import Store

_FAILURES_SHOWN = 10


class Bench:
    """`work` counts what each stage had to do: models, passes or utterances."""

    def __init__(self, store: Store, pool: Pool, progress: Progress) -> None:
        self.store, self._pool, self.progress = store, pool, progress
        self.work: Counter[str] = Counter()

    def spread(
        self,
        title: str,
        model: str | None,
        task: Callable[[Pipeline, Item], Result],
        jobs: Iterable[Item],
        count: int,
    ) -> Iterator[Result]:
        """Yield what succeeds, so that it is kept, and then stop if anything failed."""
        if not count:
            return
        failures = []
        results = self._pool.run(self.store.model_folder(model) if model else None, task, jobs)
        for result in self.progress.track(results, title, count):
            if isinstance(result, Failure):
                failures.append(result)
            else:
                yield result
        check_failures(failures, count)

    def stored(self, stage: str, key: str) -> Any:
        if (value := self.store.get(stage, key)) is None:
            raise OutputError(
                f"{self.store.folder / stage}: an entry was lost during the run. "
                "Run the same command to make it again."
            )
        return value

    def load(self, model: str) -> TrainedModel:
        """Always from disk, so that a fresh and a resumed run see the same rounded numbers."""
        return TrainedModel.load(self.store.model_folder(model))

    def reporter(self, name: str) -> Callable[[str], None]:
        return lambda step: self.progress.step(f"{name}: {step[:1].lower()}{step[1:]}")


def check_failures(failures: Sequence[Failure], count: int) -> None:
    """Figures from part of the data would mislead, so any failure stops the run."""
    if failures:
        causes = list(dict.fromkeys(failure.error for failure in failures))[:_FAILURES_SHOWN]
        heading = f"{len(failures)} of {count} inputs failed. Mend them, and run again to resume."
        raise InputError("\n".join([heading, *causes]))
