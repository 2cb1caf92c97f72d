"""The inside of a worker process: it loads the model once, and runs one job at a time."""

import logging
import os
import shutil
import signal
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from functools import reduce
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Generic, Protocol, TypeVar

import numpy as np

from asr.audio import Audio
from asr.engines import Engine
from asr.engines.following import Follower
from integration.pipeline import Pipeline
from purport.model import Model, load
from purport.server.lists import Lists, as_mapping
from purport.server.phrases import PhraseRecogniser
from purport.server.settings import ServedModel
from purport_base.errors import EngineError, PurportError

Result = TypeVar("Result")

# Each set of lists or phrases that is kept has an engine's process of its own. Two sets of running
# lists are in use while one replaces the other.
_RUNNING_KEPT, _CLIENTS_KEPT = 2, 3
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

    def __init__(self, size: int) -> None:
        self._size = size
        self._held: OrderedDict[Hashable, Held] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Held]) -> Held:
        if key not in self._held:
            self._held[key] = make()
        self._held.move_to_end(key)
        while len(self._held) > self._size:
            self._held.popitem(last=False)[1].close()
        return self._held[key]


@dataclass(frozen=True)
class _LiveSearch:
    engine: Engine
    follower: Follower


class Worker:
    def __init__(self, served: ServedModel, model: Model) -> None:
        self.served = served
        self._stored = model
        self._with_running_lists: _Recent[Model] = _Recent(_RUNNING_KEPT)
        self._with_own_lists: _Recent[Model] = _Recent(_CLIENTS_KEPT)
        self._with_phrases: _Recent[PhraseRecogniser] = _Recent(_CLIENTS_KEPT)
        self._warm: Lists | None = None
        self._searches: dict[int, _LiveSearch] = {}

    def model(self, lists: Lists) -> Model:
        def with_running() -> Model:
            return reduce(Model.with_lists, map(as_mapping, lists.running), self._stored)

        model = self._stored
        if lists.running:
            model = self._with_running_lists.get(lists.running, with_running)
        if own := lists.own:
            return self._with_own_lists.get(lists, lambda: model.with_lists(as_mapping(own)))
        return model

    def pipeline(self, lists: Lists) -> Pipeline:
        return self.model(lists)._pipeline(self.served.options.asr)

    def phrase_recogniser(self, phrases: tuple[str, ...]) -> PhraseRecogniser:
        return self._with_phrases.get(
            phrases, lambda: PhraseRecogniser(self.pipeline(Lists()), phrases)
        )

    def follower(self, stream: int, engine: Engine, still_open: Collection[int]) -> Follower:
        """Return a stream's live search, and end those of the streams that have closed."""
        for key, search in list(self._searches.items()):
            if key not in still_open or (key == stream and search.engine is not engine):
                self._searches.pop(key).follower.stop()
        if stream not in self._searches:
            self._searches[stream] = _LiveSearch(engine, Follower(engine))
        return self._searches[stream].follower

    def warm_up(self, lists: Lists) -> None:
        """Decode a hum, so that the first client does not wait for the engine to start."""
        if lists == self._warm:
            return
        seconds = np.arange(_RATE) / _RATE
        hum = sum(np.sin(2 * np.pi * 120 * n * seconds) / n for n in range(1, 10))
        audio = Audio((0.2 * hum * np.hanning(_RATE) ** 4).astype(np.float32), _RATE)
        options = self.served.options
        self.pipeline(lists).engine()
        try:
            self.model(lists).understand(audio.samples, rate=audio.rate, **options.for_audio())
        except EngineError as error:
            if options.asr or options.second_pass:
                raise
            # A domain in a language that the default engine lacks may be meant for text alone.
            _log.warning(f"only text can be understood. {error}")
        self._warm = lists


def detach() -> int:
    """Lead a process group, so that the server alone stops this worker, and its engines with it.

    A service manager may send SIGTERM to every process, while requests are still under way.
    """
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    os.setsid()
    return os.getpid()


def start(served: ServedModel, copy: Path, lists: Lists) -> None:
    """The first worker leaves a `copy` of the files, so that all serve the same to the end."""
    global _worker
    _log.addHandler(_warnings)
    is_first = not copy.exists()
    model = load(served.model if is_first else copy / "model")
    if is_first:
        copy.mkdir()
        model.save(copy / "model")
    if served.lists:
        model = model.with_lists(served.lists if is_first else copy / "lists")
        if is_first:
            shutil.copyfile(served.lists, copy / "lists")
    worker = Worker(served, model)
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
