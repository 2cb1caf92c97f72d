"""Where the work runs: in local processes, or on a Dask cluster."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from asr.formats.utterance import Failure
from integration.batch.workers import Item, Result, attempt_stored, run_batch
from integration.model import TrainedModel
from integration.pipeline import Pipeline
from purport_base.errors import EngineError, ModelError, UsageError

# Tasks that are sent ahead, per thread of the cluster. It bounds the memory of a long run.
_AHEAD = 4


class Pool(Protocol):
    def run(
        self, model: Path | None, task: Callable[[Pipeline, Item], Result], items: Iterable[Item]
    ) -> Iterator[Result | Failure]:
        """Yield one result for each item, in any order."""


@contextmanager
def open_pool(engine: str, jobs: int, scheduler: str | None) -> Iterator[Pool]:
    if scheduler is None:
        yield _Processes(engine, jobs)
        return
    try:
        from distributed import Client
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask. Install it with: pip install 'purport[dask]'"
        ) from None
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise EngineError(
            f"{scheduler}: no Dask scheduler answers ({error}). Start one, and give its address "
            "as tcp://HOST:PORT."
        ) from None
    with closing(client):
        yield _Cluster(engine, client, scheduler)


class _Processes:
    def __init__(self, engine: str, jobs: int) -> None:
        self._engine, self._jobs = engine, jobs

    def run(
        self, model: Path | None, task: Callable[[Pipeline, Item], Result], items: Iterable[Item]
    ) -> Iterator[Result | Failure]:
        loaded = TrainedModel.load(model) if model else None
        with closing(Pipeline(loaded, self._engine)) as pipeline:
            yield from run_batch(pipeline, task, items, self._jobs)


class _Cluster:
    """Dask itself runs a lost worker's tasks again, so each future gives exactly one result."""

    def __init__(self, engine: str, client: Any, address: str) -> None:
        self._engine, self._client, self._address = engine, client, address

    def run(
        self, model: Path | None, task: Callable[[Pipeline, Item], Result], items: Iterable[Item]
    ) -> Iterator[Result | Failure]:
        from distributed import KilledWorker, as_completed

        waiting = iter(items)
        running = as_completed(loop=self._client.loop)
        names = {}
        try:
            while True:
                # Asked each time, as a batch system's workers come and go.
                room = _AHEAD * max(1, sum(self._client.nthreads().values())) - running.count()
                for item in itertools.islice(waiting, max(0, room)):
                    # In a partial, or Dask would search the arguments for tasks and futures.
                    call = partial(attempt_stored, model, self._engine, task, item)
                    running.add(future := self._client.submit(call, pure=False))
                    names[future.key] = item.id
                if (future := next(running, None)) is None:
                    return
                name = names.pop(future.key)
                try:
                    yield future.result()
                except KilledWorker:
                    yield Failure(name, f"{name}: every worker that took it died. See their logs.")
        except ModelError as error:
            raise EngineError(
                f"{self._address}: a worker cannot open the model. Put --out and --data on a file "
                f"system that the workers see under the same paths. The cause: {error}"
            ) from None
        except (OSError, CancelledError) as error:
            raise EngineError(
                f"{self._address}: the cluster was lost ({error}). Start it again, and run the "
                "same command to resume."
            ) from None
