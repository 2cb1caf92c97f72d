"""Understand audio as it arrives."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from asr.audio.live.cutting import Cutter, Piece
from asr.audio.reading.channels import Frames, Mixer
from asr.audio.reading.pcm import PcmDecoder, PcmFormat, scaled
from asr.engines.following import Follower
from asr.formats.utterance import Failure
from asr.lattice import Seconds
from integration.batch.timeline import Timeline
from integration.batch.workers import attempt
from integration.pipeline import Pipeline
from integration.results import Interpretation, Partial
from purport.decoding import dialogue_state
from purport_base.errors import UsageError

Chunk = bytes | bytearray | memoryview | NDArray[Any]
Event = Partial | Interpretation | Failure


class Stream:
    """Takes audio in chunks of any size, and cuts it at pauses. Get one from `Model.stream`.

    A `Partial` has the words so far. An `Interpretation` ends each utterance, or a `Failure` if the
    engine failed on it. Times count from the first sample. Use a stream in one thread at a time.

    Partial words come when they change, up to five times a second, from a quicker search of their
    own. Each replaces the last, and an empty one takes it back. No event depends on the sizes of
    the chunks, and the stream goes on after a `Failure`.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        task: Callable[..., Interpretation],
        name: str,
        form: PcmFormat,
        channel: int | None,
        pause: Seconds,
        partials: bool,
    ) -> None:
        if channel is not None and channel not in range(form.channels):
            raise UsageError(
                f"there is no channel {channel}. Choose from 0 to {form.channels - 1}."
            )
        self._pipeline, self._task, self._form = pipeline, task, form
        self._decoder = PcmDecoder(form)
        self._cutter = Cutter(form.rate, Mixer(channel, name), pause, growing=partials)
        self._timeline = Timeline(name)
        self._follower = Follower(pipeline.engine())
        self._shown = ""
        self._closed = False

    def feed(self, chunk: Chunk) -> list[Event]:
        """Take the next samples, as bytes or as an array, and return what they brought.

        Bytes, of any number, are 16-bit little-endian PCM. An array is shaped `(frames,)` or
        `(frames, channels)`. This decodes before it returns, so call it from a queue and not from
        an audio callback.
        """
        return self._events(self._cutter.feed(self._frames(chunk)))

    def finish(self) -> list[Event]:
        """End the utterance under way, as at the end of the audio. More may be fed afterwards."""
        return self._events(self._cutter.flush())

    def run(self, chunks: Iterable[Chunk]) -> Iterator[Event]:
        """Feed every chunk and then finish, yielding each event as it comes."""
        for chunk in chunks:
            yield from self.feed(chunk)
        yield from self.finish()

    def update(
        self,
        *,
        context: Sequence[str] = (),
        expect: Sequence[str] = (),
        now: datetime | str | None = None,
    ) -> None:
        """Replace all three for the utterances that end from now on, as a dialogue moves on."""
        dialogue = dialogue_state(self._pipeline.model, context, expect, now)
        self._task = partial(self._task, dialogue=dialogue)

    def close(self) -> None:
        """Drop the utterance under way. The model and its engine stay open."""
        self._closed = True
        self._follower.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _frames(self, chunk: Chunk) -> Frames:
        if isinstance(chunk, bytes | bytearray | memoryview):
            return self._decoder.frames(bytes(chunk))
        channels = self._form.channels
        if isinstance(chunk, np.ndarray) and chunk.dtype.kind in "fiu":
            columns = chunk[:, None] if chunk.ndim == channels == 1 else chunk
            if columns.shape[1:] == (channels,):
                return scaled(columns)
        shape = "(frames,)" if channels == 1 else f"(frames, {channels})"
        raise UsageError(f"a chunk is bytes of PCM, or an array of numbers shaped {shape}.")

    def _events(self, pieces: Iterable[Piece]) -> list[Event]:
        if self._closed:
            raise UsageError("this stream is closed. Open another with Model.stream.")
        events: list[Event] = []
        for piece in pieces:
            events += self._result(piece) if piece.whole else self._partial(piece)
        return events

    def _partial(self, piece: Piece) -> list[Event]:
        return self._show(" ".join(self._follower.words(piece)))

    def _result(self, piece: Piece) -> list[Event]:
        self._follower.stop()
        result = attempt(self._pipeline, self._task, self._timeline.utterance(piece))
        if not (placed := self._timeline.placed(result, piece.offset)):
            return self._show("")
        self._shown = ""
        return [placed]

    def _show(self, text: str) -> list[Event]:
        changed, self._shown = text != self._shown, text
        return [Partial(self._timeline.next_id, text)] if changed else []
