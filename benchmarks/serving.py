"""Run `purport serve` on loopback, and call it through each protocol's own client library."""

import asyncio
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
import requests
from websockets.sync.client import ClientConnection, connect
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.event import Event

from asr.audio import Audio
from purport_base.errors import EngineError

Json = dict[str, Any]

LOOPBACK = "127.0.0.1"
PATIENCE = 120.0
EOF = '{"eof" : 1}'
_CHUNK_SECONDS = 0.2


@dataclass(frozen=True)
class Server:
    process: "subprocess.Popen[bytes]"
    log_file: Path
    port: int
    wyoming_port: int

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.port}"

    def log(self) -> str:
        return self.log_file.read_text("utf-8")

    def call(self, method: str, path: str, **request: Any) -> requests.Response:
        with requests.Session() as session:
            session.trust_env = False  # no proxy
            session.headers["Connection"] = "close"  # or it lives as long as the response
            return session.request(method, self.url + path, **{"timeout": PATIENCE, **request})

    def understand(self, **request: Any) -> requests.Response:
        return self.call("POST", "/v1/understand", **request)

    def health(self) -> Json:
        return dict(self.call("GET", "/health").json())

    def socket(self, path: str = "/", **options: Any) -> ClientConnection:
        url = f"ws://{LOOPBACK}:{self.port}{path}"
        socket: ClientConnection = connect(url, proxy=None, open_timeout=PATIENCE, **options)
        return socket

    def stream(self, audio: Audio, config: Json | None = None, paced: bool = False) -> list[Json]:
        """Return the reply to each chunk and to the end, as vosk-server's examples get them."""
        replies, began = [], time.perf_counter()
        with self.socket() as socket:
            socket.send(json.dumps({"config": {"sample_rate": audio.rate, **(config or {})}}))
            messages: list[bytes | str] = [*chunks(audio), EOF]
            for number, message in enumerate(messages):
                if paced:
                    time.sleep(max(0.0, began + number * _CHUNK_SECONDS - time.perf_counter()))
                socket.send(message)
                replies.append(json.loads(socket.recv(PATIENCE)))
        return replies

    def wyoming(self, events: Sequence[Event]) -> Event:
        """Send the events, and return the first answer."""

        async def exchange() -> Event | None:
            async with AsyncTcpClient(LOOPBACK, self.wyoming_port) as client:
                for event in events:
                    await client.write_event(event)
                answer: Event | None = await asyncio.wait_for(client.read_event(), PATIENCE)
            return answer

        if (answer := asyncio.run(exchange())) is None:
            raise EngineError("the server hung up without an answer.")
        return answer

    def workers(self) -> list[psutil.Process]:
        return list(psutil.Process(self.process.pid).children())

    def megabytes(self) -> float:
        """Return the resident memory of the server, its workers and their engines."""
        server = psutil.Process(self.process.pid)
        family = (server, *server.children(recursive=True))
        return float(sum(process.memory_info().rss for process in family)) / 1e6


@contextmanager
def serving(model: Path, *flags: object, **popen: Any) -> Iterator[Server]:
    ports = ("--port", 0, "--wyoming-port", 0)
    command = [sys.executable, "-m", "purport", "serve", "--model", model, *ports, *flags]
    with tempfile.NamedTemporaryFile(prefix="purport-log-") as file:
        log = Path(file.name)
        process = subprocess.Popen(list(map(str, command)), stderr=file, **popen)
        try:
            wait_until(lambda: "Listening" in log.read_text() or process.poll() is not None)
            if process.poll() is not None:
                raise EngineError(f"the server did not start: {log.read_text().strip()}")
            found = dict(re.findall(r"(http|tcp)://\S+:(\d+)", log.read_text()))
            yield Server(process, log, int(found["http"]), int(found["tcp"]))
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(PATIENCE)
            process.kill()


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise EngineError(f"the server did not get there in {PATIENCE:g} seconds.")
        time.sleep(0.05)


def chunks(audio: Audio) -> list[bytes]:
    pcm, size = audio.to_pcm16(), 2 * round(_CHUNK_SECONDS * audio.rate)
    return [pcm[first : first + size] for first in range(0, len(pcm), size)]


def meanings(replies: Sequence[Json]) -> list[Json]:
    return [reply["meaning"] for reply in replies if reply.get("meaning")]


def speech_events(audio: Audio) -> list[Event]:
    form = (audio.rate, 2, 1)
    spoken = (AudioChunk(*form, chunk).event() for chunk in chunks(audio))
    return [AudioStart(*form).event(), *spoken, AudioStop().event()]
