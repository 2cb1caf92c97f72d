"""Run the same work over many utterances, in this process or in several, keeping their order."""

import logging
import queue
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import lru_cache
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Protocol, TypeVar

from asr.engines import fetch_model
from asr.formats.utterance import Failure
from integration.model import TrainedModel
from integration.pipeline import Pipeline
from purport_base.errors import EngineError, InputError, UsageError
from purport_base.isolation import ChildProcess


class Identified(Protocol):
    @property
    def id(self) -> str: ...


Item = TypeVar("Item", bound=Identified)
Result = TypeVar("Result")

# Work that is queued beyond the running items, per process. It bounds the memory of a long batch.
_AHEAD = 4

_log = logging.getLogger("purport")


def run_batch(
    pipeline: Pipeline,
    task: Callable[[Pipeline, Item], Result],
    items: Iterable[Item | Failure],
    jobs: int = 1,
) -> Iterator[Result | Failure]:
    """Yield each item's result in order. An item that fails gives a `Failure`, and the rest go on.

    With several `jobs`, each process loads the model and the engine once. `task` must pickle.
    """
    if jobs < 1:
        raise UsageError(f"--jobs must be 1 or more, not {jobs}.")
    if jobs == 1:
        return (attempt(pipeline, task, item) for item in items)
    return _in_processes(pipeline, task, items, jobs)


def attempt(
    pipeline: Pipeline, task: Callable[[Pipeline, Item], Result], item: Item | Failure
) -> Result | Failure:
    if isinstance(item, Failure):
        return item
    try:
        return task(pipeline, item)
    except InputError as error:
        return Failure(item.id, str(error))
    except EngineError as error:
        return Failure(item.id, f"{item.id}: {error}")


def attempt_stored(
    folder: Path | None, engine: str, task: Callable[[Pipeline, Item], Result], item: Item | Failure
) -> Result | Failure:
    """Run one item in a worker process, with the model stored in `folder`."""
    return attempt(_stored_pipeline(folder, engine), task, item)


@lru_cache(maxsize=1)
def _stored_pipeline(folder: Path | None, engine: str) -> Pipeline:
    return Pipeline(TrainedModel.load(folder) if folder else None, engine)


def _attempt_with_warnings(
    folder: Path | None, engine: str, task: Callable[[Pipeline, Item], Result], item: Item | Failure
) -> tuple[Result | Failure, list[str]]:
    """Nobody reads a worker's stderr, so its warnings go back with the result."""
    _log.addHandler(logged := BufferingHandler(capacity=1000))
    try:
        result = attempt_stored(folder, engine, task, item)
    finally:
        _log.removeHandler(logged)
    return result, [record.getMessage() for record in logged.buffer]


def _in_processes(
    pipeline: Pipeline,
    task: Callable[[Pipeline, Item], Result],
    items: Iterable[Item | Failure],
    jobs: int,
) -> Iterator[Result | Failure]:
    fetch_model(pipeline.engine_spec)  # here, since nobody would see a worker's progress
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="purport-")))
        threads = ThreadPoolExecutor(jobs)
        idle: queue.SimpleQueue[ChildProcess] = queue.SimpleQueue()
        for _ in range(jobs):
            idle.put(child := ChildProcess("A worker process stopped.", scratch))
            cleanup.callback(child.close)
            threads.submit(child.call, _start)
        cleanup.callback(threads.shutdown, cancel_futures=True)
        folder = None
        if pipeline.has_model:
            pipeline.model.save(folder := scratch / "model")

        def run(item: Item | Failure) -> tuple[Result | Failure, list[str]]:
            child = idle.get()
            try:
                return child.call(_attempt_with_warnings, folder, pipeline.engine_spec, task, item)
            except EngineError as error:
                return Failure(item.id, f"{item.id}: {error}"), []
            finally:
                idle.put(child)

        warned: set[str] = set()
        for result, warnings in _in_order((threads.submit(run, i) for i in items), _AHEAD * jobs):
            for warning in warnings:
                if warning not in warned:
                    warned.add(warning)
                    _log.warning(warning)
            yield result


def _start() -> None:
    """Calling this makes a worker import its modules, while the model is being saved for it."""


def _in_order(futures: Iterable[Future[Result]], ahead: int) -> Iterator[Result]:
    pending: deque[Future[Result]] = deque()
    for future in futures:
        pending.append(future)
        if len(pending) > ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
