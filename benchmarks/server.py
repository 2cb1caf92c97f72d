"""`purport serve` on loopback: its cost, its workers, live streams, memory, and overload."""

import itertools
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from pathlib import Path

import numpy as np
import requests

import purport
from asr.audio import Audio, read_audio
from benchmarks.conditions import Conditions
from benchmarks.corpora import coffee_model, coffee_recordings
from benchmarks.lines import Line
from benchmarks.serving import Json, Server, meanings, serving, wait_until
from benchmarks.timing import side_by_side, wall_seconds
from purport_base.errors import EngineError

_ORDERS, _STREAMS, _REQUESTS = 20, 10, 1000
_OVERLOAD, _OVERLOAD_SECONDS, _MOST_CLIENTS = 10, 5.0, 200
_CLEAR_ERRORS = {
    HTTPStatus.TOO_MANY_REQUESTS,
    HTTPStatus.INTERNAL_SERVER_ERROR,
    HTTPStatus.SERVICE_UNAVAILABLE,
}


@dataclass(frozen=True)
class _Order:
    """A recording, and what `Model.understand` makes of it."""

    path: Path
    data: bytes
    result: Json

    def send(self, server: Server) -> requests.Response:
        return server.understand(files={"audio": (self.path.name, self.data)})

    def check(self, server: Server) -> None:
        if (answer := self.send(server).json()) != self.result:
            raise EngineError(f"{self.path.name}: the server's result differs: {answer}")


def measure(conditions: Conditions) -> Iterator[Line]:
    folder = coffee_model(conditions)
    paths = coffee_recordings(conditions, conditions.size(_ORDERS, 2))
    with purport.load(folder) as model, serving(folder, "--jobs", 2) as two:
        orders = [_Order(p, p.read_bytes(), model.understand(p).to_json()) for p in paths]
        with serving(folder) as one:
            _throughput(one, orders)  # each kind of noise has a decoder, which starts on first use
            _throughput(two, orders * 2)
            yield _cost_line(model, one, orders)
            rates = np.array([[_throughput(s, orders) for s in (two, one)] for _ in range(3)])
        of_two, of_one = np.median(rates, axis=0).tolist()
        yield Line("Server with `--jobs 2`", "`--jobs 1`", of_two, of_one, "/s", at_least=1.7)
        yield _memory_line(two, orders, conditions.size(_REQUESTS, 4))
        yield from _stream_lines(model, two, paths[: conditions.size(_STREAMS, 2)], conditions.tiny)
        count = conditions.size(round(_OVERLOAD * of_two * _OVERLOAD_SECONDS), 4)
        yield _overload_line(two, orders, count, _OVERLOAD * of_two)


def _cost_line(model: purport.Model, server: Server, orders: Sequence[_Order]) -> Line:
    """The two take turns at each order, so a change of load falls on both."""
    pairs = [(partial(o.check, server), partial(model.understand, o.path)) for o in orders]
    ours, peer = np.mean([side_by_side(*pair, 2, wall_seconds) for pair in pairs], axis=0).tolist()
    return Line("One HTTP request", "`Model.understand` in process", ours, peer, at_most=1.15)


def _throughput(server: Server, orders: Sequence[_Order]) -> float:
    began = wall_seconds()
    with ThreadPoolExecutor(4) as clients:
        list(clients.map(lambda order: order.check(server), orders))
    return len(orders) / (wall_seconds() - began)


def _memory_line(server: Server, orders: Sequence[_Order], count: int) -> Line:
    """A thousand recordings would take minutes, so the rest are text."""

    def request(number: int) -> None:
        order = orders[number // 5 % len(orders)]
        if number % 5 == 0:
            order.check(server)
        else:  # a word that is new each time would fill any cache
            server.understand(json={"text": f"{order.result['text']} n{number}"}).raise_for_status()

    sizes = []
    with ThreadPoolExecutor(4) as clients:
        for numbers in (range(count // 10), range(count // 10, count)):
            list(clients.map(request, numbers))
            sizes.append(server.megabytes())
    work = f"The server's memory after {count:,} requests, one in five of them audio"
    return Line(work, f"after {count // 10}", sizes[1], sizes[0], "MB", at_most=1.05)


def _stream_lines(
    model: purport.Model, server: Server, paths: Sequence[Path], tiny: bool
) -> Iterator[Line]:
    def alone(audio: Audio) -> list[Json]:
        with model.stream(audio.rate, partials=False) as stream:
            events = stream.run([audio.to_pcm16()])
            return [e.to_json() for e in events if isinstance(e, purport.Interpretation)]

    def live(audio: Audio) -> tuple[list[Json], float]:
        began = wall_seconds()
        return meanings(server.stream(audio, paced=not tiny)), wall_seconds() - began

    recordings = [read_audio(path) for path in paths]
    with ThreadPoolExecutor(len(recordings)) as clients:
        found, seconds = zip(*clients.map(live, recordings), strict=True)
    right = sum(heard == alone(audio) for heard, audio in zip(found, recordings, strict=True))
    work = f"{len(paths)} live streams at real-time pace"
    count = len(paths)
    yield Line(f"{work}: with their own results", "all", right, count, "streams", at_least=1)
    spoken = float(np.mean([audio.duration for audio in recordings]))
    yield Line(f"{work}: time to the last reply", "the audio", float(np.mean(seconds)), spoken)


def _overload_line(server: Server, orders: Sequence[_Order], count: int, rate: float) -> Line:
    """Requests come at a fixed rate, whatever the answers. Half way, a worker is killed."""
    began, victim = wall_seconds(), server.workers()[0]

    def is_answered(number: int, order: _Order) -> bool:
        time.sleep(max(0.0, began + number / rate - wall_seconds()))
        if number == count // 2:
            victim.kill()
        try:
            response = order.send(server)
            answer = response.json()
        except requests.RequestException:
            return False
        if response.ok:
            return bool(answer == order.result)
        return response.status_code in _CLEAR_ERRORS and bool(answer["error"])

    with ThreadPoolExecutor(_MOST_CLIENTS) as clients:
        answered = sum(clients.map(is_answered, range(count), itertools.cycle(orders)))
    wait_until(lambda: "Another is starting" in server.log() and server.health()["workers"] == 2)
    _throughput(server, orders[:4])
    work = f"{_OVERLOAD} times the load and a worker killed: the right answer or a clear error"
    return Line(work, "all", answered, count, "requests", at_least=1)
