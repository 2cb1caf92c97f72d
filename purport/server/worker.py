"""The inside of a worker process: it loads the model once, and runs one job at a time."""

import logging
import os
import signal
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Generic, Protocol, TypeVar

import numpy as np

from asr.audio import Audio
from asr.engines import Engine
from asr.live.following import Follower
from integration.pipeline import Pipeline
from purport.model import Model, load
from purport.server.phrases import PhraseRecogniser
from purport.server.settings import Decoding
from purport_base.errors import EngineError, PurportError

Result = TypeVar("Result")

# Each model and each phrase list that is kept has an engine's process of its own.
_KEPT = 3
_RATE = 16_000

_log = logging.getLogger("purport")
_warnings = BufferingHandler(capacity=1000)
_worker: "Worker | None" = None


class NotStartedError(EngineError):
    """The process is a new one in place of one that died, so the job has not been tried."""


class _Closable(Protocol):
    def close(self) -> None: ...


Held = TypeVar("Held", bound=_Closable)


class _Recent(Generic[Held]):
    """Keeps what was used last, and closes the rest."""

    def __init__(self) -> None:
        self._held: OrderedDict[Hashable, Held] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Held]) -> Held:
        if key not in self._held:
            self._held[key] = make()
        self._held.move_to_end(key)
        while len(self._held) > _KEPT:
            self._held.popitem(last=False)[1].close()
        return self._held[key]


@dataclass(frozen=True)
class _LiveSearch:
    engine: Engine
    follower: Follower


class Worker:
    def __init__(self, decoding: Decoding, model: Model) -> None:
        self.decoding = decoding
        self._stored = model
        self._with_lists: _Recent[Model] = _Recent()
        self._with_phrases: _Recent[PhraseRecogniser] = _Recent()
        self._searches: dict[int, _LiveSearch] = {}

    def model(self, lists: str) -> Model:
        """Return the model with these lists, which are JSON or nothing."""
        return self._stored

    def pipeline(self, lists: str) -> Pipeline:
        return self.model(lists)._pipeline(self.decoding.asr)

    def phrase_recogniser(self, phrases: tuple[str, ...]) -> PhraseRecogniser:
        return self._with_phrases.get(phrases, lambda: PhraseRecogniser(self.pipeline(""), phrases))

    def follower(self, stream: int, engine: Engine, still_open: Collection[int]) -> Follower:
        """Return a stream's live search, and end those of the streams that have closed."""
        for key, search in list(self._searches.items()):
            if key not in still_open or (key == stream and search.engine is not engine):
                self._searches.pop(key).follower.stop()
        if stream not in self._searches:
            self._searches[stream] = _LiveSearch(engine, Follower(engine))
        return self._searches[stream].follower

    def warm_up(self, lists: str) -> None:
        """Decode a hum, so that the first client does not wait for the engine to start."""
        seconds = np.arange(_RATE) / _RATE
        hum = sum(np.sin(2 * np.pi * 120 * n * seconds) / n for n in range(1, 10))
        audio = Audio((0.2 * hum * np.hanning(_RATE) ** 4).astype(np.float32), _RATE)
        decoding = self.decoding
        self.model(lists).understand(
            audio.samples,
            rate=audio.rate,
            asr=decoding.asr,
            decoder=decoding.decoder,
            threshold=decoding.threshold,
            second_pass=decoding.second_pass,
        )


def detach() -> int:
    """Lead a process group, so that the server alone stops this worker, and its engines with it.

    A service manager may send SIGTERM to every process, while requests are still under way.
    """
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    os.setsid()
    return os.getpid()


def start(decoding: Decoding, copy: Path, lists: str) -> None:
    """The first worker leaves a `copy` of the model, so that all serve the same one to the end."""
    global _worker
    _log.addHandler(_warnings)
    model = load(copy if copy.exists() else decoding.model)
    if not copy.exists():
        model.save(copy)
    worker = Worker(decoding, model)
    worker.warm_up(lists)
    _worker = worker


def run(job: Callable[[Worker], Result]) -> tuple[Result, list[str]]:
    """Nobody reads a worker's stderr, so its warnings go back with the result."""
    if _worker is None:
        raise NotStartedError("A worker process stopped.")
    try:
        result = job(_worker)
    except PurportError:
        raise
    except Exception as error:
        raise EngineError(f"decoding failed. The cause: {error!r:.300}") from None
    warnings = [record.getMessage() for record in _warnings.buffer]
    _warnings.flush()
    return result, warnings
