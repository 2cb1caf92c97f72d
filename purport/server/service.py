"""What the three protocols share: the workers, the lists, the limits and the end."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from purport.server.errors import ClientGoneError, stopping, unavailable
from purport.server.jobs import Ask
from purport.server.options import Options
from purport.server.pool import Pool
from purport.server.settings import Settings

Result = TypeVar("Result")


class Service:
    """`under_way` counts what a shutdown waits for. `http_connections` is set by who holds them."""

    def __init__(self, settings: Settings, pool: Pool) -> None:
        self.settings, self.limits, self.pool = settings, settings.limits, pool
        self.stopping = False
        self.under_way = 0
        self.wyoming_connections = 0
        self.http_connections: Callable[[], int] = int

    @property
    def connections(self) -> int:
        return self.http_connections() + self.wyoming_connections

    def ask(self, options: Options) -> Ask:
        return Ask(replace(options, lists=None), self.pool.lists.with_own(options.lists))

    def check_connections(self) -> None:
        if self.connections > self.limits.connections:
            raise unavailable(
                f"the server has its limit of {self.limits.connections} connections. Try again in "
                "a moment, or raise --max-connections."
            )

    @contextmanager
    def request(self) -> Iterator[None]:
        if self.stopping:
            raise stopping()
        self.under_way += 1
        try:
            yield
        finally:
            self.under_way -= 1


async def unless_gone(
    work: Awaitable[Result], coming: asyncio.Future[Any], is_farewell: Callable[[Any], bool]
) -> Result:
    """Await work for a client, but give it up if the client's `coming` message says it has left."""
    task = asyncio.ensure_future(work)
    try:
        await asyncio.wait([task, coming], return_when=asyncio.FIRST_COMPLETED)
        if not task.done() and not coming.exception() and is_farewell(coming.result()):
            raise ClientGoneError
        return await task
    finally:
        task.cancel()
