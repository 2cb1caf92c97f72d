"""What every HTTP request and WebSocket passes on its way in and out."""

import asyncio
import json
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from http import HTTPStatus

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from purport.server.access import Access
from purport.server.errors import ClientGoneError, status_of
from purport.server.log import log
from purport.server.service import Service
from purport_base.errors import PurportError

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' blob:; media-src blob:; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, POST, PUT, DELETE",
    "Access-Control-Allow-Headers": "Authorization, Content-Type",
    "Access-Control-Max-Age": "600",
}
_ADVICE: dict[int, dict[str, str]] = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.REQUEST_TIMEOUT: {"Connection": "close"},
    HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": "1"},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": "1", "Connection": "close"},
}
_LINGER_SECONDS = 2.0


def json_response(
    *lines: object, status: int = HTTPStatus.OK, headers: Mapping[str, str] | None = None
) -> Response:
    """Answer as `--json` prints: one line for each result."""
    body = "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in lines)
    kind = "application/json" if len(lines) == 1 else "application/x-ndjson"
    return Response(body.encode(errors="replace"), status, headers, kind)


class Gate:
    """Checks access and the limits, and turns every error into JSON."""

    def __init__(self, app: ASGIApp, service: Service, access: Access) -> None:
        self._app, self._service, self._access = app, service, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection, began = HTTPConnection(scope), time.perf_counter()
        origin = connection.headers.get("origin", "")
        shared_with = origin if origin.lower() in self._access.origins else None
        exchange = _Exchange(scope, receive, send, shared_with)
        with ExitStack() as under_way, suppress(ClientGoneError, ClientDisconnect):
            try:
                self._access.check_site(connection.headers.get("host"), origin or None)
                app = self._app
                if shared_with and scope.get("method") == "OPTIONS":
                    app = Response(status_code=HTTPStatus.NO_CONTENT, headers=_PREFLIGHT)
                elif scope["type"] == "websocket" or scope["path"] != "/health":
                    self._admit(connection)
                    under_way.enter_context(self._service.request())
                await app(scope, exchange.receive, exchange.send)
            except (ClientGoneError, ClientDisconnect):
                raise
            except Exception as error:
                response = _explained(error)
                if exchange.status is None:
                    await response(scope, exchange.receive, exchange.send)
        if self._service.settings.log_requests:
            took = time.perf_counter() - began
            method = scope.get("method", "WebSocket")
            log(f"{method} {scope['path'][:80]} {exchange.status or 'unanswered'} {took:.3f} s")

    def _admit(self, connection: HTTPConnection) -> None:
        """The pages are the same for everybody, and a browser sends no token for them."""
        is_socket = connection.scope["type"] == "websocket"
        if is_socket or connection.scope["path"].startswith("/v1/"):
            scheme, _, token = connection.headers.get("authorization", "").partition(" ")
            in_url = connection.query_params.get("token") if is_socket else None
            self._access.check_token(token.strip() if scheme.lower() == "bearer" else in_url)
        self._service.check_connections()


class _Exchange:
    """One request's messages. It adds the headers that every response has."""

    def __init__(self, scope: Scope, receive: Receive, send: Send, origin: str | None) -> None:
        self.status: int | None = None
        self._receive, self._send = receive, send
        shared = {"Access-Control-Allow-Origin": origin, "Vary": "Origin"} if origin else {}
        self._headers = _HEADERS | shared
        self._body_unread = scope.get("method") in ("POST", "PUT")

    async def receive(self) -> Message:
        message = await self._receive()
        self._body_unread = message.get("more_body", False)
        return message

    async def send(self, message: Message) -> None:
        kind = message["type"]
        if kind.endswith("http.response.start"):
            self.status = message["status"]
            MutableHeaders(scope=message).update(self._headers)
        elif kind == "websocket.accept":
            self.status = HTTPStatus.SWITCHING_PROTOCOLS.value
        elif kind == "http.response.body" and self._body_unread and not message.get("more_body"):
            # To hang up on a client that is still sending would lose it the answer.
            await self._send({**message, "more_body": True})
            with suppress(TimeoutError):
                async with asyncio.timeout(_LINGER_SECONDS):
                    while self._body_unread:
                        await self.receive()
            message = {"type": kind, "body": b""}
        await self._send(message)


def _explained(error: Exception) -> Response:
    if not isinstance(error, PurportError):
        log(f"error: a request failed: {error!r}")
        error = PurportError("the server failed on this request. Its log has the cause.")
    status = status_of(error).value
    return json_response({"error": str(error)}, status=status, headers=_ADVICE.get(status))
