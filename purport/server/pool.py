"""The worker processes, and the queue before them."""

import asyncio
import os
import shutil
import signal
from collections import deque
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any, TypeVar

from purport.server import jobs, worker
from purport.server.errors import RequestError, stopping, unavailable
from purport.server.lists import Lists
from purport.server.log import log
from purport.server.settings import Limits, ServedModel
from purport_base.errors import EngineError, PurportError
from purport_base.isolation import ChildProcess

Result = TypeVar("Result")
Job = Callable[[worker.Worker], Result]

_CHECK_SECONDS = 1.0
_LONGEST_WAIT_TO_RESTART = 30.0
_WARNINGS_REMEMBERED = 100


class WorkerProcess:
    """One worker as the server sees it. `streams` are those whose live search it holds."""

    def __init__(self, scratch: Path) -> None:
        self.streams: set[int] = set()
        self._scratch = scratch
        self._child = ChildProcess("A worker process stopped. Send the request again.", scratch)
        self._thread = ThreadPoolExecutor(1)
        self._group: int | None = None
        self._closed = False

    async def start(self, served: ServedModel, copy: Path, lists: Lists) -> None:
        self.kill()
        await self.call(self._child.close)
        shutil.rmtree(self._scratch, ignore_errors=True)
        self._scratch.mkdir(parents=True)
        self._group = await self.call(partial(self._in_child, worker.detach))
        await self.call(partial(self._in_child, worker.start, served, copy, lists))

    async def run(self, job: Job[Result]) -> tuple[Result, list[str]]:
        return await self.call(partial(self._in_child, worker.run, job))

    async def call(self, blocking: Callable[[], Result]) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._thread, blocking)

    def kill(self) -> None:
        """End the worker and its engines, even if they hang."""
        if self._group is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._group, signal.SIGKILL)
            self._group = None

    def close(self) -> None:
        self._closed = True
        self.kill()
        self._thread.shutdown(cancel_futures=True)
        self._child.close()

    def _in_child(self, function: Callable[..., Result], *arguments: object) -> Result:
        if self._closed:
            raise stopping()
        return self._child.call(function, *arguments)


