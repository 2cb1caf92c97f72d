"""`purport serve`."""

import importlib.util
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from purport.cli.options import (
    DecodingFlags,
    Jobs,
    ModelOption,
    with_group,
)
from purport.server.settings import MEGABYTE, Limits, ServedModel, Settings
from purport_base.errors import PurportError, UsageError

_EXTRA = ("python_multipart", "starlette", "uvicorn", "websockets", "wyoming")


def _access(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Access")


def _limit(text: str, metavar: str, least: float) -> Any:
    return typer.Option(help=text, metavar=metavar, min=least, rich_help_panel="Limits")


def _port(text: str) -> Any:
    return typer.Option(help=text, metavar="PORT", min=0, max=65535)


@dataclass
class _LimitFlags:
    max_body: Annotated[
        float,
        _limit("The size of a body, a WebSocket message or a Wyoming utterance.", "MB", 0.001),
    ] = 16
    max_audio: Annotated[float, _limit("The audio of one request.", "SECONDS", 0.1)] = 300
    max_stream: Annotated[
        float,
        _limit("The length of a WebSocket stream, in audio and by the clock.", "SECONDS", 0.1),
    ] = 3600
    max_idle: Annotated[
        float, _limit("How long a client may send or read nothing.", "SECONDS", 0.1)
    ] = 60
    max_work: Annotated[
        float, _limit("How long a request may wait for a worker, or hold one.", "SECONDS", 0.1)
    ] = 120
    max_connections: Annotated[int, _limit("Open connections, of all protocols.", "N", 1)] = 100
    max_queue: Annotated[int, _limit("Requests that wait for a worker.", "N", 0)] = 32
    grace: Annotated[
        float, _limit("How long SIGTERM waits for the requests under way.", "SECONDS", 0)
    ] = 25

    def limits(self) -> Limits:
        return Limits(
            body=round(min(self.max_body, 1e6) * MEGABYTE),
            audio=self.max_audio,
            stream=self.max_stream,
            idle=self.max_idle,
            work=self.max_work,
            grace=self.grace,
            connections=self.max_connections,
            queue=self.max_queue,
        )


@with_group(_LimitFlags)
@with_group(DecodingFlags)
def serve(
    decoding: DecodingFlags,
    flags: _LimitFlags,
    model: ModelOption,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen; 0.0.0.0 is everywhere.")
    ] = "127.0.0.1",
    port: Annotated[int, _port("For HTTP, the WebSocket and the page; 0 takes a free one.")] = 2700,
    wyoming_port: Annotated[
        int | None, _port("Serve Home Assistant too. Wyoming has no authentication.")
    ] = None,
    language: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CODE",
            help="Repeat for each that Wyoming offers. Default: the domain's, or en.",
        ),
    ] = None,
    jobs: Jobs = 1,
    log_requests: Annotated[
        bool, typer.Option("--log-requests", help="Log each HTTP request's route, status and time.")
    ] = False,
    token_file: Annotated[
        Path | None, _access("A file with the secret that clients must send.", metavar="FILE")
    ] = None,
    no_token: Annotated[
        bool, _access("Serve other machines without a token.", "--no-token")
    ] = False,
    allow_host: Annotated[
        list[str] | None,
        _access("A name that a server with no token goes by. May be repeated.", metavar="NAME"),
    ] = None,
    allow_origin: Annotated[
        list[str] | None,
        _access("Another site whose pages may call it, by CORS. May be repeated.", metavar="URL"),
    ] = None,
) -> None:
    """Serve a model by HTTP, vosk-server's WebSocket and Wyoming, with a page to try it.

    Past --max-body or --max-audio a request gets the status 413, past --max-idle 408, past
    --max-queue 429, and past --max-connections 503. Past --max-work it gets 503 if it still waits,
    and else 504. A stream is closed instead. A full queue refuses a new stream, but not the
    utterances of an open one. A text has at most 100,000 characters.

    SIGTERM or Ctrl-C closes the ports and finishes the requests under way. A stream stays open
    until two seconds after its speaker's last utterance. A second signal fails the rest with 503.
    The exit status is then 0.
    """
    if token_file and no_token:
        raise UsageError("give either --token-file or --no-token.")
    if os.name != "posix":
        raise PurportError("the server runs on Linux and macOS. On Windows, use WSL or Docker.")
    if not all(map(importlib.util.find_spec, _EXTRA)):
        raise PurportError(
            "the server needs the extra 'serve'. In Purport's folder, run: pip install '.[serve]'"
        )
    from purport.server.access import Access
    from purport.server.running import run

    access = Access.of(token_file, [host, *(allow_host or ())], allow_origin or ())
    settings = Settings(
        ServedModel(model, decoding.lists, decoding.options(), decoding.pause),
        flags.limits(),
        host=host,
        port=port,
        wyoming_port=wyoming_port,
        jobs=jobs,
        languages=tuple(language or ()),
        log_requests=log_requests,
    )
    run(settings, access, no_token)
