"""Start the server, and stop it without losing the requests under way."""

import asyncio
import fcntl
import ipaddress
import logging
import os
import signal
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from asr.audio.live.cutting import check_pause
from purport.server import jobs
from purport.server.access import Access
from purport.server.log import log
from purport.server.pool import Pool
from purport.server.routes import application
from purport.server.service import Service
from purport.server.settings import Settings
from purport.server.wyoming_protocol import start_wyoming
from purport_base.errors import PurportError, UsageError

# Connections past the limit are kept long enough to be told so, up to this many.
_SURPLUS = 500
_POLL_SECONDS = 0.05
_LAST_WORDS_SECONDS = 1.0


def run(settings: Settings, access: Access, no_token: bool) -> None:
    """Serve until a signal comes."""
    check_pause(settings.served.pause)
    with ExitStack() as stack:
        family, address = _resolve(settings.host)
        is_local = ipaddress.ip_address(address).is_loopback
        if not (is_local or access.token or no_token):
            raise UsageError(
                f"other machines can reach {settings.host}, so the server needs a token. Give "
                "--token-file FILE, or --no-token if all who reach it may use it."
            )
        http = stack.enter_context(_listen(family, address, settings.port, "--port"))
        wyoming = None
        if (port := settings.wyoming_port) is not None:
            wyoming = stack.enter_context(_listen(family, address, port, "--wyoming-port"))
            if not is_local:
                log("warning: Wyoming has no authentication. All who reach its port can use it.")
        asyncio.run(_serve(settings, access, stack.enter_context(_scratch()), http, wyoming))


async def _serve(
    settings: Settings,
    access: Access,
    scratch: Path,
    http: socket.socket,
    wyoming: socket.socket | None,
) -> None:
    pool = Pool(settings.served, settings.limits, settings.jobs, scratch)
    service = Service(settings, pool)
    try:
        await pool.start()
        domain = await pool.run(partial(jobs.describe, pool.lists))
        server = _Server(service, access)
        if wyoming:
            languages = list(settings.languages) or [domain["language"] or "en"]
            server.wyoming = await start_wyoming(service, wyoming, domain, languages)
            log(f"Wyoming is at tcp://{_address(wyoming)}, for {', '.join(languages)}.")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                asyncio.get_running_loop().add_signal_handler(number, server.stop)
        workers = f"{settings.jobs} worker{'s' * (settings.jobs > 1)}"
        log(f"Serving {domain['name']} with {domain['engine']} and {workers}.")
        log(f"Listening on http://{_address(http)}")
        await server.serve([http])
    finally:
        pool.close()


class _Server(uvicorn.Server):
    """uvicorn alone would close the WebSockets at once when it stops."""

    def __init__(self, service: Service, access: Access) -> None:
        for name in ("uvicorn", "python_multipart"):  # they quote what clients send
            logging.getLogger(name).handlers = [logging.NullHandler()]
        protocol: Any = partial(_WatchedConnection, service)
        config = uvicorn.Config(
            application(service, access),
            http=protocol,
            ws="websockets-sansio",
            ws_max_size=service.limits.body,
            ws_ping_interval=None,  # not every client answers, and the idle limit does the same
            ws_per_message_deflate=False,
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        super().__init__(config)
        self.wyoming: asyncio.Server | None = None
        self._service, self._hurried = service, False
        service.http_connections = self.server_state.connections.__len__

    def stop(self) -> None:
        self._hurried = self.should_exit
        self.should_exit = self._service.stopping = True

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for listener in filter(None, (*self.servers, self.wyoming)):
            listener.close()
        service = self._service
        log(f"Stopping, with {service.under_way} requests under way. Another signal ends them.")
        with suppress(TimeoutError):
            async with asyncio.timeout(service.limits.grace):
                while service.under_way and not self._hurried:
                    await asyncio.sleep(_POLL_SECONDS)
        service.pool.close()
        if service.under_way:
            await asyncio.sleep(_LAST_WORDS_SECONDS)
        await super().shutdown(sockets)


class _WatchedConnection(H11Protocol):
    """uvicorn would wait for ever on a client that sends no request, or that reads no answer."""

    def __init__(self, service: Service, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._service = service
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if self._service.connections > self._service.limits.connections + _SURPLUS:
            transport.abort()
        self._watch(None)

    def connection_lost(self, exc: Exception | None) -> None:
        if self._timer:
            self._timer.cancel()
        super().connection_lost(exc)

    def _watch(self, answered: object) -> None:
        self._timer = self.loop.call_later(self._service.limits.idle, self._look, answered)

    def _look(self, answered: object) -> None:
        """`answered` is the last request, if it was over or stuck at the previous look."""
        if self.transport.is_closing():
            with suppress(AttributeError):  # asyncio has let go of one that is closed already
                self.transport.abort()
        elif self.transport.get_protocol() is not self:  # a WebSocket keeps its own time
            self._watch(None)
        elif self.cycle is answered:
            self.transport.abort()
        else:
            is_still = self.cycle.response_complete or self.flow.write_paused
            self._watch(self.cycle if is_still else None)


def _resolve(host: str) -> tuple[socket.AddressFamily, str]:
    try:
        found = socket.getaddrinfo(host.strip("[]"), 0, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise UsageError(
            f"there is no address '{host}' to listen on. Give --host an address of this machine, "
            "or 0.0.0.0 for all of them."
        ) from None
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, str(address[0])


def _listen(family: socket.AddressFamily, address: str, port: int, flag: str) -> socket.socket:
    try:
        listener = socket.create_server((address, port), family=family)
    except OSError as error:
        raise PurportError(
            f"cannot listen on port {port} of {address} ({os.strerror(error.errno or 0)}). Choose "
            f"another {flag} or --host."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # its connections inherit it
    return listener


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


@contextmanager
def _scratch() -> Iterator[Path]:
    """A server runs for months. The lock keeps systemd from clearing its folder as too old."""
    with tempfile.TemporaryDirectory(prefix="purport-", ignore_cleanup_errors=True) as name:
        descriptor = os.open(name, os.O_RDONLY)
        try:
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_SH)
            yield Path(name)
        finally:
            os.close(descriptor)
