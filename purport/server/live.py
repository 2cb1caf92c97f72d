"""A client's live audio. It is cut here, and only its utterances go to the workers."""

import asyncio
import itertools
import time
from dataclasses import dataclass, replace
from functools import partial

from asr.audio.live.cutting import Cutter, Piece
from asr.audio.reading.channels import Mixer
from asr.audio.reading.pcm import PcmDecoder, PcmFormat
from asr.formats.utterance import Failure
from asr.lattice import Seconds, Word
from integration.batch.timeline import Timeline
from integration.results import Interpretation
from purport.server import jobs
from purport.server.options import Options
from purport.server.pool import WorkerProcess
from purport.server.service import Service
from purport_base.errors import EngineError

_NAME = "stream"
_KEYS = itertools.count()
# Each live search holds a decoder in memory. The streams past these get no partial words.
_SEARCHES_PER_WORKER = 8


@dataclass(frozen=True)
class Listening:
    """What is wanted of a stream. It may change between any two chunks."""

    options: Options
    phrases: tuple[str, ...] = ()
    alternatives: int = 0
    partials: bool = True


@dataclass(frozen=True)
class Final:
    """An utterance that has ended. The first hypothesis is its transcript."""

    meaning: Interpretation | Failure | None
    hypotheses: tuple[jobs.Hypothesis, ...] = ()


class LiveAudio:
    """Gives the results of `Model.stream`. `partial` has the words so far."""

    def __init__(self, service: Service, form: PcmFormat) -> None:
        self.form = form
        self.partial: tuple[str, ...] = ()
        self.in_speech = False
        self.seconds: Seconds = 0.0
        self._service, self._key = service, next(_KEYS)
        self._decoder = PcmDecoder(form)
        pause = service.settings.served.pause
        self._cutter = Cutter(form.rate, Mixer(None, _NAME), pause, growing=True)
        self._timeline = Timeline(_NAME)
        self._follower: WorkerProcess | None = None
        self._next_preview: Seconds = 0.0

    async def feed(self, chunk: bytes, wanted: Listening) -> list[Final]:
        finals: list[Final] = []
        growing = None
        second = self.form.rate * self.form.frame_bytes
        self.seconds += len(chunk) / second
        for first in range(0, len(chunk), second):
            frames = self._decoder.frames(chunk[first : first + second])
            for piece in list(self._cutter.feed(frames)):
                growing, self.in_speech = (None, False) if piece.whole else (piece, True)
                if piece.whole:
                    finals += await self._decode(piece, wanted)
            await asyncio.sleep(0)  # a long chunk must not keep the other clients waiting
        if growing and wanted.partials and self.seconds >= self._next_preview:
            await self._preview(growing, wanted)
        return finals

    async def finish(self, wanted: Listening) -> list[Final]:
        """End the utterance under way. More audio may follow."""
        self.in_speech = False
        pieces = list(self._cutter.flush())
        return [final for piece in pieces for final in await self._decode(piece, wanted)]

    def close(self) -> None:
        """Give up the live search. Its worker ends it when it next runs one."""
        if self._follower:
            self._follower.streams.discard(self._key)
        self._follower, self.partial = None, ()

    async def _decode(self, piece: Piece, wanted: Listening) -> list[Final]:
        self.close()
        if not len(piece.audio.samples):
            return []
        ask = self._service.ask(wanted.options)
        job = partial(jobs.hear_utterance, piece.audio, wanted.phrases, wanted.alternatives, ask)
        try:
            meaning, hypotheses = await self._service.pool.run(job, admitted=True)
        except EngineError as error:
            return [Final(self._timeline.placed(Failure(_NAME, str(error)), piece.offset))]
        placed = self._timeline.placed(meaning, piece.offset)
        later = (h._replace(words=_later(h.words, piece.offset)) for h in hypotheses)
        return [Final(placed, tuple(later))] if placed or hypotheses[0].words else []

    async def _preview(self, piece: Piece, wanted: Listening) -> None:
        """Partial words take only a worker's idle time, and at most half the stream's own."""
        pool = self._service.pool
        process = self._follower or min(pool.workers, key=lambda one: len(one.streams))
        if not self._follower and len(process.streams) >= _SEARCHES_PER_WORKER:
            return
        self._follower = process
        process.streams.add(self._key)
        lists = self._service.ask(wanted.options).lists
        job = partial(jobs.follow, self._key, piece, wanted.phrases, lists, set(process.streams))
        began = time.perf_counter()
        if (words := await pool.run_if_idle(process, job)) is not None:
            self.partial = words
            self._next_preview = self.seconds + 2 * (time.perf_counter() - began)


def _later(words: tuple[Word, ...], offset: Seconds) -> tuple[Word, ...]:
    return tuple(
        replace(word, start=offset + (word.start or 0.0), end=offset + (word.end or 0.0))
        for word in words
    )