class Pool:
    """Jobs take the next free worker, in the order in which they came.

    `lists` are those in force. A worker takes them up when it is idle, or with its next job.
    """

    def __init__(self, served: ServedModel, limits: Limits, size: int, scratch: Path) -> None:
        self.lists = Lists()
        self.workers = [WorkerProcess(scratch / f"worker-{number}") for number in range(size)]
        self._served, self._limits, self._copy = served, limits, scratch / "copy"
        self._idle: list[WorkerProcess] = []
        self._restarting: set[WorkerProcess] = set()
        self._waiting: deque[asyncio.Future[WorkerProcess]] = deque()
        self._tasks: set[asyncio.Task[Any]] = set()
        self._warned: deque[str] = deque(maxlen=_WARNINGS_REMEMBERED)
        self._in_hand = 0
        self.closed = False

    @property
    def ready(self) -> int:
        return len(self.workers) - len(self._restarting)

    @property
    def busy(self) -> int:
        return self.ready - len(self._idle)

    @property
    def queued(self) -> int:
        return len(self._waiting)

    async def start(self) -> None:
        """One goes first, so that a fault is reported once and a download is made once."""
        starts = [partial(p.start, self._served, self._copy, self.lists) for p in self.workers]
        await starts[0]()
        await asyncio.gather(*(start() for start in starts[1:]))
        self._idle += self.workers
        self._spawn(self._watch())

    def check_room(self) -> None:
        if self._in_hand >= len(self.workers) + self._limits.queue:
            raise RequestError(
                HTTPStatus.TOO_MANY_REQUESTS,
                "the server is busy, and its queue is full. Try again in a moment, or raise "
                "--jobs or --max-queue.",
            )

    async def run(self, job: Job[Result], admitted: bool = False) -> Result:
        """Run a job. One of a stream that was `admitted` may pass the queue's limit."""
        if not admitted:
            self.check_room()
        self._in_hand += 1
        try:
            while True:
                process = await self._acquire()
                with suppress(worker.NotStartedError):
                    # A caller that gives up cannot take the job back, so the worker stays taken.
                    return await asyncio.shield(self._spawn(self._use(process, job)))
        finally:
            self._in_hand -= 1

    async def run_if_idle(self, process: WorkerProcess, job: Job[Result]) -> Result | None:
        """For work that may be left undone: it waits for nothing, and its failure is no error."""
        if process in self._idle:
            self._idle.remove(process)
            with suppress(PurportError):
                return await asyncio.shield(self._spawn(self._use(process, job)))
        return None

    def close(self) -> None:
        """Fail the jobs that are left, and end the workers."""
        self.closed = True
        self._idle.clear()
        for turn in self._waiting:
            if not turn.done():
                turn.set_exception(stopping())
        for process in self.workers:
            process.close()

    async def _acquire(self) -> WorkerProcess:
        if self.closed:
            raise stopping()
        if self._idle:
            return self._idle.pop()
        turn: asyncio.Future[WorkerProcess] = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        try:
            await asyncio.wait([turn], timeout=self._limits.work)
        except asyncio.CancelledError:
            if turn.done() and not turn.exception():
                self._release(turn.result())
            raise
        finally:
            if turn in self._waiting:
                self._waiting.remove(turn)
        if not turn.done():
            raise unavailable(
                f"no worker came free in {self._limits.work:g} seconds. Try again later, or "
                "raise --jobs."
            )
        return turn.result()

    def _release(self, process: WorkerProcess) -> None:
        if self.closed:
            return
        if self._waiting:
            self._waiting.popleft().set_result(process)
        else:
            self._idle.append(process)

    async def _use(self, process: WorkerProcess, job: Job[Result]) -> Result:
        lost = None
        try:
            if self.closed:
                raise stopping()
            async with asyncio.timeout(self._limits.work):
                result, warnings = await process.run(job)
        except TimeoutError:
            lost = "took too long"
            raise RequestError(
                HTTPStatus.GATEWAY_TIMEOUT,
                f"decoding took longer than the limit of {self._limits.work:g} seconds. Send "
                "less at once, or raise --max-work.",
            ) from None
        except worker.NotStartedError:
            lost = "has stopped"
            raise
        except EngineError as error:
            if self.closed:
                raise stopping() from None
            log(f"error: {error}")
            raise
        finally:
            if lost and not self.closed:
                self._restarting.add(process)
                self._spawn(self._restart(process, lost))
            else:
                self._release(process)
        for warning in warnings:
            if warning not in self._warned:
                self._warned.append(warning)
                log(f"warning: {warning}")
        return result

    async def _restart(self, process: WorkerProcess, cause: str) -> None:
        log(f"warning: a worker {cause}. Another is starting.")
        delay = _CHECK_SECONDS
        while not self.closed:
            try:
                await process.start(self._served, self._copy, self.lists)
            except (PurportError, OSError) as error:
                if not self.closed:
                    log(f"error: a worker cannot start: {error}")
                await asyncio.sleep(delay := min(2 * delay, _LONGEST_WAIT_TO_RESTART))
            else:
                self._restarting.remove(process)
                self._release(process)
                return

    async def _watch(self) -> None:
        while not self.closed:
            await asyncio.sleep(_CHECK_SECONDS)
            for process in self._idle:
                self._spawn(self.run_if_idle(process, partial(jobs.keep_ready, self.lists)))

    def _spawn(self, work: Coroutine[Any, Any, Result]) -> asyncio.Task[Result]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._forget)
        return task

    def _forget(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        if not task.cancelled():
            task.exception()  # its client may have gone, and asyncio would report it as unseen
