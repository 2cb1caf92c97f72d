"""One input to transcribe or understand, before any heavy work is done on it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass

from asr.audio import Audio
from asr.audio.reading import Sound, open_sound
from asr.lattice import Lattice


@dataclass(frozen=True)
class Recording:
    """Audio that `load` reads on demand. It pickles, so a worker process can do the reading.

    One that may hold many utterances has `open` too, which reads it a block at a time.
    """

    id: str
    load: Callable[[], Audio]
    open: Callable[[], AbstractContextManager[Sound]] | None = None

    def opened(self) -> AbstractContextManager[Sound]:
        if self.open:
            return self.open()
        audio = self.load()
        return open_sound(audio.samples, rate=audio.rate, name=self.id)


@dataclass(frozen=True)
class Recognised:
    """A lattice that a recogniser has already made."""

    id: str
    lattice: Lattice


@dataclass(frozen=True)
class Failure:
    """An input that could not be processed. It keeps its place in the batch."""

    id: str
    error: str


Utterance = Recording | Recognised | Failure
