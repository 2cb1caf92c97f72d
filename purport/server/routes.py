"""The HTTP interface. `openapi.yaml` describes it."""

import asyncio
from functools import partial
from http import HTTPStatus

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route, WebSocketRoute
from starlette.types import ASGIApp

import purport
from purport.server import jobs, pages
from purport.server.access import Access
from purport.server.bodies import read_body, submission
from purport.server.errors import quoted
from purport.server.gate import Gate, json_response
from purport.server.lists import Lists
from purport.server.options import TRANSCRIBE, UNDERSTAND, Options
from purport.server.pool import Job, Result
from purport.server.service import Service, unless_gone
from purport.server.vosk_protocol import serve_vosk
from purport_base.errors import UsageError


def application(service: Service, access: Access) -> ASGIApp:
    api = _Api(service)
    routes = [
        Route("/health", api.health),
        Route("/v1/understand", api.understand, methods=["POST"]),
        Route("/v1/transcribe", api.transcribe, methods=["POST"]),
        Route("/v1/lists", api.lists, methods=["GET", "PUT", "DELETE"]),
        Route("/v1/domain", api.domain),
        *pages.routes(),
        # vosk-server takes any path, and its clients use some.
        WebSocketRoute("/{path:path}", partial(serve_vosk, service)),
    ]
    app = Starlette(routes=routes, exception_handlers={404: _lost, 405: _lost})
    app.add_middleware(Gate, service, access)
    return app


class _Api:
    def __init__(self, service: Service) -> None:
        self._service, self._pool, self._limits = service, service.pool, service.limits
        self._changing_lists = asyncio.Lock()

    async def health(self, _: Request) -> Response:
        service, pool = self._service, self._pool
        state = "stopping" if service.stopping else "ok" if pool.ready else "restarting"
        report = {
            "status": state,
            "version": purport.__version__,
            "workers": pool.ready,
            "busy": pool.busy,
            "queued": pool.queued,
            "connections": service.connections,
        }
        status = HTTPStatus.OK if state == "ok" else HTTPStatus.SERVICE_UNAVAILABLE
        return json_response(report, status=status)

    async def understand(self, request: Request) -> Response:
        utterance, ask = await self._read(request, UNDERSTAND)
        if isinstance(utterance, jobs.Upload):
            job = partial(jobs.understand_upload, utterance, self._limits.audio, ask)
            return json_response(*await self._run(request, job))
        result = await self._run(request, partial(jobs.understand_text, utterance, ask))
        return json_response(jobs.with_spans(result) if ask.options.details else result.to_json())

    async def transcribe(self, request: Request) -> Response:
        utterance, ask = await self._read(request, TRANSCRIBE)
        if not isinstance(utterance, jobs.Upload):
            raise UsageError("text needs no transcribing. Send audio, or use /v1/understand.")
        job = partial(jobs.transcribe_upload, utterance, self._limits.audio, ask)
        return json_response(*await self._run(request, job))

    async def lists(self, request: Request) -> Response:
        pool = self._pool
        if request.method not in ("PUT", "DELETE"):
            return json_response(await pool.run(partial(jobs.describe_lists, pool.lists)))
        body = await read_body(request, self._limits)
        async with self._changing_lists:
            if request.method == "PUT":
                pool.lists, report = await pool.run(partial(jobs.try_lists, pool.lists, body))
            else:
                report = await pool.run(partial(jobs.describe_lists, Lists()))
                pool.lists = Lists()
        return json_response(report)

    async def domain(self, _: Request) -> Response:
        return json_response(await self._pool.run(partial(jobs.describe, self._pool.lists)))

    async def _read(
        self, request: Request, allowed: tuple[str, ...]
    ) -> tuple[str | jobs.Upload, jobs.Ask]:
        self._pool.check_room()
        found = submission(request, await read_body(request, self._limits))
        return found.utterance, self._service.ask(Options().updated(found.stated, allowed))

    async def _run(self, request: Request, job: Job[Result]) -> Result:
        """Once the body is read, all that can come is word that the client has left."""
        coming = asyncio.ensure_future(request.receive())
        try:
            return await unless_gone(self._pool.run(job), coming, bool)
        finally:
            coming.cancel()


async def _lost(request: Request, error: Exception) -> Response:
    allowed = (getattr(error, "headers", None) or {}).get("Allow")
    path = quoted(request.scope["path"])
    if allowed is None:
        message = f"there is nothing at {path}. /docs lists the routes."
        return json_response({"error": message}, status=HTTPStatus.NOT_FOUND)
    return json_response(
        {"error": f"{path} takes no {request.method} request. Use {allowed}."},
        status=HTTPStatus.METHOD_NOT_ALLOWED,
        headers={"Allow": allowed},
    )
